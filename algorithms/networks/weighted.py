"""Metrics of undirected weighted graphs, shaped (graphs, nodes, nodes), with weights from 0 to 1."""

import numpy as np

from algorithms.arrays import Float64, Integers, kernel, ratio
from algorithms.networks.binary import laplacian_spectrum

_SMALLEST_GAIN = 1e-12


def strength(weights: Float64) -> Float64:
    return np.asarray(weights.sum(axis=2))


def clustering(weights: Float64) -> Float64:
    """Onnela's: the geometric mean of the weights of a node's triangles."""
    roots, degrees = np.cbrt(weights), np.count_nonzero(weights, axis=2)
    return np.nan_to_num(ratio((roots @ roots * roots).sum(axis=2), degrees * (degrees - 1)))


def global_efficiency(weights: Float64) -> Float64:
    """The mean inverse distance, where an edge is as long as its weight is small."""
    nodes = weights.shape[1]
    with np.errstate(divide="ignore"):
        distances = 1 / weights
    for via in range(nodes):
        distances = np.minimum(distances, distances[:, :, via, np.newaxis] + distances[:, np.newaxis, via])
    return np.asarray((1 / distances)[:, ~np.eye(nodes, dtype=np.bool_)].mean(axis=1))


def modularity(weights: Float64) -> Float64:
    """Newman's Q, at resolution 1, of the communities that `louvain` finds."""
    labels, strengths = louvain(weights), strength(weights)
    total = strengths.sum(axis=1)[:, np.newaxis, np.newaxis]
    excess = weights - ratio(strengths[:, :, np.newaxis] * strengths[:, np.newaxis], total)
    return ratio((excess * (labels[:, :, np.newaxis] == labels[:, np.newaxis])).sum(axis=(1, 2)), total[:, 0, 0])


@kernel
def louvain(weights: Float64) -> Integers:
    """Each node's community. Nodes are visited in order, so the result is always the same."""
    count, nodes, _ = weights.shape
    labels = np.empty((count, nodes), np.int64)
    for index in range(count):
        for node in range(nodes):
            labels[index, node] = node
        while True:
            # Each community becomes one node, under its label. The labels no longer in use have no edges.
            merged = np.zeros((nodes, nodes))
            for first in range(nodes):
                for second in range(nodes):
                    merged[labels[index, first], labels[index, second]] += weights[index, first, second]
            homes, moved = _move_nodes(merged)
            if not moved:
                break
            for node in range(nodes):
                labels[index, node] = homes[labels[index, node]]
    return labels


@kernel
def _move_nodes(weights: Float64) -> tuple[Integers, bool]:
    """Move each node to the community that raises Q most, until none would. Also says whether any did."""
    nodes = len(weights)
    homes, strengths, links = np.arange(nodes), np.zeros(nodes), np.empty(nodes)
    for node in range(nodes):
        strengths[node] = weights[node].sum()
    totals, whole = strengths.copy(), strengths.sum()
    moved, improving = False, whole > 0
    while improving:
        improving = False
        for node in range(nodes):
            links[:] = 0
            for other in range(nodes):
                links[homes[other]] += weights[node, other] * (other != node)
            best = homes[node]
            totals[best] -= strengths[node]
            for home in range(nodes):
                gain = links[home] - links[best] - (totals[home] - totals[best]) * strengths[node] / whole
                if links[home] > 0 and gain > _SMALLEST_GAIN:
                    best, moved, improving = home, True, True
            homes[node] = best
            totals[best] += strengths[node]
    return homes, moved


def six_features(weights: Float64) -> dict[str, Float64]:
    """Those of Amiri and Azemi, Comput. Intell. Electr. Eng. 13(1) (2022). A node's degree is its strength."""
    nodes, strengths = weights.shape[1], strength(weights)
    rich = (strengths >= strengths.mean(axis=1, keepdims=True) - 1e-12).astype(np.float64)

    def over_pairs(values: Float64) -> Float64:
        return np.asarray(np.einsum("gi,gij,gj->g", values, weights, values))

    return {
        "link_density": strengths.sum(axis=1) / (nodes * (nodes - 1)),
        "mean_degree": strengths.mean(axis=1),
        "algebraic_connectivity": laplacian_spectrum(weights)[:, 1],
        "rich_club": ratio(over_pairs(rich), rich.sum(axis=1) * (rich.sum(axis=1) - 1)),
        "energy": np.abs(np.linalg.eigvalsh(weights)).sum(axis=1),
        "s_metric": over_pairs(strengths) / 2,
    }
