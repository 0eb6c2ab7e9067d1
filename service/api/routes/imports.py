"""Uploads: recordings to analyse, and trends from other programs."""

import os
import shutil
import uuid
from typing import BinaryIO, Literal

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from service.api.dependencies import ThePatient, TheWard
from service.api.routes.recordings import Recording, recording_document
from service.api.uploads import upload_schema, uploaded
from service.clinical.entries import Name, Strict
from service.history.outside.reader import read_outside_trends
from service.history.outside.times import DateOrder, TimeContext, TimeUnit
from service.history.readings import OUTSIDE
from service.moments import FUTURE_ALLOWANCE_S, Moment, moment
from service.monitoring.archive import Archive
from service.monitoring.ward import Ward
from service.storage import tables
from service.storage.database import upsert
from service.storage.recordings import FileSource, StoredRecording
from streaming.clock import now_s
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.options import ReadingOptions, parse_channel_map, time_zone

router = APIRouter(prefix="/patients/{patient_id}", tags=["imports"])

NO_START_WARNING = (
    "The file has no start date, so it is shown as ending when it was uploaded. Set starts_at to place it."
)


class ImportFields(Strict):
    channel_map: str = Field("", description="Such as 'Ch1=P3, 2=P4', or a JSON object")
    unit: Name | None = None
    gain: float = 1.0
    time_zone: Name | None = Field(None, description="Of the file's start time; by default the service's")
    starts_at: Moment | None = Field(None, description="In place of the file's own start")


class OutsideFields(Strict):
    time_zone: Name | None = None
    starts_at: Moment | None = Field(
        None, description="What elapsed times count from; by default the only recording's start"
    )
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    decimal_mark: Literal[".", ","] | None = None


class ImportedTrend(BaseModel):
    metric: str = OUTSIDE
    channel: str
    points: int
    start: Moment
    end: Moment


class ImportedTrends(BaseModel):
    items: list[ImportedTrend]
    next: None = None


@router.post("/imports", status_code=202, openapi_extra=upload_schema(ImportFields))
async def import_recording(request: Request, archive: ThePatient, ward: TheWard) -> Recording:
    """Analyses an EDF or BDF file in the background. A file that cannot be read is refused at once."""
    async with uploaded(request, ImportFields) as (file, fields):
        return await run_in_threadpool(_start_import, ward, archive, file, fields)


def _start_import(ward: Ward, archive: Archive, file: BinaryIO, fields: ImportFields) -> Recording:
    options = ReadingOptions(
        channel_map=parse_channel_map([fields.channel_map]),
        unit=fields.unit,
        gain=fields.gain,
        time_zone=fields.time_zone or ward.settings.time_zone,
    )
    path = ward.store.upload_path(recording_id := uuid.uuid4().hex)
    path.parent.mkdir(exist_ok=True)
    try:
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())
        source = EdfSource(path, options)
        started_at = fields.starts_at or source.started_at
        starts_s = started_at.timestamp() if started_at else now_s() - source.duration_s
        _refuse_misplaced(archive, starts_s + source.duration_s)
        recording = StoredRecording(
            id=recording_id,
            patient_id=archive.patient.id,
            bed=None,
            source=FileSource(
                channel_map=options.channel_map,
                unit=options.unit,
                gain=options.gain,
                starts_at=starts_s,
                duration_s=source.duration_s,
            ),
            warnings=(*source.description.warnings, *([] if started_at else [NO_START_WARNING])),
            method_settings=ward.settings.method,
        )
        return recording_document(ward, ward.start(recording))
    except Exception:
        path.unlink(missing_ok=True)
        raise


def _refuse_misplaced(archive: Archive, ends_s: float) -> None:
    """A file must never pass for the present."""
    if ends_s > now_s() + FUTURE_ALLOWANCE_S:
        raise InputError("The file would end in the future. Set time_zone, or give its true start with starts_at.")
    for live in (recording for recording in archive.recordings if recording.bed and recording.stopped_at is None):
        if ends_s > (live.started_at or now_s()):
            raise InputError(
                f"The file would overlap the live recording in bed {live.bed!r}, and mix with its trends. "
                "Check the patient, and give the file's true start with starts_at."
            )


@router.post("/outside-trends", status_code=201, openapi_extra=upload_schema(OutsideFields))
async def import_outside_trends(request: Request, archive: ThePatient, ward: TheWard) -> ImportedTrends:
    """Each column of numbers in a CSV file becomes a channel of the metric `outside`."""
    async with uploaded(request, OutsideFields) as (file, fields):
        return await run_in_threadpool(_store_outside, ward, archive, file, fields)


def _store_outside(ward: Ward, archive: Archive, file: BinaryIO, fields: OutsideFields) -> ImportedTrends:
    only_start_s = archive.views[0].timeline.started_s if len(archive.views) == 1 else None
    context = TimeContext(
        zone=time_zone(fields.time_zone) if fields.time_zone else ward.settings.zone,
        date_order=fields.date_order,
        time_unit=fields.time_unit,
        decimal_mark=fields.decimal_mark,
        starts_s=fields.starts_at.timestamp() if fields.starts_at else only_start_s,
        born_s=archive.patient.record.born_s,
    )
    trends = read_outside_trends(file.read(), context)
    with ward.store.engine.begin() as connection:
        for name, points in trends.items():
            key = {"patient_id": archive.patient.id, "metric": OUTSIDE, "channel": name, "recording_id": None}
            upsert(
                connection,
                tables.readings,
                [key | {"read_at": time_s, "value": value} for time_s, value in points],
            )
    ward.reread_patient(archive.patient.id)
    return ImportedTrends(
        items=[
            ImportedTrend(channel=name, points=len(points), start=moment(points[0][0]), end=moment(points[-1][0]))
            for name, points in trends.items()
        ]
    )
