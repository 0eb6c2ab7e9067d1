"""Whole hours of sums that have lately been read, so that panning or changing a window does not read them again.

An hour is kept only if all of it was stored. It then follows from the raw EEG and the method alone, and the key
names both, so another node's recompute cannot make it wrong.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from itertools import groupby

from algorithms.sums import Run, join_runs

HOUR_BLOCKS = 360
MOST_BYTES = 128_000_000


class RecentHours:
    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._kept: OrderedDict[tuple[Hashable, int], Run] = OrderedDict()
        self._room_bytes = most_bytes
        self._lock = threading.Lock()

    def runs(self, key: Hashable, blocks: range, read: Callable[[range], Iterator[Run]]) -> Iterator[Run]:
        hours = range(blocks.start // HOUR_BLOCKS, (blocks.stop - 1) // HOUR_BLOCKS + 1)
        found = {hour: self._find((key, hour)) for hour in hours}
        yield from filter(None, found.values())
        for missing, together in groupby(hours, lambda hour: found[hour] is None):
            if missing:
                span = list(together)
                stored = sorted(read(range(span[0] * HOUR_BLOCKS, (span[-1] + 1) * HOUR_BLOCKS)), key=_hour_of)
                for hour, pieces in groupby(stored, _hour_of):
                    yield self._join(key, hour, list(pieces))

    def clear(self) -> None:
        with self._lock:
            self._room_bytes += sum(run.values.nbytes for run in self._kept.values())
            self._kept.clear()

    def _find(self, key: tuple[Hashable, int]) -> Run | None:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def _join(self, key: Hashable, hour: int, pieces: list[Run]) -> Run:
        blocks = range(hour * HOUR_BLOCKS, (hour + 1) * HOUR_BLOCKS)
        run = Run(blocks.start, join_runs(pieces, blocks))
        with self._lock:
            if sum(piece.values.shape[1] for piece in pieces) == HOUR_BLOCKS and (key, hour) not in self._kept:
                self._kept[key, hour] = run
                self._room_bytes -= run.values.nbytes
            while self._room_bytes < 0:
                self._room_bytes += self._kept.popitem(last=False)[1].values.nbytes
        return run


def _hour_of(run: Run) -> int:
    return run.first_block // HOUR_BLOCKS
