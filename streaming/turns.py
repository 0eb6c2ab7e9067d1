"""Lets threads do their short bursts of work together, and one after another.

NumPy gives up the interpreter at almost every call. Two such threads at once therefore swap at every call, and a
swap costs more than the call. On a large ward that alone would use up a core. And work that is done alone, after
a sleep, finds the caches cold and takes several times as long, so the beds all wake on one beat.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from streaming.clock import now_s

BEAT_S = 0.08
# Nobody waits longer than this, nor at all behind a thread that has taken longer, as it may be stuck.
LONGEST_WAIT_S = 0.15

_turn = threading.Lock()
# Whoever heads each line has the turn next. So someone who asks waits for one bed, and not for all of them.
_lines = {"beds": threading.Lock(), "requests": threading.Lock()}
_taken_s = 0.0


def until_beat_s(about_s: float, late_by_s: float = 0) -> float:
    """How long to wait for the beat that comes about so long after the last."""
    from_beat_s = (now_s() - late_by_s) % BEAT_S
    return max(1, round(about_s / BEAT_S)) * BEAT_S - from_beat_s


@contextmanager
def turn(line: Literal["beds", "requests"] = "beds", *, wanted: bool = True) -> Iterator[None]:
    """It guards nothing. Long work, which is better run side by side, should not want one."""
    global _taken_s
    asked_s = now_s()
    overdue = _turn.locked() and asked_s - _taken_s > LONGEST_WAIT_S
    first = wanted and not overdue and _lines[line].acquire(timeout=LONGEST_WAIT_S)
    if ours := first and _turn.acquire(timeout=max(0, asked_s + LONGEST_WAIT_S - now_s())):
        _taken_s = now_s()
    try:
        yield
    finally:
        if ours:
            _turn.release()
        if first:
            _lines[line].release()
