"""Where electrodes lie on an ideal head."""

import re
from collections.abc import Sequence

import numpy as np

from algorithms.arrays import Bools, Float64

_ROWS = {"Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_NEAREST_IN_THE_GRID = {"T1": "FT9", "T2": "FT10"}
NEIGHBOUR_SPACINGS = 1.5


def _from_above(electrode: str) -> tuple[float, float]:
    parts = re.fullmatch(r"([A-Za-z]+?)(z|\d+)", _NEAREST_IN_THE_GRID.get(electrode, electrode))
    if parts is None or parts[1] not in _ROWS:
        return np.nan, np.nan
    row, number = _ROWS[parts[1]], 0 if parts[2] == "z" else int(parts[2])
    # Each row runs from the midline out to the rim, which the first and last rows reach in one step.
    outward = (number + 1) // 2 / (1 if abs(row) == 4 else 4)
    angle = row * np.pi / 10
    return (-1) ** number * outward * np.cos(angle), row / 4 + outward * (np.sin(angle) - row / 4)


def positions(leads: Sequence[str]) -> Float64:
    """(leads, 2): right and forward, with Fpz, T8 and Oz at radius 1. A pair lies midway. NaN is unknown."""
    return np.array([np.mean([_from_above(end) for end in lead.split("-")], axis=0) for lead in leads]).reshape(-1, 2)


def on_sphere(leads: Sequence[str]) -> Float64:
    """(leads, 3): unit vectors right, forward and up."""
    flat = positions(leads)
    radius = np.linalg.norm(flat, axis=1, keepdims=True)
    return np.hstack([flat * np.pi / 2 * np.sinc(radius / 2), np.cos(radius * np.pi / 2)])


def neighbours(leads: Sequence[str]) -> Bools:
    """Two leads are neighbours if one is not much further from the other than that one's nearest lead is."""
    places = positions(leads)
    distances = np.nan_to_num(np.linalg.norm(places[:, np.newaxis] - places, axis=2), nan=np.inf, posinf=np.inf)
    np.fill_diagonal(distances, np.inf)
    near = distances < NEIGHBOUR_SPACINGS * distances.min(axis=0)
    return np.asarray(near | near.T)
