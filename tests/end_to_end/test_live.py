import json
import socket
from itertools import pairwise

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.support.live import decode_frames, receive, subscribe
from tests.support.processes import invoke
from tests.support.signals import simulated_uv


@pytest.mark.parametrize("speed", [60, 600])
def test_lsl_at_any_speed_gives_what_analyze_gives(api, processes, simulated_file, stream_name, tmp_path, speed):
    path, patient = simulated_file("seizures", 400, onset_s=200), api.admit()
    recording = api.monitor(patient, stream_name)
    assert api.get(f"/recordings/{recording}")["state"] == "waiting"
    processes.neotrend("replay", path, "--name", stream_name, "--speed", speed)
    assert invoke("analyze", path, "--out", tmp_path / "out.json").exit_code == 0
    api.until(recording, stored_s=400)
    assert api.post(f"/recordings/{recording}/stop")["stored_s"] == 400
    trends = json.loads((tmp_path / "out.json").read_text())["trends"]
    assert len(trends) > 100
    for expected in trends:
        found = api.trend(patient, expected["metric"], channel=expected["channel"])
        assert found | {"time": None} == expected | {"time": None}


def test_the_socket_carries_bed_state_raw_eeg_and_trends_and_resumes_from_a_cursor(server, processes, stream_name):
    patient = server.admit()
    recording = server.monitor(patient, stream_name)
    wish = {"key": "mine", "patient_id": patient, "metric": "delta_power"}
    with server.socket() as client:
        subscribe(client, trends=[wish], raw=[recording])
        processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 20, "--duration", 300)
        head, samples = next(decode_frames(receive(client, "raw")))
        np.testing.assert_array_equal(
            samples, simulated_uv("mild", 300)[:, head["first_sample"] :][:, : head["samples"]]
        )
        messages = [receive(client, "trend")]
        assert [(bed["recording_id"], bed["simulated"]) for bed in receive(client, "ward")["beds"]] == [
            (recording, True)
        ]
    server.until(recording, stored_s=150)
    with server.socket() as client:
        subscribe(client, trends=[wish | {"cursor": messages[0]["cursor"]}])
        while sum(len(message["series"]["time"]) for message in messages) < 29:
            messages.append(receive(client, "trend"))
    history = server.trend(patient, "delta_power")
    assert {message["key"] for message in messages} == {"mine"}
    for column in ("time", "value"):
        assert [point for message in messages for point in message["series"][column]] == history[column]

    raw = server.request("GET", f"/recordings/{recording}/raw", params={"start": history["time"][0], "duration_s": 2})
    ((head, samples),) = decode_frames(raw.content)
    np.testing.assert_array_equal(samples, simulated_uv("mild", 300)[:, 15 * 256 : 17 * 256])


def test_the_socket_needs_a_token_explains_mistakes_and_closes_on_revocation(server):
    with pytest.raises(InvalidStatus, match="403"), server.socket("nt_wrong"):
        pass
    with server.socket() as client:
        client.send("{")
        assert "Invalid JSON" in receive(client, "error")["detail"]
        subscribe(client, trends=[{"patient_id": server.admit(), "metric": "mood"}])
        assert "no metric 'mood'" in receive(client, "error")["detail"]
        assert invoke("token", "revoke", "tester", "--data-dir", server.data_dir).exit_code == 0
        with pytest.raises(ConnectionClosed, match="revoked"):
            receive(client, "nothing")


def test_a_client_that_never_reads_holds_up_nobody(server, processes, stream_name):
    patient = server.admit()
    recording = server.monitor(patient, stream_name)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", server.port))
    with (
        server.socket(sock=narrow, max_queue=1, close_timeout=0, ping_interval=None) as stuck,
        server.socket() as healthy,
    ):
        subscribe(stuck, raw=[recording])
        subscribe(healthy, trends=[{"patient_id": patient}])
        # Thirty megabytes of raw EEG: far more than every buffer on the way to the stuck client can hold.
        processes.neotrend("simulate", "mild", "--name", stream_name, "--speed", 300, "--duration", 3600)
        times = []
        while len(times) < 359:
            times += receive(healthy, "trend")["series"]["time"]
        assert all(earlier < later for earlier, later in pairwise(times))
        server.until(recording, stored_s=3600)
        assert server.stop() == 0


def test_many_beds_run_at_once_and_keep_their_own_signal(api, processes, stream_name):
    beds = []
    for seed in range(4):
        patient = api.admit()
        beds.append((seed, api.monitor(patient, f"{stream_name}-{seed}")))
        processes.neotrend(
            "simulate",
            "mild",
            "--name",
            f"{stream_name}-{seed}",
            "--seed",
            seed,
            "--speed",
            20,
            "--duration",
            100,
        )
    for seed, recording in beds:
        start = api.until(recording, stored_s=100)["started_at"]
        ((_, samples),) = decode_frames(
            api.request("GET", f"/recordings/{recording}/raw", params={"start": start, "duration_s": 100}).content
        )
        np.testing.assert_array_equal(samples, simulated_uv("mild", 100, seed))
