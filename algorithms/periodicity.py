"""How steadily a signal repeats itself. Rhythmic activity and ECG pick-up are both found this way."""

import numpy as np
import scipy.fft

from algorithms.arrays import Complex64, Float32, kernel
from algorithms.timing import FRAME_S

RATE_HZ = 64
# The middle of a frame, clear of its wrapped ends.
SPAN_S = 16
SPAN_SECONDS = slice((FRAME_S - SPAN_S) // 2, (FRAME_S + SPAN_S) // 2)

LONGEST_PERIOD_S = 2
LEVELLING_S = 4
ENERGY_SMOOTHING_S = 0.125

_PERIODS = LONGEST_PERIOD_S * RATE_HZ + 1
_FFT_LENGTH = (SPAN_S + 2 * LONGEST_PERIOD_S) * RATE_HZ
_FLOOR = np.float32(1e-12)


def repetition(signals: Float32) -> Float32:
    """For rows of `SPAN_S` seconds, the repetition at each period in samples, as (rows, periods).

    It is the mean autocorrelation at one period and at two. Ordinary EEG, whose waves ring briefly, fades by
    the second. Periods before the first zero crossing count as zero, since slowness is not repetition.
    """
    spectra = np.asarray(scipy.fft.rfft(signals, _FFT_LENGTH), dtype=np.complex64)
    _square_in_place(spectra)
    return _fold(np.asarray(scipy.fft.irfft(spectra, overwrite_x=True), dtype=np.float32), signals.shape[1])


@kernel
def _square_in_place(spectra: Complex64) -> None:
    values = spectra.ravel()
    for index in range(values.size):
        values[index] = values[index].real ** 2 + values[index].imag ** 2


@kernel
def _fold(covariance: Float32, samples: int) -> Float32:
    result = np.zeros((len(covariance), _PERIODS), dtype=np.float32)
    for row in range(len(covariance)):
        power, crossed = covariance[row, 0] / samples + _FLOOR, False
        for period in range(1, _PERIODS):
            once, twice = covariance[row, period], covariance[row, 2 * period]
            crossed = crossed or once < 0
            if crossed:
                result[row, period] = (once / (samples - period) + twice / (samples - 2 * period)) / (2 * power)
    return result


@kernel
def moving_mean(values: Float32, width: int) -> Float32:
    """Centred, with the window held inside the signal at both ends."""
    running = np.empty(values.size + 1)
    running[0] = total = 0.0
    for index in range(values.size):
        total += values[index]
        running[index + 1] = total
    means = np.empty_like(values)
    inner, later = means[width // 2 : width // 2 + values.size - width + 1], running[width:]
    for index in range(inner.size):
        inner[index] = (later[index] - running[index]) * (1 / width)
    means[: width // 2] = inner[0]
    means[width // 2 + inner.size :] = inner[-1]
    return means


@kernel
def levelled(signal: Float32) -> Float32:
    """A signal over its own running size, so that one large transient cannot pass for a lasting rhythm."""
    size: Float32 = np.sqrt(moving_mean(signal * signal, LEVELLING_S * RATE_HZ) + _FLOOR)
    return signal / size


@kernel
def energy_swings(signal: Float32) -> Float32:
    """The relative swings of the smoothed non-linear (Teager) energy, which peaks at every sharp wave."""
    energy = np.empty_like(signal)
    inner, before, here, after = energy[1:-1], signal[:-2], signal[1:-1], signal[2:]
    for index in range(inner.size):
        inner[index] = abs(here[index] * here[index] - before[index] * after[index])
    energy[0], energy[-1] = inner[0], inner[-1]
    size = np.sqrt(moving_mean(energy, int(ENERGY_SMOOTHING_S * RATE_HZ)))
    relative: Float32 = size / (moving_mean(size, LEVELLING_S * RATE_HZ) + _FLOOR)
    return relative - np.float32(relative.mean())
