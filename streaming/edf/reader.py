"""An EDF or BDF file as a source. Gaps stay gaps, and only a minute of signal is in memory at a time."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from algorithms.arrays import Array, Float64
from streaming.description import DeclaredChannel, describe
from streaming.edf.annotations import SKIPPED, parse_annotations
from streaming.edf.header import Header, SignalHeader, read_header
from streaming.errors import InputError
from streaming.options import ReadingOptions, time_zone
from streaming.readings import SlowChannels
from streaming.resampling import Resampler
from streaming.source import MAXIMUM_DURATION_S, Annotation, Chunk, Item, Opened

MAXIMUM_ANNOTATIONS = 100_000
# Writers round their records' onsets. A smaller difference than this is not a gap.
ONSET_TOLERANCE_S = 0.005
BATCH_S = 60
BATCH_BYTES = 16 << 20


@dataclass
class _Stretch:
    """Records that follow each other without a gap."""

    first_record: int
    onset_s: float
    count: int = 1


class EdfSource:
    """Reads the header and annotations at once, so that a bad file is refused before any work is done."""

    def __init__(self, path: Path, options: ReadingOptions | None = None) -> None:
        options = options or ReadingOptions()
        self._path = path
        with self._open() as file:
            self._header = header = read_header(file, os.fstat(file.fileno()).st_size)
            self._signals = [signal for signal in header.signals if not signal.holds_annotations]
            description = describe([_declare(signal, header) for signal in self._signals], options)
            warnings = [*header.warnings, *description.warnings]
            self._stretches, annotations = _index_records(file, header, warnings)

        # EDF+ keeps a start within a second as the onset of the first record.
        lead_in_s = self._stretches[0].onset_s
        for stretch in self._stretches:
            stretch.onset_s -= lead_in_s
        annotations = [replace(note, onset_s=round(note.onset_s - lead_in_s, 9)) for note in annotations]
        self.annotations = [note for note in annotations if note.text != SKIPPED]
        self._skipped = [
            range(round(note.onset_s * description.rate_hz), round(end_s * description.rate_hz))
            for note in annotations
            if note.text == SKIPPED and (end_s := note.onset_s + (note.duration_s or 0))
        ]
        self.duration_s = self._stretches[-1].onset_s + self._stretches[-1].count * header.record_s
        if self.duration_s > MAXIMUM_DURATION_S:
            raise InputError(
                f"With its gaps the recording spans {self.duration_s / 86400:.0f} days; "
                f"the limit is {MAXIMUM_DURATION_S // 86400}. Check its record onsets, or export it in parts."
            )
        self.started_at = _start_time(header, lead_in_s, options, warnings)
        self.description = replace(description, warnings=tuple(warnings), simulated=header.simulated)
        self._record_samples = self._signals[description.signals[0].position].samples_per_record
        self._resamplers = {
            signal.position: Resampler(Fraction(samples, self._record_samples))
            for signal in description.signals
            if (samples := self._signals[signal.position].samples_per_record) != self._record_samples
        }

    def __iter__(self) -> Iterator[Item]:
        yield Opened(self.description, self.started_at, self.duration_s)
        header, rate_hz = self._header, self.description.rate_hz
        slow = SlowChannels(self.description.channels)
        waiting = self.annotations[::-1]
        batch = max(1, min(int(BATCH_S / header.record_s), BATCH_BYTES // header.record_bytes))
        # Resampling looks into the records on either side of a batch.
        margin = max(
            (math.ceil(r.reach / self._signals[place].samples_per_record) for place, r in self._resamplers.items()),
            default=0,
        )
        stop_sample = 0
        with self._open() as file:
            for stretch in self._stretches:
                origin = stop_sample = max(stop_sample, round(stretch.onset_s * rate_hz))
                unbroken = list(_without(range(origin, origin + stretch.count * self._record_samples), self._skipped))
                for first in range(0, stretch.count, batch):
                    count = min(batch, stretch.count - first)
                    read = range(max(0, first - margin), min(stretch.count, first + count + margin))
                    records = _read_records(file, header, stretch.first_record + read.start, len(read))
                    span = range(stop_sample, stop_sample + count * self._record_samples)
                    stop_sample = span.stop
                    while waiting and waiting[-1].onset_s < stop_sample / rate_hz:
                        yield waiting.pop()
                    yield from self._cut(records, read.start, origin, span, unbroken)
                    yield from slow.add(
                        partial(self._timed, records[first - read.start :][:count], span.start / rate_hz)
                    )
        yield from reversed(waiting)
        yield from slow.finish()

    def chunks(self, span: range) -> Iterator[Chunk]:
        """The signal within these samples."""
        for chunk in (item for item in self if isinstance(item, Chunk)):
            if chunk.first_sample >= span.stop:
                return
            if part := _shared(span, range(chunk.first_sample, chunk.stop_sample)):
                yield Chunk(part.start, chunk.samples[:, part.start - chunk.first_sample :][:, : len(part)])

    def _cut(
        self, records: Array, first_record: int, origin: int, span: range, unbroken: list[range]
    ) -> Iterator[Chunk]:
        """The chunks in `span`. `first_record` counts from the start of its stretch, which is at sample `origin`."""
        values = {s.position: self._physical(records, s.position) * s.scale for s in self.description.signals}
        for whole in unbroken:
            if not (part := _shared(span, whole)):
                continue
            wanted, bounds = (range(samples.start - origin, samples.stop - origin) for samples in (part, whole))
            rows = np.empty((len(values), len(part)), dtype=np.float32)
            for row, (position, signal) in zip(rows, values.items(), strict=True):
                first_value = first_record * self._signals[position].samples_per_record
                if resampler := self._resamplers.get(position):
                    row[:] = resampler.resample(signal, first_value, wanted, bounds)
                else:
                    row[:] = signal[wanted.start - first_value : wanted.stop - first_value]
            yield Chunk(part.start, rows)

    def _physical(self, records: Array, position: int) -> Float64:
        signal = self._signals[position]
        raw = np.ascontiguousarray(records[:, signal.record_bytes])
        if self._header.sample_bytes == 2:
            digital = raw.view("<i2").ravel()
        else:
            # Put each 24-bit sample in the top of an int32, so that shifting it down extends its sign.
            digital = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel() >> 8
        return np.asarray(digital * (signal.gain or np.nan) + signal.offset)

    def _timed(self, records: Array, onset_s: float, position: int) -> tuple[Float64, Float64]:
        values = self._physical(records, position)
        return onset_s + np.arange(values.size) / self.description.channels[position].rate_hz, values

    def _open(self) -> BinaryIO:
        try:
            return self._path.open("rb")
        except FileNotFoundError:
            raise InputError(f"There is no file {self._path}. Check the path.") from None
        except OSError as error:
            raise InputError(f"{self._path} cannot be read: {error.strerror}.") from None


def _declare(signal: SignalHeader, header: Header) -> DeclaredChannel:
    defect = None if signal.gain else "the header's digital or physical range is empty or not a number"
    rate_hz = round(signal.samples_per_record / header.record_s, 9)
    return DeclaredChannel(signal.label, signal.unit, rate_hz, defect=defect, step=signal.gain or 0.0)


def _read_records(file: BinaryIO, header: Header, first: int, count: int) -> Array:
    file.seek(header.data_offset + first * header.record_bytes)
    raw = file.read(count * header.record_bytes)
    if len(raw) < count * header.record_bytes:
        raise InputError("The file became shorter while it was being read.")
    return np.frombuffer(raw, dtype=np.uint8).reshape(count, -1)


def _index_records(file: BinaryIO, header: Header, warnings: list[str]) -> tuple[list[_Stretch], list[Annotation]]:
    """Find the gaps from the records' own onsets. The header's C or D flag is often wrong."""
    if header.record_count == 0:
        raise InputError("The file has a header but no signal. It may be unfinished: export it again.")
    fields = [signal.record_bytes for signal in header.signals if signal.holds_annotations]
    if not fields:
        return [_Stretch(0, 0.0, header.record_count)], []
    stretches: list[_Stretch] = []
    annotations: list[Annotation] = []
    unreadable = out_of_order = 0
    for record in range(header.record_count):
        place = header.data_offset + record * header.record_bytes
        parsed = []
        for field in fields:
            file.seek(place + field.start)
            parsed.append(parse_annotations(file.read(field.stop - field.start)))
            annotations += parsed[-1].annotations
            unreadable += parsed[-1].unreadable
        if len(annotations) > MAXIMUM_ANNOTATIONS:
            raise InputError(f"The file has more than {MAXIMUM_ANNOTATIONS} annotations, which is the limit.")
        onset_s = parsed[0].onset_s
        if not stretches:
            stretches.append(_Stretch(0, onset_s or 0.0))
            continue
        expected_s = stretches[-1].onset_s + stretches[-1].count * header.record_s
        if onset_s is not None and onset_s > expected_s + ONSET_TOLERANCE_S:
            stretches.append(_Stretch(record, onset_s))
        else:
            stretches[-1].count += 1
            out_of_order += onset_s is not None and onset_s < expected_s - ONSET_TOLERANCE_S
    if unreadable:
        warnings.append(f"Annotations that could not be read, and were left out: {unreadable}.")
    if out_of_order:
        warnings.append(f"Records stamped before the end of the one before, and read in file order: {out_of_order}.")
    return stretches, sorted(annotations, key=lambda annotation: annotation.onset_s)


def _shared(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _without(samples: range, skipped: list[range]) -> Iterator[range]:
    first = samples.start
    for span in [*skipped, range(samples.stop, samples.stop + 1)]:
        stop = min(span.start, samples.stop)
        if span and first < stop:
            yield range(first, stop)
        first = max(first, span.stop) if span else first


def _start_time(header: Header, lead_in_s: float, options: ReadingOptions, warnings: list[str]) -> datetime | None:
    if header.local_start is None or abs(lead_in_s) > MAXIMUM_DURATION_S:
        return None
    zone = time_zone(options.time_zone) if options.time_zone else None
    earlier, later = (header.local_start.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if earlier != later:
        warnings.append(
            "The start time falls in a daylight-saving change, so it may be an hour out. "
            "Settle it with a fixed time_zone (--time-zone UTC, or Etc/GMT-1 for one hour east)."
        )
    return earlier + timedelta(seconds=lead_in_s)
