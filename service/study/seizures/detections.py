"""Takes one recording through the pipeline, which is shown nothing of the experts' marks."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from algorithms.arrays import Bools, Float64
from algorithms.conditioning.states import STATES, is_fault
from algorithms.seizures import episodes as detector
from algorithms.seizures.episodes import Episode
from algorithms.settings import MethodSettings
from algorithms.sums import History
from algorithms.timing import BLOCK_S, MARGIN_S
from service.study.seizures.marks import Span, runs, second_count, seconds_in
from service.study.seizures.reduced import Reduction
from service.study.seizures.texts import SeizureTexts
from streaming.edf.reader import EdfSource
from streaming.options import ReadingOptions
from streaming.pipeline import Pipeline
from streaming.source import Chunk
from streaming.spool import SumsSpool


@dataclass(frozen=True, kw_only=True)
class Plan:
    settings: MethodSettings = field(default_factory=MethodSettings)
    reading: ReadingOptions = field(default_factory=ReadingOptions)
    leads: tuple[str, ...] = ()  # by default, all
    texts: SeizureTexts = field(default_factory=SeizureTexts)


@dataclass(frozen=True, kw_only=True)
class Detected:
    leads: tuple[str, ...]
    simulated: bool
    started_at: datetime | None
    duration_s: float
    detections: list[Episode]  # within scored time
    scores: Float64  # by second, with NaN where there is none
    unscored_s: dict[str, int]  # by cause

    @property
    def scored(self) -> Bools:
        return ~np.isnan(self.scores)

    @property
    def flagged(self) -> Bools:
        return seconds_in(((d.onset_s, d.onset_s + d.duration_s) for d in self.detections), self.duration_s)


def detect_in_file(plan: Plan, path: Path) -> Detected:
    source = EdfSource(path, plan.reading)
    description = source.description
    present: list[Span] = []
    chunks = _noting((item for item in source if isinstance(item, Chunk)), description.rate_hz, present)
    if plan.leads:
        reduction = Reduction(description, plan.leads)
        description, chunks = reduction.description, map(reduction, chunks)
    pipeline = Pipeline.of(description, plan.settings)
    # The pipeline reads notes of maintenance. A seizure's mark could read like one, and hide the seizure.
    for note in source.annotations:
        if plan.texts.meaning(note.text) == "unrelated":
            pipeline.annotate(note)
    with tempfile.TemporaryFile() as scratch:
        spool = SumsSpool(scratch, pipeline.run(chunks))
        history = History(description.montage, plan.settings, spool, spool.block_count)
        episodes, given = detector.episodes(history), detector.scores_by_second(history)
        faulty = _near_faults(history)
    count = second_count(source.duration_s)
    gap = ~seconds_in(present, source.duration_s)
    scores = np.where(gap, np.nan, np.append(given, np.full(count, np.nan))[:count])
    unscored = np.isnan(scores)
    fault = unscored & ~gap & np.append(faulty, np.zeros(count, dtype=np.bool_))[:count]
    return Detected(
        leads=description.montage.leads,
        simulated=description.simulated,
        started_at=source.started_at,
        duration_s=source.duration_s,
        detections=[
            replace(episode, onset_s=first, duration_s=min(stop, source.duration_s) - first)
            for episode in episodes
            for first, stop in runs(
                seconds_in([(episode.onset_s, episode.onset_s + episode.duration_s)], source.duration_s) & ~unscored
            )
        ],
        scores=scores,
        unscored_s={"gap": int(gap.sum()), "fault": int(fault.sum()), "edge": int((unscored & ~gap & ~fault).sum())},
    )


def _noting(chunks: Iterable[Chunk], rate_hz: float, present: list[Span]) -> Iterator[Chunk]:
    for chunk in chunks:
        present.append((chunk.first_sample / rate_hz, chunk.stop_sample / rate_hz))
        yield chunk


def _near_faults(history: History) -> Bools:
    """For each second, whether any channel had a fault in its block."""
    if not history.block_count:
        return np.zeros(0, dtype=np.bool_)
    by_block = is_fault(history.read(STATES, range(history.block_count))).any(axis=(0, 2))
    return np.append(np.zeros(MARGIN_S, dtype=np.bool_), np.repeat(by_block, BLOCK_S))
