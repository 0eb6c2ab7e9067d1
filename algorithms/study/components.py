"""Correlated component analysis, after Truong (2022), ch. 2.

With C_w the mean covariance within repeats (trials or infants) and C_b the mean cross-covariance between them,
the filters w solve C_w⁻¹·C_b·w = λ·w. A period's correlation is wᵀC_b·w / wᵀC_w·w, and the scalp patterns are
C_w·W·(WᵀC_w·W)⁻¹.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.signal

from algorithms.arrays import Array, Float64, ratio
from algorithms.markers.power import BANDS_HZ, SEGMENT_S

COMPONENTS = 3
SHRINKAGE = 0.1
SURROGATES = 999
# Fewer have so few arrangements of signs that none could reach p = 0.05.
FEWEST_REPEATS = 6
LEVEL_QUANTILE = 0.95


@dataclass(frozen=True)
class Components:
    """Periods are the baseline, then the others. A pattern's largest entry is 1, so components are in µV there."""

    filters: Float64  # (channels, components)
    patterns: Float64  # (channels, components)
    correlation: Float64  # (periods, components)
    level: Float64  # (periods,): what the best component exceeds in 5 % of surrogates
    p: Float64  # (periods, components)


def correlated_components(
    repeats_uv: Array, baseline: slice, periods: Sequence[slice], surrogates: int = SURROGATES
) -> Components:
    """`repeats_uv` is (repeats, channels, samples). The filters are fitted to all `periods` together.

    Fitted filters find some correlation in any noise. So each surrogate flips the sign of random repeats, which
    leaves all but their agreement as it was, and fits the filters again. Circular shifts would not do: they move
    the edges of slow drifts, and let noise pass too often.
    """
    count, channels, _ = repeats_uv.shape
    pieces = [repeats_uv[..., span].astype(np.float64) for span in (baseline, *periods)]
    pieces = [piece - piece.mean(axis=2, keepdims=True) for piece in pieces]
    within = np.array([np.tensordot(piece, piece, axes=([0, 2], [0, 2])) / count for piece in pieces])
    pooled = within[1:].sum(axis=0)
    shrunk = (1 - SHRINKAGE) * pooled + SHRINKAGE * np.trace(pooled) / channels * np.eye(channels)
    # An average reference leaves one direction empty, and a filter there would correlate rounding errors.
    spanned = scipy.linalg.orth(pooled, rcond=1e-8)

    def solve(signs: Float64) -> tuple[Float64, Float64]:
        totals = [np.tensordot(signs, piece, axes=1) for piece in pieces]
        between = (np.array([total @ total.T for total in totals]) - count * within) / (count * (count - 1))
        _, vectors = scipy.linalg.eigh(spanned.T @ between[1:].sum(axis=0) @ spanned, spanned.T @ shrunk @ spanned)
        filters = spanned @ vectors[:, ::-1][:, :COMPONENTS]
        return filters, ratio(*((filters * (matrices @ filters)).sum(axis=1) for matrices in (between, within)))

    filters, correlation = solve(np.ones(count))
    flips = np.random.default_rng(0).choice([-1.0, 1.0], (surrogates, count))
    best = np.array([solve(signs)[1].max(axis=1) for signs in flips])
    p = (1 + (best[..., np.newaxis] >= correlation - 1e-9).sum(axis=0)) / (1 + surrogates)

    patterns = pooled @ filters @ np.linalg.inv(filters.T @ pooled @ filters)
    peaks = patterns[np.abs(patterns).argmax(axis=0), np.arange(patterns.shape[1])]
    return Components(filters * peaks, patterns / peaks, correlation, np.quantile(best, LEVEL_QUANTILE, axis=0), p)


def band_power(courses_uv: Array, periods: Sequence[slice], rate_hz: int) -> Float64:
    """The mean Welch power of (trials, components, samples), as (periods, components, bands).

    All periods use one segment length, so that their ratios are fair. A band whose slowest wave is longer is NaN.
    """
    samples = min(SEGMENT_S * rate_hz, *(span.stop - span.start for span in periods))
    powers = []
    for span in periods:
        frequencies_hz, density = scipy.signal.welch(courses_uv[..., span], rate_hz, "hamming", samples)
        weights = [
            ((low <= frequencies_hz) & (frequencies_hz < high)) * (1 if low * samples >= rate_hz else np.nan)
            for low, high in BANDS_HZ.values()
        ]
        powers.append(density.mean(axis=0) @ np.transpose(weights) * rate_hz / samples)
    return np.array(powers)
