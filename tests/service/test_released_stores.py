import gzip
import json

import pytest
from sqlalchemy import text

from service.storage.backup import restore
from tests.support.in_process import service_in_process
from tests.support.live import decode_frames
from tests.support.write_store import STORES


def assert_holds(found, expected, where):
    """Later versions may say more, but all that was said must still be."""
    if isinstance(expected, dict):
        for key, part in expected.items():
            assert_holds(found[key], part, f"{where}.{key}")
    elif isinstance(expected, list):
        for place, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
            assert_holds(ours, theirs, f"{where}[{place}]")
    else:
        assert found == (pytest.approx(expected, rel=1e-4) if isinstance(expected, float) else expected), where


@pytest.mark.parametrize("store", sorted(STORES.glob("*.tar.gz")), ids=lambda path: path.name)
def test_a_store_from_each_release_opens_whole(store, tmp_path):
    expected = json.loads(gzip.decompress(store.with_name(store.name.replace(".tar", ".json")).read_bytes()))
    restore(store, tmp_path / "data", lambda *_: None)
    with service_in_process(tmp_path / "data") as api:
        api.client.headers["Authorization"] = expected["authorization"]
        for path, answer in expected["answers"].items():
            assert_holds(api.request("GET", path).json(), answer, path)
        frames = decode_frames(api.request("GET", expected["raw_path"]).content)
        assert [float(samples.sum()) for _, samples in frames] == expected["raw_sums"]
        for sign_in in expected.get("sign_ins", []):
            api.post("/session", **sign_in)


def test_the_present_format_has_a_store(api):
    with api.ward.store.engine.connect() as connection:
        version = connection.execute(text("SELECT version_num FROM alembic_version")).scalar_one()
    assert (STORES / f"format-{version}.tar.gz").exists()
