"""Two real processes on one real PostgreSQL."""

import io
import signal
from contextlib import ExitStack, closing

import edfio
import numpy as np
import pytest

from streaming.lsl.library import Scope
from tests.support.api import unix_s
from tests.support.live import decode_frames, receive, subscribe
from tests.support.postgresql import running_postgresql
from tests.support.processes import Server
from tests.support.signals import simulated_uv
from tests.support.waiting import eventually


@pytest.fixture
def start_node(processes, tmp_path):
    with ExitStack() as stack:

        def start(name, url, **environment):
            node = Server(processes, tmp_path / name, NEOTREND_DATABASE_URL=url, **environment)
            stack.enter_context(closing(node.client))
            return node

        yield start


def writer(node, recording):
    """The address of the node that writes it."""
    return next((one["url"] for one in node.items("/nodes") if recording in one["recordings"]), None)


def raw_uv(node, recording, offset_s, duration_s):
    start = unix_s(node.get(f"/recordings/{recording}")["started_at"]) + offset_s
    response = node.request("GET", f"/recordings/{recording}/raw", params={"start": start, "duration_s": duration_s})
    return np.hstack([samples for _, samples in decode_frames(response.content)])


def test_any_node_serves_every_bed_and_a_dead_nodes_bed_is_taken_over(start_node, postgresql, processes, stream_name):
    url = postgresql.new_database(empty=True)
    first, second = start_node("first", url), start_node("second", url)
    patient = second.admit()
    recording = first.monitor(patient, stream_name, bed="Cot 1")
    sender = processes.neotrend("simulate", "burst-suppression", "--name", stream_name, "--speed", 30)
    taken = {"patient_id": second.admit(), "bed": "Cot 2", "source": {"kind": "lsl", "name": stream_name}}
    assert "already belongs to bed 'Cot 1'" in second.refusal("POST", "/recordings", 409, json=taken)

    # The second node shows and works the first one's bed.
    with second.socket() as client:
        subscribe(client, trends=[{"patient_id": patient, "metric": "delta_power"}], raw=[recording])
        assert next(decode_frames(receive(client, "raw")))[0]["recording_id"] == recording
        pushed = receive(client, "trend")["series"]
    assert pushed["value"][0] == first.trend(patient, "delta_power")["value"][0]
    alarm = second.alarm("long_intervals")["id"]
    assert second.post(f"/alarms/{alarm}/acknowledge")["acknowledged"]
    second.request("PATCH", f"/patients/{patient}", json={"label": "Renamed"})
    first.bed_until(recording, lambda bed: bed["label"] == "Renamed")
    np.testing.assert_array_equal(raw_uv(second, recording, 0, 60), simulated_uv("burst-suppression", 60))

    # The sender is held, or the bed might be running again before it had been seen to be lost.
    first.stop(signal.SIGKILL)
    sender.send_signal(signal.SIGSTOP)
    second.bed_until(recording, lambda bed: bed["state"] == "lost" and bed["triage"]["state"] == "not_enough_signal")
    before_s = second.get(f"/recordings/{recording}")["stored_s"]
    sender.send_signal(signal.SIGCONT)
    second.until(recording, state="running", stored_s=before_s + 60)
    assert writer(second, recording) == second.address
    assert next(one for one in second.items("/alarms") if one["id"] == alarm)["acknowledged"]
    assert "not running" in second.refusal("GET", f"/recordings/{recording}/export.edf", 503)

    # The first comes back, leaves the bed where it is, and serves the raw EEG that it holds.
    first.start()
    first.bed_until(recording, lambda bed: bed["state"] == "running")
    assert writer(first, recording) == second.address
    final = first.post(f"/recordings/{recording}/stop")
    ((gap_from_s, gap_s),) = second.gaps(patient)
    assert final["state"] == "finished"
    assert final["stored_s"] == pytest.approx(before_s + final["duration_s"] - gap_from_s - gap_s)
    exports = [node.request("GET", f"/recordings/{recording}/export.edf").content for node in (first, second)]
    assert exports[0] == exports[1]
    exported_uv, kept = edfio.read_edf(io.BytesIO(exports[0])).signals[0].data, round(gap_from_s * 256)
    sent_uv = simulated_uv("burst-suppression", int(gap_from_s) + 1)[0]
    np.testing.assert_allclose(exported_uv[:kept], sent_uv[:kept], rtol=0, atol=0.02)
    assert exported_uv.size / 256 == pytest.approx(final["duration_s"], abs=1)

    # Erasing reaches a node that is down, once it starts.
    assert first.stop() == 0
    eventually(lambda: sum(one["alive"] for one in second.items("/nodes")) == 1)
    assert len(second.request("DELETE", f"/patients/{patient}", 202).json()["waiting_for_nodes"]) == 1
    assert not (second.data_dir / "raw" / recording).exists()
    assert (first.data_dir / "raw" / recording).exists()
    first.start()
    eventually(lambda: not (first.data_dir / "raw" / recording).exists())


def test_a_node_that_froze_finds_its_bed_taken_and_writes_no_more(start_node, postgresql, processes, stream_name):
    url = postgresql.new_database()
    first, second = start_node("first", url), start_node("second", url)
    patient = first.admit()
    recording = first.monitor(patient, stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 10)
    second.until(recording, stored_s=30)

    first.process.send_signal(signal.SIGSTOP)
    second.bed_until(recording, lambda bed: bed["stale"] and "No word" in bed["triage"]["reasons"][0])
    eventually(lambda: writer(second, recording) == second.address)
    second.until(recording, state="running", stored_s=second.get(f"/recordings/{recording}")["stored_s"] + 70)
    first.process.send_signal(signal.SIGCONT)
    eventually(
        lambda: (
            'neotrend_beds{state="running"} 0' in (text := first.client.get("/metrics").text) and recording not in text
        )
    )
    first.bed_until(recording, lambda bed: not bed["stale"])
    assert len(first.items("/beds")) == 1

    second.post(f"/recordings/{recording}/stop")
    assert len(second.gaps(patient)) == 1

    # A recompute draws on both nodes' raw EEG.
    before = second.trend(patient, "delta_power", window_s=10)["value"]
    eventually(lambda: first.client.post(f"/api/v1/recordings/{recording}/recompute").status_code == 202)
    first.until(recording, state="finished")
    after = first.trend(patient, "delta_power", window_s=10)["value"]
    assert (after[0], after[-2]) == (before[0], before[-2])


def test_a_bed_moves_to_the_node_that_can_see_its_stream(start_node, postgresql, processes, stream_name, tmp_path):
    url, blind_file = postgresql.new_database(), tmp_path / "blind.cfg"
    blind_file.write_text(Scope("machine").configuration() + "SessionID = elsewhere\n")
    blind, seeing = start_node("blind", url, LSLAPICFG=str(blind_file)), start_node("seeing", url)
    recording = blind.monitor(blind.admit(), stream_name)
    processes.neotrend("simulate", "mild", "--name", stream_name)
    blind.until(recording, state="running", stored_s=1)
    assert writer(blind, recording) == seeing.address

    # With the other gone, it cannot have the signal, but the bed alarms and can be stopped.
    seeing.stop(signal.SIGKILL)
    blind.alarm("signal_lost")
    assert blind.post(f"/recordings/{recording}/stop")["state"] == "finished"

    (tmp_path / "copy").mkdir()
    (tmp_path / "copy/node.id").write_text((blind.data_dir / "node.id").read_text())
    assert "not a copy" in processes.refusal(
        "serve", "--port", 0, "--data-dir", tmp_path / "copy", "--database-url", url
    )


def test_with_postgresql_restarted_no_bed_moves_and_nothing_is_lost(start_node, processes, stream_name):
    with running_postgresql() as own:
        url = own.new_database()
        first, second = start_node("first", url), start_node("second", url)
        patient = first.admit()
        recording = first.monitor(patient, stream_name)
        processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 10)
        second.until(recording, stored_s=30)
        first.get("/ward")

        own.stop()
        assert first.post(f"/alarms/{first.alarm('storage_trouble')['id']}/acknowledge")["acknowledged"]
        second.bed_until(recording, lambda bed: bed["stale"])
        assert first.client.get("/readyz").status_code == 503
        own.start()

        for node in (first, second):
            eventually(lambda node=node: node.client.get("/readyz").status_code == 200)
            node.bed_until(recording, lambda bed: not bed["stale"] and not bed["alarms"])
        assert writer(second, recording) == first.address
        final = second.post(f"/recordings/{recording}/stop")
        assert (second.gaps(patient), final["stored_s"]) == ([], final["duration_s"])
        assert None not in second.trend(patient, "delta_power")["value"][:-1]
        assert second.items("/audit", action="acknowledged")
        assert (first.stop(), second.stop()) == (0, 0)
