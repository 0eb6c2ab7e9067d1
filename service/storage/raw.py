"""Raw EEG in append-only files, one folder per recording.

`samples.f32` holds the frames that arrived, side by side. `stretches.i64` says where each unbroken stretch
begins, and is made safe before the frames that it describes. So whenever the process is killed, the whole
frames on disk are a valid recording.
"""

import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from streaming.description import Description
from streaming.source import Chunk

HEADER_FILE, STRETCHES_FILE, SAMPLES_FILE = "header.json", "stretches.i64", "samples.f32"

READ_S = 60
# How much waits in memory while the disk refuses it. Beyond this the oldest is dropped, and becomes a gap.
LONGEST_BACKLOG_S = 3600

_ENTRY_BYTES = 16


class RawHeader(BaseModel):
    format: int = 1
    started_at: float  # Unix seconds
    description: Description

    @property
    def frame_bytes(self) -> int:
        return 4 * len(self.description.signals)


@dataclass(frozen=True)
class RawFiles:
    """What was on disk when it was opened."""

    folder: Path
    header: RawHeader
    stretches: list[range]

    @classmethod
    def open(cls, folder: Path) -> "RawFiles | None":
        """None if nothing has been written yet."""
        try:
            header = RawHeader.model_validate_json((folder / HEADER_FILE).read_bytes())
            frames = (folder / SAMPLES_FILE).stat().st_size // header.frame_bytes
            index = (folder / STRETCHES_FILE).read_bytes()
        except FileNotFoundError:
            return None
        entries = np.frombuffer(index, "<i8", len(index) // _ENTRY_BYTES * 2).reshape(-1, 2).tolist()
        starts = [(sample, frame) for sample, frame in entries if frame < frames]
        stretches = [
            range(sample, sample + stop - frame) for (sample, frame), (_, stop) in pairwise([*starts, (0, frames)])
        ]
        return cls(folder, header, stretches)

    @property
    def stop_sample(self) -> int:
        return self.stretches[-1].stop if self.stretches else 0

    def frames_before(self, sample: int) -> int:
        return sum(map(len, clipped(self.stretches, range(sample))))

    def chunks(self, span: range | None = None) -> Iterator[Chunk]:
        span = range(self.stop_sample) if span is None else span
        step = round(READ_S * self.header.description.rate_hz)
        frames_before = 0
        with (self.folder / SAMPLES_FILE).open("rb") as file:
            for stretch in self.stretches:
                stop = min(stretch.stop, span.stop)
                for first in range(max(stretch.start, span.start), stop, step):
                    file.seek((frames_before + first - stretch.start) * self.header.frame_bytes)
                    count = min(step, stop - first)
                    frames = np.frombuffer(file.read(count * self.header.frame_bytes), "<f4")
                    yield Chunk(first, frames.reshape(count, -1).T)
                frames_before += len(stretch)


def clipped(stretches: Iterable[range], span: range) -> list[range]:
    return [part for whole in stretches if (part := range(max(whole.start, span.start), min(whole.stop, span.stop)))]


class RawRecorder:
    """`append` never waits for the disk. `flush`, on another thread, may fail and be tried again."""

    def __init__(self, folder: Path, header: RawHeader, earlier: RawFiles | None = None) -> None:
        stretches = earlier.stretches if earlier else []
        self.stored_frames = sum(map(len, stretches))
        self.stored_stop_sample = self.stop_sample = earlier.stop_sample if earlier else 0
        self.dropped_frames = 0
        self._folder, self._header = folder, header
        self._stretch_count = len(stretches)
        self._has_header = earlier is not None
        self._is_whole = False  # whether the files are known to end where the counts say
        self._waiting: deque[Chunk] = deque()
        self._waiting_frames = 0
        self._queue_lock, self._flush_lock = threading.Lock(), threading.Lock()

    @property
    def backlog_s(self) -> float:
        return self._waiting_frames / self._header.description.rate_hz

    def append(self, chunk: Chunk) -> None:
        with self._queue_lock:
            self._waiting.append(chunk)
            self._waiting_frames += chunk.samples.shape[1]
            self.stop_sample = chunk.stop_sample
            while self.backlog_s > LONGEST_BACKLOG_S:
                self.dropped_frames += self._forget_oldest()

    def flush(self) -> None:
        with self._flush_lock:
            with self._queue_lock:
                chunks = list(self._waiting)
            if not chunks:
                return
            self._write(chunks)
            with self._queue_lock:
                while self._waiting and self._waiting[0].stop_sample <= self.stored_stop_sample:
                    self._forget_oldest()

    def _forget_oldest(self) -> int:
        frames = int(self._waiting.popleft().samples.shape[1])
        self._waiting_frames -= frames
        return frames

    def _write(self, chunks: list[Chunk]) -> None:
        if not self._has_header:
            self._create()
        entries, frames, stop_sample = [], self.stored_frames, self.stored_stop_sample
        for chunk in chunks:
            if chunk.first_sample != stop_sample or not frames:
                entries.append((chunk.first_sample, frames))
            frames, stop_sample = frames + chunk.samples.shape[1], chunk.stop_sample
        if not self._is_whole:
            # Cut off whatever a crash or a failed attempt left, the frames first: an entry without them is harmless.
            sizes = {SAMPLES_FILE: self.stored_frames * self._header.frame_bytes}
            for name, size in (sizes | {STRETCHES_FILE: self._stretch_count * _ENTRY_BYTES}).items():
                with (self._folder / name).open("ab") as file:
                    file.truncate(size)
        self._is_whole = False
        if entries:
            _append(self._folder / STRETCHES_FILE, np.array(entries, "<i8").tobytes())
        frames_bytes = (chunk.samples.T.astype("<f4", copy=False).tobytes() for chunk in chunks)
        _append(self._folder / SAMPLES_FILE, b"".join(frames_bytes))
        self._is_whole = True
        self._stretch_count += len(entries)
        self.stored_frames, self.stored_stop_sample = frames, stop_sample

    def _create(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        (draft := self._folder / "header.draft").write_bytes(b"")
        _append(draft, self._header.model_dump_json(indent=1).encode())
        draft.replace(self._folder / HEADER_FILE)
        self._has_header = True


def _append(path: Path, data: bytes) -> None:
    """With as few system calls as can be, since each hands the interpreter to another thread."""
    descriptor, rest = os.open(path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)), memoryview(data)
    try:
        while rest:
            rest = rest[os.write(descriptor, rest) :]
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
