"""Every recording that this node is running, and the background threads that serve them all."""

import os
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial

from sqlalchemy import delete, update

from algorithms.settings import METHOD_VERSION
from service.alarms.board import Alarm, AlarmAction
from service.errors import ConflictError, NodeUnreachableError
from service.history.alarms import stored_alarms
from service.history.views import RecordingView, view_of
from service.moments import moment
from service.monitoring.bed import Bed, OpenSource
from service.monitoring.bedside import Bedside
from service.monitoring.saving import Saving
from service.monitoring.sources import open_source
from service.monitoring.status import BedStatus, WardStatus
from service.networks.jobs import Jobs
from service.nodes.peers import Peers
from service.nodes.raw import EVERYTHING, RawRecord
from service.rounds import ROUND_S, repeating
from service.settings import Settings
from service.storage import tables
from service.storage.calibrations import LoadedCalibration, calibrations_in_force
from service.storage.database import take_turn
from service.storage.ownership import AT_A_BED, add_owned_recording, parts_of, writer_of
from service.storage.patients import count_entries, get_patient
from service.storage.raw import RawHeader
from service.storage.recordings import UNENDED, StoredRecording, find_recordings
from service.storage.store import Store
from service.storage.sums import RECENT_HOURS
from streaming.clock import now_s
from streaming.lsl.discovery import Directory

STOP_WITHIN_S = 10
# However overloaded the node is, the ward's state must keep coming.
READ_FOR_S = 0.4
ALARM_SAVED_WITHIN_S = 1
CATCH_UP_EVERY_S = 5


class Ward:
    def __init__(self, store: Store, settings: Settings, peers: Peers) -> None:
        self.store, self.settings, self.peers = store, settings, peers
        self.directory = Directory(settings.scope)
        self.own_statuses: list[BedStatus] = []
        self.status = WardStatus(now=moment(now_s()), beds=[])  # with the other nodes' beds
        self.status_json = self.status.model_dump_json()
        self.jobs = Jobs()
        self.calibrations: list[LoadedCalibration] = []
        self._beds: dict[str, Bed] = {}
        self._bedsides: dict[str, Bedside] = {}  # of the live ones; an import has no cot
        self._saving = Saving(store.engine, on_taken_over=self.let_go)
        self._pool = ThreadPoolExecutor(os.cpu_count() or 2, thread_name_prefix="pipeline")
        self._admitting = threading.RLock()

    @contextmanager
    def running(self) -> Iterator["Ward"]:
        """Resume what was running, and on the way out save everything and leave it ready to resume again."""
        self.reread_calibrations()
        self.resume_own()
        self._watch()
        rounds = {
            "raw-store": (lambda: self._saving.raw_round(self.beds), ROUND_S),
            "database": (self._save, ROUND_S),
            "watch": (self._watch, ROUND_S),
            "catch-up": (self._catch_up, CATCH_UP_EVERY_S),
        }
        try:
            with repeating(rounds):
                try:
                    yield self
                finally:
                    for bed in self.beds:
                        bed.suspend()
                    for bed in self.beds:
                        bed.thread.join(STOP_WITHIN_S)
        finally:
            self._pool.shutdown()
            self._saving.raw_round(self.beds, everything=True)
            self._saving.database_round(self.beds, everything=True)
            self.jobs.close()

    @property
    def beds(self) -> list[Bed]:
        return list(self._beds.values())

    @property
    def bedsides(self) -> list[Bedside]:
        return list(self._bedsides.values())

    def bed(self, recording_id: str) -> Bed | None:
        return self._beds.get(recording_id)

    def beds_of(self, patient_id: str) -> list[Bed]:
        return [bed for bed in self.beds if bed.recording.patient_id == patient_id]

    def view(self, recording: StoredRecording) -> RecordingView | None:
        bed = self.bed(recording.id)
        return bed.view() if bed else view_of(self.store.engine, recording)

    def raw(self, recording: StoredRecording, span: range = EVERYTHING) -> RawRecord:
        if recording.description and recording.started_at is not None:
            header = RawHeader(started_at=recording.started_at, description=recording.description)
            with self.store.engine.connect() as connection:
                parts = parts_of(connection, recording.id)
            record = RawRecord.gather(self.store, parts, header, self.peers.__getitem__, span)
            if record.stretches or (span != EVERYTHING and recording.stored_s):
                return record
        raise ConflictError("This recording has no raw EEG on disk.")

    def start(self, recording: StoredRecording, source: OpenSource | None = None) -> StoredRecording:
        with self._admitting:
            with self.store.engine.begin() as connection:
                take_turn(connection)
                if recording.bed:
                    own = [side.bed.recording for side in self.bedsides if not side.bed.stop.is_set()]
                    others = find_recordings(connection, *AT_A_BED, tables.recordings.c.node_id != self.store.node_id)
                    for running in (*own, *others):
                        _refuse_clash(recording, running)
                add_owned_recording(connection, recording, self.store.node_id)
            self._launch(recording, source)
        return recording

    def resume_own(self, why: str = "The service has restarted.") -> None:
        """Run whatever the database gives to this node, and is not running yet."""
        columns = tables.recordings.c
        with self._admitting:
            idle = (UNENDED, columns.id.not_in(list(self._beds)))
            with self.store.engine.connect() as connection:
                interrupted = find_recordings(connection, columns.node_id == self.store.node_id, *idle)
            for recording in interrupted:
                self._launch(recording, why_lost=why)

    def finish(self, recording_id: str) -> None:
        if bed := self.bed(recording_id):
            bed.finish()
            bed.thread.join(STOP_WITHIN_S)
            bed.journal.wait_until_saved(3 * ROUND_S)

    def let_go(self, bed: Bed) -> None:
        """Another node has it now. Its unsaved trends and alarms are not ours to save any more."""
        bed.suspend()
        self._bedsides.pop(bed.recording.id, None)
        bed.thread.join(STOP_WITHIN_S)
        with suppress(OSError):
            bed.flush_raw()
        bed.journal.salvage(self.store.engine)
        with self.store.engine.connect() as connection:
            successor = writer_of(connection, bed.recording.id)
        self._beds.pop(bed.recording.id, None)
        if successor and bed.recording.stopped_at:
            # Someone stopped it here while this node was cut off.
            with suppress(NodeUnreachableError):
                self.peers[successor].finish(bed.recording.id)

    def act(self, alarm_id: str, action: AlarmAction) -> Alarm | None:
        for bedside in self.bedsides:
            if alarm := bedside.board.act(alarm_id, action):
                # If the database is stalled the alarm is quiet all the same, and the record follows later.
                bedside.bed.journal.wait_until_saved(ALARM_SAVED_WITHIN_S)
                return alarm
        return None

    def recompute(self, recording: StoredRecording) -> None:
        """Work a finished recording's trends out afresh from its raw EEG, with today's method and settings."""
        if not recording.has_ended:
            raise ConflictError("The recording has not ended. Stop it first.")
        if self.bed(recording.id) or recording.id in self.peers.progress:
            raise ConflictError("The recording is still being saved. Try again in a moment.")
        self.raw(recording)
        changes = {"state": "running", "message": None, "block_count": 0, "method_version": METHOD_VERSION}
        fresh = recording.model_copy(update=changes | {"method_settings": self.settings.method})
        columns = tables.recordings.c
        ended = update(tables.recordings).where(columns.id == recording.id, ~UNENDED)
        with self._admitting:
            with self.store.engine.begin() as connection:
                take_turn(connection)
                if not connection.execute(ended, fresh.row() | {"node_id": self.store.node_id}).rowcount:
                    raise ConflictError("The recording is being recomputed already, or has been deleted.")
                connection.execute(delete(tables.sums).where(tables.sums.c.recording_id == recording.id))
            RECENT_HOURS.clear()
            self._launch(fresh)

    def reread_patient(self, patient_id: str) -> None:
        self.peers.tell_of_change(patient_id)
        self.reread_patients([patient_id])

    def reread_patients(self, patient_ids: Collection[str]) -> None:
        for bedside in self.bedsides:
            if bedside.patient.id in patient_ids:
                with self.store.engine.connect() as connection:
                    bedside.patient = get_patient(connection, bedside.patient.id)
                bedside.revision += 1

    def reread_calibrations(self) -> list[LoadedCalibration]:
        with self.store.engine.connect() as connection:
            found = calibrations_in_force(connection)
        self.calibrations = self.calibrations if found == self.calibrations else found
        return found

    def _catch_up(self) -> None:
        """With what the database holds and nobody said: a node may die, or a query fail, just after a commit."""
        self.reread_calibrations()
        self.resume_own("Its start was interrupted.")
        known = {side.patient.id: len(side.patient.record.entries) for side in self.bedsides}
        with self.store.engine.connect() as connection:
            stored = count_entries(connection, list(known))
        self.reread_patients({patient_id for patient_id, count in stored.items() if count != known[patient_id]})

    def _launch(self, recording: StoredRecording, source: OpenSource | None = None, why_lost: str = "") -> None:
        source = source or partial(open_source, self.store, self.directory)
        bed = Bed(recording, self.store, self._pool, source, self.peers.__getitem__)
        if recording.bed and recording.stopped_at is None:
            if recording.state in ("running", "failed"):
                bed.journal.update(state="lost", message=why_lost)
            with self.store.engine.connect() as connection:
                patient = get_patient(connection, recording.patient_id)
                self._bedsides[recording.id] = Bedside(bed, patient, stored_alarms(connection, [recording.id]))
        bed.thread.start()
        self._beds[recording.id] = bed

    def _watch(self) -> None:
        bedsides, observed, deadline_s = self.bedsides, {}, now_s() + READ_FOR_S
        for bedside in sorted(bedsides, key=lambda bedside: bedside.read_s):
            bed, recording = bedside.bed, bedside.bed.recording
            bed.ward_size = len(bedsides)
            if recording.has_ended:
                bedside.board.end_all(now_s())
                self._bedsides.pop(recording.id, None)
                continue
            trouble, in_time = self._saving.trouble(bed), now_s() < deadline_s
            observed[bedside] = bedside.observe(now_s(), trouble, self.calibrations, in_time=in_time)
        statuses = [observed[bedside] for bedside in bedsides if bedside in observed]
        self.own_statuses = statuses
        remote = self.peers.beds.statuses(now_s(), taken_over={status.recording_id for status in statuses})
        self.status = WardStatus(now=moment(now_s()), beds=statuses + remote)
        self.status_json = self.status.model_dump_json()

    def _save(self) -> None:
        self._saving.database_round(self.beds)
        for bed in self.beds:
            recording = bed.recording
            done = recording.has_ended and recording.id not in self._bedsides
            if done and bed.journal.is_saved and not (bed.raw and bed.raw.recorder.backlog_s):
                self.store.upload_path(recording.id).unlink(missing_ok=True)
                self._beds.pop(recording.id, None)


def _refuse_clash(new: StoredRecording, running: StoredRecording) -> None:
    if (new.bed or "").casefold() == (running.bed or "").casefold():
        raise ConflictError(f"Bed {running.bed!r} is in use. Stop its recording, or choose another bed.")
    if new.patient_id == running.patient_id:
        raise ConflictError(
            f"This patient is already being monitored, in bed {running.bed!r}. Stop that recording first."
        )
    if names := new.source.streams & running.source.streams:
        raise ConflictError(f"The stream {min(names)!r} already belongs to bed {running.bed!r}.")
