"""The gains and tapers that are written out by hand, against SciPy's."""

import numpy as np
import pytest
from scipy import signal

from algorithms.conditioning import filters
from algorithms.markers import coherence


def squared_response(sections):
    return np.abs(signal.freqz_sos(sections, worN=filters.FREQUENCIES_HZ, fs=256)[1]) ** 2


@pytest.mark.parametrize(
    ("edges_hz", "kind"), [((0.5, None), "highpass"), ((None, 70), "lowpass"), ((1, 2), "band"), ((12, 30), "band")]
)
def test_butterworth_gains(edges_hz, kind):
    sections = signal.butter(4, np.squeeze([edge for edge in edges_hz if edge]), kind, fs=256, output="sos")
    assert filters.butterworth_gain(*edges_hz) == pytest.approx(squared_response(sections), abs=1e-7)


@pytest.mark.parametrize("notch_hz", [47, 50, 60])
def test_notch_gains(notch_hz):
    sections = signal.tf2sos(*signal.iirnotch(notch_hz, 30, fs=256))
    assert filters.notch_gain(notch_hz) == pytest.approx(squared_response(sections), abs=1e-7)


def test_slepian_tapers_apart_from_their_sign():
    tapers, concentrations = signal.windows.dpss(1280, 10, 19, sym=False, return_ratios=True)
    assert np.abs(coherence._tapers()) == pytest.approx(np.abs(tapers) * np.sqrt(concentrations)[:, None], abs=1e-7)
