"""Slow swings in the EEG's size, and a cerebral saturation that follows them or does not. Sizes are chosen."""

from functools import lru_cache

import numpy as np

from algorithms.arrays import Float64

MEAN_SATURATION = 72.0
SATURATION_SWING = 3.0
# The size of the saturation's own swings, beside those that it may share.
OWN_SWING = 0.35
SATURATION_LAG_S = 20
# The standard deviation of the logarithm of the EEG's size.
EEG_SWING = 0.12

_WAVES = 400
_HIGHEST_HZ = 4e-3
_CORNER_HZ = 0.5e-3
_SHARED, _UNRELATED, _OWN = range(3)


@lru_cache(maxsize=64)
def _waves(seed: int, which: int) -> tuple[Float64, Float64, Float64]:
    generator = np.random.default_rng([seed, 4, which])
    frequencies_hz = (np.arange(_WAVES) + generator.uniform(size=_WAVES)) * _HIGHEST_HZ / _WAVES
    amplitudes = generator.rayleigh(size=_WAVES) / np.hypot(frequencies_hz, _CORNER_HZ)
    amplitudes /= np.sqrt(np.square(amplitudes).sum() / 2)
    return 2 * np.pi * frequencies_hz, generator.uniform(0, 2 * np.pi, _WAVES), amplitudes


def _swing(seed: int, which: int, time_s: float) -> float:
    """Red noise of unit size. It is a sum of waves, so that any moment follows from the seed alone."""
    radians_per_s, phases, amplitudes = _waves(seed, which)
    return float(amplitudes @ np.cos(radians_per_s * time_s + phases))


def eeg_gain(seed: int, time_s: Float64) -> Float64:
    """Over a few seconds."""
    ends_s = time_s[[0, -1]]
    return np.asarray(np.interp(time_s, ends_s, [np.exp(EEG_SWING * _swing(seed, _SHARED, at)) for at in ends_s]))


def saturation(seed: int, time_s: float, *, coupled: bool) -> float:
    """In per cent."""
    followed = _swing(seed, _SHARED if coupled else _UNRELATED, time_s - SATURATION_LAG_S)
    return MEAN_SATURATION + SATURATION_SWING * (followed + OWN_SWING * _swing(seed, _OWN, time_s))
