"""Networks of imaginary coherence, after Kang (2023): rolling trends, and everything about one period."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from algorithms.arrays import Bools, Float64, ratio
from algorithms.electrodes import side_of
from algorithms.markers import coherence
from algorithms.markers.power import BANDS_HZ
from algorithms.montage import Montage
from algorithms.networks import binary
from algorithms.networks.null_model import against_random
from algorithms.sums import History
from algorithms.trends.windows import Columns, Windows

FEWEST_NODES = 4

_LOBES = {"frontal": r"(Fp|AF|F)\d", "centro-temporal": r"(FC|FT|C|T|CP|TP)\d", "parieto-occipital": r"(P|PO|O)\d"}
REGIONS = [f"{side} {lobe}" for side, lobe in product(("left", "right"), _LOBES)]


def bands(montage: Montage) -> Sequence[str]:
    return list(BANDS_HZ) if len(montage.leads) >= FEWEST_NODES else []


def bands_by_lead(montage: Montage) -> Sequence[str]:
    return [f"{band}:{lead}" for band in bands(montage) for lead in montage.leads]


def sweep_trend(windows: Windows, metric: binary.Metric) -> Columns:
    """The channel is a band, or for a nodal metric a band and a lead. Every electrode must have a value."""
    band, _, lead = windows.channel.partition(":")
    columns = coherence.matrix_trend(replace(windows, channel=band))
    whole = np.asarray(np.isfinite(columns["value"]).all(axis=(1, 2)))
    curves = binary.sweep(metric, binary.strongest(np.nan_to_num(columns["value"]), binary.SPARSITIES))
    curves = curves[..., windows.montage.leads.index(lead)] if lead else curves
    reason = np.where(whole, np.array(None), "an electrode has no usable epochs")
    return columns | {"value": np.where(whole[:, np.newaxis], curves, np.nan), "reason": reason}


def area_trend(windows: Windows, metric: binary.Metric) -> Columns:
    columns = sweep_trend(windows, metric)
    return columns | {"value": binary.area(columns["value"])}


def analyse(history: History, blocks: range, leads: Sequence[str]) -> dict[str, Any]:
    rows = [history.montage.leads.index(lead) for lead in leads]
    matrices = coherence.summary(history, blocks)
    return {"channels": list(leads)} | {
        band: _of_band(np.array(matrices[band])[np.ix_(rows, rows)], leads) for band in BANDS_HZ
    }


def _of_band(matrix: Float64, leads: Sequence[str]) -> dict[str, Any] | None:
    if not np.isfinite(matrix).all():
        return None
    return {
        "matrix": matrix,
        "sparsity": binary.SPARSITIES,
        **graph_measures(binary.strongest(matrix[np.newaxis], binary.SPARSITIES), leads),
        "regions": {"names": REGIONS, "strength": region_strengths(matrix, leads)},
    }


def graph_measures(graphs: Bools, nodes: Sequence[str]) -> dict[str, Any]:
    """Every metric of one matrix's graphs, as a curve over their sparsities and as its area."""
    curves = {name: binary.sweep(metric, graphs) for name, metric in binary.GLOBAL.items()}
    normalised = [against_random(graph) for graph in graphs[0]]
    curves |= {name: np.array([[point[name] for point in normalised]]) for name in normalised[0]}
    nodal = {name: binary.sweep(metric, graphs) for name, metric in binary.NODAL.items()}
    return {
        "global": {name: curve[0] for name, curve in curves.items()},
        "global_area": {name: binary.area(curve)[0] for name, curve in curves.items()},
        "nodal": {name: dict(zip(nodes, curve[0].T, strict=True)) for name, curve in nodal.items()},
        "nodal_area": {name: dict(zip(nodes, binary.area(curve)[0], strict=True)) for name, curve in nodal.items()},
    }


def region_strengths(matrix: Float64, leads: Sequence[str]) -> Float64:
    """The mean weight between, and within, the regions. Midline electrodes and pairs belong to none."""
    members = np.array(
        [
            [side_of(lead) == side and bool(re.fullmatch(f"{pattern}+", lead)) for lead in leads]
            for side, pattern in product(("left", "right"), _LOBES.values())
        ],
        dtype=np.float64,
    )
    off_diagonal = 1 - np.eye(len(leads))
    return ratio(members @ (matrix * off_diagonal) @ members.T, members @ off_diagonal @ members.T)
