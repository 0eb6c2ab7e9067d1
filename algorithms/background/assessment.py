"""The background over the last ten minutes."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from algorithms.arrays import Array, Bools, Float64, Integers
from algorithms.artefacts.kinds import KINDS, Artefact
from algorithms.artefacts.report import all_marks
from algorithms.background import classes, cycling, doubts, pick_up
from algorithms.background.aeeg import MARGIN_WINDOW_S, leading_margins_uv
from algorithms.background.classes import Measures, Pattern, VoltageClass
from algorithms.background.intervals import Segmentation
from algorithms.background.sums import SWING, checked_blocks, seizure_blocks, usable_seconds
from algorithms.conditioning.states import STATES
from algorithms.seizures import discharges, episodes
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows

WINDOW_S = 600
# A worse class shows at once; a better one only after it has held this long. That is what stops flicker.
HOLD_S = 300
LOOK_BACK_S = cycling.WINDOW_S + cycling.JUDGED_EVERY_S + HOLD_S + MARGIN_WINDOW_S

FEWEST_LIVE_S = 120
FULL_SHARE = 0.8
# A class is withheld when none of this last stretch is usable.
FRESH_S = 60

# What can hide the background, beside an artefact.
RHYTHM = "rhythmic activity"
DISAGREEMENT = "activity at only some electrodes"
ODD_SPECTRUM = "a signal too fast to be EEG"
ABRUPT_RISE = "an abrupt rise of the aEEG"
EXTREME_VOLTAGE = "activity of very high voltage"

GRADE_COLUMNS = {
    "pattern": "continuous, discontinuous, burst_suppression, low_voltage or flat",
    "voltage_class": "normal, moderately_abnormal or suppressed",
    "lower_uv": "The median of the aEEG's lower margin",
    "upper_uv": "The median of its upper margin",
    "lifted_by": "ECG or muscle, if either may be lifting the lower margin",
    "hidden_by": "What hides the background, if that is why it has no grade",
    "usable_s": "Usable seconds in the window",
    "provisional": "Whether under 80 % of the window is usable",
}


@dataclass(frozen=True)
class Assessment:
    """One entry per window, before any holding."""

    measures: Measures
    segmentation: Segmentation
    usable_s: Float64
    lifted_by: Array
    # What may be all that makes the trace look active, or None. A window that has such a thing gets no class.
    hidden_by: Array
    rose_abruptly: Bools
    voltage_class: Integers
    pattern: Integers
    grade: Integers
    index: Float64
    confidence: Float64
    cycling_judged: Bools

    @classmethod
    def of(cls, windows: Windows) -> "Assessment":
        limits = windows.settings.at_age(windows.history.postmenstrual_age_weeks)
        # Every derivation is needed, and one read of all rows costs less than one of each.
        windows.read_all(STATES)
        windows.read_all(SWING)
        all_marks(windows)
        checked = checked_blocks(windows)
        lower_uv, upper_uv, peak_uv = leading_margins_uv(windows)
        segmentation = Segmentation.of(windows, WHOLE_HEAD, seizure_blocks(windows))
        cycles = cycling.assess(windows, lower_uv)
        measures = Measures(
            lower_uv=windows.quantile(lower_uv, 0.5),
            upper_uv=windows.quantile(upper_uv, 0.5),
            peak_uv=windows.quantile(peak_uv, 0.95),
            max_ibi_s=segmentation.longest_s(windows),
            usable_s=segmentation.usable_s(windows),
            over_normal_s=segmentation.spent_s(windows, limits.normal_interval_s + 0.01),
            in_long_intervals_s=segmentation.spent_s(windows, limits.long_interval_s),
            interval_share=segmentation.interval_share(windows),
            inactive_share=segmentation.share_below(windows, limits.inactive_uv),
            cycling=cycles["present"],
            periodic=discharges.lasting(windows),
        )
        usable_s = measures.usable_s * np.isfinite(measures.lower_uv)
        pattern, grade = classes.pattern(measures, limits), classes.grade(measures, limits)

        lifted_by, masked = pick_up.judge(windows, ~checked & (windows.signal_s > 0), measures, pattern)
        rose_abruptly = doubts.rose_abruptly(windows, lower_uv)
        seen = np.any([usable_seconds(windows, name) for name in windows.montage.derivation_names], axis=0)
        artefact = doubts.hiding_artefact(windows, seen)
        unmeasured = (usable_s == 0) | (segmentation.usable_s(windows, FRESH_S) == 0)
        # All of these only add to the trace, so one that is severely abnormal in spite of them keeps its class.
        mild = (grade < 3) | unmeasured
        causes = (
            (((grade == 1) | (usable_s < FEWEST_LIVE_S)) & doubts.mostly_rhythmic(windows, checked), RHYTHM),
            ((mild | (usable_s < FEWEST_LIVE_S)) & artefact.astype(bool), artefact),
            (unmeasured & episodes.overlaps(windows, windows.starts(FRESH_S)), RHYTHM),
            (masked, lifted_by),
            ((grade == 1) & rose_abruptly, ABRUPT_RISE),
            ((grade == 1) & (measures.upper_uv > doubts.EXTREME_FACTOR * limits.high_upper_margin_uv), EXTREME_VOLTAGE),
            (mild & doubts.pairs_disagree(windows, segmentation), DISAGREEMENT),
            (mild & doubts.unlike_eeg(windows), ODD_SPECTRUM),
        )
        hidden_by = np.full(len(grade), None)
        for holds, cause in reversed(causes):
            hidden_by = np.where(holds, cause, hidden_by)
        named_as_lifts = np.isin(artefact, [KINDS[Artefact.ECG].name, KINDS[Artefact.MUSCLE].name])
        lifted_by = np.where(named_as_lifts, artefact, lifted_by)
        doubtful = lifted_by.astype(bool) | episodes.overlaps(windows, windows.starts())
        return cls(
            measures=measures,
            segmentation=segmentation,
            usable_s=usable_s,
            lifted_by=lifted_by,
            hidden_by=hidden_by,
            rose_abruptly=rose_abruptly,
            voltage_class=classes.voltage_class(measures, limits),
            pattern=pattern,
            grade=grade,
            index=classes.index(measures, limits),
            confidence=usable_s / WINDOW_S * np.where(doubtful, 0.5, 1),
            cycling_judged=np.isfinite(cycles["value"]),
        )


def _names(numbers: Float64, kinds: type[IntEnum]) -> Array:
    names = np.array([*(kind.name.lower() for kind in kinds), None])
    return np.asarray(names[np.nan_to_num(numbers, nan=-1).astype(int)])


def bedside(windows: Windows) -> Columns:
    """Everything that is shown of the background at the end of each window."""
    every_block = windows.at_every_block(HOLD_S)
    now = Assessment.of(every_block)
    limits = windows.settings.at_age(windows.history.postmenstrual_age_weeks)
    fresh = now.segmentation.usable_s(every_block, FRESH_S) > 0
    measured, hidden = (now.usable_s >= FEWEST_LIVE_S) & fresh, now.hidden_by.astype(bool)
    classed = measured & ~hidden
    shown = windows.last_blocks - every_block.last_blocks[0]

    def held(numbers: Integers) -> Float64:
        per_block = np.full(len(windows.blocks), np.nan)
        per_block[every_block.stops - 1] = np.where(classed, numbers, np.nan)
        return np.where(classed[shown], windows.quantile(per_block, 1.0, HOLD_S), np.nan)

    reason = np.where(measured, np.array(None), "too little usable signal")
    reason[hidden] = [f"{cause} may be hiding the background" for cause in now.hidden_by[hidden]]
    columns = {
        "lower_uv": np.where(measured, now.measures.lower_uv, np.nan),
        "upper_uv": np.where(measured, now.measures.upper_uv, np.nan),
        "max_ibi_s": np.where(measured, now.measures.max_ibi_s, np.nan),
        "interval_grade": np.where(measured, classes.interval_grade(now.measures, limits), np.nan),
        "index": np.where(classed, now.index, np.nan),
        "confidence": np.where(classed, now.confidence, np.nan),
        "cycling": np.where(now.cycling_judged, now.measures.cycling.astype(object), np.array(None)),
        "lifted_by": np.where(measured | hidden, now.lifted_by, np.array(None)),
        "hidden_by": now.hidden_by,
        "rose_abruptly": now.rose_abruptly,
        "usable_s": now.usable_s,
        "provisional": now.usable_s < FULL_SHARE * WINDOW_S,
        "reason": reason,
    }
    return {name: column[shown] for name, column in columns.items()} | {
        "grade": held(now.grade),
        "pattern": _names(held(now.pattern), Pattern),
        "voltage_class": _names(held(now.voltage_class), VoltageClass),
    }


def grade_trend(windows: Windows) -> Columns:
    columns = bedside(windows)
    return {"value": columns["grade"]} | {name: columns[name] for name in (*GRADE_COLUMNS, "reason")}


def index_trend(windows: Windows) -> Columns:
    columns = bedside(windows)
    return {"value": columns["index"], "confidence": columns["confidence"], "reason": columns["reason"]}
