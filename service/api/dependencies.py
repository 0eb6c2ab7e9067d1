"""What routes are handed: the ward, the caller, a patient, a recording, and a page of a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, HTTPException, Path, Query, Request
from fastapi.requests import HTTPConnection
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, Field

from service.monitoring.archive import Archive
from service.monitoring.ward import Ward
from service.storage.patients import get_patient
from service.storage.recordings import StoredRecording, get_recording
from service.storage.tokens import Caller, Role, find_caller

Item = TypeVar("Item")


async def _ward(connection: HTTPConnection) -> Ward:
    ward: Ward = connection.app.state.ward
    return ward


TheWard = Annotated[Ward, Depends(_ward)]


def identify(ward: Ward, token: str) -> Caller | None:
    with ward.store.engine.connect() as connection:
        return find_caller(connection, token)


def _caller(
    ward: TheWard,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
) -> Caller:
    if credentials is None or (caller := identify(ward, credentials.credentials)) is None:
        detail = "Send a valid token as 'Authorization: Bearer TOKEN'. Make one with: neotrend token create"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    return caller


TheCaller = Annotated[Caller, Depends(_caller)]


def needs(role: Role | None = None) -> Any:
    """With no role named, reading needs a viewer and anything else a clinician."""

    async def check(request: Request, caller: TheCaller) -> None:
        needed = role or (Role.VIEWER if request.method == "GET" else Role.CLINICIAN)
        if not caller.role.covers(needed):
            raise HTTPException(403, f"This needs the {needed} role, and the token has the {caller.role} role.")

    return Depends(check)


Identifier = Annotated[str, Path(max_length=100, pattern=r"^[^\x00]*$")]


def open_archive(ward: TheWard, patient_id: Identifier) -> Archive:
    with ward.store.engine.connect() as connection:
        return Archive(ward, get_patient(connection, patient_id))


def current_recording(ward: TheWard, recording_id: Identifier) -> StoredRecording:
    if bed := ward.bed(recording_id):
        return bed.recording
    with ward.store.engine.connect() as connection:
        return get_recording(connection, recording_id)


ThePatient = Annotated[Archive, Depends(open_archive)]
TheRecording = Annotated[StoredRecording, Depends(current_recording)]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `cursor` for the next page; null on the last")


@dataclass(frozen=True)
class Paging:
    limit: Annotated[int, Query(ge=1, le=10_000)] = 500
    cursor: Annotated[str, Query(pattern=r"^[0-9]{1,9}$")] = "0"

    @property
    def offset(self) -> int:
        return int(self.cursor)

    def of_all(self, items: Sequence[Item]) -> Page[Item]:
        return self.of_rest(items[self.offset :])

    def of_rest(self, items: Sequence[Item]) -> Page[Item]:
        """`items` start at the cursor, and run at least one past the page if there are more."""
        more = len(items) > self.limit
        return Page(items=list(items[: self.limit]), next=str(self.offset + self.limit) if more else None)


ThePaging = Annotated[Paging, Depends()]
