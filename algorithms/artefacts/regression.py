"""Removing a known source by least squares."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from algorithms.arrays import Float32, nth_smallest
from algorithms.pairs import PAIR_RATE_HZ, SAMPLES
from algorithms.timing import FRAME_S

_RIDGE = 1e-4
_TINY = np.float32(1e-12)


def lagged(reference: Float32, lags: range) -> Float32:
    """(lags, samples): the reference delayed by each number of samples, from before zero to after it."""
    padded = np.concatenate([np.zeros(lags[-1], np.float32), reference, np.zeros(-lags[0], np.float32)])
    return sliding_window_view(padded, SAMPLES)[:: lags.step]


def explained(pairs_uv: Float32, design: Float32, least_share: float, *, by_slope: bool = False) -> Float32:
    """What the rows of `design` account for in each pair, or zeros where that is under this share of its power.

    Each second weighs by the inverse of its power, or one burst would be fitted into the quiet around it.
    Fitting `by_slope` keeps slow waves from drowning a sharp source.
    """
    targets, rows = (_slope(part) if by_slope else part for part in (pairs_uv, design))
    power = np.square(targets).reshape(len(targets), FRAME_S, -1).sum(axis=(0, 2))
    # The ends of a frame are wrapped by its filters, and a second with no signal has nothing to fit.
    weights = np.where(power > nth_smallest(power, FRAME_S // 2) / 1000, 1 / np.sqrt(power + _TINY), np.float32(0))
    weights[[0, -1]] = 0
    targets, rows = (part * np.repeat(weights, PAIR_RATE_HZ) for part in (targets, rows))
    gram, products = (rows @ rows.T).astype(np.float64), rows @ targets.T
    gram[np.diag_indices(len(gram))] += _RIDGE * np.trace(gram) / len(gram) + _TINY**2
    gains = np.linalg.solve(gram, products).astype(np.float32)
    shares = (gains * products).sum(axis=0) / (np.square(targets).sum(axis=1) + _TINY)
    return np.asarray((gains * (shares >= least_share)).T @ design)


def _slope(signals: Float32) -> Float32:
    slopes = np.zeros(signals.shape, np.float32)
    np.subtract(signals[:, 1:], signals[:, :-1], out=slopes[:, 1:])
    return slopes
