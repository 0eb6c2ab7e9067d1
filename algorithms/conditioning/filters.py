"""Zero-phase filters for a stream.

Running a filter forward and backward multiplies the spectrum by its squared magnitude response. So one FFT
of a frame serves every filter, and resampling and the Hilbert transform are only a choice of bins.
"""

from functools import cache

import numpy as np
import scipy.fft
import scipy.signal

from algorithms.arrays import Bools, Complex64, Float32, Float64, Integers, kernel
from algorithms.timing import ANALYTIC_RATE_HZ, FRAME_S, RATE_HZ

HIGH_PASS_HZ = 0.5
LOW_PASS_HZ = 70.0
BUTTERWORTH_ORDER = 4
NOTCH_QUALITY = 30

FREQUENCIES_HZ = np.arange(FRAME_S * RATE_HZ // 2 + 1) / FRAME_S

# A stretch's ends are measured over a tenth of a second: a whole number of cycles of either mains frequency.
_END_SHARE_OF_SECOND = 0.1


def _gain(sections: Float64) -> Float32:
    _, response = scipy.signal.freqz_sos(sections, worN=FREQUENCIES_HZ, fs=RATE_HZ)
    return (np.abs(response) ** 2).astype(np.float32)


@cache
def butterworth_gain(low_hz: float | None, high_hz: float | None) -> Float32:
    """The gain at `FREQUENCIES_HZ` of a zero-phase band-pass, or of a high- or low-pass if one edge is None."""
    edges_hz = [edge for edge in (low_hz, high_hz) if edge is not None]
    if len(edges_hz) == 2:
        return _gain(scipy.signal.butter(BUTTERWORTH_ORDER, edges_hz, "bandpass", fs=RATE_HZ, output="sos"))
    return _gain(
        scipy.signal.butter(
            BUTTERWORTH_ORDER, edges_hz[0], "highpass" if low_hz else "lowpass", fs=RATE_HZ, output="sos"
        )
    )


@cache
def conditioning_gain(notches_hz: tuple[float, ...]) -> Float32:
    gain = butterworth_gain(HIGH_PASS_HZ, None) * butterworth_gain(None, LOW_PASS_HZ)
    for notch_hz in notches_hz:
        gain *= _gain(scipy.signal.tf2sos(*scipy.signal.iirnotch(notch_hz, NOTCH_QUALITY, fs=RATE_HZ)))
    return gain


def frame_spectrum(frame_uv: Float32, second_edges: Integers, smooth: Bools, gain: Float32) -> Complex64:
    """The filtered spectrum (leads, `FREQUENCIES_HZ`) of the smooth seconds of a frame at any rate."""
    source = scipy.fft.rfft(_level_stretches(frame_uv, second_edges, smooth), norm="forward")
    shared = min(source.shape[1], gain.size)
    spectrum = np.zeros((len(frame_uv), gain.size), dtype=np.complex64)
    np.multiply(source[:, :shared], gain[:shared], out=spectrum[:, :shared])
    return spectrum


def real_signal(spectrum: Complex64, rate_hz: int = RATE_HZ) -> Float32:
    """The frame's signal as (rows, seconds, samples). Whatever lies above half the rate is left out."""
    signal = scipy.fft.irfft(spectrum, FRAME_S * rate_hz, norm="forward")
    return np.asarray(signal, dtype=np.float32).reshape(-1, FRAME_S, rate_hz)


def analytic_signal(spectrum: Complex64, gain: Float32) -> Complex64:
    """The analytic signal of one band of the frame, as (rows, seconds, samples) at `ANALYTIC_RATE_HZ`."""
    bins = FRAME_S * ANALYTIC_RATE_HZ
    signal = scipy.fft.ifft(spectrum[:, :bins] * (2 * gain[:bins]), norm="forward", overwrite_x=True)
    return np.asarray(signal, dtype=np.complex64).reshape(-1, FRAME_S, ANALYTIC_RATE_HZ)


@kernel
def _level_stretches(frame_uv: Float32, second_edges: Integers, smooth: Bools) -> Float32:
    """Bring both ends of each run of smooth seconds to zero, and leave zeros between the runs.

    No step is then left to ring through the filters: not from an amplifier's offset of tens of millivolts,
    nor from a jump, a gap, or the FFT joining the frame's end to its start.
    """
    level_uv = np.zeros_like(frame_uv)
    end = int(second_edges[1] * _END_SHARE_OF_SECOND + 0.5)
    seconds = smooth.shape[1]
    for lead in range(frame_uv.shape[0]):
        first = 0
        for second in range(seconds):
            if not smooth[lead, second]:
                first = second_edges[second + 1]
            elif second == seconds - 1 or not smooth[lead, second + 1]:
                source = frame_uv[lead, first : second_edges[second + 1]]
                target = level_uv[lead, first : second_edges[second + 1]]
                offset = source[0]
                head = np.float32((source[:end] - offset).mean())
                slope = np.float32(((source[-end:] - offset).mean() - head) / source.size)
                for index in range(source.size):
                    target[index] = (source[index] - offset) - (head + slope * np.float32(index))
    return level_uv
