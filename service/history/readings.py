"""Trends that were measured elsewhere: slow channels, and imported ones such as BSN."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, select

from algorithms.trends.evaluate import extremes
from service.history.series import DEFAULT_POINTS, Series, SeriesHead, TrendQuery
from service.storage.database import Row
from service.storage.tables import readings
from streaming.source import Reading
from streaming.vitals import VITALS

OUTSIDE = "outside"
FIRST_SENSOR = "main"
# Readings further apart than this many of their usual steps have a gap between them.
GAP_STEPS = 2.5


@dataclass(frozen=True)
class ReadingMetric:
    title: str
    unit: str
    meaning: str


READING_METRICS: dict[str, ReadingMetric] = {
    kind: ReadingMetric(vital.title, vital.unit, "Ten-second means of a slow channel that came with the EEG.")
    for kind, vital in VITALS.items()
} | {OUTSIDE: ReadingMetric("Imported", "", "A trend from another program, such as BSN, as it was imported.")}


def reading_key(reading: Reading) -> tuple[str, str]:
    """Its metric and channel."""
    metric, _, sensor = reading.name.partition(":")
    return metric, sensor or FIRST_SENSOR


def reading_channels(connection: Connection, patient_id: str) -> list[tuple[str, str]]:
    query = select(readings.c.metric, readings.c.channel).where(readings.c.patient_id == patient_id).distinct()
    return sorted((metric, channel) for metric, channel in connection.execute(query))


def stored_readings(
    connection: Connection, patient_id: str, query: TrendQuery, unsaved: Iterable[Row], *, simulated: bool
) -> Series:
    channel = query.channel or next(
        (name for metric, name in reading_channels(connection, patient_id) if metric == query.metric == OUTSIDE),
        FIRST_SENSOR,
    )
    wanted = {"patient_id": patient_id, "metric": query.metric, "channel": channel}
    wanted |= {"recording_id": query.recording_id} if query.recording_id else {}
    start_s, end_s = query.span_s
    stored = (
        select(readings.c.read_at, readings.c.value)
        .filter_by(**wanted)
        .where(readings.c.read_at.between(start_s, end_s))
    )
    points = dict(connection.execute(stored).all())
    points |= {
        row["read_at"]: row["value"]
        for row in unsaved
        if wanted.items() <= row.items() and start_s <= row["read_at"] <= end_s
    }
    return reading_series(query.metric, channel, list(points.items()), query.max_points, simulated=simulated)


def reading_series(
    metric: str,
    channel: str,
    points: Sequence[tuple[float, float | None]],
    max_points: int | None,
    *,
    simulated: bool,
) -> Series:
    times_s, values = np.array(sorted(points, key=lambda point: point[0]), dtype=np.float64).reshape(-1, 2).T
    step_s = float(np.median(np.diff(times_s))) if times_s.size > 1 else None
    if step_s:
        before_gaps = np.flatnonzero(np.diff(times_s) > GAP_STEPS * step_s)
        values = np.insert(values, before_gaps + 1, np.nan)
        times_s = np.insert(times_s, before_gaps + 1, times_s[before_gaps] + step_s)
    stride = max(1, math.ceil(times_s.size / (max_points or DEFAULT_POINTS)))
    lasts = np.arange(times_s.size - 1, -1, -stride)[::-1]
    reason = np.where(np.isnan(values[lasts]), "no reading", np.array(None))
    columns = {"value": values[lasts], "reason": reason} | (extremes(values, lasts, stride) if stride > 1 else {})
    head = SeriesHead(
        metric=metric,
        channel=channel,
        unit=READING_METRICS[metric].unit,
        window_s=None,
        step_s=step_s and step_s * stride,
        simulated=simulated,
    )
    return Series(head, times_s[lasts], columns)
