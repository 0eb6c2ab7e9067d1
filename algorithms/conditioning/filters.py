"""Zero-phase filters for a stream.

Running a filter forward and backward multiplies the spectrum by its squared magnitude response. So one FFT
of a frame serves every filter, and resampling and the Hilbert transform are only a choice of bins.
"""

from functools import cache

import numpy as np
import scipy.fft

from algorithms.arrays import Bools, Complex64, Float32, Float64, Integers, kernel
from algorithms.timing import ANALYTIC_RATE_HZ, FRAME_S, RATE_HZ

HIGH_PASS_HZ = 0.5
LOW_PASS_HZ = 70.0
BUTTERWORTH_ORDER = 4
NOTCH_QUALITY = 30

FREQUENCIES_HZ = np.arange(FRAME_S * RATE_HZ // 2 + 1) / FRAME_S

# A stretch's ends are measured over a tenth of a second: a whole number of cycles of either mains frequency.
_END_SHARE_OF_SECOND = 0.1
# Smaller gains change nothing in float32, and their products would be denormal, which is slow.
_NEGLIGIBLE_GAIN = 1e-12


def _warped(frequency_hz: float | Float64) -> Float64:
    """Where the bilinear transform puts a frequency. The gains are written out, as scipy.signal is slow to import."""
    return np.asarray(np.tan(np.pi * frequency_hz / RATE_HZ))


@cache
def butterworth_gain(low_hz: float | None, high_hz: float | None) -> Float32:
    """The gain at `FREQUENCIES_HZ` of a zero-phase band-pass, or of a high- or low-pass if one edge is None."""
    at = np.maximum(_warped(FREQUENCIES_HZ), 1e-9)
    if low_hz and high_hz:
        low, high = _warped(low_hz), _warped(high_hz)
        beyond = (at - low * high / at) / (high - low)
    else:
        beyond = _warped(low_hz) / at if low_hz else at / _warped(high_hz or 0)
    gain = 1 / (1 + beyond ** (2 * BUTTERWORTH_ORDER))
    return np.where(gain < _NEGLIGIBLE_GAIN, 0, gain).astype(np.float32)


def notch_gain(notch_hz: float) -> Float32:
    angles = 2 * np.pi * FREQUENCIES_HZ / RATE_HZ
    away = np.square(np.cos(angles) - np.cos(2 * np.pi * notch_hz / RATE_HZ))
    return np.asarray(away / (away + np.square(_warped(notch_hz / NOTCH_QUALITY) * np.sin(angles))), dtype=np.float32)


@cache
def conditioning_gain(notches_hz: tuple[float, ...]) -> Float32:
    gains = [butterworth_gain(HIGH_PASS_HZ, None), butterworth_gain(None, LOW_PASS_HZ), *map(notch_gain, notches_hz)]
    return np.asarray(np.prod(gains, axis=0))


def source_spectrum(frame_uv: Float32, second_edges: Integers, smooth: Bools) -> Complex64:
    """The unfiltered spectrum of the smooth seconds of a frame at any rate, at the start of `FREQUENCIES_HZ`."""
    return np.asarray(scipy.fft.rfft(_level_stretches(frame_uv, second_edges, smooth), norm="forward"), np.complex64)


def real_signal(spectrum: Complex64, rate_hz: int = RATE_HZ) -> Float32:
    """The frame's signal as (rows, seconds, samples). Whatever lies above half the rate is left out."""
    signal = scipy.fft.irfft(spectrum, FRAME_S * rate_hz, norm="forward")
    return np.asarray(signal, dtype=np.float32).reshape(-1, FRAME_S, rate_hz)


@cache
def analytic_gains(*bands_hz: tuple[float, float]) -> Float32:
    return np.array([2 * butterworth_gain(*band_hz)[: FRAME_S * ANALYTIC_RATE_HZ] for band_hz in bands_hz])


def analytic_signals(spectrum: Complex64, gains: Float32) -> Complex64:
    """The analytic signal of each band of the frame, as (bands, rows, seconds, samples) at `ANALYTIC_RATE_HZ`."""
    signals = scipy.fft.ifft(filtered(spectrum, gains), norm="forward", overwrite_x=True)
    return np.asarray(signals, dtype=np.complex64).reshape(len(gains), -1, FRAME_S, ANALYTIC_RATE_HZ)


@kernel
def filtered(spectrum: Complex64, gains: Float32) -> Complex64:
    """A spectrum times each row of gains, as (gains, rows, frequencies), cut or padded to their length."""
    products = np.empty((gains.shape[0], spectrum.shape[0], gains.shape[1]), dtype=np.complex64)
    shared = min(spectrum.shape[1], gains.shape[1])
    for band in range(gains.shape[0]):
        for row in range(spectrum.shape[0]):
            source, target, gain = spectrum[row].view(np.float32), products[band, row].view(np.float32), gains[band]
            for index in range(shared):
                target[2 * index] = source[2 * index] * gain[index]
                target[2 * index + 1] = source[2 * index + 1] * gain[index]
            target[2 * shared :] = 0
    return products


@kernel
def _level_stretches(frame_uv: Float32, second_edges: Integers, smooth: Bools) -> Float32:
    """Bring both ends of each run of smooth seconds to zero, and leave zeros between the runs.

    No step is then left to ring through the filters: not from an amplifier's offset of tens of millivolts,
    nor from a jump, a gap, or the FFT joining the frame's end to its start.
    """
    level_uv = np.empty_like(frame_uv)
    end = int(second_edges[1] * _END_SHARE_OF_SECOND + 0.5)
    seconds = smooth.shape[1]
    for lead in range(frame_uv.shape[0]):
        first = 0
        for second in range(seconds):
            if not smooth[lead, second]:
                first = second_edges[second + 1]
                level_uv[lead, second_edges[second] : first] = 0
            elif second == seconds - 1 or not smooth[lead, second + 1]:
                source = frame_uv[lead, first : second_edges[second + 1]]
                target = level_uv[lead, first : second_edges[second + 1]]
                offset = source[0]
                head = tail = np.float32(0)
                for index in range(end):
                    head += (source[index] - offset) / np.float32(end)
                    tail += (source[source.size - end + index] - offset) / np.float32(end)
                slope = (tail - head) / np.float32(source.size)
                for index in range(source.size):
                    target[index] = (source[index] - offset) - (head + slope * np.float32(np.int32(index)))
    return level_uv
