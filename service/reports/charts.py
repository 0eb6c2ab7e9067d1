"""The summary page's charts, as inline SVG on one time axis."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

import numpy as np

from algorithms.arrays import Array, Bools, Float64
from algorithms.trends.evaluate import NO_SIGNAL
from service.history.events import Event
from service.history.series import Series

WIDTH, LEFT, RIGHT = 760, 34, 12
POINTS = 360

_TICK_STEPS_S = (10, 30, 60, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400, 345600, 2592000, 31536000)
_GRADE_SHADES = {1: "#e4e9ee", 2: "#aab4c0", 3: "#5d6878", 4: "#161b22"}
_DENSITY_LEVELS = (0.01, 0.04, 0.1, 0.2)
_MOST_CAUSES = 2


@dataclass(frozen=True)
class TimeAxis:
    start_s: float
    end_s: float

    def x(self, unix_s: float) -> float:
        share = (unix_s - self.start_s) / max(self.end_s - self.start_s, 1)
        return round(LEFT + min(max(share, 0), 1) * (WIDTH - LEFT - RIGHT), 1)

    def ticks_s(self, origin_s: float) -> Iterator[float]:
        span_s = self.end_s - self.start_s
        step_s = next((step for step in _TICK_STEPS_S if span_s / step <= 9), span_s)
        for count in range(
            math.ceil((self.start_s - origin_s) / step_s), math.floor((self.end_s - origin_s) / step_s) + 1
        ):
            yield origin_s + count * step_s


def _panel(title: str, height: int, body: str, gridlines: dict[str, float] | None = None) -> str:
    """`gridlines` maps each label to its height as a share."""
    grid = "".join(
        f'<path class="grid" d="M{LEFT} {y}H{WIDTH - RIGHT}"/>'
        f'<text x="{LEFT - 4}" y="{y + 3}" text-anchor="end">{label}</text>'
        for label, y in ((label, round((1 - share) * height, 1)) for label, share in (gridlines or {}).items())
    )
    frame = f'<rect class="frame" x="{LEFT}" width="{WIDTH - LEFT - RIGHT}" height="{height}"/>'
    heading = f'<text class="title" x="{LEFT}" y="-4">{escape(title)}</text>'
    opening = f'<svg viewBox="0 -15 {WIDTH} {height + 20}" role="img" aria-label="{escape(title)}">'
    return f"{opening}{heading}{body}{grid}{frame}</svg>"


def _cells(axis: TimeAxis, series: Series) -> Iterator[tuple[int, float, float]]:
    """Each point's place, and the left and right edge of the time that it stands for."""
    for place, end_s in enumerate(series.unix_s):
        yield place, axis.x(end_s - (series.head.step_s or 0)), axis.x(end_s)


def aeeg_chart(axis: TimeAxis, density: Series) -> str:
    height, values = 72, density.columns["value"]
    paths = [""] * len(_DENSITY_LEVELS)
    for place, left, right in _cells(axis, density) if values.ndim == 2 else ():
        bin_height = height / values.shape[1]
        for level, least in enumerate(_DENSITY_LEVELS):
            bottom = height + 0.0
            for inked, run in groupby(values[place] >= least):
                size = len(list(run)) * bin_height
                paths[level] += f"M{left} {bottom:.1f}H{right}v-{size:.1f}H{left}z" if inked else ""
                bottom -= size
    body = "".join(f'<path class="ink" d="{path}"/>' for path in paths)
    heights = {"0": 0, "5": 0.25, "10": 0.5, "25": 0.5 + math.log10(2.5) / 2, "100": 1}
    return _panel(f"aEEG {density.head.channel}, µV", height, body, heights)


def _flags(series: Series, column: str) -> Bools:
    """Null, which a gap or an older recording gives, is false."""
    return series.columns.get(column, np.zeros(len(series.unix_s))).astype(bool)


def _stripes(axis: TimeAxis, series: Series, chosen: Bools, height: int) -> str:
    """Stripes and not a colour, so that they survive a black and white printer."""
    stripes = ""
    for run in _runs(chosen):
        left, right = axis.x(series.unix_s[run[0]] - (series.head.step_s or 0)), axis.x(series.unix_s[run[-1]])
        stripes += f'<path class="striped" stroke-width="{height}" d="M{left} {height / 2}H{right}"/>'
    return stripes


def grade_chart(axis: TimeAxis, grades: Series) -> str:
    body = "".join(
        f'<path fill="{_GRADE_SHADES[int(grade)]}" shape-rendering="crispEdges" d="M{left} 0H{right}v14H{left}z"/>'
        for place, left, right in _cells(axis, grades)
        if np.isfinite(grade := grades.columns["value"][place])
    )
    hidden = _flags(grades, "hidden_by")
    causes = [cause for cause, _ in Counter(grades.columns["hidden_by"][hidden].tolist()).most_common()]
    named = ", ".join(causes[:_MOST_CAUSES]) + (" and more" if len(causes) > _MOST_CAUSES else "")
    title = "Background grade: 1 lightest to 4 black; blank is not graded"
    title += f"; striped is hidden by {named}" if causes else ""
    return _panel(title, 14, body + _stripes(axis, grades, hidden, 14))


def artefact_chart(axis: TimeAxis, artefacts: Series) -> str:
    height, body, removed = 14, "", _flags(artefacts, "removed")
    for place, left, right in _cells(axis, artefacts):
        if removed[place]:
            body += f'<path class="band" shape-rendering="crispEdges" d="M{left} 0H{right}v{height}H{left}z"/>'
        if (share := artefacts.columns["value"][place]) > 0:
            size = max(share * height, 1)
            body += f'<path class="aside" d="M{left} {height}H{right}v-{size:.1f}H{left}z"/>'
    # A recording from before the artefact stage must not pass for a clean one.
    unchecked = np.array([reason not in (None, NO_SIGNAL) for reason in artefacts.columns["reason"]], dtype=bool)
    title = "Artefacts: the share of time set aside (dark), and where any was removed (grey)"
    title += "; striped was not checked" if unchecked.any() else ""
    return _panel(title, height, body + _stripes(axis, artefacts, unchecked, height))


def _runs(defined: Array) -> Iterator[Array]:
    places = np.flatnonzero(defined)
    return iter(np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if places.size else [])


def contaminated(series: Series) -> Bools:
    return np.asarray(_flags(series, "contaminated") & np.isfinite(series.columns["value"]))


def line_chart(
    axis: TimeAxis, title: str, series: Series, top: float, scale: float = 1, band: Float64 | None = None
) -> str:
    """No line crosses a gap. Provisional stretches are dashed, and `band` is shaded from zero.

    Contaminated stretches are striped, and have neither line nor band.
    """
    height, doubted = 48, contaminated(series)
    values = np.where(doubted, np.nan, series.columns["value"] * scale)

    def points(places: Array, heights: Float64) -> str:
        return " ".join(f"{axis.x(series.unix_s[p])},{height * (1 - min(heights[p] / top, 1)):.1f}" for p in places)

    body = _stripes(axis, series, doubted, height)
    for run in _runs(np.isfinite(band) & ~doubted) if band is not None else ():
        corners = f"{axis.x(series.unix_s[run[-1]])},{height} {axis.x(series.unix_s[run[0]])},{height}"
        body += f'<polygon class="band" points="{points(run, np.asarray(band) * scale)} {corners}"/>'
    provisional = series.columns.get("provisional", np.zeros(len(values))).astype(bool)
    for style, chosen in (("line", ~provisional), ("line provisional", provisional)):
        body += "".join(
            f'<polyline class="{style}" points="{points(np.repeat(run, 1 + (run.size == 1)), values)}"/>'
            for run in _runs(np.isfinite(values) & chosen)
        )
    return _panel(title, height, body, {"0": 0, f"{top / 2:g}": 0.5, f"{top:g}": 1})


def event_chart(axis: TimeAxis, events: Sequence[Event], window_ends_s: float | None) -> str:
    shapes = {
        f'<rect class="{event.kind}" x="{left}" width="{max(axis.x(at_s + (event.duration_s or 0)) - left, 1.5):.1f}" '
        f'height="{6 if event.kind in ("note", "annotation") else 14}"/>'
        for event in events
        if axis.start_s <= (at_s := event.at.timestamp()) <= axis.end_s and (left := axis.x(at_s))
    }
    body = "".join(sorted(shapes))
    if window_ends_s is not None and axis.start_s <= window_ends_s <= axis.end_s:
        mark = axis.x(window_ends_s)
        body += f'<path class="line" d="M{mark} 0v14"/><text x="{mark + 3}" y="11">6 h</text>'
    return _panel("Rhythmic activity (black), gaps (grey) and markers (ticks)", 14, body)


def time_labels(axis: TimeAxis, origin_s: float, labels: Callable[[float], Sequence[str]]) -> str:
    body = "".join(
        f'<text x="{min(axis.x(tick_s), WIDTH - 30)}" y="{9 + 11 * row}" text-anchor="middle">{escape(label)}</text>'
        for tick_s in axis.ticks_s(origin_s)
        for row, label in enumerate(labels(tick_s))
    )
    return f'<svg viewBox="0 0 {WIDTH} 24" aria-hidden="true">{body}</svg>'
