"""Morlet wavelet coherence of two slow signals with gaps, and its test against red noise.

Signals are shaped (rows, steps), with NaN where there is none. Each row is a case of its own.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy.fft

from algorithms.arrays import Array, Bools, Float32, Float64, Integers, ratio

STEP_S = 200
VOICES = 6  # frequencies per octave
FREQUENCIES_HZ = 0.25e-3 * 2 ** (np.arange(2 * VOICES + 1) / VOICES)
LONGEST_BRIDGED_S = 600
SIGNIFICANCE = 0.05

_MORLET_OMEGA = 6
# Smoothing across scales is a boxcar of 0.6 octaves, which takes two more scales on either side of the band.
_ACROSS_SCALES = (0.3, 1.0, 1.0, 1.0, 0.3)
_PERIODS_S = 2 ** (-np.arange(-2, FREQUENCIES_HZ.size + 2) / VOICES) / FREQUENCIES_HZ[0]
_SCALES = _PERIODS_S * (_MORLET_OMEGA + np.sqrt(2 + _MORLET_OMEGA**2)) / (4 * np.pi) / STEP_S  # in steps
_CONE_STEPS = np.sqrt(2) * _SCALES[2:-2, np.newaxis]
_PADDING_STEPS = round(3 * _SCALES[0])
_ROWS_AT_ONCE = 16

_SURROGATES = 500
_SURROGATE_STEPS = 24 * 3600 // STEP_S


def coherence(first: Float64, second: Float64) -> Float32:
    """Squared coherence as (rows, frequencies, steps). It is NaN in gaps and in every cone of influence."""
    paired = np.isfinite(first) & np.isfinite(second)
    unbroken = paired | _is_bridged(paired)
    before, after = nearest(~unbroken)
    steps = np.arange(paired.shape[1])
    from_an_edge = np.minimum(steps - before, after - steps) - 0.5
    judged = paired[:, np.newaxis] & (from_an_edge[:, np.newaxis] >= _CONE_STEPS)

    whitened = np.stack([_whitened(_interpolated(signal, paired), unbroken) for signal in (first, second)])
    parts = (whitened[:, row : row + _ROWS_AT_ONCE] for row in range(0, len(paired), _ROWS_AT_ONCE))
    return np.where(judged, np.concatenate([_coherence(part) for part in parts]), np.float32(np.nan))


def nearest(flags: Bools) -> tuple[Integers, Integers]:
    """For each step, the last flagged one up to it and the first from it on. Beyond both ends counts as flagged."""
    count = flags.shape[-1]
    before = np.maximum.accumulate(np.where(flags, np.arange(count), -1), axis=-1)
    after = np.minimum.accumulate(np.where(flags, np.arange(count), count)[..., ::-1], axis=-1)[..., ::-1]
    return before, after


def _is_bridged(paired: Bools) -> Bools:
    before, after = nearest(paired)
    is_short = (after - before - 1) * STEP_S <= LONGEST_BRIDGED_S
    return np.asarray(is_short & (before >= 0) & (after < paired.shape[1]))


def _interpolated(signal: Float64, known: Bools) -> Float64:
    before, after = (np.clip(side, 0, known.shape[1] - 1) for side in nearest(known))
    earlier, later = (np.take_along_axis(signal, side, axis=1) for side in (before, after))
    return np.asarray(
        earlier + (later - earlier) * (np.arange(known.shape[1]) - before) / np.maximum(after - before, 1)
    )


def _whitened(signal: Float64, present: Bools) -> Float32:
    """What is left after each row's own first-order autoregression, at unit size, with zeros in the gaps.

    Red noise of any colour becomes white, so one threshold serves every pair of signals.
    """

    def centred(values: Float64, kept: Bools) -> Float64:
        values = np.where(kept, values, 0)
        return np.asarray((values - values.sum(axis=1, keepdims=True) / np.maximum(_totals(kept), 1)) * kept)

    signal = centred(signal, present)
    previous, follows = np.pad(signal[:, :-1], ((0, 0), (1, 0))), present & np.pad(present[:, :-1], ((0, 0), (1, 0)))
    redness = np.nan_to_num(ratio(_totals(signal * previous), _totals(np.square(previous) * follows)))
    residual = centred(signal - redness.clip(0, 1) * previous, follows)
    return np.nan_to_num(ratio(residual, np.sqrt(_totals(np.square(residual))))).astype(np.float32)


def _totals(values: Array) -> Array:
    return np.asarray(values.sum(axis=1, keepdims=True))


@lru_cache(maxsize=8)
def _gains(length: int) -> tuple[Float32, Float32]:
    """The wavelets, and the Gaussians that smooth along time, as (scales, bins).

    A peak gain of one at every scale is the usual transform's power divided by its scale.
    """
    scaled = 2 * np.pi * scipy.fft.fftfreq(length) * _SCALES[:, np.newaxis]
    gains = np.exp(-0.5 * np.square([scaled - _MORLET_OMEGA, scaled]))
    # Products with smaller numbers than this would be denormal, and slow.
    wavelets, smoothing = np.where(gains > 1e-9, gains, 0).astype(np.float32)
    return wavelets, smoothing


def _coherence(pair: Float32) -> Float32:
    steps = pair.shape[-1]
    length = scipy.fft.next_fast_len(steps + _PADDING_STEPS, real=True)
    wavelets, smoothing = _gains(length)
    first, second = scipy.fft.ifft(scipy.fft.fft(pair, length)[:, :, np.newaxis] * wavelets)
    # The two powers are real, so they go through the smoothing as the two parts of one number.
    products = np.stack([first * second.conj(), np.square(np.abs(first)) + 1j * np.square(np.abs(second))])
    along_time = scipy.fft.ifft(scipy.fft.fft(products) * smoothing)[..., :steps]
    cross, powers = np.sum(
        [weight * along_time[:, :, row : row + FREQUENCIES_HZ.size] for row, weight in enumerate(_ACROSS_SCALES)],
        axis=0,
    )
    return np.minimum(ratio(np.square(np.abs(cross)), powers.real * powers.imag), 1).astype(np.float32)


@dataclass(frozen=True)
class Chance:
    """What two independent noises reach."""

    threshold: float  # of coherence, which they pass with the probability SIGNIFICANCE
    cells: Integers
    shares: Float64  # of so many cells, 95 % of them have no more than this share above the threshold

    def share_95(self, cells: Array) -> Float64:
        return np.asarray(np.interp(cells, self.cells, self.shares))


@cache
def chance() -> Chance:
    """By seeded Monte Carlo, once in a process."""
    noise = coherence(*np.random.default_rng(0).standard_normal((2, _SURROGATES, _SURROGATE_STEPS)))
    threshold = float(np.quantile(noise[np.isfinite(noise)], 1 - SIGNIFICANCE))
    cells = np.isfinite(noise[0]).sum(axis=0).cumsum()
    significant = (noise > threshold).sum(axis=1).cumsum(axis=1)
    return Chance(threshold, cells, np.quantile(significant, 0.95, axis=0) / np.maximum(cells, 1))
