"""One recording as its readers see it, whether it is running, stored, or a file being analysed."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, Engine, select

from algorithms.sums import BlockSums, History
from service.history.timeline import Timeline
from service.storage.recordings import StoredRecording
from service.storage.sums import StoredSums
from service.storage.tables import clock_anchors
from streaming.description import Description
from streaming.source import ClockAnchor


@dataclass(frozen=True)
class RecordingView:
    id: str
    description: Description
    method_version: int
    duration_s: float
    history: History
    timeline: Timeline

    @property
    def end_s(self) -> float:
        return self.timeline.unix_s(self.duration_s)


def stored_timeline(connection: Connection, recording_id: str, started_s: float) -> Timeline:
    query = select(clock_anchors.c.time_s, clock_anchors.c.drift_s).where(clock_anchors.c.recording_id == recording_id)
    return Timeline(started_s, (ClockAnchor(*row) for row in connection.execute(query)))


def view_of(
    engine: Engine,
    recording: StoredRecording,
    timeline: Timeline | None = None,
    unsaved: Sequence[BlockSums] = (),
) -> RecordingView | None:
    """None until the recording has had any signal."""
    if recording.description is None or recording.started_at is None:
        return None
    if timeline is None:
        with engine.connect() as connection:
            timeline = stored_timeline(connection, recording.id, recording.started_at)
    source = StoredSums(engine, recording.id, unsaved)
    history = History(recording.description.montage, recording.method_settings, source, recording.block_count)
    return RecordingView(
        recording.id, recording.description, recording.method_version, recording.duration_s, history, timeline
    )
