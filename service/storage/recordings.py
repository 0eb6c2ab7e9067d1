"""Recordings: one unbroken attachment of a source to a patient, gaps and restarts included."""

import uuid
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import ColumnElement, Connection, insert, select

from algorithms.settings import METHOD_VERSION, MethodSettings
from service.clinical.entries import Name, Strict
from service.errors import NotFoundError
from service.nirs.options import LightOptions
from service.storage.tables import recordings
from streaming.clock import now_s
from streaming.description import Description
from streaming.lsl.companions import AUTOMATIC_SUFFIXES
from streaming.options import ReadingOptions
from streaming.source import Senders

RecordingState = Literal["waiting", "running", "lost", "finished", "failed"]
ACTIVE_STATES = ("waiting", "running", "lost")
# One that fails at a bed has not ended until someone stops it. Till then it alarms, and a restart tries it again.
UNENDED = recordings.c.state.in_(ACTIVE_STATES) | ((recordings.c.state == "failed") & recordings.c.stopped_at.is_(None))


class SourceOptions(Strict):
    channel_map: dict[Name, Name] = Field(
        {}, description="From a label, or a position from 1, to P3, P3-P4, ECG or ignore"
    )
    unit: Name | None = Field(None, description="The EEG's unit, in place of what the source declares")
    gain: float = Field(1.0, description="A factor on every EEG value")

    def reading_options(self, time_zone: str | None = None) -> ReadingOptions:
        return ReadingOptions(channel_map=self.channel_map, unit=self.unit, gain=self.gain, time_zone=time_zone)


class StreamSource(SourceOptions):
    kind: Literal["lsl"]
    name: Name
    companions: list[Name] = Field([], max_length=8, description="Further streams of markers, slow channels or light")
    light: LightOptions | None = Field(None, description="For a further stream of raw NIRS light")

    @property
    def streams(self) -> set[str]:
        return {self.name, *self.companions, *(self.name + suffix for suffix in AUTOMATIC_SUFFIXES)}


class FileSource(SourceOptions):
    kind: Literal["file"] = "file"
    starts_at: float = Field(description="Unix seconds")
    duration_s: float

    @property
    def streams(self) -> set[str]:
        return set()


class DemoSource(Strict):
    """Signal that the demo makes inside the process, and which ends with it."""

    kind: Literal["demo"] = "demo"
    name: str

    @property
    def streams(self) -> set[str]:
        return {self.name}


SourceSpecification = Annotated[StreamSource | FileSource | DemoSource, Field(discriminator="kind")]


class StoredRecording(BaseModel):
    """A row of `recordings`."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    patient_id: str
    bed: str | None
    source: SourceSpecification
    state: RecordingState = "waiting"
    message: str | None = None
    warnings: tuple[str, ...] = ()
    created_at: float = Field(default_factory=now_s)
    started_at: float | None = None
    stopped_at: float | None = None  # once set, no more signal is taken
    description: Description | None = None
    method_version: int = METHOD_VERSION
    method_settings: MethodSettings
    stored_s: float = 0
    duration_s: float = 0
    block_count: int = 0
    senders: Senders = Senders()

    @property
    def has_ended(self) -> bool:
        return self.state == "finished" or (self.state == "failed" and self.stopped_at is not None)

    def row(self, columns: set[str] | None = None) -> dict[str, Any]:
        return self.model_dump(mode="json", include=columns)


def add_recording(connection: Connection, recording: StoredRecording) -> None:
    connection.execute(insert(recordings), recording.row())


def get_recording(connection: Connection, recording_id: str) -> StoredRecording:
    found = find_recordings(connection, recordings.c.id == recording_id)
    if not found:
        raise NotFoundError("There is no such recording.")
    return found[0]


def find_recordings(connection: Connection, *conditions: ColumnElement[bool]) -> list[StoredRecording]:
    query = select(recordings).where(*conditions).order_by(recordings.c.created_at, recordings.c.id)
    return [StoredRecording.model_validate(dict(row)) for row in connection.execute(query).mappings()]
