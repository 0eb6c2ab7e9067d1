"""The alarms, and the condition behind each.

A condition maps each *subject* that it holds for (an electrode, a grade) to a message, so that a second
electrode or a worse grade alarms afresh. None means that it cannot be judged, which never ends an alarm.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.triage.evidence import Evidence
from service.clinical.record import ClinicalRecord
from service.clinical.triage import PATTERNS, leads_by_cause
from service.moments import spoken_duration

Category = Literal["physiological", "technical"]
Priority = Literal["high", "medium", "low"]
Condition = dict[str, str] | None

WINDOW_WARNING_S = 3600


@dataclass(frozen=True)
class Rule:
    kind: str
    category: Category
    priority: Priority
    onset_s: float  # how long the condition must hold before the alarm is raised
    release_s: float  # and how long it must be absent before the alarm ends


BACKGROUND_WORSENED = Rule("background_worsened", "physiological", "medium", 120, 300)
LONG_INTERVALS = Rule("long_intervals", "physiological", "high", 60, 120)
RHYTHMIC_ACTIVITY = Rule("rhythmic_activity", "physiological", "high", 10, 120)
WINDOW_CLOSING = Rule("window_closing", "physiological", "high", 10, 60)
SIGNAL_LOST = Rule("signal_lost", "technical", "medium", 5, 3)
ELECTRODE_FAULT = Rule("electrode_fault", "technical", "low", 60, 30)
STORAGE_TROUBLE = Rule("storage_trouble", "technical", "medium", 2, 3)


def eeg_conditions(recent: Sequence[Evidence], montage: Montage, limits: MethodSettings) -> dict[Rule, Condition]:
    """`recent` is the last hour of evidence, oldest first."""
    now = recent[-1]
    rhythm = {"": f"Rhythmic activity at {now.rhythmic_pair}. Look at the raw EEG."} if now.rhythmic_pair else {}
    return {
        BACKGROUND_WORSENED: _worsened(recent),
        LONG_INTERVALS: _long_intervals(now, limits),
        RHYTHMIC_ACTIVITY: None if len(now.faults) == len(montage.leads) else rhythm,
        ELECTRODE_FAULT: _electrode_faults(now, montage),
    }


def _worsened(recent: Sequence[Evidence]) -> Condition:
    now = recent[-1]
    if not (now.grade and now.pattern):
        return None
    best = min(past.grade for past in recent if past.grade)
    if now.grade > best:
        return {
            str(now.grade): f"Background worsened from grade {best} to {now.grade}: {PATTERNS[now.pattern].lower()}."
        }
    # With no better hour to compare with, a severe background that has no intervals would raise nothing at all.
    return {str(now.grade): f"{PATTERNS[now.pattern]}, grade {now.grade}."} if now.pattern == "low_voltage" else {}


def _long_intervals(now: Evidence, limits: MethodSettings) -> Condition:
    if now.max_ibi_s is None:
        return None
    if now.max_ibi_s < limits.long_interval_s:
        return {}
    subject = "very_long" if now.max_ibi_s > limits.very_long_interval_s else "long"
    return {subject: f"Inter-burst intervals up to {spoken_duration(now.max_ibi_s)}."}


def _electrode_faults(now: Evidence, montage: Montage) -> Condition:
    if len(now.faults) > max(2, len(montage.leads) // 2):
        causes = leads_by_cause(now)
        return {"most": f"Most electrodes: {max(causes, key=lambda cause: len(causes[cause]))}."}
    return {lead: f"Check electrode {lead}: {cause}." for lead, cause in now.faults.items()}


def window_condition(last_grade: int | None, record: ClinicalRecord, now_s: float) -> Condition:
    left_s = record.window_left_s(now_s)
    if left_s is None or not 0 < left_s <= WINDOW_WARNING_S or record.cooling:
        return {}
    if last_grade is None:
        return None
    message = f"{spoken_duration(left_s)} left of 6 h, with the background at grade {last_grade}."
    return {"": message} if last_grade > 1 else {}
