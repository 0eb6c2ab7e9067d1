"""Signals to test with, and short ways to run them through the product."""

from datetime import datetime
from functools import cache

import edfio
import numpy as np

from algorithms.conditioning.states import STATES, is_fault
from algorithms.markers import quality
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.sums import History, SumsInMemory
from algorithms.trends.catalog import TRENDS
from algorithms.trends.evaluate import evaluate
from algorithms.triage.evidence import gather_evidence
from simulators.head import ELECTRODES
from simulators.infant import SimulatedInfant
from simulators.scenarios import scenario_named
from streaming.edf.reader import EdfSource
from streaming.pipeline import Pipeline
from streaming.source import Chunk
from tests.support import reference

RATE_HZ = 256
ROW = {name: row for row, name in enumerate(ELECTRODES)}
FILE_START = datetime.fromisoformat("2024-03-01T10:00:00")


@cache
def _simulated(scenario, duration_s, seed, onset_s):
    return np.hstack([c.samples for c in SimulatedInfant(scenario_named(scenario), seed, duration_s, onset_s).chunks()])


def simulated_uv(scenario, duration_s, seed=0, onset_s=0):
    return _simulated(scenario, duration_s, seed, onset_s).copy()


def seconds(start_s, stop_s):
    return slice(round(start_s * RATE_HZ), round(stop_s * RATE_HZ))


def sine_uv(frequency_hz, amplitude_uv, duration_s):
    return amplitude_uv * np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * RATE_HZ) / RATE_HZ)


def pink_uv(rows, duration_s, rms_uv, seed=0):
    """Independent noise whose power falls with frequency as EEG's does, so that it is taken for no artefact."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal((rows, duration_s * RATE_HZ)))
    frequencies_hz = np.arange(spectrum.shape[1]) / duration_s
    noise = np.fft.irfft(spectrum * (frequencies_hz > 0.5) / np.maximum(frequencies_hz, 1))
    return rms_uv * noise / noise.std()


def history_of(signal, leads=ELECTRODES, rate_hz=RATE_HZ, only=(), reference_rows=None, **settings):
    """`signal` is an array in µV, or chunks. A long test can name the `only` markers that it reads."""
    chunks = [Chunk(0, signal.astype(np.float32))] if isinstance(signal, np.ndarray) else signal
    montage, method = Montage.of(leads, rate_hz), MethodSettings(**settings)
    markers = [quality.block_sums, *(marker(montage) for marker in only)] if only else None
    blocks = list(Pipeline(montage, method, markers=markers, reference_rows=reference_rows).run(chunks))
    return History(montage, method, SumsInMemory(blocks), blocks[-1].index + 1 if blocks else 0)


def history_of_scenario(scenario, duration_s, seed=0, onset_s=0, only=()):
    return history_of_infant(SimulatedInfant(scenario_named(scenario), seed, duration_s, onset_s), only)


def history_of_infant(infant, only=()):
    montage, method = infant.description.montage, MethodSettings()
    markers = [quality.block_sums, *(marker(montage) for marker in only)] if only else None
    blocks = list(Pipeline.of(infant.description, method, markers=markers).run(infant.chunks()))
    return History(montage, method, SumsInMemory(blocks), blocks[-1].index + 1)


def evidence_of(history, from_s=0):
    return list(gather_evidence(history, range(from_s // 10, history.block_count)))


def last_evidence(history):
    return next(gather_evidence(history, range(history.block_count - 1, history.block_count)))


@cache
def history_of_file(path):
    source = EdfSource(path)
    blocks = list(Pipeline.of(source.description, MethodSettings()).run(source))
    return History(source.description.montage, MethodSettings(), SumsInMemory(blocks), blocks[-1].index + 1)


def with_gap(signal_uv, start_s, stop_s):
    gap = seconds(start_s, stop_s)
    return [Chunk(0, signal_uv[:, : gap.start]), Chunk(gap.stop, signal_uv[:, gap.stop :])]


def trend_of(history, metric, channel=None, window_s=None, stride=1):
    trend = TRENDS[metric]
    channel = channel or trend.default_channel(history.montage)
    return evaluate(trend, history, channel, trend.window_s(window_s, 10 * stride), range(history.block_count), stride)


def at(columns, time_s):
    """The point of a trend that ends at this time."""
    (place,) = np.flatnonzero(columns["time_s"] == time_s)
    return {name: column[place] for name, column in columns.items()}


def write_edf(path, signals, labels=ELECTRODES, rate_hz=RATE_HZ, unit="uV", annotations=(), extra=(), patient=None):
    """Written by edfio, so that our reader is tested against another writer."""
    made = [
        edfio.EdfSignal(np.asarray(row, dtype=float), rate_hz, label=label, physical_dimension=unit)
        for row, label in zip(signals, labels, strict=True)
    ]
    edfio.Edf(
        [*made, *extra],
        patient=edfio.Patient(name=patient) if patient else None,
        recording=edfio.Recording(startdate=FILE_START.date()),
        starttime=FILE_START.time(),
        annotations=[edfio.EdfAnnotation(*annotation) for annotation in annotations],
    ).write(path)
    return path


@cache
def beside_the_reference(source, duration_s=None):
    """For a scenario or a real file: our history of its study electrodes, SciPy's conditioning, and our faults.

    Two of the real recordings clip for a few seconds. The reference has no fault detector, so it is told which.
    """
    if isinstance(source, str):
        raw_uv, rate_hz = simulated_uv(source, duration_s), RATE_HZ
    else:
        raw_uv, rate_hz = reference.read_study_electrodes(source, ELECTRODES)
    history = history_of(raw_uv, rate_hz=rate_hz)
    in_fault = is_fault(history.read(STATES, range(history.block_count))[:8]).reshape(8, -1)
    in_fault = np.pad(in_fault, ((0, 0), (5, 10)))[:, : int(raw_uv.shape[1] / rate_hz)]
    assert in_fault.mean() < 0.02
    return history, reference.condition(raw_uv, rate_hz, in_fault), in_fault


def without_faults(conditioned, in_fault):
    return np.where(np.repeat(in_fault, RATE_HZ, axis=1), np.nan, conditioned)
