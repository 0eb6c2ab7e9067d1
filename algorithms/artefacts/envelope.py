"""Sweat and muscle, which stand above the two ends of the falling spectrum that EEG has."""

import numpy as np

from algorithms.arrays import Bools, Complex64, Flags, Float32, dot, extent, kernel, nth_smallest
from algorithms.artefacts.kinds import Artefact
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, SAMPLES, bins, to_spectrum
from algorithms.timing import FRAME_S

_EDGES_HZ = np.array([0.3, 0.5, 0.7, 1, 1.4, 2, 4, 8, 11, 15, 22, 32])
_DRIFT, _SLOW_DELTA, _FAST_DELTA, _THETA, _HIGHEST = 0, 3, 5, 6, 10

# Sweat: the density at 0.3–0.5 Hz, once conditioned, over that at 0.5–1 Hz (which spares a slow seizure) and at 1–2 Hz
# (at most 0.4 in the real clips that we measured). Muscle: that at 22–32 Hz over that at 2–8 Hz.
SWEAT_DENSITY_RATIOS = (0.08, 1.0)
MUSCLE_DENSITY_RATIO = 0.08
SWEAT_RMS_UV, MUSCLE_RMS_UV = 2.0, 1.0
# From here on muscle has a hand in the EEG's own frequencies too.
DOMINANT_MUSCLE_DENSITY_RATIO = 0.4
BURST_POWER_RATIO = 6.0

# The densities to which each band is brought down, as multiples of 2–4 Hz and of 4–8 Hz. They are EEG's usual ones.
_SLOW_CEILINGS = np.array([2, 12, 12, 8, 5], dtype=np.float32)
_FAST_CEILINGS = np.array([0.4, 0.2, 0.07, 0.02], dtype=np.float32)

_BIN_EDGES = np.array([bins(0, edge_hz).stop for edge_hz in _EDGES_HZ])
_CENTRES_HZ = np.sqrt(_EDGES_HZ[1:] * _EDGES_HZ[:-1])
_SPREAD = np.array([np.interp(FREQUENCIES_HZ, _CENTRES_HZ, row) for row in np.eye(_CENTRES_HZ.size)], dtype=np.float32)


def trim(spectrum: Complex64, pairs_uv: Float32, breathing: Bools) -> tuple[Complex64, Flags, Bools]:
    """The pairs' spectrum without sweat or muscle, what each pair had, and where muscle was dominant.

    The slow end is trimmed as well in the pairs that carry `breathing`.
    """
    gains, found, dominant = _judge(_densities(spectrum), breathing)
    # A burst outweighs the intervals around it, and those are where an artefact does most harm.
    if (between_uv := _without_bursts(pairs_uv)).size:
        own_gains, own_found, own_dominant = _judge(_densities(to_spectrum(between_uv)), breathing)
        gains, found, dominant = np.minimum(gains, own_gains), found | own_found, dominant | own_dominant
    return (spectrum * (gains @ _SPREAD) if gains.min() < 1 else spectrum), found, dominant


@kernel
def _without_bursts(pairs_uv: Float32) -> Float32:
    """The pairs with their lively seconds smoothly turned down to the size of their quiet ones. Empty if none are."""
    powers = np.zeros(FRAME_S, np.float32)
    for row in range(len(pairs_uv)):
        for second in range(FRAME_S):
            piece_uv = pairs_uv[row, second * PAIR_RATE_HZ : (second + 1) * PAIR_RATE_HZ]
            powers[second] += dot(piece_uv, piece_uv)
    quiet = nth_smallest(powers, FRAME_S // 3)
    if not 0 < BURST_POWER_RATIO * quiet < extent(powers)[1]:
        return pairs_uv[:0].copy()
    gains = np.empty(SAMPLES, np.float32)
    for second in range(FRAME_S):
        before, after = powers[max(second - 1, 0)], powers[min(second + 1, FRAME_S - 1)]
        first, last = (
            np.sqrt(quiet / max(quiet, before, powers[second])),
            np.sqrt(quiet / max(quiet, after, powers[second])),
        )
        for index in range(PAIR_RATE_HZ):
            gains[second * PAIR_RATE_HZ + index] = first + (last - first) * index / PAIR_RATE_HZ
    between_uv = np.empty_like(pairs_uv)
    for row in range(len(pairs_uv)):
        for index in range(SAMPLES):
            between_uv[row, index] = pairs_uv[row, index] * gains[index]
    return between_uv


@kernel
def _densities(spectrum: Complex64) -> Float32:
    """The mean power of a bin in each band."""
    densities = np.empty((len(spectrum), _BIN_EDGES.size - 1), np.float32)
    for row in range(len(spectrum)):
        for band in range(densities.shape[1]):
            values, total = spectrum[row, _BIN_EDGES[band] : _BIN_EDGES[band + 1]], np.float32(1e-20)
            for index in range(values.size):
                total += values[index].real ** 2 + values[index].imag ** 2
            densities[row, band] = 2 * total / values.size
    return densities


@kernel
def _judge(densities: Float32, breathing: Bools) -> tuple[Float32, Flags, Bools]:
    gains = np.ones(densities.shape, np.float32)
    found, dominant = np.zeros(len(densities), np.uint16), np.zeros(len(densities), np.bool_)
    for row, density in enumerate(densities):
        slowest, slow = (density[1] + density[2]) / 2, (density[_SLOW_DELTA] + density[_SLOW_DELTA + 1]) / 2
        sweat = density[_DRIFT] > max(SWEAT_DENSITY_RATIOS[0] * slowest, SWEAT_DENSITY_RATIOS[1] * slow)
        sweat &= density[_DRIFT] * (_BIN_EDGES[1] - _BIN_EDGES[0]) > SWEAT_RMS_UV**2
        found[row] |= sweat * Artefact.SWEAT.value
        for band in range(_SLOW_CEILINGS.size if sweat or breathing[row] else 0):
            gains[row, band] = min(1, np.sqrt(_SLOW_CEILINGS[band] * density[_FAST_DELTA] / density[band]))
        audible = density[_HIGHEST] * (_BIN_EDGES[-1] - _BIN_EDGES[-2]) > MUSCLE_RMS_UV**2
        eeg = min(density[_THETA], density[_FAST_DELTA])
        if audible and density[_HIGHEST] > MUSCLE_DENSITY_RATIO * eeg:
            tremor = max(density[_THETA], density[_THETA + 1]) > density[_FAST_DELTA] + 2 * density[_HIGHEST]
            found[row] |= Artefact.SHIVERING.value if tremor else Artefact.MUSCLE.value
            dominant[row] = density[_HIGHEST] > DOMINANT_MUSCLE_DENSITY_RATIO * eeg
            for band, ceiling in enumerate(_FAST_CEILINGS):
                gains[row, _THETA + 1 + band] = min(1, np.sqrt(ceiling * eeg / density[_THETA + 1 + band]))
    return gains, found, dominant
