"""Answers a trend query across a patient's recordings."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from algorithms.electrodes import canonical_electrode
from algorithms.timing import BLOCK_S, blocks_ended_by
from algorithms.trends.evaluate import concatenate, evaluate, gap
from algorithms.trends.trend import Trend
from algorithms.trends.windows import Columns
from service.history.series import DEFAULT_POINTS, MOST_ARRAY_VALUES, Series, SeriesHead, TrendQuery
from service.history.views import RecordingView
from streaming.errors import InputError

# Times are given out to the millisecond, and one that comes back as a limit must find its own point.
_ROUNDING_S = 0.002


def trend_series(trend: Trend, views: Sequence[RecordingView], query: TrendQuery) -> Series:
    """Windows do not reach from one recording into the next, and a null separates the two."""
    views = [view for view in views if query.recording_id in (None, view.id)]
    channel = _choose_channel(trend, views, query.channel)
    views = [view for view in views if channel and trend.suits(view.history.montage, channel)]
    spans = [(view, blocks) for view in views if (blocks := _blocks_within(view, *query.span_s))]
    spans.sort(key=lambda span: span[0].timeline.started_s)

    axis: list[Any] | None = list(trend.axis(spans[-1][0].history.montage)) if trend.axis and spans else None
    if trend.axis:
        # Arrays of different shapes cannot share a column. The latest montage is the one on screen.
        spans = [(view, blocks) for view, blocks in spans if list(trend.axis(view.history.montage)) == axis]
    most_points = int(min(query.max_points or DEFAULT_POINTS, _most_points(axis)))
    spans = spans[-((most_points + 1) // 2) :]
    stride = _stride([len(blocks) for _, blocks in spans], most_points)
    try:
        window_s = trend.window_s(query.window_s, stride * BLOCK_S)
    except ValueError as error:
        raise InputError(f"{error}.") from None

    parts: list[Columns] = []
    ends_s: list[float] = []
    for view, blocks in spans:
        part = evaluate(trend, view.history, channel or "", window_s, blocks, stride)
        part["time_s"] = view.timeline.unix_times_s(part["time_s"])
        if ends_s and part["time_s"][0] > ends_s[-1] + 2 * _ROUNDING_S:
            began_s = view.timeline.unix_s(blocks.start * BLOCK_S)
            parts.append(gap(np.array([np.clip(began_s, ends_s[-1] + _ROUNDING_S, part["time_s"][0] - _ROUNDING_S)])))
        parts.append(part)
        ends_s.append(float(part["time_s"][-1]))
    columns = concatenate(parts, expected=trend.columns)
    overlapping = bool((np.diff(columns["time_s"]) <= 0).any())
    if overlapping:
        order = columns["time_s"].argsort(kind="stable")
        columns = {name: column[order] for name, column in columns.items()}
    head = SeriesHead(
        metric=trend.name,
        channel=channel,
        unit=trend.unit,
        window_s=window_s,
        step_s=stride * BLOCK_S,
        method_version=min((view.method_version for view in views), default=None),
        simulated=any(view.description.simulated for view in views),
        published_montage=all(view.history.montage.is_published for view in views) if views else None,
        overlapping=overlapping,
        axis=axis,
    )
    return Series(head, columns.pop("time_s").astype(np.float64), columns)


def _choose_channel(trend: Trend, views: Sequence[RecordingView], asked: str | None) -> str | None:
    if asked is None:
        return next(filter(None, (trend.default_channel(view.history.montage) for view in reversed(views))), None)
    offered = {name.lower(): name for view in views for name in trend.accepted_channels(view.history)}
    channel = offered.get((canonical_electrode(asked) or asked).lower())
    if channel is None and views:
        choices = ", ".join(list(offered.values())[:40]) or "none with these electrodes"
        raise InputError(f"{trend.name} has no channel {asked!r}. It has: {choices}.")
    return channel or asked


def _blocks_within(view: RecordingView, start_s: float, end_s: float) -> range:
    first = blocks_ended_by(view.timeline.signal_s(start_s) - _ROUNDING_S)
    return range(first, min(view.history.block_count, blocks_ended_by(view.timeline.signal_s(end_s) + _ROUNDING_S)))


def _most_points(axis: Sequence[object] | None) -> float:
    if not axis:
        return math.inf
    return MOST_ARRAY_VALUES // (len(axis) ** 2 if isinstance(axis[0], str) else len(axis))


def _stride(block_counts: list[int], most_points: float) -> int:
    """The smallest that keeps the points, and the nulls between recordings, within the limit."""
    stride = max(1, math.ceil(sum(block_counts) / most_points))
    while sum(math.ceil(count / stride) + 1 for count in block_counts) - 1 > most_points:
        stride += max(1, stride // 50)
    return stride
