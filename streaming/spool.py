"""Sums in a temporary file, so that analysing a file takes the same memory however long it is."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from algorithms.sums import BlockSums, Run, gather_runs, pages


@dataclass(frozen=True)
class _Entry:
    first_block: int
    offset: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]


class SumsSpool:
    def __init__(self, file: IO[bytes], blocks: Iterable[BlockSums]) -> None:
        self.block_count = 0
        self._file = file
        self._entries: dict[str, list[_Entry]] = defaultdict(list)
        for page in pages(blocks):
            self.block_count = page[-1].index + 1
            for name, run in gather_runs(page):
                self._entries[name].append(_Entry(run.first_block, file.tell(), run.values.dtype, run.values.shape))
                file.write(run.values.tobytes())

    def runs(self, name: str, blocks: range, rows: slice) -> Iterator[Run]:
        for entry in self._entries[name]:
            if blocks.start < entry.first_block + entry.shape[1] and entry.first_block < blocks.stop:
                first, stop, _ = rows.indices(entry.shape[0])
                row_bytes = entry.dtype.itemsize * math.prod(entry.shape[1:])
                self._file.seek(entry.offset + first * row_bytes)
                values = np.frombuffer(self._file.read((stop - first) * row_bytes), entry.dtype)
                yield Run(entry.first_block, values.reshape(-1, *entry.shape[1:]))
