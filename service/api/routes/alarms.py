"""Listing, acknowledging and silencing alarms."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from service.alarms.board import Alarm, AlarmAction
from service.api.dependencies import Identifier, Page, TheCaller, ThePaging, ThePatient, TheWard
from service.clinical.entries import Strict
from service.errors import NotFoundError
from service.moments import moment
from service.monitoring.ward import Ward
from streaming.clock import now_s

router = APIRouter(tags=["alarms"])

SAVED_WITHIN_S = 1


class SilenceRequest(Strict):
    duration_s: int = Field(120, ge=1, le=3600)


@router.get("/alarms")
async def list_alarms(ward: TheWard, paging: ThePaging) -> Page[Alarm]:
    """Those that are showing on any bed."""
    return paging.of_all([alarm for bedside in ward.bedsides for alarm in bedside.board.showing])


@router.get("/patients/{patient_id}/alarms")
def list_patient_alarms(archive: ThePatient, paging: ThePaging) -> Page[Alarm]:
    """All that were ever raised, the newest first."""
    return paging.of_all(archive.alarms())


@router.post("/alarms/{alarm_id}/acknowledge")
def acknowledge_alarm(alarm_id: Identifier, ward: TheWard, caller: TheCaller) -> Alarm:
    """Stops the sound. The alarm still shows for as long as its cause lasts."""
    return _act(ward, alarm_id, "acknowledged", caller.name)


@router.post("/alarms/{alarm_id}/silence")
def silence_alarm(
    alarm_id: Identifier, ward: TheWard, caller: TheCaller, request: SilenceRequest | None = None
) -> Alarm:
    """Stops the sound for a while."""
    return _act(ward, alarm_id, "silenced", caller.name, (request or SilenceRequest()).duration_s)


def _act(ward: Ward, alarm_id: str, kind: Literal["acknowledged", "silenced"], by: str, duration_s: int = 0) -> Alarm:
    at_s = now_s()
    action = AlarmAction(action=kind, by=by, at=moment(at_s), until=moment(at_s + duration_s) if duration_s else None)
    for bedside in ward.bedsides:
        if alarm := bedside.board.act(alarm_id, action):
            # If the database is stalled the alarm is quiet all the same, and the record follows later.
            bedside.bed.journal.wait_until_saved(SAVED_WITHIN_S)
            return alarm
    raise NotFoundError("No such alarm is showing. It may have just ended.")
