"""Crashes, a locked database and a full disk."""

import io
import random
import resource
import signal
import sqlite3
import sys
from contextlib import closing

import edfio
import numpy as np
import pytest

from service.storage.raw import RawFiles
from tests.support.in_process import service_in_process
from tests.support.live import receive, subscribe
from tests.support.processes import Server, invoke
from tests.support.signals import history_of, history_of_file, simulated_uv, trend_of
from tests.support.waiting import eventually


def assert_trends_follow_from_the_raw_eeg(api, patient, recording, data_dir):
    """A pipeline that was never interrupted, run over what is on disk, must give what was stored."""
    history = history_of(RawFiles.open(data_dir / "raw" / recording).chunks())
    for metric in ("tpac", "delta_power", "aeeg_lower", "imcoh_theta"):
        found = np.array(api.trend(patient, metric)["value"], dtype=float)
        np.testing.assert_allclose(found, trend_of(history, metric)["value"], rtol=1e-5)


def test_killed_at_many_moments_the_service_resumes_and_loses_and_doubles_nothing(server, processes, stream_name):
    moments, patient = random.Random(5), server.admit()
    recording = server.monitor(patient, stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 100)
    stored_s, kills = 1300, 12
    for _ in range(kills):
        stored_s = server.until(recording, state="running", stored_s=stored_s + moments.uniform(1, 120))["stored_s"]
        server.stop(signal.SIGKILL)
        on_disk_s = sum(map(len, RawFiles.open(server.data_dir / "raw" / recording).stretches)) / 256
        assert on_disk_s >= stored_s
        stored_s = on_disk_s
        server.start()
    server.until(recording, state="running", stored_s=stored_s + 60)
    server.post(f"/recordings/{recording}/stop")

    assert [found["id"] for found in server.items(f"/patients/{patient}/recordings")] == [recording]
    assert len(server.gaps(patient)) == kills
    assert server.trend(patient)["clean_s"][-1] == 1200
    assert_trends_follow_from_the_raw_eeg(server, patient, recording, server.data_dir)


@pytest.mark.parametrize(("how", "most_lost_s"), [(signal.SIGKILL, 2), (signal.SIGTERM, 0)])
def test_little_or_nothing_of_what_was_received_is_lost_and_the_outage_is_a_gap(
    server, processes, stream_name, how, most_lost_s
):
    patient = server.admit()
    recording = server.monitor(patient, stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name)
    received_s = server.until(recording, stored_s=3)["duration_s"]
    server.stop(how)
    server.start()
    ((onset_s, duration_s),) = eventually(lambda: server.gaps(patient))
    assert onset_s >= received_s - most_lost_s
    assert duration_s >= 1
    exported = edfio.read_edf(io.BytesIO(server.request("GET", f"/recordings/{recording}/export.edf").content))
    kept = round(onset_s * 256)
    assert exported.signals[0].data[:kept] == pytest.approx(simulated_uv("mild", 60)[0, :kept], abs=0.01)


def test_an_import_that_is_killed_finishes_after_the_restart(server, simulated_file):
    patient, path = server.admit(), simulated_file("mild", 2 * 3600)
    recording = server.request("POST", f"/patients/{patient}/imports", files={"file": path.read_bytes()}).json()["id"]
    server.until(recording, stored_s=100)
    server.stop(signal.SIGKILL)
    server.start()
    assert server.until(recording, state="finished")["stored_s"] == 2 * 3600
    assert server.gaps(patient) == []
    found = np.array(server.trend(patient)["value"], dtype=float)
    np.testing.assert_allclose(found, trend_of(history_of_file(path), "tpac")["value"], rtol=1e-5)


def live_through_trouble(server, patient, recording, subject):
    """Waits for the alarm, and shows that trends and raw EEG still reach a viewer. Gives its message."""
    alarm = eventually(lambda: next((a for a in server.items("/alarms") if a["subject"] == subject), None))
    assert (alarm["kind"], alarm["category"]) == ("storage_trouble", "technical")
    with server.socket() as client:
        subscribe(
            client,
            trends=[{"patient_id": patient, "cursor": server.trend(patient)["time"][-1]}],
            raw=[recording],
        )
        assert eventually(lambda: receive(client, "trend")["series"]["value"][-1])
        assert receive(client, "raw")
    assert server.post(f"/alarms/{alarm['id']}/acknowledge")["acknowledged"]
    return alarm["message"]


def assert_caught_up(server, patient, recording):
    eventually(lambda: not server.items("/alarms"))
    final = server.post(f"/recordings/{recording}/stop")
    assert server.stop() == 0
    with service_in_process(server.data_dir) as api:
        assert api.get(f"/recordings/{recording}")["stored_s"] == final["duration_s"]
        assert any(alarm["acknowledged"] for alarm in api.items(f"/patients/{patient}/alarms"))
        assert_trends_follow_from_the_raw_eeg(api, patient, recording, server.data_dir)


def test_with_the_database_locked_the_display_goes_on_and_saving_catches_up(server, processes, stream_name):
    patient = server.admit()
    recording = server.monitor(patient, stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 20)
    server.until(recording, stored_s=30)
    with closing(sqlite3.connect(server.data_dir / "neotrend.sqlite3", timeout=60)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert "Trends, events and alarms are not being saved: database is locked" in live_through_trouble(
            server, patient, recording, "database"
        )
        server.until(recording, stored_s=server.get(f"/recordings/{recording}")["duration_s"])
        assert "Nothing was changed" in server.refusal("POST", "/patients", 503, json={"label": "a"})
    assert_caught_up(server, patient, recording)


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_with_the_disk_full_the_display_goes_on_and_saving_catches_up(server, processes, stream_name):
    patient = server.admit()
    recording = server.monitor(patient, stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 20)
    server.until(recording, stored_s=30)
    # From here the kernel refuses every write that would grow a file, as a full disk does.
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
    assert "Raw EEG is not being saved" in live_through_trouble(server, patient, recording, "raw")
    assert "are not being saved" in live_through_trouble(server, patient, recording, "database")
    stalled = server.get(f"/recordings/{recording}")
    assert stalled["stored_s"] < stalled["duration_s"] - 30
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert_caught_up(server, patient, recording)


def test_a_backup_made_while_monitoring_restores_and_carries_on(server, processes, stream_name, tmp_path):
    patient = server.admit("Kept")
    recording = server.monitor(patient, stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 50)
    stored_s = server.until(recording, stored_s=200)["stored_s"]
    assert invoke("backup", tmp_path / "backup.tar", "--data-dir", server.data_dir).exit_code == 0
    assert server.get(f"/recordings/{recording}")["state"] == "running"
    assert invoke("restore", tmp_path / "backup.tar", "--data-dir", tmp_path / "restored").exit_code == 0

    restored = Server(processes, tmp_path / "restored")
    with closing(restored.client):
        assert restored.get(f"/patients/{patient}")["label"] == "Kept"
        restored.until(recording, state="running", stored_s=stored_s)
        restored.post(f"/recordings/{recording}/stop")
        assert restored.trend(patient)["value"][:15] == server.trend(patient)["value"][:15]
        assert_trends_follow_from_the_raw_eeg(restored, patient, recording, restored.data_dir)
