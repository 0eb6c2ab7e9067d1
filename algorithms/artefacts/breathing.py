"""Breathing, and the machines that do it: a ventilator's strokes and an oscillator's line."""

import numpy as np
import scipy.fft

from algorithms.arrays import Complex64, Float32, kernel, nth_smallest
from algorithms.artefacts.regression import explained, lagged
from algorithms.artefacts.trains import Train
from algorithms.conditioning import filters
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, SAMPLES, Pairs, to_signal
from algorithms.timing import BLOCK_S, FRAME_S

OSCILLATOR_HZ = (4.8, 20.0)
# A line stands this far above the spectrum beside it, and above any other peak, as a train's harmonics do not.
LINE_CONTRAST = 80.0
LINE_DOMINANCE = 4.0
LINE_RMS_UV = 1.0
NOTCH_HALF_WIDTH_HZ = 0.5

VENTILATOR_PERIOD_S = (0.75, 3.0)
# A machine repeats itself after twelve seconds as well as after one stroke, which few seizures do. Each is the
# least autocorrelation at any whole number of periods, and that over the first. A broad field needs less.
STEADY = (0.6, 0.92)
STEADY_IF_BROAD = (0.25, 0.78)
VENTILATOR_MEMORY_S = 60

_LEAST_STROKE_LIKENESS = 0.75
_STEADY_OVER_S = 12
_SHORTEST_PERIOD_S = 0.25
_STROKE_UP_TO_HZ = 10
_LEAST_SHARE = 0.25
_BREATH_LAGS = range(-16, 17, 8)
_BREATH_GAIN = filters.butterworth_gain(None, 3)[: FREQUENCIES_HZ.size]
_LINE_BINS = (round(OSCILLATOR_HZ[0] * FRAME_S), round(OSCILLATOR_HZ[1] * FRAME_S))
# No head is as silent as this, per bin. A tone with nothing under it comes from a generator, and is left alone.
_SILENT_UV2 = 1e-5
_LINE_REACH = round(0.3 * FRAME_S)
_TIMES_S = np.arange(SAMPLES, dtype=np.float32) / PAIR_RATE_HZ


def oscillator_uv(spectrum: Complex64) -> Float32 | None:
    """An oscillating ventilator's line and its harmonics, in each pair."""
    line_hz = _find_line(spectrum) / FRAME_S
    if not line_hz:
        return None
    away_hz = np.abs(FREQUENCIES_HZ - line_hz * np.maximum(np.round(FREQUENCIES_HZ / line_hz), 1))
    within = np.sin(np.pi / 2 * np.clip(2 - 2 * away_hz / NOTCH_HALF_WIDTH_HZ, 0, 1)) ** 2
    return to_signal(spectrum * within.astype(np.float32))


@kernel
def _find_line(spectrum: Complex64) -> int:
    """The bin of a lone line in any pair, or 0."""
    # From half the slowest line's frequency, so that a fundamental is seen as a rival to its harmonic.
    first = _LINE_BINS[0] // 2
    power = np.empty(_LINE_BINS[1] + 4 * _LINE_REACH - first, np.float32)
    best, best_contrast = 0, LINE_CONTRAST
    for row in range(len(spectrum)):
        before, here, after = spectrum[row, first - 1 :], spectrum[row, first:], spectrum[row, first + 1 :]
        for index in range(power.size):  # a Hann window, applied to the spectrum
            real = 2 * here[index].real - before[index].real - after[index].real
            imaginary = 2 * here[index].imag - before[index].imag - after[index].imag
            power[index] = real * real + imaginary * imaginary
        peak = _LINE_BINS[0] - first
        for index in range(peak, power.size - 4 * _LINE_REACH):
            peak = index if power[index] > power[peak] else peak
        beside = nth_smallest(power[peak - 4 * _LINE_REACH : peak + 4 * _LINE_REACH], 4 * _LINE_REACH)
        if power[peak] > max(best_contrast * beside, 2 * LINE_RMS_UV**2) and beside > _SILENT_UV2:
            rivals, line = 0, first + peak
            for index in range(power.size):
                away = abs((first + index + line // 2) % line - line // 2)
                rivals += away > _LINE_REACH and LINE_DOMINANCE * power[index] > power[peak]
            if not rivals:
                best, best_contrast = line, power[peak] / beside
    return best


def respiration_uv(pairs_uv: Float32, respiration: Complex64) -> Float32:
    """What follows the respiration channel. Only its slow part is used, since a seizure's jerks can reach it too."""
    return explained(pairs_uv, lagged(to_signal(respiration * _BREATH_GAIN), _BREATH_LAGS), _LEAST_SHARE)


class Ventilator:
    """Bursts hide a ventilator's steadiness, so its period is remembered for a minute."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs
        self._period_s, self._until_block = 0.0, 0

    def strokes_uv(self, block: int, pairs_uv: Float32, train: Train) -> Float32 | None:
        """Its strokes in each pair, as the harmonics of their period."""
        if period_s := self._steady_period_s(train):
            self._period_s, self._until_block = period_s, block + 1 + VENTILATOR_MEMORY_S // BLOCK_S
        if block >= self._until_block:
            return None
        harmonics = np.arange(1, int(_STROKE_UP_TO_HZ * self._period_s) + 1, dtype=np.float32)
        phases = np.outer(np.float32(2 * np.pi / self._period_s) * harmonics, _TIMES_S)
        return explained(pairs_uv, np.vstack([np.cos(phases), np.sin(phases)]), least_share=0)

    def _steady_period_s(self, train: Train) -> float | None:
        if train.likeness < _LEAST_STROKE_LIKENESS:
            return None
        spectrum = scipy.fft.rfft(train.levelled, 2 * SAMPLES)
        period_s, least, kept = _steadiest_period(np.asarray(scipy.fft.irfft(spectrum * spectrum.conj()), np.float32))
        if period_s < VENTILATOR_PERIOD_S[0] or kept < STEADY_IF_BROAD[1]:
            return None
        steady = least >= STEADY[0] and kept >= STEADY[1]
        return period_s if steady or train.is_broad(self._pairs) else None


@kernel
def _steadiest_period(covariance: Float32) -> tuple[float, float, float]:
    """The period in seconds, the least autocorrelation at its multiples, and that as a share of the first.

    A multiple of a period is as steady as the period itself, so it has to be clearly better to be preferred.
    """
    best, best_least, best_first = 0.0, 0.0, 1.0
    period = _SHORTEST_PERIOD_S * PAIR_RATE_HZ
    while period <= VENTILATOR_PERIOD_S[1] * PAIR_RATE_HZ:
        first = least = _correlation_at(covariance, period)
        for multiple in range(2, int(_STEADY_OVER_S * PAIR_RATE_HZ / period) + 1):
            if least < best_least or least < STEADY_IF_BROAD[0]:
                break
            least = min(least, _correlation_at(covariance, multiple * period))
        if least >= STEADY_IF_BROAD[0] and least > best_least * (1.25 if period > 1.1 * best else 1):
            best, best_least, best_first = period, least, first
        period *= 1 + 0.5 / (_STEADY_OVER_S * PAIR_RATE_HZ) if first >= STEADY_IF_BROAD[0] else 1.005
    return best / PAIR_RATE_HZ, best_least, best_least / best_first


@kernel
def _correlation_at(covariance: Float32, lag: float) -> float:
    whole = int(lag)
    between = covariance[whole] + (lag - whole) * (covariance[whole + 1] - covariance[whole])
    return float(between / (SAMPLES - lag) * SAMPLES / covariance[0])
