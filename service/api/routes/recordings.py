"""Starting, following and stopping recordings."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from service.access.roles import Role
from service.api.callers import ThePending, audited_as, needs
from service.api.dependencies import (
    Page,
    TheHospital,
    ThePaging,
    ThePatient,
    TheRecording,
    TheWard,
    current_recording,
    open_archive,
)
from service.clinical.entries import Name, Strict
from service.moments import moment, optional_moment
from service.monitoring.ward import Ward
from service.storage.patients import change_patient
from service.storage.recordings import (
    FileSource,
    RecordingState,
    SourceSpecification,
    StoredRecording,
    StreamSource,
)
from streaming.description import Channel, Signal

router = APIRouter(tags=["recordings"])


class NewRecording(Strict):
    patient_id: Name
    bed: Name
    source: StreamSource


class Recording(BaseModel):
    id: str
    patient_id: str
    bed: str | None
    source: SourceSpecification
    state: RecordingState
    message: str | None = Field(description="Why it is waiting, lost or failed")
    warnings: list[str]
    simulated: bool
    method_version: int
    created_at: datetime
    started_at: datetime | None = Field(description="The time of the first sample")
    signal_until: datetime | None = Field(description="The time of the last sample so far")
    stopped_at: datetime | None
    stored_s: float = Field(description="Seconds of raw EEG that are safe on disk")
    duration_s: float = Field(description="From the first sample to the last, gaps included")
    progress: float | None = Field(description="Of an import, from 0 to 1")
    rate_hz: float | None
    channels: list[Channel] = Field(description="All that the source has")
    signals: list[Signal] = Field(description="Those that are stored, in the order of raw frames")
    derivations: list[str]


class UnfinishedErasure(BaseModel):
    waiting_for_nodes: list[str]


ERASURE_RESPONSES: dict[int | str, dict[str, Any]] = {
    202: {"model": UnfinishedErasure, "description": "Erased, but these nodes have yet to remove their files"}
}


def erasure_response(waiting: list[str]) -> Response:
    return JSONResponse({"waiting_for_nodes": waiting}, 202) if waiting else Response(status_code=204)


def recording_document(ward: Ward, stored: StoredRecording) -> Recording:
    description, view = stored.description, ward.view(stored)
    return Recording(
        **{
            name: getattr(stored, name)
            for name in ("id", "patient_id", "bed", "source", "state", "message", "method_version")
        },
        warnings=list(stored.warnings),
        simulated=bool(description and description.simulated),
        created_at=moment(stored.created_at),
        started_at=optional_moment(stored.started_at),
        signal_until=moment(view.end_s) if view else None,
        stopped_at=optional_moment(stored.stopped_at),
        stored_s=stored.stored_s,
        duration_s=stored.duration_s,
        progress=min(1, stored.duration_s / stored.source.duration_s)
        if isinstance(stored.source, FileSource)
        else None,
        rate_hz=description.rate_hz if description else None,
        channels=list(description.channels) if description else [],
        signals=list(description.signals) if description else [],
        derivations=list(description.montage.derivation_names) if description else [],
    )


@router.post("/recordings", status_code=201)
def start_recording(new: NewRecording, ward: TheWard, pending: ThePending) -> Recording:
    """Starts monitoring, and waits for the stream if it is not there yet."""
    patient = open_archive(ward, new.patient_id).patient
    new.source.reading_options()
    ward.directory.start()
    recording = StoredRecording(
        patient_id=patient.id, bed=new.bed, source=new.source, method_settings=ward.settings.method
    )
    ward.start(recording)
    pending.patient_id, pending.subject = patient.id, recording.id
    if patient.discharged_at is not None:
        with ward.store.engine.begin() as connection:
            change_patient(connection, patient.id, discharged_at=None)
    return recording_document(ward, recording)


@router.get("/patients/{patient_id}/recordings")
def list_recordings(archive: ThePatient, ward: TheWard, paging: ThePaging) -> Page[Recording]:
    return paging.of_all([recording_document(ward, recording) for recording in archive.recordings])


@router.get("/recordings/{recording_id}")
def get_recording(recording: TheRecording, ward: TheWard) -> Recording:
    return recording_document(ward, recording)


@router.delete(
    "/recordings/{recording_id}",
    status_code=204,
    responses=ERASURE_RESPONSES,
    dependencies=[needs(Role.ADMIN), audited_as("erased")],
)
def delete_recording(recording: TheRecording, hospital: TheHospital) -> Response:
    """Erases an ended recording for good, with its raw EEG, trends, events and alarms."""
    return erasure_response(hospital.erase_recording(recording))


@router.post("/recordings/{recording_id}/stop")
def stop_recording(recording: TheRecording, ward: TheWard, hospital: TheHospital) -> Recording:
    hospital.finish(recording)
    return recording_document(ward, current_recording(ward, recording.id))


@router.post("/recordings/{recording_id}/recompute", status_code=202, dependencies=[needs(Role.ADMIN)])
def recompute_recording(recording: TheRecording, ward: TheWard) -> Recording:
    """Works an ended recording's trends out afresh from its raw EEG, with the present method settings."""
    ward.recompute(recording)
    return recording_document(ward, current_recording(ward, recording.id))
