import json
import os
import re
import signal
import socket

import httpx2
import pytest

from tests.support.api import Api
from tests.support.processes import NEOTREND, objection, printed, run
from tests.support.signals import simulated_uv, sine_uv, write_edf
from tests.support.waiting import PATIENCE_S, eventually


def test_simulate_writes_the_same_file_for_a_seed_and_analyze_knows_it_is_simulated(tmp_path):
    for name in ("a", "b"):
        assert (
            run("simulate", "moderate", "--duration", 200, "--seed", 4, "--out", tmp_path / f"{name}.edf").returncode
            == 0
        )
    assert (tmp_path / "a.edf").read_bytes() == (tmp_path / "b.edf").read_bytes()
    assert run("analyze", tmp_path / "a.edf", "--out", tmp_path / "a.json").returncode == 0
    result = json.loads((tmp_path / "a.json").read_text())
    assert (result["recording"]["simulated"], result["summary"]["background"]["grade"]) == (True, 2)


def test_a_file_that_cannot_be_analysed_gets_a_clear_error_and_spares_an_earlier_result(tmp_path):
    out = tmp_path / "out.json"
    out.write_text("earlier")
    (tmp_path / "notes.edf").write_text("not a recording")
    heart = write_edf(tmp_path / "heart.edf", [sine_uv(2, 900, 30)], ["ECG"])
    assert "There is no file" in objection("analyze", tmp_path / "absent.edf", "--out", out)
    assert "not an EDF or BDF file" in objection("analyze", tmp_path / "notes.edf", "--out", out)
    assert "no EEG channels" in objection("analyze", heart, "--out", out)
    assert "different files" in objection("analyze", heart, "--out", heart)
    assert out.read_text() == "earlier"


def test_simulate_refuses_what_makes_no_sense(tmp_path):
    assert "Choose from" in objection("simulate", "grumpy", "--out", tmp_path / "a.edf")
    assert "either --out" in objection("simulate", "mild")
    assert "--duration must be" in objection("simulate", "mild", "--duration", -1, "--out", tmp_path / "a.edf")
    assert "--speed must be" in objection("simulate", "mild", "--name", "a", "--speed", 0)


def test_a_port_in_use_is_named(processes, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is already in use" in processes.refusal("serve", "--port", port, "--data-dir", tmp_path)


def test_serving_beyond_loopback_needs_tls(processes, tmp_path):
    assert "tls_certificate" in processes.refusal("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)


def test_tokens_work_at_once_and_a_second_server_on_the_folder_is_refused(server, processes):
    assert "already using" in processes.refusal("serve", "--port", 0, "--data-dir", server.data_dir)
    token = run("token", "create", "wall", "--role", "viewer", "--data-dir", server.data_dir).stdout
    assert re.fullmatch(r"nt_\S+\n", token)
    assert server.request("GET", "/me", headers={"Authorization": f"Bearer {token.strip()}"}).json()["name"] == "wall"


def test_streams_says_how_each_would_be_read(processes, stream_name):
    printed(processes.neotrend("simulate", "mild", "--name", stream_name), "Publishing")
    printed(
        processes.neotrend("simulate", "mild", "--name", f"{stream_name}-bare", "--fault", "no-metadata"),
        "Publishing",
    )
    listing = eventually(lambda: (text := run("streams").stdout).count(stream_name) == 2 and text)
    assert re.search(rf"'{stream_name}' on .*: 8 channels at 256 Hz, simulated\n +'EEG Fz' +Fz +eeg", listing)
    assert re.search(rf"'{stream_name}-bare' on .*\n +Cannot be used as EEG: .*--channel-map", listing)


@pytest.mark.parametrize("with_liblsl", [True, False])
def test_the_demo_opens_its_beds_and_leaves_nothing_behind(processes, tmp_path, with_liblsl):
    (tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "scratch")}
    if not with_liblsl:
        (tmp_path / "liblsl.so").write_text("not a library")
        environment["PYLSL_LIB"] = str(tmp_path / "liblsl.so")
    demo = processes.start(
        NEOTREND, "demo", "--port", 0, write_edf(tmp_path / "own.edf", simulated_uv("mild", 20)), env=environment
    )
    address, token = printed(demo, r"(http://\S+)/#token=(\S+)").groups()
    assert ("direct replay" in demo.output()) != with_liblsl
    with httpx2.Client(
        base_url=address, headers={"Authorization": f"Bearer {token}"}, timeout=PATIENCE_S, trust_env=False
    ) as client:
        api = Api(client)
        beds = eventually(lambda: len(beds := api.items("/beds")) == 7 and beds)
        assert [bed["simulated"] for bed in beds] == [True] * 6 + [False]
        api.bed_until(beds[0]["recording_id"], lambda bed: bed["tpac"] and bed["tpac"]["clean_s"] == 1200)
        api.until(beds[6]["recording_id"], stored_s=1)
    demo.send_signal(signal.SIGINT)
    assert demo.wait(PATIENCE_S) == 0
    assert not list((tmp_path / "scratch").iterdir())
