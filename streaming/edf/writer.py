"""Writes signal of any length as continuous EDF+ or BDF+, a piece at a time.

Common readers close up the gaps of a discontinuous file, which mistimes all that follows. So a gap is filled
with a flat line and annotated `BAD_ACQ_SKIP`, as mne does.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

import numpy as np

from algorithms.arrays import Array, Float32, Float64
from streaming.description import Description, Signal
from streaming.edf.annotations import SKIPPED, format_annotation
from streaming.edf.header import BDF_VERSION, FIXED_BYTES, MONTHS, SIGNAL_FIELDS, SIMULATED_EQUIPMENT
from streaming.source import Annotation, Chunk

_RECORDS_PER_PIECE = 60
_ONSET_BYTES = 24
_LARGEST_VALUE = 9_999_999  # what eight characters hold, with a sign


@dataclass(frozen=True, kw_only=True)
class EdfContents:
    description: Description
    stretches: Sequence[range]  # the samples that exist
    limits: Float64  # (signals, 2): the lowest and highest value that each must hold
    annotations: Sequence[Annotation] = ()
    local_start: datetime | None = None  # None leaves the date out
    patient: str | None = None
    sample_bytes: int = 2  # 2 for EDF, 3 for BDF


def write_edf(contents: EdfContents, chunks: Iterable[Chunk]) -> Iterator[bytes]:
    """The bytes of the file. Values beyond the limits are clipped, and NaN becomes a flat line."""
    rate_hz = contents.description.rate_hz
    record_s = Fraction(rate_hz).limit_denominator(1000).denominator
    record_samples = round(rate_hz * record_s)
    record_count = max(1, math.ceil(contents.stretches[-1].stop / record_samples))
    lead_in_s = contents.local_start.microsecond / 1e6 if contents.local_start else 0.0
    notes = _notes_by_record(contents, record_count, record_samples, lead_in_s)
    note_samples = math.ceil((_ONSET_BYTES + max(map(len, notes.values()), default=0)) / contents.sample_bytes)

    lowest = np.clip(np.floor(contents.limits[:, :1]), -_LARGEST_VALUE, _LARGEST_VALUE - 1)
    highest = np.clip(np.ceil(contents.limits[:, 1:]), lowest + 1, _LARGEST_VALUE)
    digital_highest = 2 ** (8 * contents.sample_bytes - 1) - 1
    yield _header(contents, np.hstack([lowest, highest]), record_count, record_s, record_samples, note_samples)

    record = 0
    for piece in _pieces(chunks, len(lowest), record_count * record_samples, _RECORDS_PER_PIECE * record_samples):
        share = (np.clip(np.nan_to_num(piece, nan=0.0), lowest, highest) - lowest) / (highest - lowest)
        digital = np.rint(share * (2 * digital_highest + 1) - digital_highest - 1).astype("<i4")
        records = digital.reshape(len(digital), -1, record_samples).transpose(1, 0, 2)
        written = []
        for samples in records:
            onset = format_annotation(Annotation(lead_in_s + record * record_s, None, ""))
            written.append(_low_bytes(samples, contents.sample_bytes))
            written.append((onset + notes.get(record, b"")).ljust(note_samples * contents.sample_bytes, b"\x00"))
            record += 1
        yield b"".join(written)


def _low_bytes(digital: Array, count: int) -> bytes:
    return np.ascontiguousarray(digital).view(np.uint8).reshape(-1, 4)[:, :count].tobytes()


def _pieces(chunks: Iterable[Chunk], rows: int, total: int, size: int) -> Iterator[Float32]:
    """Cut the signal into pieces of one size, with zeros where there is none."""
    remaining = iter(chunks)
    chunk = next(remaining, None)
    for first in range(0, total, size):
        piece = np.zeros((rows, min(size, total - first)), dtype=np.float32)
        stop = first + piece.shape[1]
        while chunk is not None and chunk.first_sample < stop:
            start, end = max(chunk.first_sample, first), min(chunk.stop_sample, stop)
            piece[:, start - first : end - first] = chunk.samples[
                :, start - chunk.first_sample : end - chunk.first_sample
            ]
            if chunk.stop_sample > stop:
                break
            chunk = next(remaining, None)
        yield piece


def _notes_by_record(
    contents: EdfContents, record_count: int, record_samples: int, lead_in_s: float
) -> dict[int, bytes]:
    """Deal the annotations out evenly. Every record is as long as the fullest, and any may hold any onset."""
    rate_hz = contents.description.rate_hz
    stops = [0, *(stretch.stop for stretch in contents.stretches)]
    starts = [*(stretch.start for stretch in contents.stretches), record_count * record_samples]
    gaps = [
        Annotation(stop / rate_hz, (start - stop) / rate_hz, SKIPPED)
        for stop, start in zip(stops, starts, strict=True)
        if start > stop
    ]
    ordered = sorted([*contents.annotations, *gaps], key=lambda note: note.onset_s)
    notes: dict[int, bytes] = {}
    for place, note in enumerate(ordered):
        record = place * record_count // len(ordered)
        shifted = Annotation(note.onset_s + lead_in_s, note.duration_s, note.text)
        notes[record] = notes.get(record, b"") + format_annotation(shifted)
    return notes


def _header(
    contents: EdfContents,
    limits: Float64,
    record_count: int,
    record_s: int,
    record_samples: int,
    note_samples: int,
) -> bytes:
    family = "EDF" if contents.sample_bytes == 2 else "BDF"
    top = 2 ** (8 * contents.sample_bytes - 1)
    signals = [
        (_label(signal), "", signal.unit, int(lowest), int(highest), -top, top - 1, "", record_samples, "")
        for signal, (lowest, highest) in zip(contents.description.signals, limits, strict=True)
    ]
    signals.append((f"{family} Annotations", "", "", -1, 1, -top, top - 1, "", note_samples, ""))
    start = contents.local_start
    spelled_date = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}" if start else "X"
    equipment = SIMULATED_EQUIPMENT if contents.description.simulated else "neotrend"
    patient = re.sub(r"\s+", "_", _ascii(contents.patient or "X")) or "X"
    fields: list[tuple[object, int]] = [
        (f"X X X {patient}", 80),
        (f"Startdate {spelled_date} X X {equipment}", 80),
        (start.strftime("%d.%m.%y%H.%M.%S") if start else "01.01.8500.00.00", 16),
        (FIXED_BYTES * (len(signals) + 1), 8),
        (f"{family}+C", 44),
        (record_count, 8),
        (record_s, 8),
        (len(signals), 4),
    ]
    fields += [(signal[column], width) for column, width in enumerate(SIGNAL_FIELDS.values()) for signal in signals]
    version = b"0       " if family == "EDF" else BDF_VERSION
    return version + "".join(_ascii(str(value))[:width].ljust(width) for value, width in fields).encode()


def _label(signal: Signal) -> str:
    return f"EEG {signal.name}" if signal.kind == "eeg" else signal.name


def _ascii(text: str) -> str:
    """EDF headers allow printable ASCII only."""
    return re.sub(r"[^ -~]", "", unicodedata.normalize("NFKD", text).replace("μ", "u"))
