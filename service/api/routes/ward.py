"""The ward at a glance, and who is asking."""

from fastapi import APIRouter

from service.access.roles import Caller
from service.api.callers import TheCaller, audited_as
from service.api.dependencies import Page, ThePaging, TheWard
from service.monitoring.status import BedStatus, WardStatus

router = APIRouter(tags=["ward"])


@router.get("/beds")
async def list_beds(ward: TheWard, paging: ThePaging) -> Page[BedStatus]:
    """Every live bed, with its triage state and alarms."""
    return paging.of_all(ward.status.beds)


@router.get("/ward")
async def get_ward(ward: TheWard) -> WardStatus:
    """The beds with the service's own time: the message that the websocket sends every second."""
    return ward.status


@router.get("/me", dependencies=[audited_as(None)])
async def who_am_i(caller: TheCaller) -> Caller:
    return Caller(name=caller.name, role=caller.role)
