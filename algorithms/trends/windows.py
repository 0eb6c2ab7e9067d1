"""The windows that a trend is asked for, and the arithmetic over them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike

from algorithms.arrays import Array, Float32, Float64, Integers, kernel
from algorithms.conditioning.states import STATES, has_signal
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.sums import SLAB_BLOCKS, History, NoSumsError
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
    _absent: set[str] = field(default_factory=set, repr=False)

    @property
    def montage(self) -> Montage:
        return self.history.montage

    @property
    def settings(self) -> MethodSettings:
        return self.history.settings

    @cached_property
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

    def read_or_zeros(self, name: str, row: int, cell: tuple[int, ...], kind: DTypeLike = np.float32) -> Array:
        """Like `read`, for a sum that recordings of an earlier method version do not have."""
        if name not in self._absent:
            try:
                return self.read(name, row)
            except NoSumsError:
                self._absent.add(name)
        return np.zeros((len(self.blocks), *cell), kind)

    @property
    def signal_s(self) -> Integers:
        """The seconds of each block that have signal. Every channel has the same, so any row at hand will do."""
        row = next((row for name, row in self._already_read if name == STATES), 0)
        return np.asarray(has_signal(self.read(STATES, row or 0)).sum(axis=1))

    def totals(self, per_block: Array, window_s: int | None = None) -> Float64:
        """Add up (blocks, ...) over each window."""
        running = running_totals(per_block)
        return running[self.stops] - running[self.starts(window_s)]

    def quantiles(
        self, per_block: Array, quantiles: Iterable[float], window_s: int | None = None, fewest: int = 1
    ) -> list[Float64]:
        """Quantiles over each window of values shaped (blocks, ...), leaving out NaN."""
        blocks, width = (window_s or self.window_s) // BLOCK_S, per_block[0].size
        padded = np.concatenate([np.full(blocks * width, np.nan, per_block.dtype), per_block.ravel()])
        ordered = sliding_window_view(padded, blocks * width)[self.stops * width]
        ordered.sort(axis=1)
        counts = self.totals(np.isfinite(per_block).reshape(len(per_block), -1).sum(axis=1), window_s)
        results = []
        for quantile in quantiles:
            rank = quantile * np.maximum(counts - 1, 0)
            below, above = (ordered[np.arange(len(rank)), side(rank).astype(int)] for side in (np.floor, np.ceil))
            results.append(np.where(counts >= fewest, below + (above - below) * (rank % 1), np.nan))
        return results

    def quantile(self, per_block: Array, quantile: float, window_s: int | None = None, fewest: int = 1) -> Float64:
        return self.quantiles(per_block, [quantile], window_s, fewest)[0]


def windows_over(
    history: History, channel: str, window_s: int, look_back_s: int, last_blocks: Integers, look_ahead_s: int = 0
) -> Iterator[Windows]:
    """Split the work into slabs, so that memory does not grow with the length of the history."""
    look_back = math.ceil(max(look_back_s, STALE_AFTER_S) / BLOCK_S)
    slab_of = (last_blocks - last_blocks[:1]) // max(SLAB_BLOCKS, 8 * look_back)
    for slab in np.split(last_blocks, np.flatnonzero(np.diff(slab_of)) + 1) if len(last_blocks) else []:
        first, stop = max(0, int(slab[0]) + 1 - look_back), int(slab[-1]) + 1
        ahead = range(stop, history.block_count)[: look_ahead_s // BLOCK_S]
        yield Windows(history, channel, window_s, range(first, stop + len(ahead)), slab)


def running_totals(values: Array) -> Float64:
    """Cumulative sums after a leading zero, so that `totals[b] - totals[a]` is `values[a:b].sum(0)`."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    if values.dtype == np.float32 and values.ndim > 1 and values.size:
        _add_rows(np.ascontiguousarray(values).reshape(len(values), -1), totals.reshape(len(totals), -1))
    else:
        np.cumsum(values, axis=0, dtype=np.float64, out=totals[1:])
    return totals


@kernel
def _add_rows(values: Float32, totals: Float64) -> None:
    """NumPy goes down one column at a time, which for stored sums is several times slower."""
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            totals[row + 1, column] = totals[row, column] + values[row, column]
