"""How a period's networks differ from a baseline's."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from algorithms.arrays import ratio
from algorithms.markers.power import BANDS_HZ as COHERENCE_BANDS
from algorithms.networks.bursts import KINDS
from algorithms.networks.correlation import BANDS_HZ as CORRELATION_BANDS


def _compare(before: dict[str, float], after: dict[str, float]) -> dict[str, dict[str, float]]:
    return {
        name: {
            "baseline": before[name],
            "value": value,
            "difference": value - before[name],
            "relative": float(ratio(value - before[name], abs(before[name]))),
        }
        for name, value in after.items()
    }


def change(baseline: dict[str, Any], period: dict[str, Any]) -> dict[str, Any]:
    """For each graph that both have: the difference of their matrices, and of each number that sums one up."""
    summaries: dict[str, tuple[Collection[str], Callable[[dict[str, Any]], dict[str, float]]]] = {
        "imcoh": (COHERENCE_BANDS, lambda graph: graph["global_area"]),
        "burst_suppression": (KINDS, lambda graph: {name: f["mean"] for name, f in graph["features"].items()}),
        "cross_correlation": (CORRELATION_BANDS, lambda graph: graph["metrics"]),
    }
    result: dict[str, Any] = {}
    for analysis, (names, numbers_of) in summaries.items():
        result[analysis] = dict.fromkeys(names)
        for name in names if baseline[analysis] and period[analysis] else ():
            before, after = baseline[analysis][name], period[analysis][name]
            if all(graph and graph["matrix"] is not None for graph in (before, after)):
                difference = np.subtract(after["matrix"], before["matrix"])
                result[analysis][name] = {
                    "matrix": difference,
                    "metrics": _compare(numbers_of(before), numbers_of(after)),
                }
    return result
