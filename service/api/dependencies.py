"""What routes are handed: the ward, a patient, a recording, and a page of a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Path, Query
from pydantic import BaseModel, Field

from service.api.callers import TheNode, ThePending
from service.monitoring.archive import Archive
from service.monitoring.ward import Ward
from service.nodes.hospital import Hospital
from service.storage.patients import get_patient
from service.storage.recordings import StoredRecording, get_recording

Item = TypeVar("Item")


async def _ward(node: TheNode) -> Ward:
    return node.ward


async def _hospital(node: TheNode) -> Hospital:
    return node.hospital


TheWard = Annotated[Ward, Depends(_ward)]
TheHospital = Annotated[Hospital, Depends(_hospital)]

Identifier = Annotated[str, Path(max_length=100, pattern=r"^[^\x00]*$")]


def open_archive(ward: TheWard, patient_id: Identifier) -> Archive:
    with ward.store.engine.connect() as connection:
        return Archive(ward, get_patient(connection, patient_id))


def current_recording(ward: TheWard, recording_id: Identifier) -> StoredRecording:
    if bed := ward.bed(recording_id):
        return bed.recording
    with ward.store.engine.connect() as connection:
        return get_recording(connection, recording_id)


async def _audited(
    recording: Annotated[StoredRecording, Depends(current_recording)], pending: ThePending
) -> StoredRecording:
    pending.patient_id = recording.patient_id
    return recording


ThePatient = Annotated[Archive, Depends(open_archive)]
TheRecording = Annotated[StoredRecording, Depends(_audited)]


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
