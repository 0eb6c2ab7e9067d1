"""Sums in the database.

A row holds one sum over a run of blocks, laid out row by row so that one channel is a slice of its bytes.
Live blocks are written one by one, and merged into one row when their page of ten minutes is complete.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from sqlalchemy import Connection, Engine, Integer, LargeBinary, bindparam, delete, func, select

from algorithms.sums import PAGE_BLOCKS, BlockSums, Run, SumsInMemory, gather_runs, join_runs, pages
from service.storage.database import Row, upsert
from service.storage.hours import HOUR_BLOCKS, RecentHours
from service.storage.tables import sums

FEWEST_KEPT_BLOCKS = 3 * HOUR_BLOCKS

RECENT_HOURS = RecentHours()
_ROW_BYTES = func.length(sums.c.data, type_=Integer) // sums.c.row_count
_TOUCHING = select(sums.c.first_block, sums.c.block_count, sums.c.cell).where(
    sums.c.recording_id == bindparam("recording_id"),
    sums.c.name == bindparam("name"),
    sums.c.first_block.between(bindparam("page_start"), bindparam("last_block")),
    sums.c.first_block + sums.c.block_count > bindparam("first_block"),
)
_ALL_ROWS = _TOUCHING.add_columns(sums.c.data)
_SOME_ROWS = _TOUCHING.add_columns(
    func.substr(
        sums.c.data,
        1 + _ROW_BYTES * bindparam("row", type_=Integer),
        _ROW_BYTES * bindparam("rows", type_=Integer),
        type_=LargeBinary,
    )
)


def _encode(recording_id: str, name: str, run: Run) -> Row:
    row_count, block_count, *cell = run.values.shape
    return {
        "recording_id": recording_id,
        "name": name,
        "first_block": run.first_block,
        "row_count": row_count,
        "block_count": block_count,
        "cell": " ".join([run.values.dtype.str, *map(str, cell)]),
        "data": run.values.tobytes(),
    }


@cache
def _parse_cell(cell: str) -> tuple[np.dtype[Any], tuple[int, ...]]:
    dtype, *shape = cell.split()
    return np.dtype(dtype), tuple(map(int, shape))


def _decode(first_block: int, block_count: int, cell: str, data: bytes) -> Run:
    dtype, shape = _parse_cell(cell)
    return Run(first_block, np.frombuffer(data, dtype).reshape(-1, block_count, *shape))


def save_blocks(connection: Connection, recording_id: str, blocks: Sequence[BlockSums], saved_count: int) -> None:
    """Add blocks after the `saved_count` that the recording spans so far."""
    rows = [_encode(recording_id, name, run) for page in pages(blocks) for name, run in gather_runs(page)]
    upsert(connection, sums, rows)
    # Only the page that was open before can be in pieces.
    open_page = saved_count // PAGE_BLOCKS
    if blocks and saved_count % PAGE_BLOCKS and (blocks[-1].index + 1) // PAGE_BLOCKS > open_page:
        _merge(connection, recording_id, range(open_page * PAGE_BLOCKS, (open_page + 1) * PAGE_BLOCKS))


def _merge(connection: Connection, recording_id: str, page: range) -> None:
    in_page = (sums.c.recording_id == recording_id, sums.c.first_block.between(page[0], page[-1]))
    pieces: dict[str, list[Run]] = defaultdict(list)
    columns = (sums.c.name, sums.c.first_block, sums.c.block_count, sums.c.cell, sums.c.data)
    for name, *stored in connection.execute(select(*columns).where(*in_page)):
        pieces[name].append(_decode(*stored))
    connection.execute(delete(sums).where(*in_page))
    merged = [_encode(recording_id, name, Run(page.start, join_runs(runs, page))) for name, runs in pieces.items()]
    upsert(connection, sums, merged)


@dataclass(frozen=True)
class StoredSums:
    """A recording's sums: those saved, and those still on their way, so that a stalled database hides none."""

    engine: Engine
    recording_id: str
    newest: Sequence[BlockSums] = ()  # every block from the first of these on
    method: Hashable = None  # its version and settings, without which nothing is kept for next time

    def runs(self, name: str, blocks: range, rows: slice) -> Iterator[Run]:
        if self.method and len(blocks) >= FEWEST_KEPT_BLOCKS:
            key = (self.recording_id, repr(self.method), name, rows.start, rows.stop)
            yield from RECENT_HOURS.runs(key, blocks, lambda span: self._stored(name, span, rows))
        elif not (self.newest and blocks.start >= self.newest[0].index):
            yield from self._stored(name, blocks, rows)
        yield from SumsInMemory(self.newest).runs(name, blocks, rows)

    def _stored(self, name: str, blocks: range, rows: slice) -> Iterator[Run]:
        parameters = {
            "recording_id": self.recording_id,
            "name": name,
            "page_start": blocks.start // PAGE_BLOCKS * PAGE_BLOCKS,
            "first_block": blocks.start,
            "last_block": blocks.stop - 1,
        }
        if rows.start is not None:
            parameters |= {"row": rows.start, "rows": rows.stop - rows.start}
        with self.engine.connect() as connection:
            stored = connection.execute(_ALL_ROWS if rows.start is None else _SOME_ROWS, parameters).all()
        return (_decode(*row) for row in stored)
