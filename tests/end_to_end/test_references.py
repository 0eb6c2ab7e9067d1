"""ECG, respiration and markers of maintenance, over real LSL."""

import threading

import edfio
import numpy as np
import pytest

from algorithms.analyser import Analyser
from algorithms.conditioning.states import State
from simulators.sender import Sender
from streaming.edf.reader import EdfSource
from streaming.lsl.library import load_lsl
from tests.support.signals import simulated_uv, sine_uv, write_edf
from tests.support.waiting import eventually


def test_a_replay_brings_its_ecg_and_markers_and_a_companions_waveform_is_warned_of(
    api, stream_name, tmp_path, monkeypatch
):
    frames = {}
    monkeypatch.setattr(Analyser, "analyse", lambda _, frame: frames.update({frame.index: frame}))
    ecg = edfio.EdfSignal(100 * np.sin(2 * np.pi * 2 * np.arange(30_000) / 500), 500, label="ECG")
    notes = [(22.5, None, "IMP CHECK ON"), (30.5, None, "IMP CHECK OFF")]
    source = EdfSource(write_edf(tmp_path / "made.edf", simulated_uv("mild", 60), extra=[ecg], annotations=notes))
    sender, stop, pylsl = Sender(stream_name, source.description, has_markers=True), threading.Event(), load_lsl()
    info = pylsl.StreamInfo(f"{stream_name}-belt", "Respiration", 1, 25, "float32", f"{stream_name}-belt")
    info.desc().append_child("channels").append_child("channel").append_child_value("label", "Resp")
    belt = pylsl.StreamOutlet(info)
    recording = api.monitor(api.admit(), stream_name, companions=[f"{stream_name}-belt"])
    eventually(belt.have_consumers)

    def play():
        sender.wait_for_receiver(stop)
        sender.send(source, 30, stop)

    player = threading.Thread(target=play)
    player.start()
    try:
        eventually(lambda: 2 in frames)
    finally:
        stop.set()
        player.join()
    assert frames[2].references["ecg"] == pytest.approx(sine_uv(2, 100, 20), abs=0.1)
    assert list(np.flatnonzero(frames[2].declared == State.IMPEDANCE_CHECK)) == list(range(2, 11))
    assert "(Resp) is not stored, nor used" in " ".join(api.get(f"/recordings/{recording}")["warnings"])
