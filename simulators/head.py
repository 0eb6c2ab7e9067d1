"""The simulated scalp: eight electrodes, and activity that spreads between them."""

from functools import cache, lru_cache

import numpy as np
import scipy.fft

from algorithms.arrays import Complex64, Float32, Float64
from algorithms.conditioning.filters import FREQUENCIES_HZ, butterworth_gain
from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.markers.tpac import PHASE_BAND_HZ
from algorithms.timing import BLOCK_S, RATE_HZ

ELECTRODES = STUDY_ELECTRODES
STEP_SAMPLES = BLOCK_S * RATE_HZ

# Seen from above, in head radii: x to the right, y to the nose.
POSITIONS = np.array([(0, 0.5), (-0.5, 0), (0, 0), (0.5, 0), (-0.4, -0.5), (0.4, -0.5), (-0.3, -0.95), (0.3, -0.95)])
DISTANCES = np.linalg.norm(POSITIONS[:, np.newaxis] - POSITIONS, axis=2)

_SPREAD_RADII = 0.42
_TRAVEL_S_PER_RADIUS = 0.03
_FAST_FROM_HZ = 9.0
_BINS = int(np.searchsorted(FREQUENCIES_HZ, 60))
_SLOW_AND_FAST = np.array([FREQUENCIES_HZ < _FAST_FROM_HZ, FREQUENCIES_HZ >= _FAST_FROM_HZ], dtype=np.float32)
# The squares of overlapping halves add up to one, so the power of their sum is steady.
_FADE = np.sin(np.pi * (np.arange(2 * STEP_SAMPLES, dtype=np.float32) + 0.5) / (2 * STEP_SAMPLES))

# Power density in µV²/Hz, close to the median at P3 of seizure-free term neonates in intensive care.
_SPECTRUM_HZ = (0.1, 0.4, 0.8, 1.5, 3, 6, 10, 20, 40, 60)
_DENSITY_UV2_PER_HZ = (20, 130, 110, 42, 9, 1.6, 0.48, 0.085, 0.006, 0.001)


def field_around(electrode: str, radius: float = _SPREAD_RADII) -> Float64:
    """How strongly a source under one electrode shows at each, as a column."""
    return np.asarray(np.exp(-0.5 * (DISTANCES[ELECTRODES.index(electrode), :, np.newaxis] / radius) ** 2))


@cache
def _mixing() -> Complex64:
    """(electrodes, sources, frequencies): from white sources to average-referenced EEG.

    Activity takes time to travel, which is what gives neighbours an imaginary coherence.
    """
    frequencies_hz = np.maximum(FREQUENCIES_HZ[:_BINS], _SPECTRUM_HZ[0])
    density = np.exp(np.interp(np.log(frequencies_hz), np.log(_SPECTRUM_HZ), np.log(_DENSITY_UV2_PER_HZ)))
    backwards = POSITIONS[:, 1] - POSITIONS[:, np.newaxis, 1]
    delays_s = _TRAVEL_S_PER_RADIUS * (DISTANCES + backwards)[..., np.newaxis]
    fields = np.hstack([field_around(electrode) for electrode in ELECTRODES])[..., np.newaxis]
    mixing = fields * np.exp(-2j * np.pi * frequencies_hz * delays_s)
    mixing -= mixing.mean(axis=0)
    mixing /= np.sqrt(np.square(np.abs(mixing)).sum(axis=1).mean(axis=0))
    return np.asarray(mixing * np.sqrt(density * FREQUENCIES_HZ[1] / 4), dtype=np.complex64)


@lru_cache(maxsize=64)
def _frame(seed: int, index: int) -> tuple[Float32, Float32, Complex64]:
    """Twenty faded seconds of slow activity, of fast activity, and of the slow part's 1–2 Hz analytic signal."""
    noise = np.random.default_rng([seed, 0, index]).standard_normal((len(ELECTRODES), 2 * _BINS), dtype=np.float32)
    spectrum = (_mixing() * noise.view(np.complex64)).sum(axis=1)
    slow_and_fast = scipy.fft.irfft(spectrum * _SLOW_AND_FAST[:, np.newaxis, :_BINS], _FADE.size, norm="forward")
    analytic = scipy.fft.ifft(spectrum * butterworth_gain(*PHASE_BAND_HZ)[:_BINS], _FADE.size, norm="forward")
    slow_and_fast *= _FADE
    analytic *= _FADE
    return slow_and_fast[0], slow_and_fast[1], analytic


def coupled_activity_uv(seed: int, step: int, depth: float, preferred_phase_rad: float) -> Float32:
    """Ten seconds of steady EEG whose fast activity is scaled by 1 + depth · cos(slow phase − preferred)."""
    slow, fast, analytic = (
        earlier[:, STEP_SAMPLES:] + later[:, :STEP_SAMPLES]
        for earlier, later in zip(_frame(seed, step), _frame(seed, step + 1), strict=True)
    )
    alignment = (analytic * np.complex64(np.exp(-1j * preferred_phase_rad))).real / np.abs(analytic)
    return np.asarray(slow + fast * (1 + np.float32(depth) * alignment), dtype=np.float32)
