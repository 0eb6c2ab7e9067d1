"""The time-stamped annotation lists of EDF+: `+onset` [0x15 `duration`] 0x14 (`text` 0x14)... 0x00."""

import re
from dataclasses import dataclass

from streaming.edf.header import decode_text
from streaming.source import Annotation

# mne's name for samples that only pad a file. We write it over gaps, and read it back as a gap.
SKIPPED = "BAD_ACQ_SKIP"

_NUMBER = rb"\d{1,12}(?:[.,]\d{0,30})?"
_STAMP = re.compile(rb"([+-]%s)(?:\x15(%s)?)?" % (_NUMBER, _NUMBER))
_ONSET_ALONE = re.compile(rb"\+(\d{1,12}(?:\.\d{1,30})?)\x14\x14\x00*")


@dataclass(frozen=True)
class RecordAnnotations:
    onset_s: float | None  # of the record itself
    annotations: list[Annotation]
    unreadable: int


def parse_annotations(raw: bytes) -> RecordAnnotations:
    if plain := _ONSET_ALONE.fullmatch(raw):
        return RecordAnnotations(float(plain[1]), [], 0)
    onset_s, annotations, unreadable = None, [], 0
    # Nihon Kohden leaves out the NUL after a record's own stamp, so that the next onset looks like its text.
    raw = re.sub(rb"^([^\x14]*\x14\x14)(?=%s\x14[^\x00])" % _STAMP.pattern, b"\\1\x00", raw, count=1)
    for place, entry in enumerate(filter(None, raw.split(b"\x00"))):
        head, *texts = entry.split(b"\x14")
        stamp = _STAMP.fullmatch(head)
        if not stamp or not texts:
            unreadable += bool(entry.strip())
            continue
        time_s, duration_s = (float(part.replace(b",", b".")) if part else None for part in stamp.groups())
        if place == 0 and not texts[0]:
            onset_s = time_s
        annotations += [Annotation(time_s or 0.0, duration_s, decode_text(text)) for text in texts if text.strip()]
    return RecordAnnotations(onset_s, annotations, unreadable)


def format_annotation(annotation: Annotation) -> bytes:
    duration = "" if annotation.duration_s is None else f"\x15{_seconds(annotation.duration_s)}"
    text = re.sub(r"[\x00-\x1f]", " ", annotation.text)
    sign = "-" if annotation.onset_s < 0 else "+"
    return f"{sign}{_seconds(abs(annotation.onset_s))}{duration}\x14{text}\x14\x00".encode(errors="replace")


def _seconds(value_s: float) -> str:
    return f"{value_s:.6f}".rstrip("0").rstrip(".")
