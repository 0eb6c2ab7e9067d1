"""The windows that a trend is asked for, and the arithmetic over them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from algorithms.arrays import Array, Float64, Integers, kernel
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.sums import SLAB_BLOCKS, History
from algorithms.timing import BLOCK_S

# A trend's columns by name, each with one entry per window. `value` is always there. NaN is undefined.
Columns = dict[str, Array]

WHOLE_HEAD = "head"

# However long its window, a value is withheld once its newest usable signal is this old.
STALE_AFTER_S = 300


@dataclass(frozen=True)
class Windows:
    """Windows of one channel, each ending with one of `last_blocks`. `blocks` reaches back far enough."""

    history: History
    channel: str
    window_s: int
    blocks: range
    last_blocks: Integers
    _already_read: dict[tuple[str, int | None], Array] = field(default_factory=dict, repr=False)

    @property
    def montage(self) -> Montage:
        return self.history.montage

    @property
    def settings(self) -> MethodSettings:
        return self.history.settings

    @property
    def stops(self) -> Integers:
        """Where each window stops, as an index into `blocks`."""
        return self.last_blocks + 1 - self.blocks.start

    def starts(self, window_s: int | None = None) -> Integers:
        return np.maximum(self.stops - (window_s or self.window_s) // BLOCK_S, 0)

    def at_every_block(self, earlier_s: int) -> "Windows":
        """Windows that end with each block from this long before the first of these, up to the last."""
        first = max(self.blocks.start, int(self.last_blocks[0]) - earlier_s // BLOCK_S)
        return replace(self, last_blocks=np.arange(first, self.blocks.stop))

    def read(self, name: str, row: int | None = None) -> Array:
        """One row of a sum as (blocks, ...), by default the row of the channel."""
        row = self.montage.channels.index(self.channel) if row is None else row
        if (name, None) in self._already_read:
            values: Array = self.read_all(name)[row]
            return values
        if (name, row) not in self._already_read:
            self._already_read[name, row] = self.history.read(name, self.blocks, slice(row, row + 1))[0]
        return self._already_read[name, row]

    def read_all(self, name: str) -> Array:
        """Every row of a sum, as (rows, blocks, ...)."""
        if (name, None) not in self._already_read:
            self._already_read[name, None] = self.history.read(name, self.blocks)
        return self._already_read[name, None]

    def totals(self, per_block: Array, window_s: int | None = None) -> Float64:
        """Add up (blocks, ...) over each window."""
        running = running_totals(per_block)
        return running[self.stops] - running[self.starts(window_s)]

    def quantile(
        self, per_block: Array, quantile: float, window_s: int | None = None, fewest: int = 1
    ) -> Float64:
        """A quantile over each window of values shaped (blocks, ...), leaving out NaN."""
        values = np.ascontiguousarray(per_block, dtype=np.float64).reshape(len(per_block), -1)
        width = values.shape[1]
        return _quantiles(values.ravel(), self.starts(window_s) * width, self.stops * width, quantile, fewest)


def windows_over(
    history: History, channel: str, window_s: int, look_back_s: int, last_blocks: Integers
) -> Iterator[Windows]:
    """Split the work into slabs, so that memory does not grow with the length of the history."""
    look_back = math.ceil(max(look_back_s, STALE_AFTER_S) / BLOCK_S)
    slab_of = (last_blocks - last_blocks[:1]) // max(SLAB_BLOCKS, 4 * look_back)
    for slab in np.split(last_blocks, np.flatnonzero(np.diff(slab_of)) + 1) if len(last_blocks) else []:
        yield Windows(
            history, channel, window_s, range(max(0, int(slab[0]) + 1 - look_back), int(slab[-1]) + 1), slab
        )


def running_totals(values: Array) -> Float64:
    """Cumulative sums after a leading zero, so that `totals[b] - totals[a]` is `values[a:b].sum(0)`."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=totals[1:])
    return totals


@kernel
def _quantiles(values: Float64, starts: Integers, stops: Integers, quantile: float, fewest: int) -> Float64:
    """Windows only move forward, so one sorted list is kept up by inserting and removing."""
    results = np.full(stops.size, np.nan)
    ordered = np.empty((stops - starts).max() + 1)
    count = oldest = newest = 0
    for window in range(stops.size):
        if starts[window] >= newest:
            count, oldest, newest = 0, starts[window], starts[window]
        for value in values[oldest : starts[window]]:
            if not np.isnan(value):
                count -= 1
                for place in range(np.searchsorted(ordered[: count + 1], value), count):
                    ordered[place] = ordered[place + 1]
        for value in values[newest : stops[window]]:
            if not np.isnan(value):
                place = count
                while place > 0 and ordered[place - 1] > value:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = value
                count += 1
        oldest, newest = starts[window], stops[window]
        if count >= fewest:
            rank = quantile * (count - 1)
            below, above = ordered[int(rank)], ordered[min(int(rank) + 1, count - 1)]
            results[window] = below + (above - below) * (rank - int(rank))
    return results
