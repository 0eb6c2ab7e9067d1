"""Ranks sets of wavelengths by the uncertainty that they leave."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Float64, Integers

# Sets grow a wavelength at a time. At each size, only the best go on if there would be more than this many.
MOST_SETS = 400_000


@dataclass(frozen=True)
class Ranking:
    sets: Integers  # (sets, count), as places among the candidates, the best first
    uncertainty_um: Float64  # (sets, chromophores)
    exhaustive: bool


def rank(absorbance: Float64, variance: Float64, count: int, target: int | None = None) -> Ranking:
    """By one chromophore's variance, or by the sum over all. Sets that cannot tell them apart are left out."""
    candidates, chromophores = absorbance.shape
    each = absorbance[:, :, np.newaxis] * absorbance[:, np.newaxis] / variance[:, np.newaxis, np.newaxis]
    # A trace of information about everything lets sets that are still too small be compared.
    trace = 1e-13 * each.max() * np.eye(chromophores)
    keys = np.random.default_rng(0).integers(0, 2**63 // candidates, candidates)
    sets, information, exhaustive = np.empty((1, 0), np.int64), trace[np.newaxis], True
    for _ in range(count):
        exhaustive &= len(sets) <= MOST_SETS // candidates
        sets = sets[: MOST_SETS // candidates]
        unused = np.ones((len(sets), candidates), dtype=np.bool_)
        np.put_along_axis(unused, sets, False, axis=1)
        parents, added = np.nonzero(unused)
        _, distinct = np.unique(keys[sets].sum(axis=1)[parents] + keys[added], return_index=True)
        parents, added = parents[distinct], added[distinct]
        sets, information = np.column_stack([sets[parents], added]), information[parents] + each[added]
        variances = np.linalg.inv(information).diagonal(axis1=1, axis2=2)
        order = np.argsort(variances.sum(axis=1) if target is None else variances[:, target], kind="stable")
        sets, information, variances = sets[order], information[order], variances[order]
    resolved = variances.max(axis=1) * trace[0, 0] < 1e-3
    return Ranking(np.sort(sets[resolved], axis=1), np.sqrt(variances[resolved]), exhaustive)
