"""Trends that were measured elsewhere: slow channels, and imported ones such as BSN."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from sqlalchemy import Connection, Engine, select

from algorithms.nirs.extinction import CHROMOPHORES
from algorithms.trends.evaluate import extremes
from service.history.series import DEFAULT_POINTS, Series, SeriesHead, TrendQuery
from service.storage.database import Row, upsert
from service.storage.tables import readings
from streaming.nirs.readings import CHANGE_METRICS, UNCERTAINTY_METRICS
from streaming.source import Reading
from streaming.vitals import VITALS

OUTSIDE = "outside"
FIRST_SENSOR = "main"
# Readings further apart than this many of their usual steps have a gap between them.
GAP_STEPS = 2.5

Points = list[tuple[float, float | None]]
Readings = dict[tuple[str, str], Points]  # by metric and channel


@dataclass(frozen=True)
class ReadingMetric:
    title: str
    unit: str
    meaning: str


def _reading_metrics() -> Iterator[tuple[str, ReadingMetric]]:
    for kind, vital in VITALS.items():
        yield kind, ReadingMetric(vital.title, vital.unit, "Ten-second means of a slow channel beside the EEG.")
    yield OUTSIDE, ReadingMetric("Imported", "", "A trend from another program, such as BSN, as it was imported.")
    for chromophore, name in CHROMOPHORES.items():
        change = f"The change in {name} since the first ten seconds of usable light, for a source and detector."
        uncertainty = f"The standard deviation that the light's measured noise gives Δ{name}."
        yield CHANGE_METRICS[chromophore], ReadingMetric(f"Δ{name}", "µM", change)
        yield UNCERTAINTY_METRICS[chromophore], ReadingMetric(f"Uncertainty of Δ{name}", "µM", uncertainty)


READING_METRICS = dict(_reading_metrics())


def reading_key(reading: Reading) -> tuple[str, str]:
    """Its metric and channel."""
    metric, _, sensor = reading.name.partition(":")
    return metric, sensor or FIRST_SENSOR


class ReadingSource(Protocol):
    """One patient's readings. Times are Unix seconds, and a span includes both its ends."""

    def channels(self, metric: str, start_s: float, end_s: float) -> list[str]:
        """Those that have a reading in the span, the default first."""

    def points(self, metric: str, channel: str, start_s: float, end_s: float) -> Points: ...


def _default_first(channels: Iterable[str]) -> list[str]:
    return sorted(set(channels), key=lambda channel: (channel != FIRST_SENSOR, channel))


@dataclass(frozen=True)
class ReadingsInMemory:
    readings: Readings

    def channels(self, metric: str, start_s: float, end_s: float) -> list[str]:
        return _default_first(
            channel
            for (name, channel), points in self.readings.items()
            if name == metric and any(start_s <= time_s <= end_s for time_s, _ in points)
        )

    def points(self, metric: str, channel: str, start_s: float, end_s: float) -> Points:
        return [point for point in self.readings.get((metric, channel), ()) if start_s <= point[0] <= end_s]


@dataclass(frozen=True)
class StoredReadings:
    """Those saved, and the rows that are still on their way."""

    engine: Engine
    patient_id: str
    unsaved: Sequence[Row] = ()

    def channels(self, metric: str, start_s: float = -1e15, end_s: float = 1e15) -> list[str]:
        found = [row["channel"] for row in self._unsaved({"metric": metric}, start_s, end_s)]
        names = select(readings.c.channel).filter_by(patient_id=self.patient_id, metric=metric).limit(1)
        in_span, channel = names.where(readings.c.read_at.between(start_s, end_s)), ""
        with self.engine.connect() as connection:
            # Hopping along the index from one channel to the next does not read days of rows, as DISTINCT would.
            while channel := connection.scalar(names.where(readings.c.channel > channel).order_by("channel")) or "":
                found += connection.scalars(in_span.filter_by(channel=channel))
        return _default_first(found)

    def points(
        self, metric: str, channel: str, start_s: float, end_s: float, recording_id: str | None = None
    ) -> Points:
        wanted = {"metric": metric, "channel": channel} | ({"recording_id": recording_id} if recording_id else {})
        stored = (
            select(readings.c.read_at, readings.c.value)
            .filter_by(patient_id=self.patient_id, **wanted)
            .where(readings.c.read_at.between(start_s, end_s))
        )
        with self.engine.connect() as connection:
            points = dict(connection.execute(stored).all())
        points |= {row["read_at"]: row["value"] for row in self._unsaved(wanted, start_s, end_s)}
        return list(points.items())

    def series(self, query: TrendQuery, *, simulated: bool) -> Series:
        channel = query.channel or next(iter(self.channels(query.metric)), FIRST_SENSOR)
        points = self.points(query.metric, channel, *query.span_s, query.recording_id)
        return reading_series(query.metric, channel, points, query.max_points, simulated=simulated)

    def _unsaved(self, wanted: dict[str, str], start_s: float, end_s: float) -> list[Row]:
        return [row for row in self.unsaved if wanted.items() <= row.items() and start_s <= row["read_at"] <= end_s]


def save_imported(connection: Connection, patient_id: str, imported: Readings) -> None:
    for (metric, channel), points in imported.items():
        key = {"patient_id": patient_id, "metric": metric, "channel": channel, "recording_id": None}
        upsert(connection, readings, [key | {"read_at": time_s, "value": value} for time_s, value in points])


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
