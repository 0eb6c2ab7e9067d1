"""The alarms, and the condition behind each.

A condition maps each *subject* that it holds for (an electrode, a grade) to a message, so that a second
electrode or a worse grade alarms afresh. None means that it cannot be judged, which never ends an alarm.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from algorithms.artefacts.kinds import KINDS, Artefact
from algorithms.background import assessment
from algorithms.montage import Montage
from algorithms.triage.evidence import Evidence
from algorithms.triage.findings import Finding
from service.clinical import reasons
from service.clinical.record import ClinicalRecord
from service.moments import spoken_duration

Category = Literal["physiological", "technical"]
Priority = Literal["high", "medium", "low"]
Condition = dict[str, str] | None

WINDOW_WARNING_S = 3600
# Seizures sound afresh once they fill this much of an hour, and again at possible status.
FREQUENT_SEIZURES_S = 300
A_GOOD_WHILE_S = 7200


@dataclass(frozen=True)
class Rule:
    kind: str
    category: Category
    priority: Priority
    onset_s: float  # how long the condition must hold before the alarm is raised
    release_s: float  # and how long it must be absent before the alarm ends
    # Once acknowledged, a finding has to be gone for this long before it sounds again.
    rearm_s: float = 0
    # Its subjects from mild to severe, if they are degrees of one finding. Acknowledging one covers the milder.
    degrees: tuple[str, ...] = ()

    def covers(self, acknowledged: str, subject: str) -> bool:
        if acknowledged in self.degrees and subject in self.degrees:
            return self.degrees.index(acknowledged) >= self.degrees.index(subject)
        return acknowledged == subject


BACKGROUND_WORSENED = Rule("background_worsened", "physiological", "medium", 120, 300, A_GOOD_WHILE_S, ("2", "3", "4"))
LONG_INTERVALS = Rule("long_intervals", "physiological", "high", 10, 120, A_GOOD_WHILE_S, ("long", "very_long"))
RHYTHMIC_ACTIVITY = Rule("rhythmic_activity", "physiological", "high", 0, 120, 900, ("", "frequent", "status"))
UNCLEAR_ACTIVITY = Rule("unclear_activity", "physiological", "medium", 120, 300, A_GOOD_WHILE_S)
ASYMMETRY = Rule("asymmetry", "physiological", "medium", 120, 300, A_GOOD_WHILE_S)
WINDOW_CLOSING = Rule("window_closing", "physiological", "high", 10, 60, WINDOW_WARNING_S)
BACKGROUND_HIDDEN = Rule("background_hidden", "technical", "medium", 180, 120, 1800)
SIGNAL_LOST = Rule("signal_lost", "technical", "medium", 5, 3)
ELECTRODE_FAULT = Rule("electrode_fault", "technical", "low", 60, 30, 600)
STORAGE_TROUBLE = Rule("storage_trouble", "technical", "medium", 2, 3)

_CONTACT_ARTEFACTS = (KINDS[Artefact.POOR_CONTACT].name, KINDS[Artefact.POPS].name)
_MAYBE_THE_BRAIN = (assessment.RHYTHM, assessment.ABRUPT_RISE, assessment.EXTREME_VOLTAGE)


def eeg_conditions(recent: Sequence[Evidence], montage: Montage) -> dict[Rule, Condition]:
    """`recent` is the last hour of evidence, oldest first."""
    now = recent[-1]
    return {
        BACKGROUND_WORSENED: _worsened(recent),
        LONG_INTERVALS: _long_intervals(now),
        RHYTHMIC_ACTIVITY: _rhythmic_activity(now),
        UNCLEAR_ACTIVITY: _unclear_activity(now),
        ASYMMETRY: _asymmetry(now),
        BACKGROUND_HIDDEN: _hidden(now),
        ELECTRODE_FAULT: _electrode_faults(now, montage),
    }


def _worsened(recent: Sequence[Evidence]) -> Condition:
    now = recent[-1]
    if not (now.grade and now.pattern):
        return None
    best = min(past.grade for past in recent if past.grade)
    if now.grade > best:
        pattern = reasons.PATTERNS[now.pattern].lower()
        return {str(now.grade): f"Background worsened from grade {best} to {now.grade}: {pattern}."}
    # With no better hour to compare with, a severe grade that its intervals do not announce would raise nothing at all.
    unannounced = Finding.SEVERE_BACKGROUND in now.findings and (now.interval_grade or 0) < now.grade
    return {str(now.grade): f"{reasons.background(now)}."} if unannounced else {}


def _long_intervals(now: Evidence) -> Condition:
    if now.interval_grade is None or now.max_ibi_s is None:
        return None
    if now.interval_grade < 3:
        return {}
    if now.interval_grade > 3:
        return {"very_long": f"No burst of activity for as long as {spoken_duration(now.max_ibi_s)}."}
    return {"long": f"Inter-burst intervals up to {spoken_duration(now.max_ibi_s)}."}


def _rhythmic_activity(now: Evidence) -> Condition:
    if not now.scored:
        return None
    if not (now.rhythmic_pair and Finding.SEIZURE in now.findings):
        return {}
    where = f"activity at {now.rhythmic_pair}"
    if Finding.POSSIBLE_STATUS in now.findings:
        return {"status": f"Possible status: rhythmic {where}, for {reasons.burden(now)}. Look at the raw EEG."}
    if (now.burden_in_hour_s or 0) >= FREQUENT_SEIZURES_S:
        return {"frequent": f"Rhythmic {where}, for {reasons.burden(now)}. Look at the raw EEG."}
    return {"": f"Rhythmic {where}. Look at the raw EEG."}


def _unclear_activity(now: Evidence) -> Condition:
    """What may be a seizure that was not flagged: periodic discharges, or what keeps the background ungraded."""
    if not now.scored:
        return None
    if Finding.SEIZURE in now.findings:
        return {}
    if now.hidden_by in _MAYBE_THE_BRAIN:
        return {"": f"{reasons.hidden_background(now)}."}
    periodic = Finding.PERIODIC_DISCHARGES
    return {"": f"{reasons.WORDS[periodic](now)}. Look at the raw EEG."} if periodic in now.findings else {}


def _asymmetry(now: Evidence) -> Condition:
    if now.left_over_right is None:
        return None
    return {reasons.quieter_side(now): f"{reasons.asymmetry(now)}."} if Finding.ASYMMETRY in now.findings else {}


def _hidden(now: Evidence) -> Condition:
    explained = now.hidden_by == assessment.DISAGREEMENT and Finding.ASYMMETRY in now.findings
    if now.grade or not now.has_background or explained or now.hidden_by in _MAYBE_THE_BRAIN:
        return {}
    if now.hidden_by:
        return {"": f"{reasons.hidden_background(now)}."}
    return {"": f"The background cannot be judged. {'. '.join([reasons.shortfall(now), *reasons.signal_notes(now)])}."}


def _electrode_faults(now: Evidence, montage: Montage) -> Condition:
    faults = {
        lead: found.kind
        for found in now.artefacts
        if found.kind in _CONTACT_ARTEFACTS and found.action == "set_aside"
        for lead in found.channels
    } | now.faults
    if len(faults) > max(2, len(montage.leads) // 2):
        return {"most": f"Most electrodes: {Counter(faults.values()).most_common(1)[0][0]}."}
    return {lead: f"Check electrode {lead}: {cause}." for lead, cause in faults.items()}


def window_condition(last_grade: int | None, record: ClinicalRecord, now_s: float) -> Condition:
    left_s = record.window_left_s(now_s)
    if left_s is None or not 0 < left_s <= WINDOW_WARNING_S:
        return {}
    if last_grade is None:
        return None
    message = f"{spoken_duration(left_s)} left of 6 h, with the background at grade {last_grade}."
    return {"": message} if last_grade > 1 else {}
