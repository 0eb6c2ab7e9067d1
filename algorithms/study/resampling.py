"""Pooled statistics with bootstrap intervals. Infants are resampled, since one infant's seconds resemble each other."""

from collections.abc import Sequence

import numpy as np

from algorithms.arrays import Array, Float64, Integers, ratio
from algorithms.study.cutoff import Estimate

RESAMPLES = 2000
_LIMITS_SD = 1.96


class Resampling:
    def __init__(self, infants: int) -> None:
        drawn = np.random.default_rng(0).multinomial(infants, np.full(infants, 1 / infants), RESAMPLES)
        # How often each infant counts: first in the cohort itself, then in each resample.
        self.counts: Integers = np.vstack([np.ones(infants, dtype=np.int64), drawn])

    def rate(self, numerators: Array, denominators: Array) -> Estimate:
        return _estimate(ratio(self.counts @ numerators, self.counts @ denominators))

    def median(self, values: Float64) -> Estimate:
        """Over the infants whose value is not NaN."""
        known = ~np.isnan(values)
        drawn = (np.repeat(values[known], counts[known]) for counts in self.counts)
        return _estimate(np.array([np.median(own) if own.size else np.nan for own in drawn]))

    def auc(self, positives: Sequence[Float64], negatives: Sequence[Float64]) -> Estimate:
        """Of all infants' scores together. A resample only weighs the pairs of infants anew."""
        sizes, other_sizes = (np.array([len(own) for own in side]) for side in (positives, negatives))
        owners, everyone = np.repeat(np.arange(len(sizes)), sizes), np.concatenate(positives)
        wins = np.column_stack([np.bincount(owners, _beaten(everyone, own), len(sizes)) for own in negatives])
        counts = self.counts.astype(np.float64)
        return _estimate(ratio(((counts @ wins) * counts).sum(axis=1), (counts @ sizes) * (counts @ other_sizes)))

    def agreement(self, infants: Integers, ours: Float64, theirs: Float64) -> dict[str, Estimate]:
        """Of paired values, each with its infant's place. Differences are ours minus theirs."""

        def total(values: Float64) -> Float64:
            return np.asarray(self.counts @ np.bincount(infants, values, self.counts.shape[1]), dtype=np.float64)

        pairs = total(np.ones(len(infants)))

        def mean(values: Float64) -> Float64:
            return ratio(total(values), pairs)

        def covariance(first: Float64, second: Float64) -> Float64:
            product = mean(first * second)
            excess = product - mean(first) * mean(second)
            # Rounding must not give a spread to values that are all alike.
            return np.where(np.abs(excess) < 1e-12 * np.abs(product), 0, excess)

        difference = ours - theirs
        bias, shared = mean(difference), covariance(ours, theirs)
        our_variance, their_variance = covariance(ours, ours), covariance(theirs, theirs)
        margin = _LIMITS_SD * np.sqrt(ratio(covariance(difference, difference) * pairs, pairs - 1))
        concordance = ratio(2 * shared, our_variance + their_variance + bias**2)
        statistics = {
            "concordance": np.where(pairs > 1, concordance, np.nan),
            "correlation": ratio(shared, np.sqrt(our_variance * their_variance)),
            "mean_difference": bias,
            "mean_absolute_difference": mean(np.abs(difference)),
            "lower_limit": bias - margin,
            "upper_limit": bias + margin,
        }
        return {name: _estimate(values) for name, values in statistics.items()}


def area_under_curve(positives: Float64, negatives: Float64) -> float:
    """A score may be minus infinity, which loses to all."""
    return float(ratio(_beaten(positives, negatives).sum(), len(positives) * len(negatives)))


def _beaten(scores: Float64, others: Float64) -> Float64:
    """How many of the others each score exceeds. A tie is half."""
    ordered = np.sort(others)
    return (np.searchsorted(ordered, scores, "left") + np.searchsorted(ordered, scores, "right")) / 2


def _estimate(values: Float64) -> Estimate:
    """Resamples in which it is undefined are passed over. Where the rest are alike, nothing is known of its spread."""
    resampled = values[1:][~np.isnan(values[1:])]
    low, high = np.quantile(resampled, [0.025, 0.975]) if resampled.size else (np.nan, np.nan)
    known = not (np.isnan(values[0]) or np.isclose(low, high))
    return Estimate(float(values[0]), (float(low), float(high)) if known else (np.nan, np.nan))
