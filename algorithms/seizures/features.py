"""Three measures of how much sixteen seconds of a pair look like a seizure. None needs a steady period.

Each takes the pair's analytic signal z at 64 Hz over a whole frame, weighted by `WAVE_GAIN`, and reads its middle.
"""

import numpy as np

from algorithms.arrays import Bools, Complex64, Float32, dot, find_peaks, kernel, nth_smallest
from algorithms.pairs import PAIR_RATE_HZ, SAMPLES
from algorithms.timing import FRAME_S

SPAN_S = 16
FIRST_SECOND = (FRAME_S - SPAN_S) // 2
PIECE_S = 2
FEWEST_PIECES = 5

WAVE_GAP_S = 0.25
WAVE_HALF_WIDTH_S = 0.3
WAVES_COMPARED = 5

PERIOD_S = (0.15, 2.1)
PERIOD_DRIFT_PER_S = 0.05

_TRACK_RATE_HZ = 32
_SHORTEST, _LONGEST = (round(period_s * _TRACK_RATE_HZ) for period_s in PERIOD_S)
_LAGS = 2 * _LONGEST + 2
_TINY = np.float32(1e-12)


@kernel
def harmonic_structure(analytic: Complex64, valid: Bools) -> tuple[float, float]:
    """From 0 to 1, how far the waves keep one lopsided shape; and the RMS that they keep up.

    Σ|z|²z / Σ|z|³ is the skewness (real part) and the slant (imaginary part) of the waves: the normalised sum of the
    bispectrum. It is near zero for any Gaussian signal, however rhythmic, and points one way for as long as
    harmonics stay locked to their fundamental. It is taken for each two seconds, along the way that most point.
    No piece counts for more than the median one, so that a few sharp transients cannot stand for the rest.
    It is NaN if too few pieces are valid.
    """
    pieces, width = SPAN_S // PIECE_S, PIECE_S * PAIR_RATE_HZ
    (skewness, slant, powers), count = np.zeros((3, pieces), np.float32), 0
    for second in range(FIRST_SECOND, FIRST_SECOND + SPAN_S, PIECE_S):
        if valid[second] and valid[second + 1]:
            values = analytic[second * PAIR_RATE_HZ :].view(np.float32)
            real = imaginary = cubes = squares = _TINY
            for index in range(width):
                power = values[2 * index] ** 2 + values[2 * index + 1] ** 2
                real += power * values[2 * index]
                imaginary += power * values[2 * index + 1]
                cubes += power * np.sqrt(power)
                squares += power
            skewness[count], slant[count], powers[count] = real / cubes, imaginary / cubes, squares / (2 * width)
            count += 1
    if count < FEWEST_PIECES:
        return np.nan, 0.0
    real, imaginary = skewness.sum(), slant.sum()
    along = (skewness * real + slant * imaginary) / (np.hypot(real, imaginary) + _TINY)
    median, total = nth_smallest(along[:count], count // 2), 0.0
    for piece in range(count):
        total += min(along[piece], median)
    # Fewer pieces agree more by chance.
    return total / np.sqrt(count * pieces), np.sqrt(nth_smallest(powers[:count], count // 3))


@kernel
def wave_likeness(analytic: Complex64) -> float:
    """The mean correlation of each wave with each of its next five, at the best of five lags.

    This is the spike correlation of Tapani, Vanhatalo and Stevenson, Int. J. Neural Syst. (2019), with the peaks of
    the envelope for spikes and pieces of a fixed width.
    """
    signal, envelope = np.empty((2, SAMPLES), np.float32)
    for index in range(SAMPLES):
        signal[index], envelope[index] = analytic[index].real, analytic[index].real ** 2 + analytic[index].imag ** 2
    half = round(WAVE_HALF_WIDTH_S * PAIR_RATE_HZ)
    peaks = find_peaks(envelope, round(WAVE_GAP_S * PAIR_RATE_HZ), PAIR_RATE_HZ)
    sizes = np.empty(peaks.size, np.float32)
    for place, peak in enumerate(peaks):
        sizes[place] = np.sqrt(dot(signal[peak - half : peak + half], signal[peak - half : peak + half]) + _TINY)
    total, count = 0.0, 0
    for one in range(peaks.size):
        wave = signal[peaks[one] - half : peaks[one] + half]
        for other in range(one + 1, min(one + 1 + WAVES_COMPARED, peaks.size)):
            best = -np.inf
            for lag in range(-2, 3):
                best = max(best, float(dot(wave, signal[peaks[other] - half + lag :])))
            total, count = total + best / (sizes[one] * sizes[other]), count + 1
    return total / max(count, 1)


@kernel
def tracked_regularity(analytic: Complex64) -> tuple[float, float]:
    """How well each second matches the signal one and two periods later, and the period in seconds at the end.

    The period may drift, and its best path is found by dynamic programming, as a pitch tracker does.
    """
    stride, rate = PAIR_RATE_HZ // _TRACK_RATE_HZ, _TRACK_RATE_HZ
    signal, powers = np.empty(SAMPLES // stride, np.float32), np.zeros(SAMPLES // stride, np.float32)
    for index in range(signal.size):
        signal[index] = analytic[index * stride].real
    for offset in range(rate):  # of the second that begins at each sample
        later = signal[offset:]
        for index in range(signal.size - rate):
            powers[index] += later[index] * later[index]
    matches = np.empty(_LAGS, np.float32)
    paths, longer = np.zeros((2, _LONGEST + 1), np.float32)
    seconds = (signal.size - _LAGS - rate) // rate
    for second in range(seconds):
        first = second * rate + rate // 2
        matches[:] = 0
        for offset in range(rate):
            later = signal[first + offset :]
            for lag in range(_LAGS):
                matches[lag] += later[0] * later[lag]
        later = powers[first:]
        for lag in range(_LAGS):
            matches[lag] *= np.float32(2) / (later[0] + later[lag] + _TINY)
        _extend_paths(longer, paths, matches)
        paths, longer = longer, paths
    best = _SHORTEST
    for period in range(_SHORTEST, _LONGEST + 1):
        best = period if paths[period] > paths[best] else best
    return paths[best] / seconds, best / rate


@kernel
def _extend_paths(longer: Float32, paths: Float32, matches: Float32) -> None:
    # A signal that has not swung the other way within a period is merely slow.
    slowness = np.float32(1)
    for period in range(1, _LONGEST + 1):
        slowness = max(np.float32(0), min(slowness, matches[period]))
        if period >= _SHORTEST:
            drift, before = max(1, int(period * PERIOD_DRIFT_PER_S + 0.5)), paths[period]
            for other in range(max(_SHORTEST, period - drift), min(_LONGEST, period + drift) + 1):
                before = max(before, paths[other])
            twice = max(matches[2 * period - 1], matches[2 * period], matches[2 * period + 1])
            longer[period] = before + (matches[period] + twice) / np.float32(2) - slowness
