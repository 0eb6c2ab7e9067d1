"""Uploads: recordings to analyse, trends from other programs, and raw NIRS light."""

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
from service.history.outside.reader import as_readings, read_outside_trends
from service.history.outside.times import DateOrder, TimeContext, TimeUnit
from service.history.readings import OUTSIDE, Readings, save_imported
from service.moments import FUTURE_ALLOWANCE_S, Moment, moment
from service.monitoring.archive import Archive
from service.monitoring.ward import Ward
from service.nirs.importing import UNDATED, snirf_readings
from service.nirs.options import LightOptions
from service.reports.warnings import beside_the_eeg_warnings
from service.storage.recordings import FileSource, StoredRecording
from streaming.clock import now_s
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.nirs.snirf import open_snirf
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
    cerebral: Name | None = Field(
        None, description="The columns of cerebral saturation, with commas between, if their names do not say"
    )


class NirsFields(LightOptions):
    time_zone: Name | None = Field(None, description="Of the file's start time, if it has none")
    starts_at: Moment | None = Field(None, description="In place of the file's own start")


class ImportedTrend(BaseModel):
    metric: str = OUTSIDE
    channel: str
    points: int
    start: Moment
    end: Moment


class ImportedTrends(BaseModel):
    items: list[ImportedTrend]
    next: None = None
    warnings: list[str] = []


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


def _refuse_future(ends_s: float) -> None:
    if ends_s > now_s() + FUTURE_ALLOWANCE_S:
        raise InputError("The file would end in the future. Set time_zone, or give its true start with starts_at.")


def _refuse_misplaced(archive: Archive, ends_s: float) -> None:
    """A file must never pass for the present."""
    _refuse_future(ends_s)
    for live in (recording for recording in archive.recordings if recording.bed and recording.stopped_at is None):
        if ends_s > (live.started_at or now_s()):
            raise InputError(
                f"The file would overlap the live recording in bed {live.bed!r}, and mix with its trends. "
                "Check the patient, and give the file's true start with starts_at."
            )


@router.post("/outside-trends", status_code=201, openapi_extra=upload_schema(OutsideFields))
async def import_outside_trends(request: Request, archive: ThePatient, ward: TheWard) -> ImportedTrends:
    """Each column of numbers becomes a channel of `outside`, and an oximeter's of `cerebral_saturation` too."""
    async with uploaded(request, OutsideFields) as (file, fields):
        return await run_in_threadpool(_store_outside, ward, archive, file, fields)


def _store_outside(ward: Ward, archive: Archive, file: BinaryIO, fields: OutsideFields) -> ImportedTrends:
    context = TimeContext(
        zone=time_zone(fields.time_zone) if fields.time_zone else ward.settings.zone,
        date_order=fields.date_order,
        time_unit=fields.time_unit,
        decimal_mark=fields.decimal_mark,
        starts_s=fields.starts_at.timestamp() if fields.starts_at else _only_start_s(archive),
        born_s=archive.patient.record.born_s,
    )
    cerebral = [name for name in (fields.cerebral or "").split(",") if name.strip()]
    return _store(ward, archive, as_readings(read_outside_trends(file.read(), context, cerebral), cerebral), [])


@router.post("/nirs", status_code=201, openapi_extra=upload_schema(NirsFields))
async def import_nirs(request: Request, archive: ThePatient, ward: TheWard) -> ImportedTrends:
    """The raw light in a SNIRF file becomes changes in concentration, each with its uncertainty."""
    async with uploaded(request, NirsFields) as (file, fields):
        return await run_in_threadpool(_store_nirs, ward, archive, file, fields)


def _store_nirs(ward: Ward, archive: Archive, file: BinaryIO, fields: NirsFields) -> ImportedTrends:
    optics = fields.optics(ward.settings.method)
    with open_snirf(file, time_zone(fields.time_zone) if fields.time_zone else ward.settings.zone) as snirf:
        started_at = fields.starts_at or snirf.started_at
        starts_s = started_at.timestamp() if started_at else _only_start_s(archive)
        if starts_s is None:
            raise InputError("The SNIRF file has no start date. Give one with starts_at.")
        _refuse_future(starts_s + snirf.times_s[-1])
        readings, warnings = snirf_readings(snirf, optics, starts_s)
    return _store(ward, archive, readings, warnings if started_at else [UNDATED, *warnings])


def _only_start_s(archive: Archive) -> float | None:
    return archive.views[0].timeline.started_s if len(archive.views) == 1 else None


def _store(ward: Ward, archive: Archive, readings: Readings, warnings: list[str]) -> ImportedTrends:
    with ward.store.engine.begin() as connection:
        save_imported(connection, archive.patient.id, readings)
    ward.reread_patient(archive.patient.id)
    items = [
        ImportedTrend(
            metric=metric, channel=channel, points=len(points), start=moment(points[0][0]), end=moment(points[-1][0])
        )
        for (metric, channel), points in readings.items()
    ]
    return ImportedTrends(items=items, warnings=[*warnings, *beside_the_eeg_warnings(readings, archive.views)])
