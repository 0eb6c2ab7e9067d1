"""One state per bed, with its reasons in plain words. It asks for a look, and never advises on cooling."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel

from algorithms.triage.evidence import FEWEST_REASSURING_S, SUSTAINED_RHYTHM_S, Evidence
from algorithms.triage.levels import Level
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
PATTERNS = {
    "continuous": "Continuous background",
    "discontinuous": "Discontinuous background",
    "burst_suppression": "Burst suppression",
    "low_voltage": "Continuous low voltage",
    "flat": "Flat trace",
}

DIRECTION_OVER_S = 3600
DIRECTION_NEEDS_S = 1800
# More than the 11 points that cycling adds when three hours of signal first allow it to be judged.
DIRECTION_INDEX_CHANGE = 15


class Triage(BaseModel):
    state: State
    reasons: list[str]
    direction: Direction


def triage(
    recent: Sequence[Evidence],
    record: ClinicalRecord | None = None,
    silence: str | None = None,
    calibrated: str | None = None,
) -> Triage:
    """`recent` is the last hour of evidence, oldest first. `silence` says why it is stale, if it is.

    `calibrated` is what a site's own cut-off has found, if anything.
    """
    latest = recent[-1] if recent else Evidence(time_s=0)
    level, reasons = latest.level, _findings(latest)
    if silence:
        last_seen = [f"Before that: {reasons[0]}"] if level >= Level.REVIEW else []
        level, reasons = Level.NOT_ENOUGH_SIGNAL, [silence, *last_seen]
    elif level == Level.NOT_ENOUGH_SIGNAL:
        reasons = [_shortfall(latest)]
    if not silence:
        reasons += [f"{', '.join(leads)}: {cause}" for cause, leads in leads_by_cause(latest).items()]

    # A quiet EEG must not talk over an abnormal exam, nor be judged by limits that do not apply.
    cautions = [*([calibrated] if calibrated and not silence else []), *(_cautions(record) if record else [])]
    if cautions and level == Level.NO_CONCERN_FOUND:
        return Triage(state="review", reasons=cautions + reasons, direction=_direction(recent))
    return Triage(
        state=STATES[level],
        reasons=reasons + cautions,
        direction="unknown" if silence else _direction(recent),
    )


def leads_by_cause(evidence: Evidence) -> dict[str, list[str]]:
    causes: dict[str, list[str]] = {}
    for lead, cause in evidence.faults.items():
        causes.setdefault(cause, []).append(lead)
    return causes


def _findings(evidence: Evidence) -> list[str]:
    """The most urgent first."""
    findings: list[tuple[Level, str]] = []
    if evidence.rhythmic_s:
        urgency = Level.URGENT_REVIEW if evidence.rhythmic_s >= SUSTAINED_RHYTHM_S else Level.REVIEW
        findings.append((urgency, f"Rhythmic activity for {spoken_duration(evidence.rhythmic_s)} of the last 10 min"))
    elif evidence.rhythmic_in_hour_s >= SUSTAINED_RHYTHM_S:
        findings.append((Level.REVIEW, "Rhythmic activity within the last hour"))
    if evidence.grade and evidence.pattern:
        urgency = Level(min(evidence.grade, Level.URGENT_REVIEW))
        findings.append((urgency, f"{PATTERNS[evidence.pattern]}, grade {evidence.grade}"))
        if evidence.grade > 1 and evidence.max_ibi_s:
            findings.append((Level.REVIEW, f"Intervals up to {spoken_duration(evidence.max_ibi_s)}"))
        if evidence.voltage_class != "normal":
            findings.append((Level.REVIEW, f"aEEG {evidence.lower_uv:.0f}–{evidence.upper_uv:.0f} µV"))
        if evidence.quiet_pairs:
            findings.append((Level.REVIEW, f"Much quieter at {evidence.quiet_pairs} than elsewhere"))
    if evidence.lifted_by:
        effect = "lifting the lower margin" if evidence.grade else "hiding the background"
        findings.append((Level.REVIEW, f"{'ECG pick-up' if evidence.lifted_by == 'ECG' else 'Muscle'} may be {effect}"))
    if evidence.cycling:
        findings.append((Level.NO_CONCERN_FOUND, "Sleep-wake cycling"))
    return [text for _, text in sorted(findings, key=lambda finding: -finding[0])]


def _shortfall(evidence: Evidence) -> str:
    if not evidence.has_background:
        return "These electrodes form no pair on which the background can be judged"
    if evidence.usable_s >= FEWEST_REASSURING_S and evidence.grade and evidence.unseen_side:
        return f"Too little usable EEG on the {evidence.unseen_side} side"
    if evidence.usable_s >= FEWEST_REASSURING_S:
        return "No usable EEG in the last minute"
    return (
        f"{spoken_duration(evidence.usable_s)} of usable EEG in the last 10 min; {FEWEST_REASSURING_S // 60} min needed"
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
    if now.time_s - then.time_s < DIRECTION_NEEDS_S or not (now.grade and then.grade):
        return "unknown"
    if now.grade != then.grade:
        return "worsening" if now.grade > then.grade else "improving"
    if now.rhythmic_s >= SUSTAINED_RHYTHM_S > then.rhythmic_in_hour_s:
        return "worsening"
    change = (now.index or 0) - (then.index or 0)
    return "steady" if abs(change) < DIRECTION_INDEX_CHANGE else "improving" if change > 0 else "worsening"
