"""One running recording: an ingest thread that feeds the raw store and the ring, and a pipeline on the pool."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from itertools import takewhile

import numpy as np
from sqlalchemy import Connection, select

from algorithms.conditioning.states import STATES, State
from algorithms.sums import BlockSums
from algorithms.timing import BLOCK_S, frame_samples
from service.history.readings import reading_key
from service.history.timeline import Timeline
from service.history.views import RecordingView, stored_timeline, view_of
from service.monitoring.own_raw import OwnRaw
from service.nodes.peer import Peer
from service.nodes.raw import RawRecord
from service.reports.warnings import IMPLAUSIBLE_SCALE
from service.storage import tables
from service.storage.journal import MOST_UNSAVED_BLOCKS, Journal
from service.storage.ownership import parts_of
from service.storage.raw import LONGEST_BACKLOG_S, RawFiles, RawHeader
from service.storage.recordings import StoredRecording
from service.storage.store import Store
from streaming.clock import now_s
from streaming.description import Description
from streaming.errors import InputError
from streaming.lsl.receiver import Progress
from streaming.maintenance import declaration
from streaming.pipeline import Pipeline, replay_to_resume
from streaming.source import Annotation, Caution, Chunk, ClockAnchor, Item, Opened, Reading, Senders, Silence, Source
from streaming.turns import BEAT_S, turn

logger = logging.getLogger(__name__)

# Viewers get this much raw EEG when they connect, and may fall this far behind before they miss any.
RECENT_S = 40
VIEWED_FOR_S = 2
UNVIEWED_PULLS_PER_S = 250
LONGEST_PULL_PAUSE_S = 0.4


class Bed:
    def __init__(
        self,
        recording: StoredRecording,
        store: Store,
        pool: Executor,
        open_source: "OpenSource",
        peer: Callable[[str], Peer],
    ) -> None:
        # Read now, so that the ingest thread never needs the database.
        with store.engine.connect() as connection:
            self._parts = parts_of(connection, recording.id)
            self._stored_timeline = stored_timeline(connection, recording.id, recording.started_at or 0)
            self._stored_maintenance = stored_maintenance(connection, recording.id)
        self.journal = Journal(recording, store.node_id)
        self.stop = threading.Event()
        self.raw: OwnRaw | None = None
        self.timeline: Timeline | None = None
        self.heard_s: float | None = None  # when a sample last arrived
        self.analysed_s: float | None = None  # and when a block was last finished
        self.unbroken_since_s = 0.0  # in signal time
        self.event_count = self.lost_samples = 0
        self.ward_size = 1
        self._viewed_s = 0.0
        self._store, self._pool, self._open_source, self._peer = store, pool, open_source, peer
        self._pipeline: Pipeline | None = None
        self._replay: Iterator[Chunk] | None = None  # stored signal that the pipeline has yet to be given
        self._source_description: Description | None = None  # if it is not the stored one
        self._recent: deque[Chunk] = deque()
        self._working = self._suspended = False
        self._failure: Exception | None = None
        self._work_changed = threading.Condition()
        self.thread = threading.Thread(target=self._run, name=f"ingest-{recording.id[:8]}", daemon=True)

    @property
    def recording(self) -> StoredRecording:
        return self.journal.recording

    @property
    def is_in_real_time(self) -> bool:
        return self.recording.bed is not None and now_s() - (self.analysed_s or 0) > BLOCK_S / 2

    def view(self) -> RecordingView | None:
        recording, unsaved = self.journal.snapshot()
        return view_of(self._store.engine, recording, self.timeline, unsaved)

    def recent_chunks(self, from_sample: int) -> list[Chunk]:
        self._viewed_s = now_s()
        newest_first = reversed(self._recent.copy())
        return list(takewhile(lambda chunk: chunk.first_sample >= from_sample, newest_first))[::-1]

    def pull_every_s(self) -> float:
        """Each pull costs the same however little it brings. So on a large ward, only viewed beds pull often."""
        if now_s() - self._viewed_s < VIEWED_FOR_S:
            return BEAT_S
        return min(self.ward_size / UNVIEWED_PULLS_PER_S, LONGEST_PULL_PAUSE_S)

    def finish(self) -> None:
        """End the recording for good."""
        self.journal.update(stopped_at=self.recording.stopped_at or now_s())
        self.stop.set()

    def suspend(self) -> None:
        """Stop, and leave the recording for the next start of the service to resume."""
        self._suspended = True
        self.stop.set()

    def flush_raw(self) -> None:
        if self.raw:
            self.raw.flush()

    def wait_for_storage(self) -> None:
        """For sources that can wait, such as files. A live one goes on, and the oldest backlog is dropped."""
        while self.journal.unsaved_blocks > MOST_UNSAVED_BLOCKS / 4 or (
            self.raw and self.raw.recorder.backlog_s > LONGEST_BACKLOG_S / 4
        ):
            if self.stop.wait(0.02):
                return

    def _run(self) -> None:
        try:
            progress = self._resume()
            ended = self._suspended or self.recording.stopped_at is not None
            for item in () if ended else self._open_source(self, progress):
                self._accept(item)
                # A live source ends by itself when told to, after handing over what it still holds.
                if self.stop.is_set() and self.recording.bed is None:
                    break
            self._catch_up()
            self._wait_for_pipeline()
            if not self._suspended:
                self._conclude()
        except Exception as error:
            if not isinstance(error, InputError):
                logger.exception("Recording %s failed", self.recording.id)
            message = (
                str(error) if isinstance(error, InputError) else "An internal error stopped it. The log has details."
            )
            if self.recording.bed is None:
                self.finish()
            self.journal.update(state="failed", message=message)

    def _resume(self) -> Progress | None:
        """Pick up from the raw EEG, if an earlier run left any."""
        recording, files = self.recording, RawFiles.open(self._store.raw_folder(self.recording.id))
        if files:
            header = files.header
        elif recording.description and recording.started_at is not None:
            header = RawHeader(started_at=recording.started_at, description=recording.description)
        else:
            return None
        timeline, raw = self._open(header, files)
        rate_hz = header.description.rate_hz
        for gap in raw.earlier_gaps:
            self._note_gap(gap, rate_hz)
        # A live bed must not wait for another node. One that has ended needs all of its signal.
        record = RawRecord.gather(self._store, self._parts, header, self._peer if recording.stopped_at else None)
        spans = replay_to_resume(recording.block_count, rate_hz, record.stop_sample)
        self._replay = (chunk for span in spans for chunk in record.chunks(span))
        # A crash may have kept signal and lost its annotations. An import gives them again, so it catches up later.
        if recording.bed is not None:
            self._catch_up()
        # Trends may have been saved for raw EEG that never reached the disk. Time does not go back over them.
        analysed_sample = frame_samples(recording.block_count - 1, rate_hz).stop if recording.block_count else 1
        next_sample = max(analysed_sample, raw.stop_sample, raw.recorder.stop_sample)
        return Progress(header.description, header.started_at, next_sample, timeline.drift_s)

    def _catch_up(self) -> None:
        replay, self._replay = self._replay, None
        for chunk in replay or ():
            if self._suspended:
                self._replay = replay
                return
            self.wait_for_storage()
            self._analyse(chunk)

    def _open(self, header: RawHeader, earlier: RawFiles | None = None) -> tuple[Timeline, OwnRaw]:
        recording, description = self.recording, header.description
        self.timeline = Timeline(header.started_at) if recording.started_at is None else self._stored_timeline
        self.raw = OwnRaw(self._store, self.journal, header, earlier, self._parts[-1])
        self._pipeline = Pipeline.of(description, recording.method_settings, recording.block_count)
        while self._stored_maintenance:
            self._pipeline.annotate(self._stored_maintenance.pop())
        warnings = tuple(dict.fromkeys([*description.warnings, *recording.warnings]))
        self.journal.update(description=description, started_at=header.started_at, warnings=warnings)
        return self.timeline, self.raw

    def _accept(self, item: Item) -> None:
        recording = self.recording
        match item:
            case Opened() if self.raw is None:
                started_s = item.started_at.timestamp() if item.started_at else now_s()
                self._open(RawHeader(started_at=started_s, description=item.description))
            case Opened() if recording.description and item.description.signals != recording.description.signals:
                self._source_description = item.description
            case Chunk():
                self._take(self._as_stored(item))
            case Silence():
                self.journal.update(state="waiting" if self.raw is None else "lost", message=item.reason)
            case Senders():
                self.journal.update(senders=item)
            case Caution():
                self._warn(item.text)
            case Annotation():
                self.journal.put_event("annotation", item.onset_s, item.duration_s, item.text.replace("\x00", " "))
                self.event_count += 1
                if self._pipeline:
                    self._pipeline.annotate(item)
            case Reading() if self.timeline:
                metric, channel = reading_key(item)
                row = {
                    "patient_id": recording.patient_id,
                    "recording_id": recording.id,
                    "metric": metric,
                    "channel": channel,
                }
                self.journal.put(
                    tables.readings, row | {"read_at": self.timeline.unix_s(item.time_s), "value": item.value}
                )
            case ClockAnchor() if self.timeline:
                self.timeline = self.timeline.with_anchor(item)
                self.journal.put(
                    tables.clock_anchors,
                    {"recording_id": recording.id, "time_s": item.time_s, "drift_s": item.drift_s},
                )

    def _as_stored(self, chunk: Chunk) -> Chunk:
        """An import keeps the signals that it began with, though a later release may read more from its file."""
        if self._source_description is None or self.recording.description is None:
            return chunk
        given = dict(zip((signal.position for signal in self._source_description.signals), chunk.samples, strict=True))
        absent = np.full_like(chunk.samples[0], np.nan)
        rows = [given.get(signal.position, absent) for signal in self.recording.description.signals]
        return Chunk(chunk.first_sample, np.array(rows))

    def _take(self, chunk: Chunk) -> None:
        if self.raw is None or self.recording.description is None:
            raise RuntimeError("a source must open before it gives signal")
        rate_hz = self.recording.description.rate_hz
        if chunk.stop_sample <= self.raw.stop_sample:
            return  # an import that resumes reads its file from the start
        self._catch_up()
        if self._replay:
            return  # suspended meanwhile, and what was skipped must not be analysed as a gap
        if (already := self.raw.stop_sample - chunk.first_sample) > 0:
            chunk = Chunk(self.raw.stop_sample, chunk.samples[:, already:])
        self._note_gap(range(self.raw.stop_sample, chunk.first_sample), rate_hz)
        self.lost_samples += chunk.first_sample - self.raw.stop_sample
        self.raw.append(chunk)
        self._recent.append(chunk)
        while self._recent[0].stop_sample < chunk.stop_sample - RECENT_S * rate_hz:
            self._recent.popleft()
        self.heard_s = now_s()
        self.journal.update(state="running", message=None, duration_s=chunk.stop_sample / rate_hz)
        self._analyse(chunk)

    def _note_gap(self, gap: range, rate_hz: float) -> None:
        if gap:
            self.unbroken_since_s = gap.stop / rate_hz
            self.journal.put_event("gap", gap.start / rate_hz, len(gap) / rate_hz, "No signal")
            self.event_count += 1

    def _analyse(self, chunk: Chunk) -> None:
        """Hand a chunk to the pipeline. If the ring is full this waits, and the source's own buffer fills."""
        assert self._pipeline
        rest: Chunk | None = chunk
        while rest is not None:
            rest = self._pipeline.ring.write(rest)
            with self._work_changed:
                if self._failure:
                    raise self._failure
                if not self._working and self._pipeline.has_work:
                    self._working = True
                    self._pool.submit(self._work, self._pipeline)
                if rest is not None:
                    self._work_changed.wait_for(lambda: not self._working)

    def _work(self, pipeline: Pipeline) -> None:
        try:
            with turn(wanted=self.is_in_real_time):
                for block in pipeline.drain():
                    self._keep(block)
        except Exception as error:  # noqa: BLE001 - raised again on the ingest thread, which reports it
            self._failure = error
        finally:
            with self._work_changed:
                self._working = False
                self._work_changed.notify_all()

    def _wait_for_pipeline(self) -> None:
        with self._work_changed:
            self._work_changed.wait_for(lambda: not self._working)
        if self._failure:
            raise self._failure

    def _keep(self, block: BlockSums) -> None:
        self.journal.add_block(block)
        self.analysed_s = now_s()
        if (block.sums[STATES] == np.uint8(State.IMPLAUSIBLE_SCALE)).any():
            self._warn(IMPLAUSIBLE_SCALE)

    def _warn(self, text: str) -> None:
        if text not in self.recording.warnings:
            self.journal.update(warnings=(*self.recording.warnings, text))

    def _conclude(self) -> None:
        for block in self._pipeline.drain(to_the_end=True) if self._pipeline else ():
            self._keep(block)
        # If the disk refuses, the ward's next flush reports it and keeps trying.
        with suppress(OSError):
            self.flush_raw()
        self.journal.update(state="finished", message=None, stopped_at=self.recording.stopped_at or now_s())


def stored_maintenance(connection: Connection, recording_id: str) -> list[Annotation]:
    """The annotations that bear on the analysis, the latest first."""
    columns = tables.events.c
    query = select(columns.onset_s, columns.duration_s, columns.text).order_by(columns.onset_s.desc())
    rows = connection.execute(query.where(columns.recording_id == recording_id, columns.kind == "annotation"))
    return [Annotation(*row) for row in rows if declaration(row.text)]


OpenSource = Callable[[Bed, Progress | None], Source]
