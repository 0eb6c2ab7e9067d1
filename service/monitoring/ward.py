"""Every recording that this process is running, and the background threads that serve them all."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from sqlalchemy import delete, update

from algorithms.settings import METHOD_VERSION
from service.errors import ConflictError
from service.history.alarms import stored_alarms
from service.history.views import RecordingView, view_of
from service.moments import moment
from service.monitoring.bed import Bed, OpenSource
from service.monitoring.bedside import Bedside
from service.monitoring.saving import Saving
from service.monitoring.sources import open_source
from service.monitoring.status import WardStatus
from service.networks.jobs import Jobs
from service.settings import Settings
from service.storage import tables
from service.storage.patients import get_patient
from service.storage.raw import RawFiles
from service.storage.recordings import ACTIVE_STATES, StoredRecording, add_recording, find_recordings
from service.storage.store import Store
from streaming.clock import now_s
from streaming.lsl.discovery import Directory

logger = logging.getLogger(__name__)

ROUND_S = 0.4
RETENTION_ROUND_S = 3600
STOP_WITHIN_S = 10


class Ward:
    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self.settings = store, settings
        self.directory = Directory(settings.scope)
        self.status = WardStatus(now=moment(now_s()), beds=[])
        self.status_json = self.status.model_dump_json()
        self.jobs = Jobs()
        self._beds: dict[str, Bed] = {}
        self._bedsides: dict[str, Bedside] = {}  # of the live ones; an import has no cot
        self._saving = Saving(store.engine)
        self._pool = ThreadPoolExecutor(os.cpu_count() or 2, thread_name_prefix="pipeline")
        self._admitting = threading.RLock()
        self._closing = threading.Event()

    @contextmanager
    def running(self) -> Iterator["Ward"]:
        """Resume what was running, and on the way out save everything and leave it ready to resume again."""
        rounds: dict[str, tuple[Callable[[], None], float]] = {
            "raw-store": (lambda: self._saving.raw_round(self.beds), ROUND_S),
            "database": (self._save, ROUND_S),
            "watch": (self._watch, ROUND_S),
            "retention": (self._apply_retention, RETENTION_ROUND_S),
        }
        with self.store.engine.connect() as connection:
            interrupted = find_recordings(connection, tables.recordings.c.state.in_(ACTIVE_STATES))
        for recording in interrupted:
            self._launch(recording)
        threads = [
            threading.Thread(target=self._repeat, args=job, name=name, daemon=True) for name, job in rounds.items()
        ]
        for thread in threads:
            thread.start()
        try:
            yield self
        finally:
            for bed in self.beds:
                bed.suspend()
            for bed in self.beds:
                bed.thread.join(STOP_WITHIN_S)
            self._closing.set()
            for thread in threads:
                thread.join()
            self._pool.shutdown()
            self._saving.raw_round(self.beds)
            self._saving.database_round(self.beds, everything=True)
            self.jobs.close()

    def _repeat(self, job: Callable[[], None], period_s: float) -> None:
        while True:
            try:
                job()
            except Exception:
                logger.exception("A round of %s failed, and will be tried again", threading.current_thread().name)
            if self._closing.wait(period_s):
                return

    @property
    def beds(self) -> list[Bed]:
        return list(self._beds.values())

    @property
    def bedsides(self) -> list[Bedside]:
        return list(self._bedsides.values())

    def bed(self, recording_id: str) -> Bed | None:
        return self._beds.get(recording_id)

    def view(self, recording: StoredRecording) -> RecordingView | None:
        bed = self.bed(recording.id)
        return bed.view() if bed else view_of(self.store.engine, recording)

    def beds_of(self, patient_id: str) -> list[Bed]:
        return [bed for bed in self.beds if bed.recording.patient_id == patient_id]

    def start(self, recording: StoredRecording, source: OpenSource | None = None) -> StoredRecording:
        with self._admitting:
            for bedside in self.bedsides if recording.bed else ():
                if not bedside.bed.stop.is_set():
                    _refuse_clash(recording, bedside.bed.recording)
            with self.store.engine.begin() as connection:
                add_recording(connection, recording)
            self._launch(recording, source)
        return recording

    def finish(self, recording_id: str) -> None:
        if bed := self.bed(recording_id):
            bed.finish()
            bed.thread.join(STOP_WITHIN_S)
            bed.journal.wait_until_saved(3 * ROUND_S)

    def recompute(self, recording: StoredRecording) -> None:
        """Work a finished recording's trends out afresh from its raw EEG, with today's method and settings."""
        with self._admitting:
            self._refuse_busy(recording)
            files = RawFiles.open(self.store.raw_folder(recording.id))
            if files is None or not files.stretches:
                raise ConflictError(
                    "The recording has no raw EEG in the data folder, so its trends are kept as they are."
                )
            changes = {
                "state": "running",
                "message": None,
                "block_count": 0,
                "method_version": METHOD_VERSION,
            }
            fresh = recording.model_copy(update=changes | {"method_settings": self.settings.method})
            with self.store.engine.begin() as connection:
                connection.execute(delete(tables.sums).where(tables.sums.c.recording_id == recording.id))
                connection.execute(update(tables.recordings).where(tables.recordings.c.id == recording.id), fresh.row())
            self._launch(fresh)

    def delete(self, recording: StoredRecording) -> None:
        with self._admitting:
            self._refuse_busy(recording)
            self.store.delete_recording(recording.id)
        self.reread_patient(recording.patient_id)

    def _refuse_busy(self, recording: StoredRecording) -> None:
        if recording.state in ACTIVE_STATES:
            raise ConflictError("The recording has not ended. Stop it first.")
        if self.bed(recording.id):
            raise ConflictError("The recording is still being saved. Try again in a moment.")

    def reread_patient(self, patient_id: str) -> None:
        for bedside in self.bedsides:
            if bedside.patient.id == patient_id:
                with self.store.engine.connect() as connection:
                    bedside.patient = get_patient(connection, patient_id)
                bedside.revision += 1

    def _launch(self, recording: StoredRecording, source: OpenSource | None = None) -> None:
        bed = Bed(recording, self.store, self._pool, source or partial(open_source, self.store, self.directory))
        if recording.bed and recording.stopped_at is None:
            if recording.state == "running":
                bed.journal.update(state="lost", message="The service has restarted.")
            with self.store.engine.connect() as connection:
                patient, alarms = (
                    get_patient(connection, recording.patient_id),
                    stored_alarms(connection, [recording.id]),
                )
            self._bedsides[recording.id] = Bedside(bed, patient, alarms)
        bed.thread.start()
        self._beds[recording.id] = bed

    def _watch(self) -> None:
        statuses = []
        for bedside in self.bedsides:
            recording = bedside.bed.recording
            # A bed that has failed stays on the ward, alarming, until someone stops it.
            if recording.state not in ACTIVE_STATES and (recording.state == "finished" or bedside.bed.stop.is_set()):
                bedside.board.end_all(now_s())
                del self._bedsides[recording.id]
                continue
            if status := bedside.observe(now_s(), self._saving.trouble(bedside.bed)):
                statuses.append(status)
        self.status = WardStatus(now=moment(now_s()), beds=statuses)
        self.status_json = self.status.model_dump_json()

    def _save(self) -> None:
        self._saving.database_round(self.beds)
        for bed in self.beds:
            recording = bed.recording
            done = recording.state not in ACTIVE_STATES and recording.id not in self._bedsides
            if done and bed.journal.is_saved and not (bed.raw and bed.raw.backlog_s):
                self.store.upload_path(recording.id).unlink(missing_ok=True)
                del self._beds[recording.id]

    def _apply_retention(self) -> None:
        if self.settings.retention_days is None:
            return
        columns = tables.recordings.c
        expired = columns.stopped_at < now_s() - self.settings.retention_days * 86400
        with self.store.engine.connect() as connection:
            old = find_recordings(connection, expired, columns.state.not_in(ACTIVE_STATES))
        for recording in old:
            with self._admitting:
                if self.bed(recording.id) is None:
                    self.store.delete_recording(recording.id)
                    logger.info("Recording %s was deleted, being past retention_days", recording.id)


def _refuse_clash(new: StoredRecording, running: StoredRecording) -> None:
    if (new.bed or "").casefold() == (running.bed or "").casefold():
        raise ConflictError(f"Bed {running.bed!r} is in use. Stop its recording, or choose another bed.")
    if new.patient_id == running.patient_id:
        raise ConflictError(
            f"This patient is already being monitored, in bed {running.bed!r}. Stop that recording first."
        )
    if names := new.source.streams & running.source.streams:
        raise ConflictError(f"The stream {min(names)!r} already belongs to bed {running.bed!r}.")
