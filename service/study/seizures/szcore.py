"""SzCORE's events files: a TSV for each recording, with a row for each seizure or one of background."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath

from algorithms.arrays import Bools
from algorithms.seizures.episodes import Episode
from service.history.outside.table import Column, is_blank
from service.study.seizures.annotations import quoted, seizure_spans
from service.study.seizures.marks import LENGTH_TOLERANCE_S, require_same_length, seconds_in
from service.study.seizures.rows import read_rows
from service.study.seizures.texts import SeizureTexts
from streaming.errors import InputError
from streaming.source import Annotation

BACKGROUND = "bckg"

_IN_SECONDS = "( s| sec| seconds)?"
_HEADINGS = {
    "onset": f"onset{_IN_SECONDS}",
    "duration": f"duration{_IN_SECONDS}",
    "eventType": "event ?type",
    "trial_type": "trial ?type",
    "recordingDuration": f"recording ?duration{_IN_SECONDS}",
}
# SzCORE's reader needs a date. This is EDF's own for one that is unknown.
_UNKNOWN_START = "1985-01-01 00:00:00"


def shared_stem(name: str) -> str:
    """What a recording's name has in common with that of its events file."""
    return re.sub(r"_(eeg|events)$", "", str(PurePosixPath(name).with_suffix("")), flags=re.IGNORECASE)


def read_events(path: Path, duration_s: float, texts: SeizureTexts) -> tuple[Bools, list[str]]:
    try:
        events, lengths_s = _events(path)
        typed = [event for event in events if _is_seizure_type(event.text)]
        background = [event for event in events if event.text.lower() == BACKGROUND]
        others = [e for e in events if not _is_seizure_type(e.text) and e.text.lower() != BACKGROUND]
        spans, notes = seizure_spans(others, texts)
        for event in typed:
            if not event.duration_s:
                raise InputError(f"The seizure at {event.onset_s:.10g} s has no duration. Fill it in.")
            spans.append((event.onset_s, event.onset_s + event.duration_s))
        if unknown := [event.text for event in others if texts.meaning(event.text) == "unrelated"]:
            if not (spans or background):
                raise InputError(f"It has no sz or bckg event, only {quoted(unknown)}. See --seizure-text.")
            notes.append(f"Event types that were passed over: {quoted(unknown)}.")
    except InputError as error:
        raise InputError(f"Its marks in {path.name} cannot be used. {error}") from None
    if not events:
        notes.append("Its events file has only a header, which was taken to mean no seizure.")
    if not lengths_s and len(events) == len(background) == 1 and background[0].duration_s:
        lengths_s = [background[0].onset_s + background[0].duration_s]
    for length_s in lengths_s:
        require_same_length(path.name, length_s, duration_s)
    if (last_s := max((e.onset_s + (e.duration_s or 0) for e in events), default=0)) > duration_s + LENGTH_TOLERANCE_S:
        raise InputError(
            f"It lasts {duration_s:.10g} s, but an event in {path.name} runs to {last_s:.10g} s. "
            "Check that the marks are this recording's, and in seconds."
        )
    return seconds_in(spans, duration_s), notes


def events_file(detections: Sequence[Episode], duration_s: float, started_at: datetime | None) -> bytes:
    rows = [
        # A lead may be named by the file, and must not become a formula or another cell.
        (f"{d.onset_s:.2f}", f"{d.duration_s:.2f}", "sz", f"{d.score:.2f}", re.sub(r"^\W+|[^\w -]", "", d.pair or ""))
        for d in detections
    ] or [("0.00", f"{duration_s:.2f}", BACKGROUND, "", "")]
    start = f"{started_at:%Y-%m-%d %H:%M:%S}" if started_at else _UNKNOWN_START
    header = ("onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration")
    lines = [header, *((*row, start, f"{duration_s:.2f}") for row in rows)]
    return "".join("\t".join(cell or "n/a" for cell in line) + "\n" for line in lines).encode()


def _is_seizure_type(event_type: str) -> bool:
    return bool(re.fullmatch(r"sz([_-](?!free|start|onset|end|offset)[\w-]+)?", event_type.lower()))


def _meaning(heading: str) -> str | None:
    key = Column(heading, [], []).key
    return next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, key)), None)


def _is_header(cells: list[str]) -> bool:
    names = set(map(_meaning, cells))
    return {"onset", "duration"} <= names and bool(names & {"eventType", "trial_type"})


def _events(path: Path) -> tuple[list[Annotation], list[float]]:
    """And the recording's length, as often as it is stated."""
    header, body = read_rows(path, _is_header, "the columns onset, duration and eventType")
    columns: dict[str, Column] = {}
    for place, heading in enumerate(header):
        if (name := _meaning(heading)) in columns:
            raise InputError(f"Two columns give the {name}. Remove one.")
        if name:
            columns[name] = Column(heading, [cells[place] for _, cells in body], [line for line, _ in body])
    types = columns.get("eventType") or columns["trial_type"]
    events = []
    for place, (onset_s, duration_s) in enumerate(
        zip(*map(_times_s, (columns["onset"], columns["duration"])), strict=True)
    ):
        if onset_s is None:
            raise columns["onset"].refuse(place, "is no time. Give it in seconds.")
        if duration_s is not None and duration_s < 0:
            raise columns["duration"].refuse(place, "is below zero.")
        if is_blank(types.cells[place]):
            raise types.refuse(place, "is no event type. Write sz or bckg.")
        events.append(Annotation(onset_s, duration_s, types.cells[place]))
    lengths_s = _times_s(columns["recordingDuration"]) if "recordingDuration" in columns else []
    return events, [length_s for length_s in lengths_s if length_s is not None]


def _times_s(column: Column) -> list[float | None]:
    marked = [cell for cell in column.cells if re.search(r"\d[.,]", cell)]
    if marked and all(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked):
        for place, cell in enumerate(column.cells):
            if "," in cell:
                raise column.refuse(place, "could have a decimal comma or a thousands one. Write it without a comma.")
    return column.numbers(None)
