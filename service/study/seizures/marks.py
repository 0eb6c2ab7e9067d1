"""What experts marked in one recording, second by second, and what they agree on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.arrays import Bools
from streaming.errors import InputError

Consensus = Literal["unanimous", "majority", "any"]
Span = tuple[float, float]  # onset and end, in seconds

# Marks are kept to the second, and a recording need not end on one.
LENGTH_TOLERANCE_S = 1


@dataclass(frozen=True)
class Marks:
    source: str
    by_expert: Bools  # (experts, seconds)
    notes: tuple[str, ...] = ()

    def seizure(self, consensus: Consensus) -> Bools:
        experts = len(self.by_expert)
        needed = {"unanimous": experts, "majority": experts // 2 + 1, "any": 1}[consensus]
        seizure: Bools = self.by_expert.sum(axis=0) >= needed
        return seizure

    def non_seizure(self, consensus: Consensus) -> Bools:
        """Only under the unanimous rule are some seconds neither."""
        return ~self.seizure("any" if consensus == "unanimous" else consensus)


def second_count(duration_s: float) -> int:
    return max(1, round(duration_s))


def seconds_in(spans: Iterable[Span], duration_s: float) -> Bools:
    """Ends go to the nearest second, and no span vanishes for being short."""
    inside = np.zeros(second_count(duration_s), dtype=np.bool_)
    for onset_s, end_s in spans:
        if end_s > 0 and onset_s < duration_s:
            first = min(max(round(onset_s), 0), len(inside) - 1)
            inside[first : max(round(end_s), first + 1)] = True
    return inside


def runs(seconds: Bools) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(seconds, prepend=False, append=False))
    return [(int(first), int(stop)) for first, stop in edges.reshape(-1, 2)]


def require_same_length(file: str, marked_s: float, duration_s: float) -> None:
    if abs(marked_s - duration_s) > LENGTH_TOLERANCE_S:
        raise InputError(
            f"It lasts {duration_s:.10g} s, but its marks in {file} cover {marked_s:.10g} s, so they cannot be "
            "lined up. Use the whole recording that was marked."
        )
