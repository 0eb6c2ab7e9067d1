"""Admitting, finding, correcting, discharging and erasing patients."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from service.access.roles import Role
from service.api.callers import TheCaller, ThePending, audited_as, needs
from service.api.dependencies import Page, TheHospital, ThePaging, ThePatient, TheWard, open_archive
from service.api.routes.recordings import ERASURE_RESPONSES, erasure_response
from service.clinical.entries import Details, DetailsEntry, Name
from service.moments import moment, optional_moment, refuse_future
from service.storage.patients import StoredPatient, add_entry, admit, change_patient, find_patients
from streaming.clock import now_s
from streaming.errors import InputError

router = APIRouter(prefix="/patients", tags=["patients"])


class Admission(Details):
    simulated: bool = Field(False, description="A patient also becomes simulated on receiving simulated signal")


class Correction(Details):
    """Only the fields that are sent change."""

    label: Name | None = None  # type: ignore[assignment]


class Patient(Details):
    id: str
    simulated: bool
    admitted_at: datetime
    discharged_at: datetime | None


def _patient(stored: StoredPatient, *, simulated: bool = False) -> Patient:
    return Patient(
        **stored.record.details.model_dump(exclude={"kind"}),
        id=stored.id,
        simulated=stored.simulated or simulated,
        admitted_at=moment(stored.created_at),
        discharged_at=optional_moment(stored.discharged_at),
    )


@router.post("", status_code=201)
def admit_patient(admission: Admission, ward: TheWard, caller: TheCaller, pending: ThePending) -> Patient:
    refuse_future("born_at", admission.born_at)
    details = Details(**admission.model_dump(exclude={"simulated"}))
    with ward.store.engine.begin() as connection:
        admitted = admit(connection, details, caller.name, simulated=admission.simulated)
    pending.patient_id = admitted.id
    return _patient(admitted)


@router.get("")
def list_patients(
    ward: TheWard,
    paging: ThePaging,
    search: Annotated[str, Query(max_length=200, description="Part of the label, in any letter case")] = "",
    discharged: bool | None = None,
) -> Page[Patient]:
    with ward.store.engine.connect() as connection:
        found = find_patients(connection, search.replace("\x00", ""), discharged, paging.limit + 1, paging.offset)
    return paging.of_rest([_patient(stored) for stored in found])


@router.get("/{patient_id}")
def get_patient(archive: ThePatient) -> Patient:
    return _patient(archive.patient, simulated=archive.simulated)


@router.patch("/{patient_id}")
def correct_patient(correction: Correction, archive: ThePatient, ward: TheWard, caller: TheCaller) -> Patient:
    """The earlier values stay in the patient's record."""
    refuse_future("born_at", correction.born_at)
    changes = correction.model_dump(exclude_unset=True)
    if changes.get("label", "") is None:
        raise InputError("label: A patient needs a label.")
    entry, details = archive.patient.record.current(DetailsEntry)[-1]
    if (corrected := details.model_copy(update=changes)) != details:
        with ward.store.engine.begin() as connection:
            add_entry(connection, archive.patient.id, corrected, caller.name, replaces=entry.id)
        ward.reread_patient(archive.patient.id)
    return get_patient(open_archive(ward, archive.patient.id))


@router.post("/{patient_id}/discharge")
def discharge_patient(archive: ThePatient, ward: TheWard, hospital: TheHospital) -> Patient:
    """Stops any monitoring, and keeps everything. Starting a recording readmits the patient."""
    for recording in archive.recordings:
        if recording.bed:
            hospital.finish(recording)
    with ward.store.engine.begin() as connection:
        change_patient(connection, archive.patient.id, discharged_at=archive.patient.discharged_at or now_s())
    return get_patient(open_archive(ward, archive.patient.id))


@router.delete(
    "/{patient_id}",
    status_code=204,
    responses=ERASURE_RESPONSES,
    dependencies=[needs(Role.ADMIN), audited_as("erased")],
)
def erase_patient(archive: ThePatient, hospital: TheHospital) -> Response:
    """Erases a patient for good, with their record, recordings and raw EEG. None may still be running."""
    return erasure_response(hospital.erase_patient(archive.patient.id, archive.recordings))
