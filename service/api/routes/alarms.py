"""Listing, acknowledging and silencing alarms."""

from fastapi import APIRouter
from pydantic import Field

from service.alarms.board import Alarm, AlarmAction
from service.api.callers import Pending, TheCaller, TheNode, ThePending, audited_as
from service.api.dependencies import Identifier, Page, TheHospital, ThePaging, ThePatient
from service.clinical.entries import Strict
from service.moments import moment
from service.node import Node
from streaming.clock import now_s

router = APIRouter(tags=["alarms"])


class SilenceRequest(Strict):
    duration_s: int = Field(120, ge=1, le=3600)


@router.get("/alarms")
async def list_alarms(hospital: TheHospital, paging: ThePaging) -> Page[Alarm]:
    """Those that are showing on any bed."""
    return paging.of_all(hospital.alarms)


@router.get("/patients/{patient_id}/alarms")
def list_patient_alarms(archive: ThePatient, paging: ThePaging) -> Page[Alarm]:
    """All that were ever raised, the newest first."""
    return paging.of_all(archive.alarms())


@router.post("/alarms/{alarm_id}/acknowledge", dependencies=[audited_as("acknowledged")])
def acknowledge_alarm(alarm_id: Identifier, node: TheNode, caller: TheCaller, pending: ThePending) -> Alarm:
    """Stops the sound. The alarm still shows for as long as its cause lasts."""
    return _act(node, pending, alarm_id, AlarmAction(action="acknowledged", by=caller.name, at=moment(now_s())))


@router.post("/alarms/{alarm_id}/silence", dependencies=[audited_as("acknowledged")])
def silence_alarm(
    alarm_id: Identifier, node: TheNode, caller: TheCaller, pending: ThePending, request: SilenceRequest | None = None
) -> Alarm:
    """Stops the sound for a while."""
    at_s, duration_s = now_s(), (request or SilenceRequest()).duration_s
    action = AlarmAction(action="silenced", by=caller.name, at=moment(at_s), until=moment(at_s + duration_s))
    return _act(node, pending, alarm_id, action)


def _act(node: Node, pending: Pending, alarm_id: str, action: AlarmAction) -> Alarm:
    patients = {bed.recording_id: bed.patient_id for bed in node.ward.status.beds}
    alarm = node.hospital.act(alarm_id, action)
    pending.patient_id = patients.get(alarm.recording_id)
    return alarm
