"""The background over the last ten minutes."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from algorithms.arrays import Array, Bools, Float64, Integers
from algorithms.background import classes, cycling
from algorithms.background.aeeg import MARGIN_WINDOW_S, leading_margins_uv
from algorithms.background.classes import Measures, Pattern, VoltageClass
from algorithms.background.intervals import Segmentation
from algorithms.background.sums import PICK_UP, SWING, usable_seconds
from algorithms.conditioning.states import STATES
from algorithms.markers import rhythmic
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows

WINDOW_S = 600
# A worse class shows at once; a better one only after it has held this long. That is what stops flicker.
HOLD_S = 300
LOOK_BACK_S = cycling.WINDOW_S + cycling.JUDGED_EVERY_S + HOLD_S + MARGIN_WINDOW_S

FEWEST_LIVE_S = 120
FULL_SHARE = 0.8
# A class is withheld when none of this last stretch is usable.
FRESH_S = 60

PICK_UPS = ("ECG", "muscle")
WARNING_PICK_UP_SHARE = 0.3
DOMINANT_PICK_UP_SHARE = 0.5

GRADE_COLUMNS = {
    "pattern": "continuous, discontinuous, burst_suppression, low_voltage or flat",
    "voltage_class": "normal, moderately_abnormal or suppressed",
    "lower_uv": "The median of the aEEG's lower margin",
    "upper_uv": "The median of its upper margin",
    "lifted_by": "ECG or muscle, if either may be lifting the lower margin",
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
    # Artefact may be all that makes the trace look active, so it gets no class.
    masked: Bools
    voltage_class: Integers
    pattern: Integers
    grade: Integers
    index: Float64
    confidence: Float64
    cycling_judged: Bools

    @classmethod
    def of(cls, windows: Windows) -> "Assessment":
        limits = windows.settings
        # Every derivation is needed, and one read of all rows costs less than one of each.
        windows.read_all(STATES)
        windows.read_all(SWING)
        lower_uv, upper_uv, peak_uv = leading_margins_uv(windows)
        segmentation = Segmentation.of(windows, WHOLE_HEAD)
        cycles = cycling.assess(windows, lower_uv)
        measures = Measures(
            lower_uv=windows.quantile(lower_uv, 0.5),
            upper_uv=windows.quantile(upper_uv, 0.5),
            peak_uv=windows.quantile(peak_uv, 0.95),
            max_ibi_s=segmentation.longest_s(windows),
            interval_share=segmentation.interval_share(windows),
            inactive_share=segmentation.share_below(windows, limits.inactive_uv),
            cycling=cycles["present"],
        )
        usable_s = segmentation.usable_s(windows) * np.isfinite(measures.lower_uv)
        pattern = classes.pattern(measures, limits)

        shares = _pick_up_shares(windows)
        share = shares.max(axis=0)
        lifted = (share >= WARNING_PICK_UP_SHARE) & (measures.lower_uv > limits.suppressed_margin_uv)
        decisive = (share >= DOMINANT_PICK_UP_SHARE) | (
            measures.lower_uv * np.sqrt(1 - share) <= limits.lower_margin_uv
        )
        without_bursts = measures.peak_uv < 2 * measures.lower_uv
        looks_mild = (pattern == Pattern.CONTINUOUS) | ((pattern == Pattern.DISCONTINUOUS) & without_bursts)
        doubtful = lifted | rhythmic.overlaps(windows, windows.starts())
        return cls(
            measures=measures,
            segmentation=segmentation,
            usable_s=usable_s,
            lifted_by=np.array([*PICK_UPS, None])[np.where(lifted, shares.argmax(axis=0), -1)],
            masked=lifted & decisive & looks_mild,
            voltage_class=classes.voltage_class(measures, limits),
            pattern=pattern,
            grade=classes.grade(measures, limits),
            index=classes.index(measures, limits),
            confidence=usable_s / WINDOW_S * np.where(doubtful, 0.5, 1),
            cycling_judged=np.isfinite(cycles["value"]),
        )


def _pick_up_shares(windows: Windows) -> Float64:
    """(pick-ups, windows): the typical share on the first usable derivation. A flagged rhythm is not ECG."""
    per_block = np.full((len(windows.blocks), len(PICK_UPS)), np.nan)
    open_blocks = windows.signal_s > 0
    for row, derivation in enumerate(windows.montage.derivation_names):
        taken = open_blocks & usable_seconds(windows, derivation).any(axis=1)
        if taken.any():
            per_block[taken] = windows.read(PICK_UP, row)[taken]
            open_blocks &= ~taken
    per_block[rhythmic.flagged_blocks(windows), 0] = 0
    return np.nan_to_num([windows.quantile(column, 0.5) for column in per_block.T])


def _names(numbers: Float64, kinds: type[IntEnum]) -> Array:
    names = np.array([*(kind.name.lower() for kind in kinds), None])
    return np.asarray(names[np.nan_to_num(numbers, nan=-1).astype(int)])


def bedside(windows: Windows) -> tuple[Columns, Segmentation]:
    """Everything that is shown of the background at the end of each window."""
    every_block = windows.at_every_block(HOLD_S)
    now = Assessment.of(every_block)
    fresh = now.segmentation.usable_s(every_block, FRESH_S) > 0
    measured = (now.usable_s >= FEWEST_LIVE_S) & fresh
    classed = measured & ~now.masked
    shown = windows.last_blocks - every_block.last_blocks[0]

    def held(numbers: Integers) -> Float64:
        per_block = np.full(len(windows.blocks), np.nan)
        per_block[every_block.stops - 1] = np.where(classed, numbers, np.nan)
        return np.where(classed[shown], windows.quantile(per_block, 1.0, HOLD_S), np.nan)

    reason = np.full(len(classed), None, dtype=object)
    reason[now.masked] = "artefact may be hiding the background"
    reason[~measured] = "too little usable signal"
    columns = {
        "lower_uv": np.where(measured, now.measures.lower_uv, np.nan),
        "upper_uv": np.where(measured, now.measures.upper_uv, np.nan),
        "max_ibi_s": np.where(measured, now.measures.max_ibi_s, np.nan),
        "index": np.where(classed, now.index, np.nan),
        "confidence": np.where(classed, now.confidence, np.nan),
        "cycling": np.where(now.cycling_judged, now.measures.cycling.astype(object), np.array(None)),
        "lifted_by": np.where(measured, now.lifted_by, np.array(None)),
        "usable_s": now.usable_s,
        "provisional": now.usable_s < FULL_SHARE * WINDOW_S,
        "reason": reason,
    }
    return {name: column[shown] for name, column in columns.items()} | {
        "grade": held(now.grade),
        "pattern": _names(held(now.pattern), Pattern),
        "voltage_class": _names(held(now.voltage_class), VoltageClass),
    }, now.segmentation


def grade_trend(windows: Windows) -> Columns:
    columns, _ = bedside(windows)
    return {"value": columns["grade"]} | {name: columns[name] for name in (*GRADE_COLUMNS, "reason")}


def index_trend(windows: Windows) -> Columns:
    columns, _ = bedside(windows)
    return {"value": columns["index"], "confidence": columns["confidence"], "reason": columns["reason"]}
