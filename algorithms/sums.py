"""Sums are what the pipeline emits and the store keeps: small additive facts about each block.

A window of any length is then a difference of running totals. Each named sum is an array (rows, ...) per
block, whose rows are mostly channels. All zeros means that the block contributed nothing.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Protocol

import numpy as np

from algorithms.arrays import Array, Float64, ratio
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.timing import BLOCK_S, block_start_s

Sums = dict[str, Array]

# Long histories are read this many blocks (six hours) at a time, which bounds memory.
SLAB_BLOCKS = 2160
# Stores keep sums in runs of up to this many blocks (ten minutes), which makes long reads cheap.
PAGE_BLOCKS = 60


@dataclass(frozen=True)
class BlockSums:
    index: int
    sums: Sums


@dataclass(frozen=True)
class Run:
    """One sum over consecutive blocks, as (rows, blocks, ...)."""

    first_block: int
    values: Array


class SumsSource(Protocol):
    def runs(self, name: str, blocks: range, rows: slice) -> Iterable[Run]:
        """The runs that touch these blocks, cut down to these rows."""


class SumsInMemory:
    def __init__(self, blocks: Iterable[BlockSums]) -> None:
        self.blocks = list(blocks)

    def runs(self, name: str, blocks: range, rows: slice) -> Iterator[Run]:
        for block in self.blocks:
            if block.index in blocks and name in block.sums:
                yield Run(block.index, block.sums[name][rows, np.newaxis])


class SlowSource(Protocol):
    """What was measured beside the EEG, such as cerebral saturation. Times are the recording's signal time."""

    def sensors(self, metric: str) -> Sequence[str]:
        """Those that have a reading within the recording, the default first."""

    def readings(self, metric: str, sensor: str, start_s: float, stop_s: float) -> tuple[Float64, Float64]:
        """Times and values. There may be more than were asked for."""


class NoSlowChannels:
    def sensors(self, metric: str) -> Sequence[str]:
        return ()

    def readings(self, metric: str, sensor: str, start_s: float, stop_s: float) -> tuple[Float64, Float64]:
        return np.empty(0), np.empty(0)


class NoSumsError(LookupError):
    """A stretch of a recording has nothing of a sum: it is a gap, or older than the sum's marker."""


@dataclass(frozen=True)
class History:
    """The sums of one recording, and the slow channels beside them."""

    montage: Montage
    settings: MethodSettings
    source: SumsSource
    block_count: int
    slow: SlowSource = field(default_factory=NoSlowChannels)
    postmenstrual_age_weeks: float | None = None  # the infant's, when the recording began

    def read(self, name: str, blocks: range, rows: slice = slice(None)) -> Array:
        """A sum as (rows, blocks, ...), with zeros for absent blocks."""
        return join_runs(self.source.runs(name, blocks, rows), blocks)

    def read_slow(self, metric: str, sensor: str | None, blocks: range) -> Float64:
        """The mean of a slow channel's readings in each block, with NaN where there is none."""
        if (sensor := sensor or next(iter(self.slow.sensors(metric)), None)) is None:
            return np.full(len(blocks), np.nan)
        start_s = block_start_s(blocks.start)
        times_s, values = self.slow.readings(metric, sensor, start_s, block_start_s(blocks.stop))
        places = np.floor((times_s - start_s) / BLOCK_S).astype(np.int64)
        kept = (places >= 0) & (places < len(blocks)) & np.isfinite(values)
        totals, counts = (np.bincount(places[kept], weights, len(blocks)) for weights in (values[kept], None))
        return ratio(totals, counts)

    def slabs(self, name: str, blocks: range | None = None) -> Iterator[Array]:
        """A sum, by default all of it, piece by piece. Pieces that are all gap are left out."""
        blocks = range(self.block_count) if blocks is None else blocks
        for first in range(0, len(blocks), SLAB_BLOCKS):
            try:
                yield self.read(name, blocks[first : first + SLAB_BLOCKS])
            except NoSumsError:
                continue

    def total(self, name: str, shape: tuple[int, ...]) -> Float64:
        """A sum over the whole recording."""
        return sum((slab.sum(axis=1, dtype=np.float64) for slab in self.slabs(name)), start=np.zeros(shape))


def gather_runs(blocks: Sequence[BlockSums]) -> Iterator[tuple[str, Run]]:
    """Each sum of some blocks that lie close together, as one run."""
    span = range(blocks[0].index, blocks[-1].index + 1)
    source = SumsInMemory(blocks)
    for name in blocks[0].sums:
        yield name, Run(span.start, join_runs(source.runs(name, span, slice(None)), span))


def pages(blocks: Iterable[BlockSums]) -> Iterator[list[BlockSums]]:
    return (list(page) for _, page in groupby(blocks, key=lambda block: block.index // PAGE_BLOCKS))


def join_runs(runs: Iterable[Run], blocks: range) -> Array:
    joined = None
    for run in runs:
        if joined is None:
            rows, _, *cell = run.values.shape
            joined = np.zeros((rows, len(blocks), *cell), dtype=run.values.dtype)
        first = max(run.first_block, blocks.start)
        stop = min(run.first_block + run.values.shape[1], blocks.stop)
        source = run.values[:, first - run.first_block : stop - run.first_block]
        joined[:, first - blocks.start : stop - blocks.start] = source
    if joined is None:
        raise NoSumsError
    return joined
