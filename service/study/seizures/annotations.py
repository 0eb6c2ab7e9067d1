"""Seizures from annotations: each has a duration, or is a start followed by an end."""

from collections.abc import Iterable, Sequence

from service.study.seizures.marks import Span
from service.study.seizures.texts import SeizureTexts
from streaming.errors import InputError
from streaming.source import Annotation

_REMEDY = "Correct the marks, or say which texts count with --seizure-text."
_MOST_QUOTED = 5


def seizure_spans(annotations: Iterable[Annotation], texts: SeizureTexts) -> tuple[list[Span], list[str]]:
    """With notes on what was passed over. A seizure whose length is unknown is refused, and never guessed."""
    read = [(note, texts.meaning(note.text)) for note in annotations]
    # One seizure may end just as the next starts.
    read.sort(key=lambda pair: (pair[0].onset_s, pair[1] != "end"))
    # Some recorders give every marker a nominal duration. So a start has its own only if no end is ever marked.
    paired = any(meaning == "end" for _, meaning in read)
    spans: list[Span] = []
    opened: Annotation | None = None
    for note, meaning in read:
        inside = any(onset_s <= note.onset_s <= end_s for onset_s, end_s in spans[-1:])
        if meaning == "end":
            if opened:
                spans.append((opened.onset_s, note.onset_s))
            elif not inside:
                raise InputError(f"{_named(note)} ends a seizure that has no start. {_REMEDY}")
            opened = None
        elif note.duration_s and (meaning == "seizure" or (meaning == "start" and not paired)):
            spans.append((note.onset_s, note.onset_s + note.duration_s))
        elif meaning == "start" and opened and opened.onset_s < note.onset_s:
            break
        elif meaning == "start" or (meaning == "seizure" and not inside):
            opened = opened or note
    if opened:
        raise InputError(f"{_named(opened)} has neither a duration nor an end. {_REMEDY}")
    doubtful = [note.text for note, meaning in read if meaning == "doubtful"]
    return spans, [f"Not counted as seizure: {quoted(doubtful)}. See --seizure-text."] * bool(doubtful)


def quoted(texts: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(text[:60] for text in texts))
    more = len(distinct) - _MOST_QUOTED
    return ", ".join(map(repr, distinct[:_MOST_QUOTED])) + f" and {more} more" * (more > 0)


def _named(note: Annotation) -> str:
    return f"{quoted([note.text])} at {note.onset_s:.10g} s"
