"""Senders that misbehave, over real LSL."""

import signal
import threading

import edfio
import numpy as np
import pytest

from simulators.faults import StreamFaults
from simulators.head import ELECTRODES
from simulators.infant import DESCRIPTION, SimulatedInfant
from simulators.scenarios import SCENARIOS
from simulators.sender import Sender
from streaming.lsl.discovery import Directory
from streaming.lsl.library import LslUnavailableError, load_lsl
from streaming.lsl.receiver import LslSource
from streaming.source import Silence
from tests.support.api import unix_s
from tests.support.in_process import service_in_process
from tests.support.processes import printed
from tests.support.signals import history_of, simulated_uv, trend_of, write_edf
from tests.support.waiting import eventually


@pytest.fixture
def send(stream_name):
    """Plays the simulator on a thread, and gives the event that stops it."""
    running = []

    def start(*faults, speed=30, duration_s=120, seed=0, wait=True):
        sender, stop = Sender(stream_name, DESCRIPTION, faults=StreamFaults.parse(faults)), threading.Event()

        def play():
            if wait:
                sender.wait_for_receiver(stop)
            sender.send(SimulatedInfant(SCENARIOS["mild"], seed, duration_s), speed, stop)

        running.append((stop, threading.Thread(target=play)))
        running[-1][1].start()
        return stop

    yield start
    for stop, thread in running:
        stop.set()
        thread.join()


@pytest.mark.parametrize(
    ("faults", "source"),
    [
        (["jitter=0.02", "unix-epoch"], {}),
        (["bunched"], {}),
        (["clock-jump=-3600"], {}),
        (["stall=100"], {}),
        (["integers"], {"unit": "uV", "gain": 0.1}),
        (
            ["no-metadata"],
            {"channel_map": {str(place): name for place, name in enumerate(ELECTRODES, start=1)}},
        ),
    ],
    ids=str,
)
def test_the_signal_arrives_whole(api, send, stream_name, faults, source):
    patient = api.admit()
    recording = api.monitor(patient, stream_name, **source)
    send(*faults, speed=10 if faults == ["bunched"] else 30, duration_s=60)
    assert api.until(recording, stored_s=60)["duration_s"] == 60
    api.post(f"/recordings/{recording}/stop")
    assert api.trend(patient, "delta_power")["value"] == pytest.approx(
        trend_of(history_of(simulated_uv("mild", 60)), "delta_power")["value"], rel=0.001
    )


def test_lost_samples_are_a_stored_gap_and_nan_is_a_fault(api, send, stream_name):
    patient = api.admit()
    recording = api.monitor(patient, stream_name)
    send("drop=4", "nan=30")
    assert api.until(recording, stored_s=116)["duration_s"] == 120
    assert api.gaps(patient) == [(30, 4)]
    eventually(lambda: api.trend(patient, "quality", window_s=10)["cause"][4:5] == ["no values"])


def test_a_clock_set_forward_in_real_time_makes_no_gap_of_an_hour(api, send, stream_name):
    recording = api.monitor(api.admit(), stream_name)
    send("clock-jump=3600", "at=2", speed=1, duration_s=6)
    assert api.until(recording, stored_s=6)["duration_s"] < 60


def test_a_rate_off_nominal_moves_the_time_axis_and_makes_no_gap(api, send, stream_name):
    patient = api.admit()
    recording = api.monitor(patient, stream_name)
    send("rate-error=0.001", speed=400, duration_s=3000)
    found = api.until(recording, stored_s=3000)
    assert unix_s(found["signal_until"]) - unix_s(found["started_at"]) == pytest.approx(3000 / 1.001, abs=0.25)
    assert api.gaps(patient) == []


@pytest.mark.parametrize(("fault", "message"), [("integers", "Set it with unit"), ("no-metadata", "channel_map")])
def test_a_stream_that_cannot_be_read_says_what_would_settle_it(api, send, stream_name, fault, message):
    send(fault)
    assert api.until(api.monitor(api.admit(), stream_name), message=message)["state"] == "waiting"


def test_a_sender_that_restarts_carries_on_in_the_same_recording_with_true_time(api, send, stream_name):
    patient = api.admit()
    recording = api.monitor(patient, stream_name)
    send("restart=2", "at=2", speed=1, duration_s=None)
    api.until(recording, state="lost")
    api.until(recording, state="running", stored_s=4)
    ((onset_s, duration_s),) = api.gaps(patient)
    assert onset_s <= 2 <= duration_s
    eventually(
        lambda: abs(unix_s(api.get(f"/recordings/{recording}")["signal_until"]) - api.ward.status.now.timestamp()) < 1
    )


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_a_sender_that_dies_or_freezes_is_lost_and_its_successor_is_taken(api, processes, send, stream_name, how):
    patient = api.admit()
    recording = api.monitor(patient, stream_name)
    first = processes.neotrend("simulate", "mild", "--name", stream_name)
    api.until(recording, stored_s=1)
    first.send_signal(how)
    before_s = api.until(recording, state="lost", message="No stream named")["stored_s"]
    send(speed=1)
    api.until(recording, state="running", stored_s=before_s + 1)
    assert len(api.gaps(patient)) == 1


def test_an_idle_sender_that_one_search_misses_is_not_hung_up_on(stream_name):
    class Forgetful(Directory):
        misses = 0

        def streams(self, searched_for_s=0):
            self.misses -= 1
            return [] if self.misses >= 0 else super().streams(searched_for_s)

    sender, directory = Sender(stream_name, DESCRIPTION), Forgetful()
    reasons = (item.reason for item in LslSource(stream_name, directory, threading.Event()) if type(item) is Silence)
    idle = next(reason for reason in reasons if "connected" in reason)
    directory.misses = 2
    assert [next(reasons) for _ in range(3)] == [idle] * 3
    del sender


def test_a_sender_that_comes_back_with_another_description_is_not_used(api, send, stream_name):
    recording = api.monitor(api.admit(), stream_name)
    send("change=10", "at=20", speed=10, duration_s=None)
    found = api.until(recording, state="lost", message="came back with other channels")
    assert found["stored_s"] <= 20


def test_two_senders_of_one_name_are_an_error_and_never_a_guess(api, send, stream_name):
    stops = [send(seed=seed, speed=1) for seed in (1, 2)]
    eventually(lambda: sum(stream.name == stream_name for stream in api.ward.directory.streams()) == 2)
    recording = api.monitor(api.admit(), stream_name)
    assert api.until(recording, message="2 streams are named")["stored_s"] == 0
    stops[0].set()
    api.until(recording, state="running")


def test_a_namesake_that_ran_beside_our_sender_is_never_taken_for_it(tmp_path, send, stream_name):
    with service_in_process(tmp_path / "data") as api:
        patient = api.admit()
        recording = api.monitor(patient, stream_name)
        ours = send(speed=1)
        api.until(recording, stored_s=1)
        send(seed=2, speed=1, wait=False)
        eventually(lambda: api.ward.bed(recording).recording.senders.rivals)
        pylsl = load_lsl()
        markers = pylsl.StreamOutlet(pylsl.StreamInfo(f"{stream_name}-markers", "Markers", 1, 0, "string", "rival"))
        eventually(lambda: any(stream.name == f"{stream_name}-markers" for stream in api.ward.directory.streams()))
        before_s = api.until(recording, stored_s=api.get(f"/recordings/{recording}")["duration_s"] + 2)["stored_s"]
        assert not markers.have_consumers()
    with service_in_process(tmp_path / "data") as api:
        api.until(recording, state="running", stored_s=before_s + 2)
        ours.set()
        assert api.until(recording, message="another sender's")["state"] == "lost"
    with service_in_process(tmp_path / "data") as api:
        assert api.until(recording, message="another sender's")["state"] == "lost"


def test_a_recording_outlasts_a_start_at_which_lsl_cannot_be_loaded(tmp_path, monkeypatch, send, stream_name):
    def refuse(_):
        raise LslUnavailableError("liblsl is missing.")

    with service_in_process(tmp_path / "data") as api:
        recording = api.monitor(api.admit(), stream_name)
    with monkeypatch.context() as patch:
        patch.setattr(Directory, "start", refuse)
        with service_in_process(tmp_path / "data") as api:
            assert api.until(recording, message="liblsl is missing")["state"] == "waiting"
    with service_in_process(tmp_path / "data") as api:
        send()
        api.until(recording, stored_s=1)


def test_a_stream_a_bed_and_a_patient_are_each_taken_only_once(api, stream_name):
    patient = api.admit()
    recording = api.monitor(patient, stream_name, bed="Cot 1")

    def refusal(patient_id, bed, name):
        body = {"patient_id": patient_id, "bed": bed, "source": {"kind": "lsl", "name": name}}
        return api.refusal("POST", "/recordings", 409, json=body)

    assert "already belongs to bed 'Cot 1'" in refusal(api.admit(), "Cot 2", stream_name)
    assert "is in use" in refusal(api.admit(), "cot 1", "other")
    assert "already being monitored" in refusal(patient, "Cot 2", "other")
    assert api.post(f"/recordings/{recording}/stop")["state"] == "finished"
    api.monitor(api.admit(), stream_name, bed="Cot 1")


def test_a_replayed_files_annotations_and_slow_channels_arrive_as_events_and_trends(
    api, processes, stream_name, tmp_path
):
    extra = [edfio.EdfSignal(np.full(200, 71.0), 1, label="rSO2", physical_dimension="%", physical_range=(0, 100))]
    path = write_edf(
        tmp_path / "marked.edf",
        simulated_uv("mild", 200),
        annotations=[(150.5, None, "Phénobarbital")],
        extra=extra,
    )
    printed(processes.neotrend("replay", path, "--name", stream_name, "--speed", 30), "Publishing")
    patient = api.admit()
    api.monitor(patient, stream_name)
    (event,) = eventually(lambda: api.items(f"/patients/{patient}/events"))
    assert (event["text"], event["onset_s"]) == ("Phénobarbital", pytest.approx(150.5, abs=0.01))
    assert api.trend(patient, "cerebral_saturation")["value"][-3:] == pytest.approx([71] * 3, abs=0.01)


def test_a_named_companion_stream_of_codes_becomes_events(api, send, stream_name):
    pylsl = load_lsl()
    buttons = pylsl.StreamOutlet(pylsl.StreamInfo(f"buttons-{stream_name}", "Markers", 1, 0, "int32", "buttons"))
    patient = api.admit()
    recording = api.monitor(patient, stream_name, companions=[f"buttons-{stream_name}"])
    send(speed=1)
    api.until(recording, stored_s=1)
    eventually(buttons.have_consumers)
    buttons.push_sample([7])
    assert eventually(lambda: api.items(f"/patients/{patient}/events"))[0]["text"] == "Marker 7"
