"""What the EEG says at the end of each block, gathered for triage and alarms."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from algorithms.arrays import Array
from algorithms.background import assessment
from algorithms.background.intervals import Segmentation
from algorithms.conditioning.states import STATES, has_signal, is_fault
from algorithms.electrodes import side_of
from algorithms.markers import quality, rhythmic
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S, block_end_s
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows, windows_over
from algorithms.triage.levels import Level

# "No concern" takes more signal than a finding does.
FEWEST_REASSURING_S = 300
SUSTAINED_RHYTHM_S = 20
# Seizures recur, so the lull after one is not "no concern".
RHYTHM_MEMORY_S = 3600
# One side is quiet if it spends this share of its time in intervals and the other does not spend a third of it.
QUIET_SIDE_SHARE = 0.6


@dataclass(frozen=True, kw_only=True)
class Evidence:
    time_s: int
    level: Level = Level.NOT_ENOUGH_SIGNAL
    grade: int | None = None
    pattern: str | None = None
    voltage_class: str | None = None
    index: float | None = None
    confidence: float | None = None
    lower_uv: float | None = None
    upper_uv: float | None = None
    max_ibi_s: float | None = None
    cycling: bool | None = None
    lifted_by: str | None = None
    usable_s: float = 0  # of the last ten minutes
    rhythmic_s: float = 0  # of the last ten minutes
    rhythmic_in_hour_s: float = 0
    quiet_side: str | None = None
    # Of the last block alone:
    latest_ibi_s: float | None = None
    rhythmic_pair: str | None = None  # if flagged
    faults: dict[str, str] = field(default_factory=dict)  # each lead's cause


def _columns(windows: Windows) -> Columns:
    columns, segmentation = assessment.bedside(windows)
    rhythmic_s = windows.totals(rhythmic.flagged_blocks(windows)) * BLOCK_S
    rhythmic_in_hour_s = windows.totals(rhythmic.flagged_blocks(windows), RHYTHM_MEMORY_S) * BLOCK_S
    quiet_side = _quiet_side(windows)
    grade = columns["grade"]
    level = np.select(
        [
            (grade >= 3) | (rhythmic_s >= SUSTAINED_RHYTHM_S),
            (grade == 2)
            | (rhythmic_s > 0)
            | ((rhythmic_in_hour_s >= SUSTAINED_RHYTHM_S) & (grade > 0))
            | columns["lifted_by"].astype(bool)
            | (quiet_side.astype(bool) & (grade > 0)),
            (grade == 1) & (columns["usable_s"] >= FEWEST_REASSURING_S),
        ],
        [Level.URGENT_REVIEW, Level.REVIEW, Level.NO_CONCERN_FOUND],
        Level.NOT_ENOUGH_SIGNAL,
    )
    del columns["reason"], columns["provisional"]
    latest_ibi_s = segmentation.longest_s(windows, BLOCK_S)
    return columns | {
        "level": level,
        "rhythmic_s": rhythmic_s,
        "rhythmic_in_hour_s": rhythmic_in_hour_s,
        "quiet_side": quiet_side,
        "latest_ibi_s": latest_ibi_s,
    }


def _quiet_side(windows: Windows) -> Array:
    sides = {side_of(name): name for name in windows.montage.derivation_names}
    quiet_side = np.full(len(windows.stops), None, dtype=object)
    if "left" in sides and "right" in sides:
        left, right = (Segmentation.of(windows, sides[side]).interval_share(windows) for side in ("left", "right"))
        quiet_side[(left >= QUIET_SIDE_SHARE) & (right < left / 3)] = "left"
        quiet_side[(right >= QUIET_SIDE_SHARE) & (left < right / 3)] = "right"
    return quiet_side


def triage_trend(windows: Windows) -> Columns:
    level = _columns(windows)["level"]
    return {"value": np.where(level == Level.NOT_ENOUGH_SIGNAL, np.nan, level)}


def gather_evidence(history: History, blocks: range) -> Iterator[Evidence]:
    """The evidence at the end of each of these blocks that has any signal."""
    last_blocks = np.array(blocks, dtype=np.int64)
    for windows in windows_over(history, WHOLE_HEAD, assessment.WINDOW_S, assessment.LOOK_BACK_S, last_blocks):
        with suppress(NoSumsError):
            yield from _gather(windows)


def _gather(windows: Windows) -> Iterator[Evidence]:
    leads = windows.montage.leads
    states = windows.read_all(STATES)[: len(leads), windows.stops - 1]
    in_fault = 2 * is_fault(states).sum(axis=2) >= np.maximum(has_signal(states).sum(axis=2), 1)
    causes = quality.commonest_cause(quality.count_causes(states))
    rhythm = rhythmic.trend(windows)
    columns = (
        {name: column.tolist() for name, column in _columns(windows).items()} if windows.montage.derivations else {}
    )
    for place in np.flatnonzero(has_signal(states[0]).any(axis=1)):
        values = {name: column[place] for name, column in columns.items()}
        values = {name: value for name, value in values.items() if not (isinstance(value, float) and math.isnan(value))}
        values |= {name: kind(values[name]) for name, kind in (("level", Level), ("grade", int)) if name in values}
        yield Evidence(
            time_s=block_end_s(int(windows.last_blocks[place])),
            rhythmic_pair=rhythm["pair"][place] if rhythm["flagged"][place] else None,
            faults={leads[row]: causes[row, place] for row in np.flatnonzero(in_fault[:, place])},
            **values,
        )
