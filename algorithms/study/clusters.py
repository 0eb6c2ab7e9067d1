"""Cluster permutation over time and channels. A cluster's mass is the sum of its t-values."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import scipy.stats

from algorithms.arrays import Array, Bools, Float64, ratio

PERMUTATIONS = 2000
ALPHA = 0.05
_BATCH = 250


@dataclass(frozen=True)
class Cluster:
    cells: Bools  # (times, channels)
    mass: float
    p: float


def cluster_test(values: Float64, neighbours: Bools, in_group: Bools | None = None) -> tuple[Float64, list[Cluster]]:
    """The t-map of (infants, times, channels) and its two-sided clusters, heaviest first. NaN is left out.

    Without groups the mean is tested against zero, by flipping each infant's sign. With them, those `in_group`
    are compared with the others by Welch's t, and the labels are shuffled.
    """
    infants, times, channels = values.shape
    generator, flat = np.random.default_rng(0), values.reshape(infants, -1)
    # The first arrangement is the observed one.
    if in_group is None:
        signs = np.vstack([np.ones(infants), generator.choice([-1.0, 1.0], (PERMUTATIONS - 1, infants))])
        difference, variance = _mean_and_its_variance(flat, signs)
    else:
        labels = np.vstack([in_group, generator.permuted(np.tile(in_group, (PERMUTATIONS - 1, 1)), axis=1)])
        first, second = (_mean_and_its_variance(flat, side.astype(np.float64)) for side in (labels, ~labels))
        difference, variance = first[0] - second[0], first[1] + second[1]
    t = ratio(difference, np.sqrt(variance))
    threshold = scipy.stats.t.ppf(1 - ALPHA / 2, infants - (1 if in_group is None else 2))
    beyond = np.where(np.abs(t) > threshold, t, 0)

    links = np.kron(np.eye(times), neighbours) + np.kron(np.eye(times, k=1), np.eye(channels))
    edges = np.array(np.nonzero(np.triu(links)))
    batches = np.split(beyond, range(_BATCH, PERMUTATIONS, _BATCH))
    heaviest = np.concatenate([np.abs(_label(batch, edges)[1]).max(axis=1) for batch in batches])
    (labels,), (masses,) = _label(beyond[:1], edges)
    clusters = []
    for label in np.unique(labels[masses != 0]):
        cells = labels == label
        mass = float(masses[cells][0])
        clusters.append(Cluster(cells.reshape(times, channels), mass, float(np.mean(heaviest >= abs(mass) - 1e-9))))
    return t[0].reshape(times, channels), sorted(clusters, key=lambda cluster: -abs(cluster.mass))


def _mean_and_its_variance(values: Float64, weights: Float64) -> tuple[Float64, Float64]:
    """For each row of weights, which are 1, −1 or 0 for an infant."""
    known, used = np.nan_to_num(values), np.abs(weights)
    count = used @ np.isfinite(values)
    mean = ratio(weights @ known, count)
    return mean, ratio(np.maximum(used @ known**2 - count * mean**2, 0), count * (count - 1))


def _label(beyond: Float64, edges: Array) -> tuple[Array, Float64]:
    """Each cell's cluster and that cluster's mass, for many maps (maps, cells) as one graph."""
    maps, joined = np.nonzero(beyond[:, edges[0]] * beyond[:, edges[1]] > 0)
    first, second = maps * beyond.shape[1] + edges[:, joined]
    graph = scipy.sparse.csr_array((np.ones(len(maps)), (first, second)), shape=(beyond.size, beyond.size))
    labels = scipy.sparse.csgraph.connected_components(graph, directed=False)[1].reshape(beyond.shape)
    return labels, np.asarray(np.bincount(labels.ravel(), beyond.ravel())[labels], dtype=np.float64)
