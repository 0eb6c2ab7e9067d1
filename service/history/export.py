"""A stored recording as an EDF or BDF file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from algorithms.arrays import Float64
from service.history.events import Event
from service.history.timeline import Timeline
from service.moments import moment
from service.nodes.raw import RawRecord
from streaming.edf.writer import EdfContents, write_edf
from streaming.source import Annotation


@dataclass(frozen=True)
class Identity:
    label: str
    zone: tzinfo | None


def export_recording(
    raw: RawRecord,
    timeline: Timeline,
    events: Iterable[Event],
    identity: Identity,
    *,
    identified: bool,
    sample_bytes: int,
) -> Iterator[bytes]:
    """Unless `identified`, the file has no label and no date, and a note gives only its category."""
    stop_s = raw.stop_sample / raw.header.description.rate_hz
    label = re.compile(rf"(?<!\w){re.escape(identity.label)}(?!\w)", re.IGNORECASE)
    annotations = []
    for event in events:
        onset_s = timeline.signal_s(event.at.timestamp()) if event.onset_s is None else event.onset_s
        if event.kind != "gap" and (event.kind != "note" or 0 <= onset_s <= stop_s):
            anonymous = f"Note: {event.category}" if event.kind == "note" else label.sub("X", event.text)
            annotations.append(Annotation(onset_s, event.duration_s, event.text if identified else anonymous))
    contents = EdfContents(
        description=raw.header.description,
        stretches=raw.stretches,
        limits=_limits(raw),
        annotations=annotations,
        local_start=moment(timeline.started_s).astimezone(identity.zone) if identified else None,
        patient=identity.label if identified else None,
        sample_bytes=sample_bytes,
    )
    return write_edf(contents, raw.chunks())


def _limits(raw: RawRecord) -> Float64:
    """Each signal's own range, so that rounding costs as little as it can."""
    lowest = np.full(len(raw.header.description.signals), np.inf)
    highest = -lowest
    for chunk in raw.chunks():
        samples = np.ascontiguousarray(chunk.samples)
        finite = np.isfinite(samples)
        lowest = np.minimum(lowest, samples.min(axis=1, where=finite, initial=np.inf))
        highest = np.maximum(highest, samples.max(axis=1, where=finite, initial=-np.inf))
    return np.where((lowest <= highest)[:, np.newaxis], np.column_stack([lowest, highest]), [-1.0, 1.0])
