"""The figures of the event-locked report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from algorithms.arrays import Float64
from algorithms.markers.power import BANDS_HZ
from algorithms.study.components import Components
from service.study.events.sources import Sources
from service.study.report.document import ACCENT, INK, MUTED
from service.study.report.heads import head_map, head_outline

_COMPONENT_COLOURS = (INK, ACCENT, MUTED)


def correlation(found: Components, periods: Sequence[str], figure: Figure) -> None:
    axes, places = figure.subplots(), np.arange(len(periods))
    for place, (values, colour) in enumerate(zip(found.correlation.T, _COMPONENT_COLOURS, strict=False)):
        axes.bar(places + 0.2 * (place - 1), values, 0.18, color=colour, label=f"Component {place + 1}")
    axes.hlines(found.level, places - 0.38, places + 0.38, color="black", linestyles="dashed", linewidth=1)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    axes.set_xticks(places, periods)
    axes.set_ylabel("Correlation")
    figure.legend(loc="outside upper right", ncols=3)


def components(
    found: Components,
    titles: Sequence[str],
    leads: Sequence[str],
    time_s: Float64,
    mean_uv: Float64,
    error_uv: Float64,
    figure: Figure,
) -> None:
    grid = figure.subplots(len(titles), 2, width_ratios=[1, 2.6], squeeze=False)
    for (head, course), title, pattern, mean, error in zip(
        grid, titles, found.patterns.T, mean_uv, error_uv, strict=True
    ):
        figure.colorbar(head_map(head, leads, pattern, 1), shrink=0.7, ticks=[-1, 0, 1])
        course.fill_between(time_s, mean - error, mean + error, color=INK, alpha=0.2, linewidth=0, rasterized=True)
        course.plot(time_s, mean, color=INK, linewidth=1)
        course.axvline(0, color=ACCENT, linewidth=0.8)
        course.set(title=title, ylabel="µV", xlim=(time_s[0], time_s[-1]))
    grid[-1, 1].set_xlabel("Seconds from the event")


def power(over_baseline: Float64, periods: Sequence[str], figure: Figure) -> None:
    row = figure.subplots(1, over_baseline.shape[1], sharey=True, squeeze=False)[0]
    for component, axes in enumerate(row):
        for period, ratios in zip(periods, over_baseline[:, component], strict=True):
            axes.plot(ratios, "o-", markersize=4, linewidth=1, label=period)
        axes.axhline(1, color=MUTED, linewidth=0.6)
        axes.set_xticks(range(len(BANDS_HZ)), BANDS_HZ)
        axes.set_title(f"Component {component + 1}")
    row[0].set(ylabel="Times the baseline", ylim=(0, None))
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper right", ncols=6)


def sources(found: Sources, titles: Sequence[str], figure: Figure) -> None:
    grid = figure.subplots(2, len(titles), squeeze=False)
    for column, title, strength, peak_cm in zip(grid.T, titles, found.strength.T, found.peaks_cm, strict=True):
        above, side = column
        head_outline(above, found.radius_cm)
        side.add_patch(Circle((0, 0), found.radius_cm, fill=False, color=MUTED))
        side.text(1.05 * found.radius_cm, 0, "front", color=MUTED, va="center")
        side.set(xlim=above.get_xlim(), ylim=above.get_ylim(), aspect="equal")
        side.set_axis_off()
        above.set_title(title)
        for axes, plane in ((above, [0, 1]), (side, [1, 2])):
            across, up = found.grid_cm[:, plane].round(3).T
            view = pd.Series(strength).groupby([up, across]).max().unstack()
            mesh = axes.pcolormesh(view.columns, view.index, view, cmap="Oranges", vmin=0, vmax=1, rasterized=True)
            axes.plot(*peak_cm[plane], "+", color="white")
    figure.colorbar(mesh, ax=grid, label="Share of the peak", shrink=0.6)
