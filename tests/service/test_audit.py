"""The audit trail, erasure, and what logs and metrics keep to themselves."""

import csv
import io
import json
import logging
import sqlite3
from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families

from service.access.roles import Role
from service.logs import Formatter
from simulators.infant import DESCRIPTION
from streaming.source import Chunk, Opened
from tests.support.api import Api
from tests.support.signals import simulated_uv
from tests.support.waiting import eventually

LABEL = "Unmistakable"


def test_the_trail_says_who_viewed_changed_exported_and_acknowledged_what(api):
    nurse = Api(api.browser(api.headers_of(Role.CLINICIAN, "=nurse")))
    patient = nurse.admit(LABEL)
    recording, items = api.feed_by_hand(patient)
    items.put(Opened(DESCRIPTION, None))
    items.put(Chunk(0, simulated_uv("burst-suppression", 400)))
    alarm = api.alarm("long_intervals")["id"]
    for _ in range(3):
        nurse.trend(patient)
    nurse.get("/patients", search=LABEL)
    nurse.request("GET", f"/patients/{patient}/trends?format=csv")
    nurse.request("GET", f"/recordings/{recording}/export.edf")
    nurse.post(f"/alarms/{alarm}/acknowledge")
    nurse.refusal("DELETE", f"/patients/{patient}", 403)
    with nurse.client.websocket_connect("ws://localhost/api/v1/live") as socket:
        socket.send_json({"type": "subscribe", "raw": [recording]})
        eventually(lambda: "bytes" in socket.receive())
    nurse.post("/session", 401, name=LABEL, password="wrong")

    trail = api.items("/audit", actor="=nurse", patient_id=patient)[::-1]
    assert [(entry["action"], entry["operation"], entry["subject"]) for entry in trail] == [
        ("changed", "admit_patient", None),
        ("viewed", "get_trend", None),
        ("exported", "get_trend", None),
        ("exported", "export_edf", recording),
        ("acknowledged", "acknowledge_alarm", alarm),
        ("refused", "erase_patient", None),
        ("viewed", "live", None),
    ]
    assert api.items("/audit", action="refused")[0]["operation"] == "sign_in"
    assert api.items("/audit", end="2020-01-01T00:00Z") == []
    table = api.request("GET", "/audit.csv").text
    assert LABEL not in table
    assert {row["actor"] for row in csv.DictReader(io.StringIO(table))} == {"'=nurse", "tester", ""}


def test_an_erased_patient_leaves_only_an_id_in_the_trail(api, simulated_file):
    patient, other, path = api.admit(LABEL), api.admit("Kept"), simulated_file("mild", 60)
    api.post(f"/patients/{patient}/entries", content={"kind": "note", "text": f"{LABEL} was fed"})
    imported, kept = api.upload(patient, path), api.upload(other, path)
    job = api.post(f"/recordings/{imported}/networks")["id"]
    live, items = api.feed_by_hand(patient)
    items.put(Opened(DESCRIPTION, None))
    items.put(Chunk(0, simulated_uv("mild", 30)))
    api.until(live, stored_s=30)
    assert "Stop it first" in api.refusal("DELETE", f"/patients/{patient}", 409)
    api.post(f"/recordings/{live}/stop")

    api.request("DELETE", f"/patients/{patient}", 204)
    for path in (f"/patients/{patient}", f"/recordings/{imported}", f"/recordings/{live}", f"/jobs/{job}"):
        api.refusal("GET", path, 404)
    data_dir = api.ward.store.data_dir
    assert [folder.name for folder in (data_dir / "raw").iterdir()] == [kept]
    on_disk = b"".join(path.read_bytes() for path in data_dir.rglob("*") if path.is_file())
    assert LABEL.lower() not in (api.everything_stored() + on_disk.decode("latin-1")).lower()
    assert api.items("/audit", patient_id=patient, action="erased")[0]["actor"] == "tester"
    assert api.trend(other, "delta_power")["value"][-1] > 0


@pytest.mark.parametrize("database_url", [None])
def test_an_erasure_that_cannot_finish_is_audited_says_so_and_is_finished_later(api, simulated_file, tmp_path):
    patient, data_dir = api.admit(LABEL), api.ward.store.data_dir
    folder = data_dir / "raw" / api.upload(patient, simulated_file("mild", 20))
    eventually(lambda: not api.ward.beds)
    folder.symlink_to(folder.rename(tmp_path / "elsewhere"))
    with closing(sqlite3.connect(data_dir / "neotrend.sqlite3")) as backup:
        backup.execute("BEGIN")
        backup.execute("SELECT * FROM entries").fetchall()
        api.request("DELETE", f"/patients/{patient}", 202)
    assert api.items("/audit", patient_id=patient, action="erased")
    folder.unlink()
    (tmp_path / "elsewhere").rename(folder)
    eventually(api.node.hospital.sweep)
    assert not any(LABEL.encode() in path.read_bytes() for path in data_dir.glob("*.sqlite3*"))
    assert not folder.exists()


def test_metrics_give_lag_lost_samples_queues_and_clients_and_no_names(api):
    recording, items = api.feed_by_hand(api.admit(LABEL), bed=f"Cot {LABEL}")
    signal_uv = simulated_uv("mild", 62)
    for item in (Opened(DESCRIPTION, None), Chunk(0, signal_uv[:, :2560]), Chunk(3072, signal_uv[:, 3072:])):
        items.put(item)
    api.until(recording, stored_s=60)
    eventually(lambda: api.ward.bed(recording).journal.saved_blocks == 5)
    with api.client.websocket_connect("ws://localhost/api/v1/live") as socket:
        socket.receive_json()
        text = api.client.get("/metrics").text
    values = {one.name: one.value for family in text_string_to_metric_families(text) for one in family.samples}
    expected = {"lost_samples_total": 512, "trend_lag_seconds": 7, "database_queue_blocks": 0, "websocket_clients": 1}
    assert {name: values[f"neotrend_{name}"] for name in expected} == expected
    assert LABEL not in text


def test_a_log_line_is_json_and_gives_an_exceptions_place_but_not_its_words():
    with pytest.raises(ValueError, match=LABEL) as caught:
        float(LABEL)
    failure = (caught.type, caught.value, caught.tb)
    record = logging.LogRecord("service.test", logging.ERROR, "", 0, "Recording %s failed", ("abc",), failure)
    line = Formatter(as_json=True).format(record)
    assert json.loads(line)["message"] == "Recording abc failed"
    assert "test_audit.py" in line
    assert "ValueError" in line
    assert LABEL not in line
