"""The seconds that a recorder's own annotations declare to be a calibration or an impedance check.

Only what was annotated before a frame's end counts for that frame, so a file reads as a live bed would have read it.
"""

import math
import re
import threading
import unicodedata
from bisect import bisect_left
from typing import Literal, NamedTuple

import numpy as np

from algorithms.arrays import States
from algorithms.conditioning.states import State
from algorithms.timing import FRAME_S
from streaming.source import Annotation

# A wrong or forgotten annotation must not hide a sick brain, so each is believed only for so long.
INSTANT_S = 3
LONGEST_OPEN_S = 60
LONGEST_SPAN_S = 180
# Nor may a string of them: once they claim this much of the time just past, they are not believed.
MOST_CLAIMED_S, CLAIMED_WITHIN_S = 300, 1800
MOST_MARKS = 100_000
LONGEST_TEXT = 80

_SUBJECTS = {
    State.CALIBRATION: re.compile(r"cal|calib|[ck]alibr(ation|ating|ate|ierung|acion|azione|atie|ering)|etalonnage"),
    State.IMPEDANCE_CHECK: re.compile(r"imp|imped|imp[ei]d([ae]nces?|anz(en)?|ancias?|enz[ae]|anties?|ans)"),
}
_STARTS = {"on", "start", "starts", "started", "starting", "begin", "begins", "beginn", "debut", "inicio", "ein"}
_ENDS = {"off", "end", "ends", "ended", "stop", "stops", "stopped", "finish", "finished", "done", "complete"}
_ENDS |= {"completed", "ende", "fin", "aus"}
# Any other word makes it a remark, such as `impedances OK` or `pump calibration`, under which the EEG runs on.
_FILLERS = {"check", "checking", "test", "testing", "measurement", "measuring", "mode", "signal", "of", "eeg"}
_FILLERS |= {"amplifier", "amp", "electrode", "electrodes", "square", "sine", "wave", "messung"}
_JOINED = re.compile(r"\b(imp|impedance|impedanz|cal)(check|test|messung)\b")
# Nihon Kohden logs the start of a recording with the name of its montage, and then CAL or EEG for what it records.
_RECORDING_START = re.compile(r"rec[ _]+start(?:[ _].*)?[ _](cal|eeg)")

Edge = Literal["start", "end", "instant"]


class _Mark(NamedTuple):
    onset_s: float
    state: State
    is_end: bool  # which sorts after a start of the same instant, and so ends it
    longest_s: float = 0


def declaration(text: str) -> tuple[State, Edge] | None:
    """What a text declares, if it is about maintenance and nothing else."""
    if len(text) > LONGEST_TEXT:
        return None
    if started := _RECORDING_START.fullmatch(text.strip().lower()):
        return State.CALIBRATION, "start" if started[1] == "cal" else "end"
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", plain).lower()
    plain = re.sub(r"[\d.]+ ?([umμ]v|hz)\b", " ", plain)  # the size and rate of a calibration signal
    words = re.findall(r"[^\W_]+|\?", _JOINED.sub(r"\1 \2", plain))
    rest = set(words) - _STARTS - _ENDS - _FILLERS
    for state, subject in _SUBJECTS.items():
        if rest and all(map(subject.fullmatch, rest)):
            return state, "end" if _ENDS.intersection(words) else "start" if _STARTS.intersection(words) else "instant"
    return None


def _mark(annotation: Annotation) -> _Mark | None:
    if not math.isfinite(annotation.onset_s) or (declared := declaration(annotation.text)) is None:
        return None
    (state, edge), duration_s = declared, annotation.duration_s or 0
    if edge == "end":
        return _Mark(annotation.onset_s, state, is_end=True)
    # Some exports give every instant a token duration, of a sample or a second.
    if duration_s > 1:
        return _Mark(annotation.onset_s, state, is_end=False, longest_s=min(duration_s, LONGEST_SPAN_S))
    return _Mark(annotation.onset_s, state, is_end=False, longest_s=LONGEST_OPEN_S if edge == "start" else INSTANT_S)


class Maintenance:
    """One thread may `add` while another asks what is `declared`. Neither order nor repeats matter to `add`."""

    def __init__(self) -> None:
        self._marks: list[_Mark] = []
        self._lock = threading.Lock()

    def add(self, annotation: Annotation) -> None:
        if (mark := _mark(annotation)) is None:
            return
        with self._lock:
            place = bisect_left(self._marks, mark)
            if self._marks[place : place + 1] != [mark]:
                self._marks.insert(place, mark)
                del self._marks[MOST_MARKS:]

    def declared(self, first_s: int, known_until_s: float) -> States:
        """Each second of the frame that starts at `first_s`. Frames come in order."""
        origin_s = first_s - CLAIMED_WITHIN_S
        with self._lock:
            del self._marks[: bisect_left(self._marks, (origin_s - LONGEST_SPAN_S,))]
            marks = self._marks[: bisect_left(self._marks, (known_until_s,))]
        if not marks or marks[-1].onset_s + LONGEST_SPAN_S <= first_s:
            return np.full(FRAME_S, State.GOOD, dtype=np.uint8)
        claims = np.full(CLAIMED_WITHIN_S + FRAME_S, State.GOOD, dtype=np.uint8)
        next_end_s: dict[State, float] = {}
        for mark in reversed(marks):
            if mark.is_end:
                next_end_s[mark.state] = mark.onset_s
                continue
            end_s = min(mark.onset_s + mark.longest_s, next_end_s.get(mark.state, math.inf))
            claims[max(0, math.floor(mark.onset_s) - origin_s) : max(0, math.ceil(end_s) - origin_s)] = mark.state
        claimed_s = np.cumsum(claims != State.GOOD)
        believed = claimed_s[CLAIMED_WITHIN_S:] - claimed_s[:FRAME_S] <= MOST_CLAIMED_S
        return np.where(believed, claims[CLAIMED_WITHIN_S:], np.uint8(State.GOOD))
