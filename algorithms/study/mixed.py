"""The tPAC study's mixed model: group, time and group × time fixed, infant random, by maximum likelihood.

The model takes an infant's residuals as independent. Those of overlapping windows are not, and its z-tests
also ignore how few infants there are. So intervals and p-values come from leaving out one infant at a time
within each group, on Welch's degrees of freedom. If all infants have the same times, the test of the group
is exactly Welch's t-test on their means.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.stats
from statsmodels.regression.mixed_linear_model import MixedLM

from algorithms.arrays import Bools, Float64

TERMS = ("intercept", "group", "time", "group × time")
FEWEST_PER_GROUP = 2


@dataclass(frozen=True)
class Effects:
    """One entry for each of the first `TERMS`. Intervals are 95 %."""

    estimate: Float64
    standard_error: Float64
    degrees_of_freedom: Float64
    low: Float64
    high: Float64
    p: Float64


@dataclass(frozen=True)
class MixedFit:
    effects: Effects
    p_model: Float64  # the model's own z-tests, as the paper has them
    infant_sd: float
    residual_sd: float
    centre_h: float
    converged: bool


def designs(series: Sequence[Float64], step_h: float, in_group: Bools) -> tuple[list[Float64], float]:
    """Each infant's design matrix, and the time after the first window at which the group effect is read.

    That time is the middle of the group with the shorter recordings, so neither group is extrapolated.
    Time is left out unless each group has enough infants with more than one window.
    """
    counts = np.array([len(values) for values in series])
    groups = (counts[in_group], counts[~in_group])
    terms = 4 if all((group > 1).sum() >= FEWEST_PER_GROUP for group in groups) else 2
    centre_h = float(min(group.mean() - 1 for group in groups) * step_h / 2)
    matrices = []
    for count, member in zip(counts, in_group, strict=True):
        ones, time_h = np.ones(count), np.arange(count) * step_h - centre_h
        matrices.append(np.column_stack([ones, member * ones, time_h, member * time_h][:terms]))
    return matrices, centre_h


def effects(series: Sequence[Float64], matrices: Sequence[Float64], in_group: Bools, variance_ratio: float) -> Effects:
    """Generalised least squares, given the infants' variance over the residual one, with jackknife errors."""
    products = []
    for values, matrix in zip(series, matrices, strict=True):
        weighted = matrix - matrix.sum(axis=0) * variance_ratio / (1 + len(values) * variance_ratio)
        products.append(weighted.T @ np.column_stack([matrix, values]))
    total = np.sum(products, axis=0)
    estimate = np.linalg.solve(total[:, :-1], total[:, -1])
    rest = total - np.array(products)
    without_one = np.linalg.solve(rest[..., :-1], rest[..., -1:])[..., 0]

    groups = (without_one[in_group], without_one[~in_group])
    freedoms = np.array([[len(group) - 1] for group in groups])
    variances = freedoms * np.array([group.var(axis=0) for group in groups])
    error = np.sqrt(variances.sum(axis=0))
    freedom = error**4 / (variances**2 / freedoms).sum(axis=0)
    margin = scipy.stats.t.ppf(0.975, freedom) * error
    p = 2 * scipy.stats.t.sf(np.abs(estimate / error), freedom)
    return Effects(estimate, error, freedom, estimate - margin, estimate + margin, p)


def fit(series: Sequence[Float64], step_h: float, in_group: Bools) -> MixedFit:
    """`series` holds each infant's values, `step_h` apart. `group` is those `in_group` minus the others."""
    matrices, centre_h = designs(series, step_h, in_group)
    values = np.concatenate(series)
    if len(values) == len(series):
        found = effects(series, matrices, in_group, 0)
        return MixedFit(found, np.full(2, np.nan), np.nan, np.nan, centre_h, converged=True)
    infants = np.repeat(np.arange(len(series)), [len(own) for own in series])
    scale = float(values.std())
    # It warns of every retry, and of an infant variance of zero. What matters is read from its result.
    with warnings.catch_warnings(action="ignore"):
        model = MixedLM(values / scale, np.vstack(matrices), infants).fit(reml=False, method=["bfgs", "powell"])
        infant_variance = float(model.cov_re[0, 0])
        return MixedFit(
            effects(series, matrices, in_group, infant_variance / model.scale),
            model.pvalues[: model.k_fe],
            scale * infant_variance**0.5,
            scale * float(model.scale) ** 0.5,
            centre_h,
            bool(model.converged),
        )
