"""What can be done to any bed or recording, whichever node has it."""

import logging
import time
from contextlib import suppress

from sqlalchemy.exc import OperationalError

from service.alarms.board import Alarm, AlarmAction
from service.errors import ConflictError, NodeUnreachableError, NotFoundError
from service.frames import decode_frames, encode_frames
from service.monitoring.ward import Ward
from service.networks.jobs import Job
from service.rounds import ROUND_S
from service.storage import erasure, tables
from service.storage.ownership import abandon, writer_of
from service.storage.recordings import UNENDED, StoredRecording, find_recordings
from service.storage.store import SOLE_NODE
from streaming.clock import now_s

logger = logging.getLogger(__name__)

# It takes about a second, but far longer while a job compiles its kernels.
LEAVES_WITHIN_S = 30


class Hospital:
    def __init__(self, ward: Ward) -> None:
        self._ward, self._peers, self._store = ward, ward.peers, ward.store
        self._scrubbed = True

    @property
    def alarms(self) -> list[Alarm]:
        own = {side.bed.recording.id: side.board.showing for side in self._ward.bedsides}
        showing = {
            bed.recording_id: bed.alarms for bed in self._ward.status.beds if bed.recording_id in self._peers.beds
        }
        return [alarm for alarms in (showing | own).values() for alarm in alarms]

    def act(self, alarm_id: str, action: AlarmAction) -> Alarm:
        alarm = self._ward.act(alarm_id, action) or self._peers.beds.act(alarm_id, action)
        if alarm is None and (node_id := self._peers.beds.node_with_alarm(alarm_id)):
            alarm = self._peers[node_id].act(alarm_id, action)
        if alarm is None:
            raise NotFoundError("No such alarm is showing. It may have just ended.")
        return alarm

    def finish(self, recording: StoredRecording) -> None:
        if self._ward.bed(recording.id):
            self._ward.finish(recording.id)
        elif not recording.has_ended or recording.id in self._peers.beds:
            with self._store.engine.connect() as connection:
                writer = writer_of(connection, recording.id)
            if writer == self._store.node_id:
                self._ward.resume_own()
                self._ward.finish(recording.id)
            elif writer and (writer in self._peers.alive or not self._peers.absence_means_death):
                self._peers[writer].finish(recording.id)
            elif writer is not None:
                with self._store.engine.begin() as connection:
                    abandon(connection, recording.id, writer, self._store.node_id)
                self._peers.beds.forget(recording.id)

    def progress_by_patient(self) -> dict[str, tuple[object, ...]]:
        """Something that changes whenever a patient may have new points."""
        running = {key: (told.patient_id, told.block_count) for key, told in self._peers.progress.items()}
        running |= {r.id: (r.patient_id, r.block_count) for r in (bed.recording for bed in self._ward.beds)}
        progress: dict[str, tuple[object, ...]] = {}
        for recording_id, (patient_id, block_count) in running.items():
            progress[patient_id] = (*progress.get(patient_id, ()), recording_id, block_count)
        return progress

    def own_recent_frames(self, recording_id: str, from_sample: int) -> tuple[bytes, int]:
        """The newest raw EEG, and the sample that follows it."""
        bed = self._ward.bed(recording_id)
        if bed and bed.timeline and bed.recording.description and (chunks := bed.recent_chunks(from_sample)):
            frames = encode_frames(recording_id, chunks, bed.recording.description.rate_hz, bed.timeline)
            return frames, chunks[-1].stop_sample
        return b"", from_sample

    def remote_recent_frames(self, recording_id: str, from_sample: int) -> tuple[bytes, int]:
        frames = b""
        # The bed's state already says if its node is gone.
        with suppress(NodeUnreachableError):
            frames = self._peers[self._peers.writers.get(recording_id, "")].recent_frames(recording_id, from_sample)
        return frames, max((chunk.stop_sample for chunk in decode_frames(frames)), default=from_sample)

    def job(self, job_id: str, *, cancel: bool = False) -> Job:
        job = self._ward.jobs.find(job_id, cancel=cancel)
        job = job or next(filter(None, (peer.job(job_id, cancel=cancel) for peer in self._peers)), None)
        if job is None:
            raise NotFoundError("There is no such job. Results are kept for a while only, and not across a restart.")
        return job

    def erase_recording(self, recording: StoredRecording) -> list[str]:
        """Gives the nodes that have yet to remove something of it, and will go on trying."""
        self._wait_until_idle([recording])
        waiting = self._sweep_everywhere(erasure.erase_recording(self._store, recording.id))
        with suppress(OperationalError):
            self._ward.reread_patient(recording.patient_id)
        return waiting

    def erase_patient(self, patient_id: str, recordings: list[StoredRecording]) -> list[str]:
        self._wait_until_idle(recordings)
        return self._sweep_everywhere(erasure.erase_patient(self._store, patient_id))

    def _wait_until_idle(self, recordings: list[StoredRecording]) -> None:
        """One that has just been stopped takes a moment to be saved and leave its bed."""
        if not all(recording.has_ended for recording in recordings):
            raise ConflictError("A recording has not ended. Stop it first.")
        deadline_s = now_s() + LEAVES_WITHIN_S
        while any(self._ward.bed(r.id) or r.id in self._peers.progress for r in recordings):
            if now_s() > deadline_s:
                raise ConflictError("A recording is still at its bed, or being saved. Stop it, and try again.")
            time.sleep(ROUND_S / 4)

    def _sweep_everywhere(self, holders: set[str]) -> list[str]:
        """The rows are gone by now, so nothing here may make the erasure look refused."""
        own, waiting, self._scrubbed = self._store.node_id, [], False
        for node_id in sorted(holders - {SOLE_NODE} | {own}):
            done = False
            with suppress(NodeUnreachableError, OperationalError):
                done = self.sweep() if node_id == own else self._peers[node_id].sweep()
            waiting += [] if done else [node_id or "this one"]
        return waiting

    def sweep(self) -> bool:
        """Whether nothing is left of what has been erased."""
        erased = erasure.awaiting_removal(self._store)
        self._ward.jobs.forget(erased)
        removed = [not self._ward.bed(key) and erasure.remove_files(self._store, key) for key in erased]
        self._scrubbed = self._scrubbed or erasure.scrub(self._store)
        return all(removed) and self._scrubbed

    def apply_retention(self) -> None:
        if (retention_days := self._ward.settings.retention_days) is None:
            return
        columns = tables.recordings.c
        expired = (columns.stopped_at < now_s() - retention_days * 86400, ~UNENDED)
        with self._store.engine.connect() as connection:
            old = find_recordings(connection, *expired)
        for recording in old:
            with suppress(ConflictError):
                self.erase_recording(recording)
                logger.info("Recording %s was deleted, being past retention_days", recording.id)
