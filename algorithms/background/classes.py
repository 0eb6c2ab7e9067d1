"""The class tables: from a window's measurements to its voltage class, pattern, grade and index.

Margins alone under-call injury, since ECG, muscle and seizures all raise them. So margins and intervals are
each classed by themselves, and the worse finding stands. Classes are numbered from best to worst.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from algorithms.arrays import Bools, Float64, Integers
from algorithms.settings import MethodSettings

# "Below 10 µV" means for nearly all of the window: one artefact does not make an inactive trace active.
NEARLY_ALWAYS = 0.95
# A trace that is inactive for this much of the time is suppressed, even if artefact cuts its intervals short.
MOSTLY = 0.7
# One interval makes no pattern. Those over a limit must add up to this many times it, or to half a short window.
OVER_NORMAL_MULTIPLE, LONG_MULTIPLE = 3, 6


class VoltageClass(IntEnum):
    NORMAL = 0
    MODERATELY_ABNORMAL = 1
    SUPPRESSED = 2


class Pattern(IntEnum):
    CONTINUOUS = 0
    DISCONTINUOUS = 1
    BURST_SUPPRESSION = 2
    LOW_VOLTAGE = 3
    FLAT = 4


_GRADE_OF_PATTERN = np.array([1, 2, 3, 3, 4])


@dataclass(frozen=True, kw_only=True)
class Measures:
    """One entry per window."""

    lower_uv: Float64  # the medians of the aEEG's margins
    upper_uv: Float64
    peak_uv: Float64  # the aEEG's height in bursts
    max_ibi_s: Float64
    usable_s: Float64
    over_normal_s: Float64  # the time in intervals that are longer than normal
    in_long_intervals_s: Float64
    interval_share: Float64
    inactive_share: Float64  # below 10 µV peak to peak
    cycling: Bools
    periodic: Bools  # whether there are periodic discharges


def voltage_class(measures: Measures, limits: MethodSettings) -> Integers:
    """After al Naqeeb."""
    return np.select(
        [measures.upper_uv <= limits.upper_margin_uv, measures.lower_uv <= limits.lower_margin_uv],
        [VoltageClass.SUPPRESSED, VoltageClass.MODERATELY_ABNORMAL],
        VoltageClass.NORMAL,
    )


def interval_grade(measures: Measures, limits: MethodSettings) -> Integers:
    m = measures
    often_long = m.in_long_intervals_s >= np.minimum(LONG_MULTIPLE * limits.long_interval_s, m.usable_s / 2)
    often_over_normal = m.over_normal_s >= np.minimum(OVER_NORMAL_MULTIPLE * limits.normal_interval_s, m.usable_s / 4)
    return np.select(
        [m.max_ibi_s > limits.very_long_interval_s, often_long, often_over_normal | (m.in_long_intervals_s > 0)],
        [4, 3, 2],
        1,
    )


def pattern(measures: Measures, limits: MethodSettings) -> Integers:
    """After Hellström-Westas."""
    m = measures
    has_bursts = m.peak_uv > limits.burst_uv
    # Bursts too rare to move the upper margin still rule out a trace that is flat, and lesser ones one that is low.
    stays_low = (m.upper_uv <= limits.upper_margin_uv) & (m.peak_uv <= 1.5 * limits.upper_margin_uv)
    # Periodic discharges leave the margin no time to fall.
    floor_uv = np.where(m.periodic, limits.lower_margin_uv, limits.suppressed_margin_uv)
    suppressed_between = (m.lower_uv <= floor_uv) & has_bursts
    by_margins = np.select(
        [
            ~has_bursts & (m.upper_uv < limits.flat_margin_uv),
            stays_low & (m.lower_uv <= limits.lower_margin_uv),
            suppressed_between,
            m.lower_uv <= limits.lower_margin_uv,
        ],
        [Pattern.FLAT, Pattern.LOW_VOLTAGE, Pattern.BURST_SUPPRESSION, Pattern.DISCONTINUOUS],
        Pattern.CONTINUOUS,
    )
    intervals = interval_grade(m, limits)
    by_intervals = np.select(
        [
            (m.inactive_share >= NEARLY_ALWAYS) & ~has_bursts,
            (m.interval_share >= NEARLY_ALWAYS) & ~has_bursts,
            m.inactive_share >= np.where(intervals >= 2, 0.5, MOSTLY),
            intervals >= 2,
        ],
        [Pattern.FLAT, Pattern.LOW_VOLTAGE, Pattern.BURST_SUPPRESSION, Pattern.DISCONTINUOUS],
        Pattern.CONTINUOUS,
    )
    return np.asarray(np.maximum(by_margins, by_intervals))


def grade(measures: Measures, limits: MethodSettings) -> Integers:
    """After Murray."""
    by_intervals = interval_grade(measures, limits)
    by_voltage = np.where(voltage_class(measures, limits) == VoltageClass.NORMAL, 1, 2)
    return np.asarray(np.maximum.reduce([_GRADE_OF_PATTERN[pattern(measures, limits)], by_intervals, by_voltage]))


def index(measures: Measures, limits: MethodSettings) -> Float64:
    """From 0 to 100. No term ever falls as the EEG grows larger, more continuous or starts to cycle."""
    activity = np.clip(np.log(np.maximum(measures.peak_uv, 1e-9) / 2) / np.log(limits.burst_uv / 2), 0, 1)
    # A trace that is unbroken but tiny earns nothing for being unbroken.
    size = np.interp(measures.upper_uv, [limits.flat_margin_uv, limits.upper_margin_uv], [0, 1])
    continuity = (1 - measures.interval_share) * size
    voltage = np.clip(measures.lower_uv / (1.5 * limits.lower_margin_uv), 0, 1) ** 2 * size
    return np.asarray(30 * activity + 35 * continuity + 24 * voltage + 11 * measures.cycling * continuity * voltage)
