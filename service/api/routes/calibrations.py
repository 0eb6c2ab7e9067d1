"""A site's own cut-offs, from `neotrend study`."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.montage import Montage
from algorithms.settings import METHOD_VERSION
from algorithms.timing import RATE_HZ
from service.access.roles import Role
from service.api.callers import TheCaller, ThePending, needs
from service.api.dependencies import Identifier, Page, ThePaging, ThePatient, TheWard
from service.clinical.calibration import Calibration
from service.storage import calibrations
from service.storage.calibrations import LoadedCalibration
from service.storage.recordings import find_recordings
from streaming.errors import InputError

router = APIRouter(tags=["calibrations"])


class PatientCalibration(BaseModel):
    applied: LoadedCalibration | None = Field(description="The one that fits the patient's latest recording")
    refusals: list[str] = Field(description="If none does, why not")


@router.get("/calibrations")
def list_calibrations(ward: TheWard, paging: ThePaging) -> Page[LoadedCalibration]:
    """Those in force. A bed uses the first that fits it."""
    return paging.of_all(ward.reread_calibrations())


@router.post("/calibrations", status_code=201, dependencies=[needs(Role.ADMIN)])
def load_calibration(
    calibration: Calibration, ward: TheWard, caller: TheCaller, pending: ThePending
) -> LoadedCalibration:
    """The body is `calibration.json`. Triage uses it at once, on every bed that it fits."""
    with ward.store.engine.begin() as connection:
        descriptions = (recording.description for recording in find_recordings(connection))
        montages = [Montage.of(STUDY_ELECTRODES, RATE_HZ), *(found.montage for found in descriptions if found)]
        montage = next((montage for montage in montages if set(montage.leads) == set(calibration.leads)), None)
        if montage is None:
            raise InputError(
                f"This calibration cannot be used. Its montage, {', '.join(calibration.leads)}, "
                "is neither the published one nor that of any recording here."
            )
        if reason := calibration.misfit(montage, ward.settings.method, METHOD_VERSION):
            raise InputError(f"This calibration cannot be used. {reason}")
        loaded = calibrations.load_calibration(connection, calibration, caller.name)
    pending.subject = loaded.id
    ward.reread_calibrations()
    return loaded


@router.delete("/calibrations/{calibration_id}", status_code=204, dependencies=[needs(Role.ADMIN)])
def withdraw_calibration(calibration_id: Identifier, ward: TheWard) -> None:
    with ward.store.engine.begin() as connection:
        calibrations.withdraw_calibration(connection, calibration_id)
    ward.reread_calibrations()


@router.get("/patients/{patient_id}/calibration")
def get_patient_calibration(archive: ThePatient, ward: TheWard) -> PatientCalibration:
    begun = [recording for recording in archive.recordings if recording.started_at is not None]
    if (latest := max(begun, key=lambda recording: recording.started_at or 0, default=None)) is None:
        return PatientCalibration(applied=None, refusals=[])
    applied = calibrations.calibration_for(latest, ward.calibrations)
    refusals = [] if applied else [loaded.misfit(latest) or "" for loaded in ward.calibrations]
    return PatientCalibration(applied=applied, refusals=list(dict.fromkeys(refusals)))
