"""What the EEG says at the end of each block, gathered for triage and alarms."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from algorithms.arrays import Array, Bools
from algorithms.artefacts import report
from algorithms.artefacts.kinds import Artefact
from algorithms.background import assessment, doubts
from algorithms.background.sums import checked_blocks
from algorithms.conditioning.states import STATES, has_signal, is_eeg, is_fault
from algorithms.electrodes import side_of
from algorithms.markers import quality
from algorithms.seizures import burden, discharges, episodes
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S, block_end_s
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows, windows_over
from algorithms.triage.findings import LEVELS, Finding
from algorithms.triage.levels import Level

# "No concern" takes more signal than a finding does.
FEWEST_REASSURING_S = 300
SUSTAINED_RHYTHM_S = 20
# Weaker evidence of a seizure counts once it fills this much of ten minutes.
WEAK_RHYTHM_S = 90
ARTEFACTS_OVER_S = 120


@dataclass(frozen=True, kw_only=True)
class Evidence:
    time_s: int
    findings: Finding = field(default=Finding(0))
    # Of the last ten minutes:
    grade: int | None = None
    interval_grade: int | None = None  # by the intervals alone
    pattern: str | None = None
    voltage_class: str | None = None
    index: float | None = None
    confidence: float | None = None
    lower_uv: float | None = None
    upper_uv: float | None = None
    max_ibi_s: float | None = None
    cycling: bool | None = None
    lifted_by: str | None = None
    hidden_by: str | None = None
    usable_s: float = 0
    scored_s: float = 0  # in which seizures could be looked for
    rhythmic_s: float = 0
    left_over_right: float | None = None
    unseen_side: str | None = None
    has_background: bool = True  # False if the electrodes form no bedside derivation
    # Seizure burden:
    burden_in_hour_s: float | None = None  # None if none of the hour could be scored
    scored_in_hour_s: float = 0
    burden_s: float = 0
    max_hourly_burden_s: float = 0
    since_seizure_s: float | None = None
    # Where each was last seen:
    suspect_pair: str | None = None
    discharging_pair: str | None = None
    artefacts: Sequence[report.Found] = ()  # of the last two minutes
    # Of the last block alone:
    scored: bool = True  # whether seizures could be looked for
    rhythmic_pair: str | None = None  # if flagged
    faults: dict[str, str] = field(default_factory=dict)  # each lead's cause

    @property
    def level(self) -> Level:
        return max((LEVELS[finding] for finding in self.findings), default=Level.NOT_ENOUGH_SIGNAL)


def _columns(windows: Windows) -> Columns:
    """The fields of `Evidence` that follow from whole windows."""
    columns = _background_columns(windows) | _seizure_columns(windows)
    grade, rhythmic_s, in_hour_s = columns["grade"], columns["rhythmic_s"], columns["burden_in_hour_s"]
    limits, graded, hidden = windows.settings, grade > 0, columns["hidden_by"].astype(bool)
    seen, status = graded | hidden, in_hour_s >= burden.STATUS_S
    unchecked_s = windows.totals(windows.signal_s * ~checked_blocks(windows))
    normal = (grade == 1) & (columns["usable_s"] >= FEWEST_REASSURING_S) & ~columns["unseen_side"].astype(bool)
    normal &= columns["scored_s"] >= FEWEST_REASSURING_S
    holds = {
        Finding.POSSIBLE_STATUS: status,
        Finding.SEIZURE: rhythmic_s >= SUSTAINED_RHYTHM_S,
        Finding.SEVERE_BACKGROUND: grade >= 3,
        Finding.BRIEF_RHYTHM: (rhythmic_s > 0) & (rhythmic_s < SUSTAINED_RHYTHM_S),
        # Seizures recur, so the lull after one is not "no concern".
        Finding.EARLIER_SEIZURE: seen & (rhythmic_s == 0) & (in_hour_s >= SUSTAINED_RHYTHM_S) & ~status,
        Finding.WEAK_RHYTHM: (rhythmic_s == 0) & (columns.pop("suspect_s") >= WEAK_RHYTHM_S),
        Finding.PERIODIC_DISCHARGES: discharges.lasting(windows),
        Finding.ASYMMETRY: seen & doubts.is_asymmetric(columns["left_over_right"]),
        Finding.ABRUPT_RISE: seen & columns.pop("rose_abruptly"),
        Finding.HIDDEN_BACKGROUND: hidden,
        Finding.ABNORMAL_BACKGROUND: grade == 2,
        Finding.HIGH_VOLTAGE: (columns["lower_uv"] > limits.high_lower_margin_uv)
        | (columns["upper_uv"] > limits.high_upper_margin_uv),
        Finding.LIFTED_MARGIN: graded & columns["lifted_by"].astype(bool),
        Finding.NO_CYCLING: graded & np.equal(columns["cycling"], False),
        Finding.UNCHECKED: normal & (columns["usable_s"] - unchecked_s < FEWEST_REASSURING_S),
        Finding.NORMAL_BACKGROUND: normal,
    }
    return columns | {"findings": np.sum([finding.value * where for finding, where in holds.items()], axis=0)}


def _seizure_columns(windows: Windows) -> Columns:
    suspect, rhythms = episodes.suspect_blocks(windows), windows.read(episodes.RHYTHM, row=0)
    discharging = discharges.lead_numbers(windows)
    hourly = burden.trend(windows, burden.HOUR_S)
    return {
        "rhythmic_s": windows.totals(episodes.flagged_blocks(windows)) * BLOCK_S,
        "scored_s": windows.totals(rhythms[:, 3]) * BLOCK_S,
        "suspect_s": windows.totals(suspect) * BLOCK_S,
        "suspect_pair": _last_pair(windows, suspect, rhythms[:, 1:3]),
        "discharging_pair": _last_pair(windows, discharging[:, 0] > 0, discharging),
        "burden_in_hour_s": np.round(hourly["value"] * 60),
        "scored_in_hour_s": hourly["scored_s"],
        "burden_s": hourly["total_s"],
        "max_hourly_burden_s": hourly["max_hourly_burden_s"],
        "since_seizure_s": hourly["since_last_s"],
    }


def _last_pair(windows: Windows, blocks: Bools, lead_numbers: Array) -> Array:
    """The pair of the last of these blocks in each window, or None."""
    last = np.maximum.accumulate(np.where(blocks, np.arange(blocks.size), -1))[windows.stops - 1]
    pairs = np.full(len(last), None)
    within = last >= windows.starts()
    pairs[within] = [episodes.pair_name(numbers, windows.montage) for numbers in lead_numbers[last[within]].tolist()]
    return pairs


def _background_columns(windows: Windows) -> Columns:
    if not windows.montage.derivations:
        unmeasured = dict.fromkeys(("grade", "lower_uv", "upper_uv", "left_over_right"), np.nan)
        unknown = dict.fromkeys(("lifted_by", "hidden_by", "cycling", "unseen_side"))
        blank = {"usable_s": 0, "has_background": False, "rose_abruptly": False, **unmeasured, **unknown}
        return {name: np.full(len(windows.stops), value) for name, value in blank.items()}
    columns = assessment.bedside(windows)
    del columns["reason"], columns["provisional"]
    return columns | {
        "left_over_right": doubts.left_over_right(windows),
        "unseen_side": _unseen_side(windows),
    }


def _unseen_side(windows: Windows) -> Array:
    """A side that has electrodes, of which none has been usable for long enough, or lately."""
    unseen = np.full(len(windows.stops), None, dtype=object)
    for side in ("left", "right"):
        if rows := [row for row, lead in enumerate(windows.montage.leads) if side_of(lead) == side]:
            states, marks = windows.read_all(STATES)[rows], report.all_marks(windows)[rows]
            usable_s = (is_eeg(states) & (marks & Artefact.SET_ASIDE.bits == 0)).any(axis=0).sum(axis=1)
            lately_s = windows.totals(usable_s, assessment.FRESH_S)
            unseen[(windows.totals(usable_s) < FEWEST_REASSURING_S) | (lately_s == 0)] = side
    return unseen


def triage_trend(windows: Windows) -> Columns:
    findings = _columns(windows)["findings"]
    level = np.max([level * (findings & finding.value != 0) for finding, level in LEVELS.items()], axis=0)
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
    rhythm = episodes.trend(windows)
    columns = {name: column.tolist() for name, column in _columns(windows).items()}
    artefacts = report.found_in(windows, ARTEFACTS_OVER_S)
    kinds = (("findings", Finding), ("grade", int), ("interval_grade", int))
    for place in np.flatnonzero(has_signal(states[0]).any(axis=1)):
        values = {name: column[place] for name, column in columns.items()}
        values = {name: value for name, value in values.items() if not (isinstance(value, float) and math.isnan(value))}
        values |= {name: kind(values[name]) for name, kind in kinds if name in values}
        yield Evidence(
            time_s=block_end_s(int(windows.last_blocks[place])),
            artefacts=artefacts[place],
            scored=not math.isnan(rhythm["value"][place]),
            rhythmic_pair=rhythm["pair"][place] if rhythm["flagged"][place] else None,
            faults={leads[row]: causes[row, place] for row in np.flatnonzero(in_fault[:, place])},
            **values,
        )
