"""The pipeline of one bed: chunks of any size in, block sums out.

It is driven by signal time alone and always works on whole frames, so its results do not depend on the
size of the chunks or on how fast they come.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from algorithms.analyser import MEMORY_S, Analyser, Marker
from algorithms.frame import Frame, ReferenceKind
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.sums import BlockSums
from algorithms.timing import BLOCK_S, FRAME_S, frame_samples
from streaming.description import Description
from streaming.maintenance import Maintenance
from streaming.ring import RingBuffer
from streaming.source import Annotation, Chunk, Item

RING_S = 60


class Pipeline:
    """One thread may `annotate` and write to `ring` while another calls `drain`."""

    def __init__(
        self,
        montage: Montage,
        settings: MethodSettings,
        first_new_block: int = 0,
        markers: Sequence[Marker] | None = None,
        reference_rows: Mapping[ReferenceKind, int] | None = None,
    ) -> None:
        """Blocks before `first_new_block` only restore the markers' memory, and are not given out."""
        self._lead_count, self._reference_rows = len(montage.leads), reference_rows or {}
        rows = [*range(self._lead_count), *self._reference_rows.values()]
        self.ring = RingBuffer(rows, round(RING_S * montage.rate_hz))
        self._maintenance = Maintenance()
        self._rate_hz = montage.rate_hz
        self._analyser = Analyser(montage, settings, markers)
        self._first_new_block = first_new_block
        self._next_block = 0

    @classmethod
    def of(
        cls,
        description: Description,
        settings: MethodSettings,
        first_new_block: int = 0,
        markers: Sequence[Marker] | None = None,
    ) -> "Pipeline":
        """For the chunks of a source, with the ECG and respiration that it has."""
        return cls(description.montage, settings, first_new_block, markers, description.reference_rows)

    def annotate(self, annotation: Annotation) -> None:
        """It may come any time before the signal that it marks. Frames already analysed stay as they are."""
        self._maintenance.add(annotation)

    @property
    def has_work(self) -> bool:
        return self.ring.stop_sample >= frame_samples(self._next_block, self._rate_hz).stop

    def drain(self, *, to_the_end: bool = False) -> Iterator[BlockSums]:
        """Analyse every complete frame; with `to_the_end`, also the last ones, which the recording cuts short."""
        while True:
            # Read in this order: whatever is written in between then lies beyond `arrived`.
            arrived, first_sample = self.ring.stop_sample, self.ring.first_sample
            if first_sample is None:
                return
            # After a gap, go straight to the first frame that holds any signal.
            index = max(self._next_block, int((first_sample / self._rate_hz - FRAME_S) // BLOCK_S))
            span = frame_samples(index, self._rate_hz)
            self._next_block = index
            if span.stop > arrived and not to_the_end:
                return
            block = self._analyser.analyse(self._frame(index, span))
            self._next_block = index + 1
            self.ring.release(frame_samples(index + 1, self._rate_hz).start)
            if block is not None and index >= self._first_new_block:
                yield block

    def _frame(self, index: int, span: range) -> Frame:
        samples, present = self.ring.read(span)
        references = dict(zip(self._reference_rows, samples[self._lead_count :], strict=True))
        declared = self._maintenance.declared(index * BLOCK_S, span.stop / self._rate_hz)
        return Frame(index, samples[: self._lead_count], present, references, declared)

    def feed(self, chunk: Chunk) -> Iterator[BlockSums]:
        """Write and drain on one thread."""
        rest: Chunk | None = chunk
        while rest is not None:
            rest = self.ring.write(rest)
            yield from self.drain()

    def run(self, items: Iterable[Item]) -> Iterator[BlockSums]:
        """Analyse a whole recording."""
        for item in items:
            if isinstance(item, Chunk):
                yield from self.feed(item)
            elif isinstance(item, Annotation):
                self.annotate(item)
        yield from self.drain(to_the_end=True)


def replay_to_resume(first_new_block: int, rate_hz: float, stop_sample: int) -> list[range]:
    """The stored samples that bring a new pipeline to the state of one that had never stopped."""
    first_frame = frame_samples(0, rate_hz)
    memory_from = frame_samples(max(0, first_new_block - MEMORY_S // BLOCK_S - 1), rate_hz).start
    return [first_frame, range(max(memory_from, first_frame.stop), stop_sample)]
