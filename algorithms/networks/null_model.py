"""A graph set against seeded random graphs with the same degrees."""

import numpy as np

from algorithms.arrays import Bools, Float64, Integers, kernel, ratio
from algorithms.networks.binary import GLOBAL

RANDOM_GRAPHS = 100
SWAPS_PER_EDGE = 20
SEED = 1

Z_SCORED = ("assortativity", "hierarchy", "synchronisation")


def rewired(graph: Bools) -> Bools:
    """`RANDOM_GRAPHS` graphs, each made by swapping the ends of random pairs of edges."""
    # The complement's swaps are the same ones, and in a dense graph far fewer of them are refused.
    if graph.mean() > 0.5:
        off_diagonal = ~np.eye(len(graph), dtype=np.bool_)
        return ~rewired(~graph & off_diagonal) & off_diagonal
    edges = np.argwhere(np.triu(graph))
    draws = np.random.default_rng(SEED).integers(
        0, max(1, 2 * len(edges)), (RANDOM_GRAPHS, SWAPS_PER_EDGE * len(edges), 2)
    )
    graphs = np.repeat(graph[np.newaxis], RANDOM_GRAPHS, axis=0)
    _swap(graphs, np.ascontiguousarray(edges), draws)
    return graphs


@kernel
def _swap(graphs: Bools, first_edges: Integers, draws: Integers) -> None:
    """A draw picks an edge and one of its two directions."""
    for index in range(len(graphs)):
        graph, ends = graphs[index], first_edges.ravel().copy()
        for one, other in draws[index]:
            a, b, c, d = ends[one], ends[one ^ 1], ends[other], ends[other ^ 1]
            if a != d and c != b and not graph[a, d] and not graph[c, b]:
                graph[a, b] = graph[b, a] = graph[c, d] = graph[d, c] = False
                graph[a, d] = graph[d, a] = graph[c, b] = graph[b, c] = True
                ends[one ^ 1], ends[other ^ 1] = d, b


def against_random(graph: Bools) -> dict[str, float]:
    """Small-world γ, λ and σ, and z-scores. They are NaN where the random graphs give nothing to divide by."""
    stack = np.concatenate([graph[np.newaxis], rewired(graph)])
    gamma, lambda_ = (
        float(ratio(values[0], values[1:].mean()))
        for values in (GLOBAL[name](stack) for name in ("clustering", "path_length"))
    )
    small_world = {"gamma": gamma, "lambda": lambda_, "sigma": gamma / lambda_}
    return small_world | {f"{name}_z": _z_score(GLOBAL[name](stack)) for name in Z_SCORED}


def _z_score(values: Float64) -> float:
    random = values[1:][np.isfinite(values[1:])]
    if random.size < RANDOM_GRAPHS / 2 or random.std() < 1e-9:
        return np.nan
    return float((values[0] - random.mean()) / random.std(ddof=1))
