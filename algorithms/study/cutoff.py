"""ROC analysis in which the infant is the unit: however many windows it has, each infant counts once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import scipy.optimize
import scipy.stats
from sklearn.metrics import roc_curve
from sklearn.model_selection import RepeatedStratifiedKFold

from algorithms.arrays import Bools, Float64, ratio

FOLDS = 5
REPEATS = 10
_Z_95 = float(scipy.stats.norm.ppf(0.975))


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Validated:
    """The cut-off is that of all infants. Its accuracy is that of cut-offs which never saw the infant judged."""

    cutoff: float
    above: bool
    auc: Estimate
    sensitivity: Estimate
    specificity: Estimate


def auc(values: Float64, positive: Bools) -> Float64:
    """Along the first axis, how often a positive case is higher than a negative one. NaN is left out."""
    ranks = scipy.stats.rankdata(values, axis=0, nan_policy="omit")
    positives, negatives = (np.isfinite(values[side]).sum(axis=0) for side in (positive, ~positive))
    return ratio(np.nansum(ranks[positive], axis=0) - positives * (positives + 1) / 2, positives * negatives)


def youden_cutoff(series: Sequence[Float64], affected: Bools, above: bool) -> float:
    """Where sensitivity + specificity is highest: midway between two values, and the middle one of equals."""
    counts, sign = np.array([len(values) for values in series]), 1 if above else -1
    false, true, thresholds = roc_curve(
        np.repeat(affected, counts),
        sign * np.concatenate(series),
        sample_weight=np.repeat(1 / counts, counts),
        drop_intermediate=False,
    )
    gain = (true - false)[1:]
    best = 1 + np.flatnonzero(np.isclose(gain, gain.max()))
    place = best[(len(best) - 1) // 2]
    return float(sign * thresholds[place : place + 2].mean())


def cross_validate(series: Sequence[Float64], affected: Bools) -> Validated:
    """`series` holds each infant's windows. Direction and cut-off are both chosen anew in each fold.

    AUC is averaged over folds. Pooling the folds' scores instead would put it below 0.5 when there is no effect.
    """
    higher = _pairwise_auc(series)

    def auc_among(infants: Bools) -> float:
        return float(higher[np.ix_(infants & affected, infants & ~affected)].mean())

    def learn(infants: Bools) -> tuple[float, bool]:
        above = auc_among(infants) > 0.5
        return youden_cutoff(list(compress(series, infants)), affected[infants], above), above

    sizes = int(affected.sum()), int((~affected).sum())
    folds = RepeatedStratifiedKFold(n_splits=min(FOLDS, *sizes), n_repeats=REPEATS, random_state=0)
    aucs, flagged = [], np.zeros(len(series))
    for _, held_out in folds.split(affected, affected):
        tested = np.isin(np.arange(len(series)), held_out)
        cutoff, above = learn(~tested)
        aucs.append(auc_among(tested) if above else 1 - auc_among(tested))
        for place in held_out:
            flagged[place] += np.mean(series[place] >= cutoff if above else series[place] <= cutoff)
    flagged /= REPEATS
    return Validated(
        *learn(np.ones(len(series), dtype=np.bool_)),
        auc=auc_estimate(float(np.mean(aucs)), *sizes),
        sensitivity=share_estimate(float(flagged[affected].mean()), sizes[0]),
        specificity=share_estimate(float(1 - flagged[~affected].mean()), sizes[1]),
    )


def _pairwise_auc(series: Sequence[Float64]) -> Float64:
    """How often a window of the row's infant is higher than one of the column's."""
    counts = np.array([len(values) for values in series])
    everyone, starts = np.concatenate(series), counts.cumsum() - counts
    columns = []
    for ordered in map(np.sort, series):
        beaten = np.searchsorted(ordered, everyone, "left") + np.searchsorted(ordered, everyone, "right")
        columns.append(np.add.reduceat(beaten, starts) / (2 * len(ordered) * counts))
    return np.column_stack(columns)


def share_estimate(share: float, infants: int) -> Estimate:
    """With Wilson's interval. Unlike a bootstrap's, it does not shrink to nothing when a small cohort is all right."""
    weight = _Z_95**2 / infants
    margin = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + side * margin) / (1 + weight) for side in (-1, 1))
    return Estimate(share, (float(np.clip(low, 0, share)), float(np.clip(high, share, 1))))


def auc_estimate(area: float, positives: int, negatives: int) -> Estimate:
    """With a score interval: every AUC whose own Hanley-McNeil variance, made symmetric, could give this one."""

    def excess(true: float) -> float:
        spread = 1 + ((positives + negatives) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        return float(abs(area - true) - _Z_95 * np.sqrt(true * (1 - true) * spread / (positives * negatives)))

    inside = float(np.clip(area, 1e-9, 1 - 1e-9))
    low, high = (scipy.optimize.brentq(excess, inside, end) if abs(area - end) > 1e-9 else end for end in (0, 1))
    return Estimate(area, (float(min(low, area)), float(max(high, area))))
