"""Metrics of undirected binary graphs. Each takes a stack shaped (graphs, nodes, nodes). NaN is undefined."""

from collections.abc import Callable

import numpy as np

from algorithms.arrays import Array, Bools, Float64, kernel, ratio

Metric = Callable[[Bools], Float64]

SPARSITIES = np.arange(1, 20) / 20
_UNREACHED = 10_000  # steps; also from a node to itself. Twice this fits 16 bits


def strongest(weights: Float64, shares: Float64) -> Bools:
    """Keep each share of the pairs, the strongest first, as (matrices, shares, nodes, nodes).

    Half an edge rounds up. Among equal weights the earlier pair wins, and a weight of zero is never an edge.
    """
    nodes = weights.shape[-1]
    first, second = np.triu_indices(nodes, k=1)
    pairs = weights[:, first, second]
    ranks = np.argsort(-pairs, axis=1, kind="stable").argsort(axis=1)
    counts = np.floor(shares * first.size + 0.5 + 1e-9)
    graphs = np.zeros((len(weights), shares.size, nodes, nodes), dtype=np.bool_)
    kept = (ranks[:, np.newaxis] < counts[:, np.newaxis]) & (pairs > 0)[:, np.newaxis]
    graphs[..., first, second] = graphs[..., second, first] = kept
    return graphs


def degree(graphs: Bools) -> Float64:
    return np.asarray(graphs @ np.ones(graphs.shape[1]))


def clustering(graphs: Bools) -> Float64:
    """The share of a node's pairs of neighbours that are linked, and 0 if it has no such pair."""
    links, degrees = graphs.astype(np.float64), degree(graphs)
    return np.asarray(np.einsum("gij,gij->gi", links @ links, links) / np.maximum(degrees * (degrees - 1), 1))


def _side_by_side(graphs: Bools) -> Bools:
    """As (nodes, nodes, graphs). The graphs are small and many, so the kernels' inner loops run across them."""
    return np.ascontiguousarray(graphs.transpose(1, 2, 0))


@kernel
def _distances(links: Bools) -> Array:
    """Steps between every two nodes, by Floyd and Warshall's method, for graphs side by side."""
    nodes, _, count = links.shape
    steps = np.where(links, np.int16(1), np.int16(_UNREACHED))
    for via in range(nodes):
        for first in range(nodes):
            for second in range(first):
                if via != first and via != second:
                    for index in range(count):
                        detour = np.int16(steps[first, via, index] + steps[second, via, index])
                        steps[first, second, index] = min(steps[first, second, index], detour)
                    for index in range(count):
                        steps[second, first, index] = steps[first, second, index]
    return steps


@kernel
def _closeness(links: Bools) -> Float64:
    """Each node's summed inverse distance to the others, as (nodes, graphs)."""
    nodes, _, count = links.shape
    steps, totals = _distances(links), np.zeros((nodes, count))
    for first in range(nodes):
        for second in range(nodes):
            for index in range(count):
                totals[first, index] += (steps[first, second, index] < _UNREACHED) / steps[first, second, index]
    return totals


def efficiency(graphs: Bools) -> Float64:
    """A node's mean inverse distance to the others."""
    return np.asarray(_closeness(_side_by_side(graphs)).T / (graphs.shape[1] - 1))


def local_efficiency(graphs: Bools) -> Float64:
    """The efficiency among a node's neighbours, without it, and 0 if it has fewer than two."""
    links, degrees = _side_by_side(graphs), degree(graphs)
    totals = [_closeness(links & neighbours & neighbours[:, np.newaxis]).sum(axis=0) for neighbours in links]
    return np.asarray(np.transpose(totals) / np.maximum(degrees * (degrees - 1), 1))


def betweenness(graphs: Bools) -> Float64:
    """The share of the shortest paths between two other nodes that pass through a node, summed over them.

    Both directions count, as in the BCT.
    """
    steps = _distances(_side_by_side(graphs))
    reached = steps < _UNREACHED
    # The shortest paths between nodes so many steps apart are the walks of that length.
    links = graphs.astype(np.float64)
    walks, paths = links, (steps == 1).astype(np.float64)
    for length in range(2, steps.max(initial=1, where=reached) + 1):
        walks = walks @ links
        np.copyto(paths, walks.transpose(1, 2, 0), where=steps == length)
    return 2 * _through(steps, paths, reached / np.maximum(paths, 1)).T


@kernel
def _through(steps: Array, paths: Float64, share_of_one: Float64) -> Float64:
    nodes, _, count = steps.shape
    totals = np.zeros((nodes, count))
    for via in range(nodes):
        for first in range(nodes):
            for second in range(first):
                for index in range(count):
                    on_the_way = steps[first, via, index] + steps[second, via, index] == steps[first, second, index]
                    through = paths[first, via, index] * paths[second, via, index]
                    totals[via, index] += on_the_way * through * share_of_one[first, second, index]
    return totals


def assortativity(graphs: Bools) -> Float64:
    """The correlation of the degrees at the two ends of an edge."""
    degrees = degree(graphs)
    ends, total = degrees.sum(axis=1), np.square(degrees).sum(axis=1)
    products = np.einsum("gi,gij,gj->g", degrees, graphs, degrees)
    # Whole numbers throughout, so a regular graph gives exactly 0 / 0.
    return ratio(ends * products - total**2, ends * (degrees**3).sum(axis=1) - total**2)


def hierarchy(graphs: Bools) -> Float64:
    """Minus the slope of log clustering on log degree, over the nodes that have any clustering."""
    clusterings = clustering(graphs)
    used = clusterings > 0
    x, y = (np.log(np.where(used, values, 1)) for values in (degree(graphs), clusterings))
    x = (x - x.sum(axis=1, keepdims=True) / np.maximum(used.sum(axis=1, keepdims=True), 1)) * used
    spread = np.square(x).sum(axis=1)
    return -ratio((x * y).sum(axis=1), np.where(spread > 1e-12, spread, 0))


def laplacian_spectrum(weights: Float64) -> Float64:
    """Ascending, with rounding noise around zero removed."""
    eigenvalues = np.linalg.eigvalsh(weights.sum(axis=2)[..., np.newaxis] * np.eye(weights.shape[1]) - weights)
    return np.where(eigenvalues > 1e-10, eigenvalues, 0)


def synchronisation(graphs: Bools) -> Float64:
    """The second-smallest eigenvalue of the Laplacian over its largest: 0 for a graph in pieces."""
    eigenvalues = laplacian_spectrum(graphs.astype(np.float64))
    return ratio(eigenvalues[:, 1], eigenvalues[:, -1])


# Path lengths are harmonic means, since a graph may be in pieces.
NODAL: dict[str, Metric] = {
    "clustering": clustering,
    "path_length": lambda graphs: ratio(1, efficiency(graphs)),
    "efficiency": efficiency,
    "local_efficiency": local_efficiency,
    "degree": degree,
    "betweenness": betweenness,
}
GLOBAL: dict[str, Metric] = {
    "clustering": lambda graphs: clustering(graphs).mean(axis=1),
    "path_length": lambda graphs: ratio(1, efficiency(graphs).mean(axis=1)),
    "global_efficiency": lambda graphs: efficiency(graphs).mean(axis=1),
    "local_efficiency": lambda graphs: local_efficiency(graphs).mean(axis=1),
    "assortativity": assortativity,
    "hierarchy": hierarchy,
    "synchronisation": synchronisation,
}


def sweep(metric: Metric, graphs: Bools) -> Float64:
    """A metric over the graphs of `strongest`, as (matrices, sparsities) or (matrices, sparsities, nodes)."""
    values = metric(graphs.reshape(-1, *graphs.shape[2:]))
    return values.reshape(*graphs.shape[:2], *values.shape[1:])


def area(curves: Float64) -> Float64:
    """The trapezoid area along the sparsities (axis 1), over the steps whose ends are both defined."""
    steps = (curves[:, 1:] + curves[:, :-1]) / 2 * (SPARSITIES[1] - SPARSITIES[0])
    return np.where(np.isfinite(steps).any(axis=1), np.nansum(steps, axis=1), np.nan)
