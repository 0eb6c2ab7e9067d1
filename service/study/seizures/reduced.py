"""A recording as a monitor with fewer electrodes would have made it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.electrodes import canonical_electrode, front_to_back
from algorithms.montage import MAXIMUM_LEADS, Montage, derive
from streaming.description import Description
from streaming.errors import InputError
from streaming.source import Chunk


def parse_leads(text: str) -> tuple[str, ...]:
    leads: dict[frozenset[str | None], str] = {}
    for spelling in re.findall(r"[^,;\s]+", re.sub(r"\s*[-–]\s*", "-", text)):
        names = [canonical_electrode(part) for part in spelling.split("-")]
        if None in names or len(names) > 2 or len(set(names)) < len(names):
            raise InputError(f"--electrodes: {spelling!r} is not an electrode, such as C3, or a pair, such as C3-P3.")
        leads.setdefault(frozenset(names), "-".join(map(str, names)))
    if not 0 < len(leads) <= MAXIMUM_LEADS:
        raise InputError(f"--electrodes needs 1 to {MAXIMUM_LEADS} names, such as C3,C4,P3,P4 or C3-P3,C4-P4.")
    return tuple(sorted(leads.values(), key=front_to_back))


class Reduction:
    """The other electrodes go before any analysis, so they help neither the reference nor the fault checks."""

    def __init__(self, whole: Description, leads: Sequence[str]) -> None:
        recorded = whole.montage.leads
        self._signs: list[dict[int, int]] = []
        for lead in leads:
            pair = derive(lead, recorded) if "-" in lead else None
            if lead not in recorded and pair is None:
                raise InputError(f"It has no {lead} for --electrodes. Its leads are {', '.join(recorded)}.")
            self._signs.append(
                {recorded.index(name): sign for name, sign in (pair.signs if pair else {lead: 1}).items()}
            )
        self._others = slice(len(recorded), None)
        kept = (replace(whole.signals[min(signs)], name=lead) for lead, signs in zip(leads, self._signs, strict=True))
        self.description = replace(
            whole, signals=(*kept, *whole.signals[self._others]), montage=Montage.of(leads, whole.rate_hz)
        )

    def __call__(self, chunk: Chunk) -> Chunk:
        # Not a matrix product, which would spread one lead's NaN to all.
        rows = [sum(sign * chunk.samples[row] for row, sign in signs.items()) for signs in self._signs]
        return Chunk(chunk.first_sample, np.vstack([*rows, chunk.samples[self._others]]))
