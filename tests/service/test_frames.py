"""Every way into the analysis gives it the same frames: the EEG, its references and the declared maintenance."""

import io
import shutil
from dataclasses import replace

import edfio
import numpy as np
import pytest

from algorithms.analyser import Analyser
from algorithms.conditioning.states import State
from algorithms.settings import MethodSettings
from service.moments import moment
from service.networks.analysis import NetworkAnalysis, Period
from service.reports.analysis import analyse_file
from service.storage.raw import RawFiles, RawHeader, RawRecorder
from service.storage.recordings import FileSource, StoredRecording
from service.study.cohort import recordings as cohort
from service.study.events import trials
from streaming.clock import now_s
from streaming.edf.reader import EdfSource
from streaming.pipeline import Pipeline
from streaming.source import Chunk, Opened
from tests.support.in_process import service_in_process
from tests.support.live import decode_frames
from tests.support.signals import FILE_START, simulated_uv, write_edf
from tests.support.waiting import eventually

DURATION_S = 130
NOTES = [(7, 4, "CAL"), (30, None, "touch"), (55, None, "IMP CHECK ON"), (72, None, "IMP CHECK OFF")]


@pytest.fixture
def database_url():
    """SQLite alone."""


def wave(frequency_hz, rate_hz):
    return 100 * np.sin(2 * np.pi * frequency_hz * np.arange(DURATION_S * rate_hz) / rate_hz)


@pytest.fixture
def path(tmp_path):
    extra = [
        edfio.EdfSignal(wave(0.8, 10), 10, label="Resp"),
        edfio.EdfSignal(wave(5, 256), 256, label="EMG", physical_dimension="uV"),
        edfio.EdfSignal(wave(2.3, 256), 256, label="ECG", physical_dimension="uV"),
    ]
    return write_edf(tmp_path / "made.edf", simulated_uv("mild", DURATION_S), extra=extra, annotations=NOTES)


@pytest.fixture
def frames(monkeypatch):
    """The last frame of each index that any analysis has been given."""
    seen, analyse = {}, Analyser.analyse

    def watching(analyser, frame):
        seen[frame.index] = frame
        return analyse(analyser, frame)

    monkeypatch.setattr(Analyser, "analyse", watching)
    return seen


@pytest.fixture
def expected(path, frames):
    with analyse_file(EdfSource(path), MethodSettings(), lambda _: None):
        given = dict(frames)
    frames.clear()
    return given


def assert_same(frames, expected):
    assert frames.keys() == expected.keys()
    for index, frame in expected.items():
        np.testing.assert_equal(vars(frames[index]), vars(frame))
    frames.clear()


def test_analyze_gives_the_references_and_the_declared_seconds(expected):
    assert expected[5].eeg_uv.shape == (8, 20 * 256)
    assert expected[5].references["ecg"] == pytest.approx(wave(2.3, 256)[50 * 256 : 70 * 256], abs=0.01)
    assert expected[5].references["respiration"] == pytest.approx(wave(0.8, 256)[50 * 256 : 70 * 256], abs=0.1)
    declared = np.hstack([expected[index].declared[:10] for index in range(13)])
    assert list(np.flatnonzero(declared == State.CALIBRATION)) == list(range(7, 11))
    assert list(np.flatnonzero(declared == State.IMPEDANCE_CHECK)) == list(range(55, 72))


@pytest.mark.parametrize("size", [97, 5000])
def test_the_size_of_chunks_changes_no_frame(path, frames, expected, size):
    source = EdfSource(path)
    samples = np.hstack([item.samples for item in source if isinstance(item, Chunk)])
    chunks = [Chunk(first, samples[:, first : first + size]) for first in range(0, samples.shape[1], size)]
    items = sorted(
        [*source.annotations, *chunks],
        key=lambda item: item.stop_sample - 0.5 if isinstance(item, Chunk) else item.onset_s * 256,
    )
    list(Pipeline.of(source.description, MethodSettings()).run(items))
    assert_same(frames, expected)


def test_studies(path, frames, expected):
    cohort.measure_file(cohort.Plan(), path)
    assert_same(frames, expected)
    trials.cut_trials(trials.Design(event="touch", baseline=trials.Period(-1, 0), periods=(trials.Period(0, 1),)), path)
    assert_same(frames, expected)


def test_networks(path, frames, expected):
    source = EdfSource(path)
    with analyse_file(source, MethodSettings(), lambda _: None) as analysis:
        frames.clear()
        NetworkAnalysis(analysis.subject.latest, source.chunks, Period(), None, source.annotations).run(lambda _: None)
    assert_same(frames, expected)


def test_an_import_its_recompute_its_raw_view_and_its_export(api, path, frames, expected):
    recording = api.upload(api.admit(), path, time_zone="UTC")
    assert_same(frames, expected)
    eventually(lambda: api.ward.bed(recording) is None)
    api.post(f"/recordings/{recording}/recompute", 202)
    api.until(recording, state="finished")
    assert_same(frames, expected)

    assert api.get(f"/recordings/{recording}")["signals"][-1]["name"] == "Resp"
    raw = api.request("GET", f"/recordings/{recording}/raw", params={"start": f"{FILE_START.isoformat()}Z"})
    ((_, shown),) = decode_frames(raw.content)
    np.testing.assert_array_equal(shown[-1], expected[0].references["respiration"][: 15 * 256])
    exported = edfio.read_edf(io.BytesIO(api.request("GET", f"/recordings/{recording}/export.edf").content))
    assert exported.get_signal("Resp").data[512:-512] == pytest.approx(wave(0.8, 256)[512:-512], abs=0.1)


def test_a_live_bed_and_its_resumption(tmp_path, path, frames, expected):
    source = EdfSource(path)
    with service_in_process(tmp_path / "data") as api:
        recording, items = api.feed_by_hand(api.admit())
        for item in source:
            items.put(replace(item, started_at=moment(now_s() - 200)) if isinstance(item, Opened) else item)
        eventually(lambda: 11 in frames)
    whole = {index: expected[index] for index in range(12)}
    assert_same(frames, whole)
    with service_in_process(tmp_path / "data") as api:
        eventually(lambda: 11 in frames)
        assert api.get(f"/recordings/{recording}")["state"] == "lost"
    assert_same(frames, whole)


@pytest.mark.parametrize("stored_s", [95, DURATION_S])
def test_an_import_resumes_with_fewer_signals_and_no_annotation_saved(api, path, frames, expected, stored_s):
    source, store = EdfSource(path), api.ward.store
    earlier = replace(source.description, signals=source.description.signals[:-1])
    upload = FileSource(kind="file", starts_at=1e9, duration_s=DURATION_S)
    recording = StoredRecording(patient_id=api.admit(), bed=None, source=upload, method_settings=MethodSettings())
    recorder = RawRecorder(store.raw_folder(recording.id), RawHeader(started_at=1e9, description=earlier))
    for chunk in source.chunks(range(stored_s * 256)):
        recorder.append(Chunk(chunk.first_sample, chunk.samples[:-1]))
    recorder.flush()
    store.upload_path(recording.id).parent.mkdir(exist_ok=True)
    shutil.copy(path, store.upload_path(recording.id))
    api.ward.start(recording)
    assert api.until(recording.id, state="finished", stored_s=DURATION_S)["duration_s"] == DURATION_S
    stored = np.hstack([chunk.samples for chunk in RawFiles.open(store.raw_folder(recording.id)).chunks()])
    np.testing.assert_array_equal(stored, np.hstack([c.samples[:-1] for c in source.chunks(range(DURATION_S * 256))]))
    assert_same(frames, {i: replace(f, references={"ecg": f.references["ecg"]}) for i, f in expected.items()})
