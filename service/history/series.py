"""A trend over time, in the one shape that REST, the websocket, CSV and `analyze` share."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic_core import to_json

from algorithms.arrays import Array, Float64
from algorithms.trends.windows import Columns
from service.clinical.entries import Name
from service.moments import Moment
from service.text_files import csv_lines

DEFAULT_POINTS = 5000
MOST_POINTS = 300_000
MOST_ARRAY_VALUES = 4_000_000


class TrendQuery(BaseModel):
    metric: Name = Field("tpac", description="A name from /metrics-catalog")
    channel: Name | None = Field(None, description="By default P3, or the nearest that the trend has")
    window_s: int | None = Field(None, description="By default the trend's own")
    start: Moment | None = None
    end: Moment | None = None
    max_points: int | None = Field(None, ge=1, le=MOST_POINTS, description=f"{DEFAULT_POINTS} by default; all for CSV")
    recording_id: Name | None = Field(None, description="Only this one of the patient's recordings")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError("end must not be before start")
        return self

    @property
    def span_s(self) -> tuple[float, float]:
        return self.start.timestamp() if self.start else -1e15, self.end.timestamp() if self.end else 1e15


class SeriesHead(BaseModel):
    metric: str
    channel: str | None
    unit: str
    window_s: int | None
    step_s: float | None = Field(description="The spacing of the points, which grows to keep within max_points")
    method_version: int | None = None
    simulated: bool = False
    published_montage: bool | None = None
    overlapping: bool = Field(False, description="Whether points of several recordings are interleaved")
    axis: list[str] | list[float] | None = Field(None, description="What lies along a value that is an array")


class SeriesDocument(SeriesHead):
    """Further columns, each as long as `time`, are listed in the catalog."""

    model_config = ConfigDict(extra="allow")

    time: list[str] = Field(description="Where each window ends")
    value: list[float | list[float | None] | list[list[float | None]] | None]
    reason: list[str | None] = Field(description="Why a value is null")


@dataclass(frozen=True)
class Series:
    head: SeriesHead
    unix_s: Float64
    columns: Columns

    def points(self, chosen: slice) -> "Series":
        return Series(self.head, self.unix_s[chosen], {name: column[chosen] for name, column in self.columns.items()})

    def document(self) -> dict[str, Any]:
        """Shaped like `SeriesDocument`, but built directly: validating each number would take far too long."""
        columns = {name: _plain(column) for name, column in self.columns.items()}
        return {**self.head.model_dump(), "time": _iso_times(self.unix_s), **columns}

    def json(self) -> bytes:
        return to_json(self.document())

    def csv(self) -> Iterator[str]:
        head = {name: getattr(self.head, name) for name in ("metric", "channel", "unit", "window_s", "simulated")}
        columns = {"time": _iso_times(self.unix_s)}
        for name, column in self.columns.items():
            for place in np.ndindex(column.shape[1:]):
                suffix = "".join(f"[{(self.head.axis or range(column.shape[1]))[index]}]" for index in place)
                columns[name + suffix] = _plain(column[(slice(None), *place)])
        yield csv_lines([[*columns, *head]])
        rows = zip(*columns.values(), strict=True)
        while batch := [[*row, *head.values()] for row in islice(rows, 2000)]:
            yield csv_lines(batch)


def _iso_times(unix_s: Float64) -> list[Any]:
    times = np.datetime_as_string(np.round(unix_s * 1000).astype("datetime64[ms]"))
    return [f"{time}+00:00" for time in times.tolist()]


def _plain(column: Array) -> list[Any]:
    """Six significant digits, or four in an array, and None for what is undefined."""
    if column.dtype.kind != "f":
        return list(column.tolist())
    defined = np.isfinite(column)
    with np.errstate(divide="ignore"):
        decimals = (5 if column.ndim == 1 else 3) - np.floor(np.log10(np.abs(np.where(defined, column, 0))))
    scale = 10.0 ** np.clip(decimals, 0, 20)
    values = np.round(column * scale) / scale
    if column.ndim > 1:
        values = np.where(defined, values, np.array(None))
    rows: list[Any] = values.tolist()
    for place in np.flatnonzero(~defined.any(axis=tuple(range(1, column.ndim)))).tolist():
        rows[place] = None
    return rows
