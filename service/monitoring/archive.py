"""A patient's past as readers see it: what is stored, overlaid with what running beds have yet to save."""

from collections.abc import Sequence
from functools import cached_property

from sqlalchemy import Table

from algorithms.trends.catalog import TRENDS
from service.alarms.board import Alarm
from service.history.alarms import stored_alarms
from service.history.events import Event, note_events, rhythmic_events, stored_events
from service.history.readings import READING_METRICS, StoredReadings
from service.history.series import Series, TrendQuery
from service.history.trends import trend_series
from service.history.views import RecordingView, view_of
from service.monitoring.ward import Ward
from service.storage import tables
from service.storage.database import Row
from service.storage.patients import StoredPatient
from service.storage.recordings import StoredRecording, find_recordings
from streaming.errors import InputError


class Archive:
    """Beds are always read before the database, so that a row being saved just then is seen in one or both."""

    def __init__(self, ward: Ward, patient: StoredPatient) -> None:
        self.patient = patient
        self._engine = ward.store.engine
        self._beds = {bed.recording.id: bed for bed in ward.beds_of(patient.id)}

    @classmethod
    def since(cls, ward: Ward, patient_id: str, start_s: float) -> "Archive | None":
        """The part from this time on, if all of it is one bed's here, which takes no query to know."""
        bedside = next((side for side in ward.bedsides if side.patient.id == patient_id), None)
        if bedside is None or len(ward.beds_of(patient_id)) > 1:
            return None
        recording = bedside.bed.recording
        if recording.started_at is None or start_s < recording.started_at:
            return None
        archive = cls(ward, bedside.patient)
        archive.recordings = [recording]
        return archive

    @cached_property
    def recordings(self) -> list[StoredRecording]:
        with self._engine.connect() as connection:
            stored = find_recordings(connection, tables.recordings.c.patient_id == self.patient.id)
        return [self._beds[recording.id].recording if recording.id in self._beds else recording for recording in stored]

    @cached_property
    def views(self) -> list[RecordingView]:
        views = (self._beds[r.id].view() if r.id in self._beds else view_of(self._engine, r) for r in self.recordings)
        return [view.beside(self._readings).of_infant(self.patient.record) for view in views if view]

    @cached_property
    def _readings(self) -> StoredReadings:
        return StoredReadings(self._engine, self.patient.id, self._unsaved(tables.readings))

    @property
    def simulated(self) -> bool:
        return self.patient.simulated or any(r.description and r.description.simulated for r in self.recordings)

    def series(self, query: TrendQuery) -> Series:
        if query.metric in TRENDS:
            series = trend_series(TRENDS[query.metric], self.views, query)
            series.head.simulated |= self.patient.simulated
            return series
        if query.metric not in READING_METRICS:
            raise InputError(
                f"There is no metric {query.metric!r}. There are: {', '.join([*TRENDS, *READING_METRICS])}."
            )
        return self._readings.series(query, simulated=self.simulated)

    def reading_channels(self) -> list[tuple[str, str]]:
        return [(metric, channel) for metric in sorted(READING_METRICS) for channel in self._readings.channels(metric)]

    def events(self, views: Sequence[RecordingView] | None = None) -> list[Event]:
        unsaved, found = self._unsaved(tables.events), list(note_events(self.patient.record))
        for view in self.views if views is None else views:
            with self._engine.connect() as connection:
                found += stored_events(connection, view, [row for row in unsaved if row["recording_id"] == view.id])
            found += rhythmic_events(view)
        return sorted(found, key=lambda event: (event.at, event.text))

    def alarms(self) -> list[Alarm]:
        unsaved, recording_ids = self._unsaved(tables.alarms), [recording.id for recording in self.recordings]
        with self._engine.connect() as connection:
            return stored_alarms(connection, recording_ids, unsaved)

    def _unsaved(self, table: Table) -> list[Row]:
        return [row for bed in self._beds.values() for row in bed.journal.unsaved_rows(table)]
