"""The clinical record: exams, gases, cooling times and notes."""

from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import BaseModel, Field

from service.api.callers import TheCaller
from service.api.dependencies import ThePatient, TheWard, open_archive
from service.clinical.entries import Content, DetailsEntry, Entry, Observation, Strict, Withdrawal
from service.clinical.record import PRETERM_NOTICE, CoolingPhase, ExamResult
from service.clinical.screening import ScreeningItem
from service.errors import ConflictError, NotFoundError
from service.moments import Moment, refuse_future
from service.monitoring.archive import Archive
from service.monitoring.ward import Ward
from service.storage.patients import add_entry

router = APIRouter(prefix="/patients/{patient_id}", tags=["clinical record"])

EntryId = Annotated[int, Path(ge=0, lt=2**31)]


class NewEntry(Strict):
    at: Moment | None = Field(None, description="When it was observed; by default now")
    content: Annotated[Observation, Field(discriminator="kind")]


class Record(BaseModel):
    entries: list[Entry] = Field(description="All that were ever made. Those that stand have no replaced_by")
    exams: list[ExamResult]
    cooling: list[CoolingPhase]
    screening: list[ScreeningItem]
    notice: str | None


@router.get("/record")
def get_record(archive: ThePatient, ward: TheWard) -> Record:
    record = archive.patient.record
    return Record(
        entries=list(record.entries),
        exams=record.exams,
        cooling=record.cooling,
        screening=record.screening(ward.settings.screening),
        notice=PRETERM_NOTICE if record.is_preterm else None,
    )


@router.post("/entries", status_code=201)
def add_to_record(new: NewEntry, archive: ThePatient, ward: TheWard, caller: TheCaller) -> Entry:
    return _write(ward, archive, new.content, new.at, caller.name)


@router.put("/entries/{entry_id}")
def correct_entry(entry_id: EntryId, new: NewEntry, archive: ThePatient, ward: TheWard, caller: TheCaller) -> Entry:
    """Adds an entry that takes this one's place. This one is kept."""
    earlier = _correctable(archive, entry_id)
    return _write(ward, archive, new.content, new.at or earlier.at, caller.name, earlier.id)


@router.delete("/entries/{entry_id}")
def withdraw_entry(entry_id: EntryId, archive: ThePatient, ward: TheWard, caller: TheCaller) -> Entry:
    """Marks an entry as made in error. It is kept."""
    earlier = _correctable(archive, entry_id)
    return _write(ward, archive, Withdrawal(), earlier.at, caller.name, earlier.id)


def _correctable(archive: Archive, entry_id: int) -> Entry:
    entry = next((entry for entry in archive.patient.record.entries if entry.id == entry_id), None)
    if entry is None:
        raise NotFoundError("This patient has no such entry.")
    if isinstance(entry.content, DetailsEntry):
        raise ConflictError("A patient's details are corrected with PATCH /patients/{id}.")
    return entry


def _write(
    ward: Ward,
    archive: Archive,
    content: Content,
    at: Moment | None,
    author: str,
    replaces: int | None = None,
) -> Entry:
    patient_id = archive.patient.id
    # A replay at speed runs ahead of the clock, and notes may be put anywhere on it.
    refuse_future("at", at, max((view.end_s for view in archive.views), default=0))
    with ward.store.engine.begin() as connection:
        entry_id = add_entry(
            connection,
            patient_id,
            content,
            author,
            observed_s=at.timestamp() if at else None,
            replaces=replaces,
        )
    ward.reread_patient(patient_id)
    return next(entry for entry in open_archive(ward, patient_id).patient.record.entries if entry.id == entry_id)
