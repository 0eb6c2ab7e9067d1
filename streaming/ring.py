"""The buffer between a bed's ingest thread and its pipeline."""

import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Bools, Float32
from streaming.source import Chunk


@dataclass
class _Stretch:
    first_sample: int
    stop_sample: int
    shift: int  # from a sample's number to its place in the order of writing


class RingBuffer:
    """A preallocated queue of numbered samples, for one writer and one reader.

    Samples lie side by side whatever the gaps between them, so a gap of hours takes no room. Nothing is ever
    overwritten: `write` takes what fits, and the writer waits for the reader to make room.
    """

    def __init__(self, rows: Sequence[int], capacity: int) -> None:
        """Only these `rows` of each chunk are kept."""
        # A slice spares each of a live bed's many small chunks a copy.
        self._rows = slice(len(rows)) if list(rows) == list(range(len(rows))) else np.array(rows)
        self._samples = np.zeros((len(rows), capacity), dtype=np.float32)
        self._capacity = capacity
        self._stretches: deque[_Stretch] = deque()
        self._written = self._released = 0
        self._lock = threading.Lock()
        self.stop_sample = 0  # no sample before this one is still to come

    @property
    def first_sample(self) -> int | None:
        with self._lock:
            return self._stretches[0].first_sample if self._stretches else None

    def write(self, chunk: Chunk) -> Chunk | None:
        """Take as much as fits, and give back the rest."""
        if chunk.first_sample < self.stop_sample:
            raise ValueError(f"sample {chunk.first_sample} came after sample {self.stop_sample - 1}")
        with self._lock:
            count = min(chunk.samples.shape[1], self._capacity - (self._written - self._released))
            for ring_part, part in self._parts(self._written, count):
                self._samples[:, ring_part] = chunk.samples[self._rows, part]
            self.stop_sample = chunk.first_sample + count
            if self._stretches and self._stretches[-1].stop_sample == chunk.first_sample:
                self._stretches[-1].stop_sample = self.stop_sample
            elif count:
                shift = self._written - chunk.first_sample
                self._stretches.append(_Stretch(chunk.first_sample, self.stop_sample, shift))
            self._written += count
        return Chunk(self.stop_sample, chunk.samples[:, count:]) if self.stop_sample < chunk.stop_sample else None

    def read(self, span: range) -> tuple[Float32, Bools]:
        """A copy of these samples, and which of them are present."""
        samples = np.empty((len(self._samples), len(span)), dtype=np.float32)
        present = np.zeros(len(span), dtype=np.bool_)
        missing = len(span)
        with self._lock:
            for stretch in self._stretches:
                first, stop = max(stretch.first_sample, span.start), min(stretch.stop_sample, span.stop)
                if first < stop:
                    present[first - span.start : stop - span.start] = True
                    missing -= stop - first
                    target = samples[:, first - span.start :]
                    for ring_part, part in self._parts(first + stretch.shift, stop - first):
                        target[:, part] = self._samples[:, ring_part]
        if missing:
            samples[:, ~present] = 0
        return samples, present

    def release(self, stop_sample: int) -> None:
        """Free the room of every sample before this one."""
        with self._lock:
            while self._stretches and self._stretches[0].first_sample < stop_sample:
                oldest = self._stretches[0]
                oldest.first_sample = min(stop_sample, oldest.stop_sample)
                self._released = oldest.first_sample + oldest.shift
                if oldest.first_sample == oldest.stop_sample:
                    self._stretches.popleft()

    def _parts(self, place: int, count: int) -> tuple[tuple[slice, slice], ...]:
        """Where `count` samples lie in the ring and in a flat array: before the ring's end, and after it."""
        start = place % self._capacity
        before = min(count, self._capacity - start)
        first = slice(start, start + before), slice(0, before)
        return (first,) if before == count else (first, (slice(0, count - before), slice(before, count)))
