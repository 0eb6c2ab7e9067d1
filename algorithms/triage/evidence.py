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
# A pair is quiet if it spends this share of its time in intervals, and some other does not spend a third of that.
QUIET_PAIR_SHARE = 0.6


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
    quiet_pairs: str | None = None
    unseen_side: str | None = None
    has_background: bool = True  # False if the electrodes form no bedside derivation
    # Of the last block alone:
    latest_ibi_s: float | None = None
    rhythmic_pair: str | None = None  # if flagged
    faults: dict[str, str] = field(default_factory=dict)  # each lead's cause


def _columns(windows: Windows) -> Columns:
    flagged = rhythmic.flagged_blocks(windows)
    rhythmic_s, rhythmic_in_hour_s = (windows.totals(flagged, span_s) * BLOCK_S for span_s in (None, RHYTHM_MEMORY_S))
    columns = _background_columns(windows)
    grade = columns["grade"]
    level = np.select(
        [
            (grade >= 3) | (rhythmic_s >= SUSTAINED_RHYTHM_S),
            (grade == 2)
            | (rhythmic_s > 0)
            | ((rhythmic_in_hour_s >= SUSTAINED_RHYTHM_S) & (grade > 0))
            | columns["lifted_by"].astype(bool)
            | (columns["quiet_pairs"].astype(bool) & (grade > 0)),
            (grade == 1) & (columns["usable_s"] >= FEWEST_REASSURING_S) & ~columns["unseen_side"].astype(bool),
        ],
        [Level.URGENT_REVIEW, Level.REVIEW, Level.NO_CONCERN_FOUND],
        Level.NOT_ENOUGH_SIGNAL,
    )
    return columns | {"level": level, "rhythmic_s": rhythmic_s, "rhythmic_in_hour_s": rhythmic_in_hour_s}


def _background_columns(windows: Windows) -> Columns:
    if not windows.montage.derivations:
        unknown = dict.fromkeys(("lifted_by", "quiet_pairs", "unseen_side"))
        blank = {"grade": np.nan, "usable_s": 0, "has_background": False, **unknown}
        return {name: np.full(len(windows.stops), value) for name, value in blank.items()}
    columns, segmentation = assessment.bedside(windows)
    del columns["reason"], columns["provisional"]
    return columns | {
        "quiet_pairs": _quiet_pairs(windows),
        "unseen_side": _unseen_side(windows),
        "latest_ibi_s": segmentation.longest_s(windows, BLOCK_S),
    }


def _quiet_pairs(windows: Windows) -> Array:
    """The class follows the liveliest pair, so a healthy side, or a noisy electrode, would hide these."""
    names = np.array(windows.montage.derivation_names)
    shares = np.array([Segmentation.of(windows, name).interval_share(windows) for name in names.tolist()])
    quiet = (shares >= QUIET_PAIR_SHARE) & (np.fmin.reduce(shares) < shares / 3)
    listed = np.full(len(windows.stops), None, dtype=object)
    for place in np.flatnonzero(quiet.any(axis=0)):
        listed[place] = ", ".join(names[quiet[:, place]])
    return listed


def _unseen_side(windows: Windows) -> Array:
    """A side that has electrodes, of which none has been sound for long enough, or lately."""
    unseen = np.full(len(windows.stops), None, dtype=object)
    for side in ("left", "right"):
        if rows := [row for row, lead in enumerate(windows.montage.leads) if side_of(lead) == side]:
            states = windows.read_all(STATES)[rows]
            sound_s = (has_signal(states) & ~is_fault(states)).any(axis=0).sum(axis=1)
            lately_s = windows.totals(sound_s, assessment.FRESH_S)
            unseen[(windows.totals(sound_s) < FEWEST_REASSURING_S) | (lately_s == 0)] = side
    return unseen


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
    columns = {name: column.tolist() for name, column in _columns(windows).items()}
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
