"""One recording as its readers see it, whether it is running, stored, or a file being analysed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Connection, Engine, select

from algorithms.arrays import Float64
from algorithms.sums import BlockSums, History
from service.clinical.record import ClinicalRecord
from service.history.readings import ReadingSource, StoredReadings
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

    def of_infant(self, record: ClinicalRecord | None) -> "RecordingView":
        """The same recording, judged by the limits for the infant's age when it began."""
        if record is None:
            return self
        weeks = record.postmenstrual_age_weeks(self.timeline.started_s)
        return replace(self, history=replace(self.history, postmenstrual_age_weeks=weeks))

    def beside(self, readings: ReadingSource) -> "RecordingView":
        """The same recording, whose trends can read these as its slow channels."""
        return replace(self, history=replace(self.history, slow=_SlowChannels(readings, self.timeline, self.end_s)))


@dataclass(frozen=True)
class _SlowChannels:
    """A patient's readings in one recording's signal time, wherever they came from."""

    source: ReadingSource
    timeline: Timeline
    end_s: float

    def sensors(self, metric: str) -> Sequence[str]:
        return self.source.channels(metric, self.timeline.started_s, self.end_s)

    def readings(self, metric: str, sensor: str, start_s: float, stop_s: float) -> tuple[Float64, Float64]:
        points = self.source.points(metric, sensor, self.timeline.unix_s(start_s), self.timeline.unix_s(stop_s))
        unix_s, values = np.array(points, dtype=np.float64).reshape(-1, 2).T
        return self.timeline.signal_times_s(unix_s), values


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
    source = StoredSums(engine, recording.id, unsaved, (recording.method_version, recording.method_settings))
    history = History(recording.description.montage, recording.method_settings, source, recording.block_count)
    view = RecordingView(
        recording.id, recording.description, recording.method_version, recording.duration_s, history, timeline
    )
    return view.beside(StoredReadings(engine, recording.patient_id))
