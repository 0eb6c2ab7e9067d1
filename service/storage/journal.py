"""All that a running recording has yet to put in the database. It is the bed's view of itself meanwhile."""

import hashlib
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress

from sqlalchemy import Engine, Table, update
from sqlalchemy.exc import IntegrityError

from algorithms.sums import BlockSums
from service.storage.database import Row, upsert
from service.storage.recordings import ACTIVE_STATES, StoredRecording
from service.storage.sums import save_blocks
from service.storage.tables import events, patients, readings, recordings
from streaming.turns import turn

# Six hours. Beyond this the oldest unsaved trends are dropped; they can be recomputed from the raw EEG.
MOST_UNSAVED_BLOCKS = 2160
# Live readers want the newest blocks, and need no query for these.
KEPT_AFTER_SAVING = 3
MOST_UNSAVED_ROWS = 200_000
# These change with every flush, and can be read from the raw files, so alone they are not worth a write.
_ROUTINE_COLUMNS = {"stored_s", "duration_s"}


class TakenOverError(Exception):
    """The recording is now another node's, or has been erased, so nothing was written."""


class Journal:
    def __init__(self, recording: StoredRecording, node_id: str = "") -> None:
        self.recording = self._saved = recording
        self._node_id = node_id
        self.dropped = 0
        self._blocks: deque[BlockSums] = deque()
        self._last_saved: deque[BlockSums] = deque(maxlen=KEPT_AFTER_SAVING)
        self._rows: dict[tuple[Table, tuple[object, ...]], Row] = {}
        self._changed = threading.Condition()
        self._saving = threading.Lock()

    def update(self, **columns: object) -> None:
        with self._changed:
            self.recording = self.recording.model_copy(update=columns)

    def add_block(self, block: BlockSums) -> None:
        with self._changed:
            self._blocks.append(block)
            self.update(block_count=block.index + 1)
            if len(self._blocks) > MOST_UNSAVED_BLOCKS:
                self._blocks.popleft()
                self._last_saved.clear()
                self.dropped += 1

    def put(self, table: Table, row: Row) -> None:
        """Insert or replace a row."""
        with self._changed:
            self._rows[table, tuple(row[column.name] for column in table.primary_key)] = row
            if len(self._rows) > MOST_UNSAVED_ROWS:
                del self._rows[next(iter(self._rows))]
                self.dropped += 1

    def put_event(self, kind: str, onset_s: float, duration_s: float | None, text: str) -> None:
        row = {
            "recording_id": self.recording.id,
            "kind": kind,
            "onset_s": onset_s,
            "duration_s": duration_s,
            "text": text,
        }
        # An id made from the content means that meeting an event again, after a restart, adds nothing.
        self.put(events, row | {"id": hashlib.sha256(repr(row).encode()).hexdigest()[:32]})

    def snapshot(self) -> tuple[StoredRecording, list[BlockSums]]:
        """The recording, and every block from some point on, which includes all that are unsaved."""
        with self._changed:
            return self.recording, [*self._last_saved, *self._blocks]

    def unsaved_rows(self, table: Table) -> list[Row]:
        with self._changed:
            return [row for (owner, _), row in self._rows.items() if owner is table]

    @property
    def unsaved_blocks(self) -> int:
        return len(self._blocks)

    @property
    def saved_blocks(self) -> int:
        return self._saved.block_count

    @property
    def is_saved(self) -> bool:
        with self._changed:
            routine = _ROUTINE_COLUMNS if self.recording.state in ACTIVE_STATES else set()
            return not (self._blocks or self._rows or self._changed_columns(self.recording) - routine)

    def wait_until_saved(self, timeout_s: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.is_saved, timeout_s)

    def save(self, engine: Engine, flush_raw: Callable[[], None] = lambda: None) -> None:
        """Write it all in one transaction. If that fails, nothing is forgotten."""
        with self._saving:
            with self._changed:
                recording, blocks, rows = self.recording, list(self._blocks), dict(self._rows)
            if blocks:
                # Raw EEG first, so that no crash leaves a trend without the signal behind it. If the disk
                # refuses, that is reported elsewhere, and keeping the trends is better than keeping neither.
                with suppress(OSError):
                    flush_raw()
            changed = self._changed_columns(recording)
            if not (changed or blocks or rows):
                return
            with turn(wanted=len(blocks) <= 1), engine.begin() as connection:
                # The row stays locked until the commit, so no takeover can slip in behind this check.
                ours = update(recordings).where(recordings.c.id == recording.id, recordings.c.node_id == self._node_id)
                if not connection.execute(ours, recording.row(changed | {"state"})).rowcount:
                    raise TakenOverError
                if "description" in changed and recording.description and recording.description.simulated:
                    connection.execute(
                        update(patients).where(patients.c.id == recording.patient_id).values(simulated=True)
                    )
                save_blocks(connection, recording.id, blocks, self._saved.block_count)
                for table in {table for table, _ in rows}:
                    upsert(connection, table, [row for (owner, _), row in rows.items() if owner is table])
            self._forget(recording, rows.items())

    def salvage(self, engine: Engine) -> None:
        """After a takeover, save the markers and readings that only this node saw. They change nothing of another's."""
        markers = [row for row in self.unsaved_rows(events) if row["kind"] == "annotation"]
        with suppress(IntegrityError), engine.begin() as connection:
            upsert(connection, events, markers)
            upsert(connection, readings, self.unsaved_rows(readings))

    def _forget(self, recording: StoredRecording, rows: Iterable[tuple[tuple[Table, tuple[object, ...]], Row]]) -> None:
        with self._changed:
            self._saved = recording
            while self._blocks and self._blocks[0].index < recording.block_count:
                self._last_saved.append(self._blocks.popleft())
            for key, row in rows:
                if self._rows.get(key) is row:
                    del self._rows[key]
            self._changed.notify_all()

    def _changed_columns(self, recording: StoredRecording) -> set[str]:
        saved = vars(self._saved)
        return {name for name, value in vars(recording).items() if value is not saved[name] and value != saved[name]}
