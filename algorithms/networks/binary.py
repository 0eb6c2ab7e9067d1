"""Metrics of undirected binary graphs. Each takes a stack shaped (graphs, nodes, nodes). NaN is undefined."""

from collections.abc import Callable

import numpy as np

from algorithms.arrays import Bools, Float64, Integers, kernel, ratio

Metric = Callable[[Bools], Float64]

SPARSITIES = np.arange(1, 20) / 20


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
    return np.asarray(graphs.sum(axis=2, dtype=np.float64))


def clustering(graphs: Bools) -> Float64:
    """The share of a node's pairs of neighbours that are linked, and 0 if it has no such pair."""
    links, degrees = graphs.astype(np.float64), degree(graphs)
    return np.nan_to_num(ratio((links @ links * links).sum(axis=2), degrees * (degrees - 1)))


@kernel
def _search(graph: Bools, allowed: Bools, source: int, order: Integers, steps: Integers) -> int:
    """Breadth first through the allowed nodes. Fills `order` and `steps`, and says how many were reached."""
    steps[:] = -1
    order[0], steps[source], reached, visited = source, 0, 1, 0
    while visited < reached:
        here = order[visited]
        visited += 1
        for node in range(len(graph)):
            if graph[here, node] and allowed[node] and steps[node] < 0:
                order[reached], steps[node] = node, steps[here] + 1
                reached += 1
    return reached


@kernel
def _closeness(graph: Bools, allowed: Bools, source: int, order: Integers, steps: Integers) -> float:
    total = 0.0
    for place in range(1, _search(graph, allowed, source, order, steps)):
        total += 1 / steps[order[place]]
    return total


@kernel
def efficiency(graphs: Bools) -> Float64:
    """A node's mean inverse distance to the others."""
    count, nodes, _ = graphs.shape
    result, everyone = np.empty((count, nodes)), np.ones(nodes, np.bool_)
    order, steps = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for index in range(count):
        for node in range(nodes):
            result[index, node] = _closeness(graphs[index], everyone, node, order, steps) / (nodes - 1)
    return result


@kernel
def local_efficiency(graphs: Bools) -> Float64:
    """The efficiency among a node's neighbours, without it."""
    count, nodes, _ = graphs.shape
    result = np.zeros((count, nodes))
    order, steps = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for index in range(count):
        for node in range(nodes):
            neighbours, total, size = graphs[index, node], 0.0, 0
            for source in range(nodes):
                if neighbours[source]:
                    total += _closeness(graphs[index], neighbours, source, order, steps)
                    size += 1
            if size > 1:
                result[index, node] = total / (size * (size - 1))
    return result


@kernel
def betweenness(graphs: Bools) -> Float64:
    """Shortest paths through a node, by Brandes's method. Both directions count, as in the BCT."""
    count, nodes, _ = graphs.shape
    result, everyone = np.zeros((count, nodes)), np.ones(nodes, np.bool_)
    order, steps = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    paths, share = np.empty(nodes), np.empty(nodes)
    for index in range(count):
        graph = graphs[index]
        for source in range(nodes):
            reached = _search(graph, everyone, source, order, steps)
            paths[:], share[:] = 0, 0
            paths[source] = 1
            for place in range(1, reached):
                for parent in order[:place]:
                    if graph[parent, order[place]] and steps[parent] + 1 == steps[order[place]]:
                        paths[order[place]] += paths[parent]
            for place in range(reached - 1, 0, -1):
                node = order[place]
                for parent in order[:place]:
                    if graph[parent, node] and steps[parent] + 1 == steps[node]:
                        share[parent] += paths[parent] / paths[node] * (1 + share[node])
                result[index, node] += share[node]
    return result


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
