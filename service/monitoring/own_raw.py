"""This node's share of a running recording's raw EEG. Earlier parts may lie with nodes that had the bed before."""

from itertools import pairwise

from service.storage import tables
from service.storage.journal import Journal
from service.storage.ownership import RawPart
from service.storage.raw import RawFiles, RawHeader, RawRecorder, clipped
from service.storage.store import Store
from streaming.source import Chunk


class OwnRaw:
    def __init__(
        self, store: Store, journal: Journal, header: RawHeader, files: RawFiles | None, last_part: RawPart
    ) -> None:
        recording = journal.recording
        self.recorder = RawRecorder(store.raw_folder(recording.id), header, files)
        self.earlier_gaps: list[range] = []
        self._journal, self._node_id, self._rate_hz = journal, store.node_id, header.description.rate_hz
        self._has_part = last_part.lies_in(store)
        if not self._has_part:
            self.stop_sample = max(round(recording.duration_s * self._rate_hz), last_part.first_sample)
            self._elsewhere_s = recording.stored_s - self.recorder.stored_frames / self._rate_hz
            return
        first = last_part.first_sample
        self.stop_sample = max(self.recorder.stop_sample, first)
        self._elsewhere_s = last_part.stored_before_s - (files.frames_before(first) if files else 0) / self._rate_hz
        if files:
            # A crash may have come between the signal and the note of the gap before it.
            stretches = [range(first), *clipped(files.stretches, range(first, self.stop_sample))]
            self.earlier_gaps = [range(before.stop, after.start) for before, after in pairwise(stretches)]
            journal.update(duration_s=self.stop_sample / self._rate_hz, stored_s=self._stored_s)

    @property
    def _stored_s(self) -> float:
        return self._elsewhere_s + self.recorder.stored_frames / self._rate_hz

    def append(self, chunk: Chunk) -> None:
        if not self._has_part:
            part = RawPart(self._journal.recording.id, chunk.first_sample, self._node_id, self._stored_s)
            self._journal.put(tables.raw_parts, vars(part))
            self._has_part = True
        self.recorder.append(chunk)
        self.stop_sample = chunk.stop_sample

    def flush(self) -> None:
        self.recorder.flush()
        self._journal.update(stored_s=self._stored_s)
