"""What happened when: gaps, a source's annotations, rhythmic episodes and notes."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Literal

from pydantic import BaseModel
from sqlalchemy import Connection, select

from algorithms.seizures.episodes import episodes
from service.clinical.entries import Note
from service.clinical.record import ClinicalRecord
from service.history.views import RecordingView
from service.moments import moment
from service.storage.database import Row
from service.storage.tables import events

EventKind = Literal["gap", "annotation", "rhythmic", "note"]


class Event(BaseModel):
    kind: EventKind
    at: datetime
    duration_s: float | None
    text: str
    category: str | None = None  # of a note
    recording_id: str | None = None
    onset_s: float | None = None  # in the recording's signal time


def recording_event(view: RecordingView, kind: EventKind, onset_s: float, duration_s: float | None, text: str) -> Event:
    # A damaged file can put an annotation centuries away, where no calendar reaches.
    at = moment(view.timeline.unix_s(min(max(onset_s, -1e7), 1e8)))
    return Event(kind=kind, at=at, duration_s=duration_s, text=text, recording_id=view.id, onset_s=onset_s)


def stored_events(connection: Connection, view: RecordingView, unsaved: Iterable[Row] = ()) -> Iterator[Event]:
    stored = connection.execute(select(events).where(events.c.recording_id == view.id)).mappings()
    for row in {row["id"]: row for row in (*map(dict, stored), *unsaved)}.values():
        yield recording_event(view, row["kind"], row["onset_s"], row["duration_s"], row["text"])


def rhythmic_events(view: RecordingView) -> Iterator[Event]:
    """They follow from the stored scores, so they cannot disagree with them."""
    for episode in episodes(view.history):
        yield recording_event(view, "rhythmic", episode.onset_s, episode.duration_s, episode.text)


def note_events(record: ClinicalRecord) -> Iterator[Event]:
    for entry, note in record.current(Note):
        yield Event(kind="note", at=entry.at, duration_s=None, text=note.text, category=note.category)
