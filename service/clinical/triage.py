"""One state per bed, with its reasons in plain words. It asks for a look, and never advises on cooling."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from algorithms.triage.evidence import SUSTAINED_RHYTHM_S, Evidence
from algorithms.triage.findings import Finding
from algorithms.triage.levels import Level
from service.clinical import reasons as words
from service.clinical.record import PRETERM_NOTICE, ClinicalRecord
from service.moments import spoken_duration

State = Literal["not_enough_signal", "no_concern_found", "review", "urgent_review"]
Direction = Literal["improving", "steady", "worsening", "unknown"]

STATES: dict[Level, State] = {
    Level.NOT_ENOUGH_SIGNAL: "not_enough_signal",
    Level.NO_CONCERN_FOUND: "no_concern_found",
    Level.REVIEW: "review",
    Level.URGENT_REVIEW: "urgent_review",
}

DIRECTION_OVER_S = 3600
DIRECTION_NEEDS_S = 1800
# More than the 11 points that cycling adds when three hours of signal first allow it to be judged.
DIRECTION_INDEX_CHANGE = 15
# Each of these lifts the aEEG without the brain being any better.
_MIMICS_OF_RECOVERY = (
    Finding.ABRUPT_RISE
    | Finding.WEAK_RHYTHM
    | Finding.PERIODIC_DISCHARGES
    | Finding.HIGH_VOLTAGE
    | Finding.LIFTED_MARGIN
)


class Triage(BaseModel):
    state: State
    reasons: list[str]
    direction: Direction


def triage(
    recent: Sequence[Evidence],
    record: ClinicalRecord | None = None,
    silence: str | None = None,
    calibrated: str | None = None,
    last_graded: Evidence | None = None,
) -> Triage:
    """`recent` is the last hour of evidence, oldest first. `silence` says why it is stale, if it is.

    `calibrated` is what a site's own cut-off has found, if anything. `last_graded` may be from before `recent`.
    """
    latest = recent[-1] if recent else Evidence(time_s=0)
    level, reasons = latest.level, words.findings(latest)
    if silence:
        last_seen = [f"Before that: {reasons[0]}"] if level >= Level.REVIEW else []
        level, reasons = Level.NOT_ENOUGH_SIGNAL, [silence, *last_seen]
    elif level == Level.NOT_ENOUGH_SIGNAL:
        reasons = [words.shortfall(latest)]
    last_graded = next((past for past in reversed(recent) if past.grade), last_graded)
    if last_graded and not latest.grade:
        ago = spoken_duration(latest.time_s - last_graded.time_s)
        reasons.insert(1, f"Last graded {ago} earlier: {words.background(last_graded)}")
        # An artefact is no reason to be less worried.
        if level == Level.REVIEW and Finding.SEVERE_BACKGROUND in last_graded.findings:
            level = Level.URGENT_REVIEW
    if not silence:
        reasons += words.signal_notes(latest)

    # A quiet EEG must not talk over an abnormal exam, nor be judged by limits that do not apply.
    cautions = [*([calibrated] if calibrated and not silence else []), *(_cautions(record) if record else [])]
    if cautions and level == Level.NO_CONCERN_FOUND:
        return Triage(state="review", reasons=cautions + reasons, direction=_direction(recent))
    return Triage(
        state=STATES[level],
        reasons=reasons + cautions,
        direction="unknown" if silence else _direction(recent),
    )


def _cautions(record: ClinicalRecord) -> list[str]:
    cautions = [PRETERM_NOTICE.rstrip(".")] if record.is_preterm else []
    if record.exams and record.exams[-1].stage in ("moderate", "severe"):
        cautions.append(f"The latest Sarnat exam is {record.exams[-1].stage}")
    return cautions


def _direction(recent: Sequence[Evidence]) -> Direction:
    if not recent:
        return "unknown"
    now = recent[-1]
    then = next((past for past in recent if past.grade and past.time_s >= now.time_s - DIRECTION_OVER_S), now)
    lasted = now.time_s - then.time_s >= DIRECTION_NEEDS_S
    if (in_hour_s := now.burden_in_hour_s or 0) >= SUSTAINED_RHYTHM_S:
        # A lull between seizures is neither steady nor better.
        return "worsening" if lasted and in_hour_s >= (then.burden_in_hour_s or 0) + SUSTAINED_RHYTHM_S else "unknown"
    if not (lasted and now.grade and then.grade):
        return "unknown"
    change = (now.index or 0) - (then.index or 0)
    if now.grade > then.grade or (now.grade == then.grade and change <= -DIRECTION_INDEX_CHANGE):
        return "worsening"
    if now.findings & _MIMICS_OF_RECOVERY:
        return "unknown"
    return "improving" if now.grade < then.grade or change >= DIRECTION_INDEX_CHANGE else "steady"
