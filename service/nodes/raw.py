"""A recording's raw EEG, from whichever nodes hold it."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from service.nodes.peer import Peer
from service.storage.ownership import RawPart
from service.storage.raw import RawFiles, RawHeader, clipped
from service.storage.store import Store
from streaming.source import Chunk

EVERYTHING = range(sys.maxsize)


@dataclass(frozen=True)
class _Piece:
    stretches: list[range]
    read: Callable[[range], Iterator[Chunk]]


@dataclass(frozen=True)
class RawRecord:
    header: RawHeader
    pieces: list[_Piece]

    @classmethod
    def gather(
        cls,
        store: Store,
        parts: list[RawPart],
        header: RawHeader,
        peer: Callable[[str], Peer] | None,
        span: range = EVERYTHING,
    ) -> "RawRecord":
        """Only the nodes that hold some of `span` are asked. With no `peer`, it is what this node has."""
        recording_id = parts[0].recording_id if parts else ""
        files, pieces = RawFiles.open(store.raw_folder(recording_id)), []
        for part, stop in zip(parts, [*(part.first_sample for part in parts[1:]), sys.maxsize], strict=False):
            # A node that was cut off may have gone on recording. From the takeover on, its successor's counts.
            held = range(part.first_sample, stop)
            if part.lies_in(store):
                pieces += [_Piece(clipped(files.stretches, held), files.chunks)] if files else []
            elif peer and clipped([held], span):
                holder = peer(part.node_id)
                stretches = clipped(holder.stretches(recording_id), held)
                pieces.append(_Piece(stretches, partial(holder.chunks, recording_id)))
        return cls(header, pieces)

    @property
    def stretches(self) -> list[range]:
        return [stretch for piece in self.pieces for stretch in piece.stretches]

    @property
    def stop_sample(self) -> int:
        return max((stretch.stop for stretch in self.stretches), default=0)

    def chunks(self, span: range | None = None) -> Iterator[Chunk]:
        for piece in self.pieces:
            for stretch in clipped(piece.stretches, EVERYTHING if span is None else span):
                yield from piece.read(stretch)
