"""ECG and respiration at another rate than the EEG's."""

from fractions import Fraction

import edfio
import numpy as np
import pytest
from scipy.signal import resample_poly

from streaming.edf import reader
from streaming.edf.reader import EdfSource
from streaming.labels import interpret
from streaming.source import Chunk, Reading
from tests.support.signals import write_edf

DURATION_S = 130


def file_with(tmp_path, *extra, rate_hz=256, annotations=(), duration_s=DURATION_S):
    eeg_uv = np.random.default_rng(0).normal(0, 20, (1, round(duration_s * rate_hz)))
    return write_edf(tmp_path / "made.edf", eeg_uv, ["P3-P4"], rate_hz, extra=extra, annotations=annotations)


def channel(wave, rate_hz, label="ECG", unit="uV", duration_s=DURATION_S):
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return edfio.EdfSignal(wave(times_s), rate_hz, label=label, physical_dimension=unit)


def sine(frequency_hz):
    return lambda times_s: np.sin(2 * np.pi * frequency_hz * times_s + 1)


def chunks(path):
    return [item for item in EdfSource(path) if isinstance(item, Chunk)]


def last_row(path):
    return np.hstack([chunk.samples[-1] for chunk in chunks(path)])


@pytest.mark.parametrize(
    ("source_hz", "eeg_hz", "frequency_hz"),
    [
        (4, 256, 1.3),
        (10, 256, 3.3),
        (62.5, 200, 21),
        (255, 256, 90),
        (500, 256, 90),
        (1000, 250.5, 85),
        (8192, 200, 70),
    ],
)
def test_a_wave_keeps_its_size_and_its_time(tmp_path, source_hz, eeg_hz, frequency_hz):
    found = last_row(file_with(tmp_path, channel(sine(frequency_hz), source_hz), rate_hz=eeg_hz))
    expected = sine(frequency_hz)(np.arange(DURATION_S * eeg_hz) / eeg_hz)
    # A fiftieth of a sample's delay would fail at the faster waves.
    assert np.abs(found - expected)[1280:-1280].max() < 0.001


@pytest.mark.parametrize("source_hz", [500, 1000])
def test_heartbeats_come_out_as_scipy_resamples_them(tmp_path, source_hz):
    def beats_mv(times_s):
        return np.exp(-np.square((times_s % 0.4321 - 0.2) / 0.012))

    path = file_with(tmp_path, channel(beats_mv, source_hz, unit="mV"))
    ratio = Fraction(256, source_hz)
    expected_uv = 1000 * resample_poly(edfio.read_edf(path).get_signal("ECG").data, ratio.numerator, ratio.denominator)
    assert np.abs(last_row(path) - expected_uv).max() < 2


@pytest.mark.parametrize("frequency_hz", [129, 150, 250, 450])
def test_what_the_eegs_rate_cannot_hold_does_not_fold_back(tmp_path, frequency_hz):
    found = last_row(file_with(tmp_path, channel(sine(frequency_hz), 1000)))
    assert np.abs(found[256:-256]).max() < 10 ** (-70 / 20)


def test_the_readers_batches_leave_no_trace(tmp_path, monkeypatch):
    extra = channel(sine(7), 500), channel(sine(0.7), 5, "Resp"), channel(lambda s: 34 + s / 100, 1, "Temp", "degC")
    path, found = file_with(tmp_path, *extra), []
    for batch_s in (1, 7, 1000):
        monkeypatch.setattr(reader, "BATCH_S", batch_s)
        readings = [item for item in EdfSource(path) if isinstance(item, Reading)]
        found.append((np.hstack([chunk.samples for chunk in chunks(path)]).tobytes(), readings))
    assert found[0] == found[1] == found[2]
    assert len(found[0][1]) == 13


@pytest.mark.parametrize("source_hz", [10, 1000])
def test_nothing_reaches_across_padding(tmp_path, source_hz):
    def levels(times_s):
        return np.select([times_s < 59.55, times_s < 60.25], [1.0, 50.0], -1.0)

    path = file_with(tmp_path, channel(levels, source_hz), annotations=[(59.546875, 0.703125, "BAD_ACQ_SKIP")])
    before, *after = chunks(path)
    assert before.samples[-1] == pytest.approx(1, abs=0.001)
    assert np.hstack([chunk.samples[-1] for chunk in after]) == pytest.approx(-1, abs=0.001)


def test_nothing_reaches_across_a_gap_between_records(tmp_path):
    path = file_with(tmp_path, channel(lambda s: np.where(s < 3, 1.0, -1.0), 10, duration_s=4), duration_s=4)
    path.write_bytes(path.read_bytes().replace(b"+3\x14\x14", b"+9\x14\x14"))
    before, after = chunks(path)
    assert after.first_sample == 9 * 256
    assert before.samples[-1] == pytest.approx(1, abs=0.001)
    assert after.samples[-1] == pytest.approx(-1, abs=0.001)


def test_the_waveform_is_chosen_and_not_a_monitors_number(tmp_path):
    extra = [
        channel(sine(0.1), 256, "Resp Rate", ""),
        channel(sine(0.1), 256, "Resp", "/min"),
        channel(sine(0.1), 1, "Resp 2", ""),
        channel(sine(1), 25, "Thorax", "Ohm"),
        channel(sine(1), 25, "Abdomen", "Ohm"),
        channel(sine(2), 500, "ECG I"),
        channel(sine(2), 256, "ECG II"),
    ]
    description = EdfSource(file_with(tmp_path, *extra)).description
    chosen = {kind: description.signals[row].name for kind, row in description.reference_rows.items()}
    assert chosen == {"ecg": "ECG II", "respiration": "Thorax"}


def test_a_channel_too_slow_to_be_a_waveform_is_left_out_with_a_warning(tmp_path):
    description = EdfSource(file_with(tmp_path, channel(sine(0.1), 1, "Resp", ""))).description
    assert description.reference_rows == {}
    assert "Resp is not used to find artefacts" in " ".join(description.warnings)


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        *((label, "respiration") for label in ("EEG Effort-Ref", "Resp Effort-REF", "RESP", "Respiration belt")),
        *((label, "other") for label in ("RespRate", "Resp_Freq", "Respiratory rate", "Resp bpm", "RESP RR")),
    ],
)
def test_labels_of_breathing(label, kind):
    assert interpret(label).kind == kind
