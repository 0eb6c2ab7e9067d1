"""Raw EEG, as frames for a viewer or as a file, and the printable summary."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from service import frames
from service.api.callers import audited_as
from service.api.dependencies import ThePatient, TheRecording, TheWard, open_archive
from service.api.guards import REPORT_POLICY
from service.errors import ConflictError
from service.history.export import Identity, export_recording
from service.history.views import RecordingView
from service.moments import Moment
from service.monitoring.ward import Ward
from service.nodes.raw import RawRecord
from service.reports.page import summary_page
from service.reports.subject import Subject
from service.storage.recordings import StoredRecording
from streaming.options import time_zone

router = APIRouter(tags=["exports"])

LONGEST_RAW_S = 120

_BINARY: dict[int | str, dict[str, object]] = {200: {"content": {frames.MEDIA_TYPE: {}}}}
_EXPORT = [audited_as("exported")]

Identified = Annotated[bool, Query(description="Include the patient's label, the date, and notes")]


def stored_raw(ward: Ward, recording: StoredRecording) -> tuple[RawRecord, RecordingView]:
    return ward.raw(recording), _view(ward, recording)


def _view(ward: Ward, recording: StoredRecording) -> RecordingView:
    if (view := ward.view(recording)) is None:
        raise ConflictError("This recording has no raw EEG on disk.")
    return view


@router.get("/recordings/{recording_id}/raw", response_class=Response, responses=_BINARY)
def get_raw(
    recording: TheRecording,
    ward: TheWard,
    start: Moment,
    duration_s: Annotated[float, Query(gt=0, le=LONGEST_RAW_S)] = 15,
) -> Response:
    """One binary frame for each unbroken stretch in this span."""
    view = _view(ward, recording)
    rate_hz = view.description.rate_hz
    first = round(view.timeline.signal_s(start.timestamp()) * rate_hz)
    span = range(first, first + round(duration_s * rate_hz))
    chunks = ward.raw(recording, span).chunks(span)
    return Response(frames.encode_frames(recording.id, chunks, rate_hz, view.timeline), media_type=frames.MEDIA_TYPE)


@router.get("/recordings/{recording_id}/export.edf", response_class=Response, responses=_BINARY, dependencies=_EXPORT)
def export_edf(recording: TheRecording, ward: TheWard, identified: Identified = False) -> Response:
    """The raw EEG with its gaps and events, in 16 bits."""
    return _export(ward, recording, "edf", identified=identified)


@router.get("/recordings/{recording_id}/export.bdf", response_class=Response, responses=_BINARY, dependencies=_EXPORT)
def export_bdf(recording: TheRecording, ward: TheWard, identified: Identified = False) -> Response:
    """The same in 24 bits, for signals whose range is too wide for 16."""
    return _export(ward, recording, "bdf", identified=identified)


def _export(ward: Ward, recording: StoredRecording, suffix: Literal["edf", "bdf"], *, identified: bool) -> Response:
    raw, view = stored_raw(ward, recording)
    archive = open_archive(ward, recording.patient_id)
    label = archive.patient.record.details.label
    content = export_recording(
        raw,
        view.timeline,
        archive.events([view]),
        Identity(label, ward.settings.zone),
        identified=identified,
        sample_bytes=2 if suffix == "edf" else 3,
    )
    name = f"{'simulated' if archive.simulated else 'recording'}-{recording.id[:8]}.{suffix}"
    return StreamingResponse(
        content,
        media_type=frames.MEDIA_TYPE,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )


@router.get("/patients/{patient_id}/report.html", response_class=HTMLResponse, dependencies=_EXPORT)
def get_report(
    archive: ThePatient,
    ward: TheWard,
    zone: Annotated[str | None, Query(alias="time_zone", max_length=100)] = None,
) -> HTMLResponse:
    """One self-contained page to print."""
    if not archive.views:
        raise ConflictError("This patient has no EEG yet.")
    live = {bed.patient_id: bed for bed in ward.status.beds}.get(archive.patient.id)
    subject = Subject(
        title=archive.patient.record.details.label,
        views=archive.views,
        events=archive.events(),
        warnings=[warning for recording in archive.recordings for warning in recording.warnings],
        simulated=archive.simulated,
        record=archive.patient.record,
        live_triage=live.triage if live else None,
        zone=time_zone(zone) if zone else ward.settings.zone,
    )
    return HTMLResponse(summary_page(subject), headers={"Content-Security-Policy": REPORT_POLICY})
