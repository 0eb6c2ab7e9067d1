"""Head maps. Each electrode is a disc: a few electrodes do not justify colouring the scalp between them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import Circle

from algorithms.arrays import Bools, Float64
from algorithms.study.layout import positions
from service.study.report.document import MUTED

_SCALP_RADIUS = 1.22


def head_outline(axes: Axes, radius: float = _SCALP_RADIUS) -> None:
    axes.add_patch(Circle((0, 0), radius, fill=False, color=MUTED))
    axes.plot(np.array([-0.1, 0, 0.1]) * radius, np.array([1, 1.1, 1]) * radius, color=MUTED, linewidth=1)
    axes.set(xlim=(-1.1 * radius, 1.1 * radius), ylim=(-1.1 * radius, 1.15 * radius), aspect="equal")
    axes.set_axis_off()


def head_map(
    axes: Axes, leads: Sequence[str], values: Float64, limit: float, ringed: Bools | None = None
) -> PathCollection:
    """Seen from above, nose up, coloured from −limit to limit. Leads with no known place go around the rim."""
    places = positions(leads)
    angles = 2 * np.pi * np.arange(len(leads)) / len(leads)
    places = np.where(np.isnan(places), np.column_stack([np.sin(angles), np.cos(angles)]), places)
    ringed = np.zeros(len(leads), dtype=np.bool_) if ringed is None else ringed
    head_outline(axes)
    size = min(380, 5200 / len(leads))
    for lead, (right, forward), value in zip(leads, places, values, strict=True):
        colour = "white" if abs(value) > 0.6 * limit else "black"
        axes.text(right, forward, lead, size=size**0.5 / 2.6, ha="center", va="center", color=colour)
    return axes.scatter(
        places[:, 0],
        places[:, 1],
        size,
        values,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        edgecolors=np.where(ringed, "black", MUTED).tolist(),
        linewidths=np.where(ringed, 2.2, 0.5).tolist(),
    )
