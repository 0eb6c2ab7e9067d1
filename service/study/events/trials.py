"""Cuts the conditioned EEG around each event of a recording."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from algorithms.arrays import Bools, Float32
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import has_signal, is_calm
from algorithms.settings import MethodSettings
from algorithms.sums import Sums
from algorithms.timing import BLOCK_S, HALF_RATE_HZ, block_start_s
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.options import ReadingOptions
from streaming.pipeline import Pipeline

RATE_HZ = HALF_RATE_HZ
SHORTEST_PERIOD_S = 0.25
FURTHEST_S = 3600
MOST_SAMPLES = 100_000_000


@dataclass(frozen=True)
class Period:
    """In seconds from the event."""

    start_s: float
    end_s: float

    @classmethod
    def parse(cls, text: str) -> "Period":
        try:
            start_s, end_s = map(float, text.replace("−", "-").split(":"))
        except ValueError:
            raise InputError(f"The period {text!r} is not START:END in seconds, such as 0:1.5 or -2:0.") from None
        if not (start_s >= -FURTHEST_S and start_s + SHORTEST_PERIOD_S - 1e-9 <= end_s <= FURTHEST_S):
            raise InputError(
                f"The period {text!r} must last {SHORTEST_PERIOD_S} s or more, within {FURTHEST_S} s of the event."
            )
        return cls(start_s, end_s)

    def __str__(self) -> str:
        return f"{self.start_s:g} to {self.end_s:g} s"


@dataclass(frozen=True, kw_only=True)
class Design:
    event: str
    baseline: Period
    periods: tuple[Period, ...]
    settings: MethodSettings = field(default_factory=MethodSettings)
    reading: ReadingOptions = field(default_factory=ReadingOptions)

    def __post_init__(self) -> None:
        if len(set(self.periods)) < len(self.periods):
            raise InputError("A --period is given twice.")
        for period in self.periods:
            if period.start_s < self.baseline.end_s and self.baseline.start_s < period.end_s:
                raise InputError(f"The period {period} overlaps the baseline, {self.baseline}. Move one of them.")

    @property
    def span(self) -> range:
        """A trial's samples, counted from the event."""
        every = (self.baseline, *self.periods)
        return range(round(min(p.start_s for p in every) * RATE_HZ), round(max(p.end_s for p in every) * RATE_HZ))

    @property
    def slices(self) -> list[slice]:
        """Within a trial: the baseline, then the periods."""
        return [
            slice(*(round(edge_s * RATE_HZ) - self.span.start for edge_s in (period.start_s, period.end_s)))
            for period in (self.baseline, *self.periods)
        ]


@dataclass(frozen=True)
class Trials:
    """The trials that have signal throughout, and overlap no earlier one."""

    leads: tuple[str, ...]
    source_rate_hz: float
    simulated: bool
    events: int
    signal_uv: Float32  # (trials, leads, samples)
    calm: Bools  # (trials, leads)


def cut_trials(design: Design, path: Path) -> Trials:
    source, samples = EdfSource(path, design.reading), len(design.span)
    montage, wanted = source.description.montage, design.event.strip().casefold()
    onsets_s = [note.onset_s for note in source.annotations if note.text.strip().casefold() == wanted]
    if not onsets_s:
        # Notes that occur once are free text, which may name the patient.
        repeated = [
            repr(text) for text, count in Counter(n.text for n in source.annotations).most_common(8) if count > 1
        ]
        raise InputError(f"It has no event {design.event!r}. Its repeated events: {', '.join(repeated) or 'none'}.")
    apart: list[int] = []
    for onset_s in onsets_s:
        first = round(onset_s * RATE_HZ) + design.span.start
        if not apart or first >= apart[-1] + samples:
            apart.append(first)
    firsts, leads = np.array(apart), len(montage.leads)
    if len(firsts) * leads * samples > MOST_SAMPLES:
        raise InputError(f"Its {len(firsts)} trials are too much to hold in memory. Choose shorter periods.")

    signal_uv = np.zeros((len(firsts), leads, samples), dtype=np.float32)
    calm, filled = np.ones((len(firsts), leads), dtype=np.bool_), np.zeros(len(firsts), dtype=np.int64)

    def observe(block: ConditionedBlock) -> Sums:
        starts = firsts - block_start_s(block.index) * RATE_HZ
        for trial in np.flatnonzero((starts < BLOCK_S * RATE_HZ) & (starts + samples > 0)):
            first, stop = max(starts[trial], 0), min(starts[trial] + samples, BLOCK_S * RATE_HZ)
            states = block.states[:leads, first // RATE_HZ : math.ceil(stop / RATE_HZ)]
            piece_uv = block.half_rate_uv[:leads].reshape(leads, -1)[:, first:stop]
            signal_uv[trial, :, first - starts[trial] : stop - starts[trial]] = piece_uv
            calm[trial] &= is_calm(states).all(axis=1)
            filled[trial] += (stop - first) * has_signal(states).all()
        return {}

    deque(Pipeline.of(source.description, design.settings, markers=[observe]).run(source), maxlen=0)
    whole = filled == samples
    simulated = source.description.simulated
    return Trials(montage.leads, montage.rate_hz, simulated, len(onsets_s), signal_uv[whole], calm[whole])
