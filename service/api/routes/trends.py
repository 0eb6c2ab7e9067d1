"""History: trends and events."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from algorithms.settings import METHOD_VERSION
from algorithms.timing import BLOCK_S
from algorithms.trends.catalog import TRENDS
from service.api.dependencies import Page, ThePaging, ThePatient
from service.clinical.entries import Name
from service.history.events import Event, EventKind
from service.history.readings import READING_METRICS
from service.history.series import MOST_POINTS, SeriesDocument, TrendQuery
from service.moments import Moment, moment
from service.monitoring.archive import Archive
from streaming.turns import turn

router = APIRouter(tags=["trends"])

# A live trend's newest point is up to 15 s old.
SNAPSHOT_REACH_S = 20


class Metric(BaseModel):
    name: str
    title: str
    unit: str
    meaning: str
    columns: dict[str, str] = Field({}, description="What each column beside time, value and reason holds")
    is_array: bool = False
    resolution_s: int | None = None
    default_window_s: int | None = None
    window_range_s: tuple[int, int] | None = None
    method_version: int | None = None


class MetricChannels(BaseModel):
    metric: str
    channels: list[str]


@dataclass(frozen=True)
class SnapshotRequest:
    metric: Name
    at: Moment
    window_s: int | None = None


class TrendRequest(TrendQuery):
    format: Literal["json", "csv"] = "json"


@router.get("/metrics-catalog")
async def list_metrics(paging: ThePaging) -> Page[Metric]:
    computed = [
        Metric(
            **{
                name: getattr(trend, name)
                for name in (
                    "name",
                    "title",
                    "unit",
                    "meaning",
                    "columns",
                    "default_window_s",
                    "window_range_s",
                )
            },
            is_array=trend.axis is not None,
            resolution_s=BLOCK_S,
            method_version=METHOD_VERSION,
        )
        for trend in TRENDS.values()
    ]
    return paging.of_all([*computed, *(Metric(name=name, **vars(metric)) for name, metric in READING_METRICS.items())])


@router.get("/patients/{patient_id}/metrics")
def list_patient_metrics(archive: ThePatient, paging: ThePaging) -> Page[MetricChannels]:
    """The metrics that this patient has, each with its channels."""
    found = _channels_by_metric(archive)
    return paging.of_all([MetricChannels(metric=metric, channels=names) for metric, names in found.items()])


def _channels_by_metric(archive: Archive) -> dict[str, list[str]]:
    pairs = [
        (name, channel)
        for name, trend in TRENDS.items()
        for view in archive.views
        for channel in trend.channels_of(view.history)
    ]
    channels: dict[str, list[str]] = {}
    for metric, channel in dict.fromkeys([*pairs, *archive.reading_channels()]):
        channels.setdefault(metric, []).append(channel)
    return channels


@router.get(
    "/patients/{patient_id}/trends",
    response_model=SeriesDocument,
    responses={200: {"content": {"text/csv": {}}}},
)
def get_trend(archive: ThePatient, query: Annotated[TrendRequest, Query()]) -> Response:
    """One trend across the patient's recordings, in columns, with null in gaps."""
    if query.format == "json":
        with turn("requests"):
            return Response(archive.series(query).json(), media_type="application/json")
    series = archive.series(query.model_copy(update={"max_points": query.max_points or MOST_POINTS}))
    name = f"{'simulated-' if series.head.simulated else ''}{series.head.metric}.csv"
    return StreamingResponse(
        series.csv(), media_type="text/csv", headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


@router.get("/patients/{patient_id}/snapshot")
def get_snapshot(
    archive: ThePatient, paging: ThePaging, query: Annotated[SnapshotRequest, Depends()]
) -> Page[SeriesDocument]:
    """One trend at one moment on every channel: for each, its last point up to `at`, if there is a recent one."""
    start = moment(max(0, query.at.timestamp() - SNAPSHOT_REACH_S))
    found = []
    for channel in _channels_by_metric(archive).get(query.metric, [])[paging.offset :][: paging.limit + 1]:
        asked = TrendQuery(metric=query.metric, channel=channel, window_s=query.window_s, start=start, end=query.at)
        found.append(SeriesDocument(**archive.series(asked).points(slice(-1, None)).document()))
    return paging.of_rest(found)


@router.get("/patients/{patient_id}/events")
def list_events(
    archive: ThePatient,
    paging: ThePaging,
    kind: EventKind | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
) -> Page[Event]:
    """Gaps, the source's annotations, rhythmic episodes and notes, in order of time."""
    events = [
        event
        for event in archive.events()
        if kind in (None, event.kind)
        and (start is None or event.at.timestamp() + (event.duration_s or 0) >= start.timestamp())
        and (end is None or event.at <= end)
    ]
    return paging.of_all(events)
