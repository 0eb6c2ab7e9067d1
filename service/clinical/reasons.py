"""Each finding in plain words."""

from collections.abc import Callable

from algorithms.artefacts.kinds import EARLIER_METHOD, KINDS
from algorithms.background import assessment
from algorithms.triage.evidence import FEWEST_REASSURING_S, Evidence
from algorithms.triage.findings import Finding
from service.moments import spoken_duration

PATTERNS = {
    "continuous": "Continuous background",
    "discontinuous": "Discontinuous background",
    "burst_suppression": "Burst suppression",
    "low_voltage": "Continuous low voltage",
    "flat": "Flat trace",
}
_LOOK = "Look at the raw EEG"
REMEDIES = {words.name: words.remedy for words in KINDS.values()} | {
    assessment.RHYTHM: _LOOK,
    assessment.ABRUPT_RISE: _LOOK,
    assessment.EXTREME_VOLTAGE: "Check the gain, and look at the raw EEG",
    assessment.DISAGREEMENT: "Check each electrode's impedance, and look at the raw EEG",
    assessment.ODD_SPECTRUM: "Check the electrodes and the equipment near the cot, and look at the raw EEG",
}


def background(now: Evidence) -> str:
    return f"{PATTERNS[now.pattern or '']}, grade {now.grade}"


def hidden_background(now: Evidence) -> str:
    """What hides it, and what a nurse can do."""
    cause = now.hidden_by or ""
    where = next((found.text for found in now.artefacts if found.kind == cause), cause)
    return f"Background hidden by {where}. {REMEDIES[cause]}"


def quieter_side(now: Evidence) -> str:
    return "left" if (now.left_over_right or 1) < 1 else "right"


def asymmetry(now: Evidence) -> str:
    share = min(now.left_over_right or 1, 1 / (now.left_over_right or 1))
    return f"Asymmetry: the {quieter_side(now)} side has {share * 100:.0f} % of the other's voltage"


def burden(now: Evidence) -> str:
    return f"{spoken_duration(now.burden_in_hour_s or 0)} of the last hour"


def _margins(now: Evidence) -> str:
    return f"aEEG {now.lower_uv:.0f}–{now.upper_uv:.0f} µV"


def _rhythm(now: Evidence) -> str:
    return f"Rhythmic activity for {spoken_duration(now.rhythmic_s)} of the last 10 min"


WORDS: dict[Finding, Callable[[Evidence], str]] = {
    Finding.POSSIBLE_STATUS: lambda now: f"Possible status: rhythmic activity for {burden(now)}",
    Finding.SEIZURE: _rhythm,
    Finding.SEVERE_BACKGROUND: background,
    Finding.BRIEF_RHYTHM: _rhythm,
    Finding.EARLIER_SEIZURE: lambda now: f"Rhythmic activity for {burden(now)}",
    Finding.WEAK_RHYTHM: lambda now: f"Lasting rhythmic activity at {now.suspect_pair}, too unclear to flag",
    Finding.PERIODIC_DISCHARGES: lambda now: f"Periodic discharges at {now.discharging_pair}",
    Finding.ASYMMETRY: asymmetry,
    Finding.ABRUPT_RISE: lambda _: "The aEEG rose abruptly, as it does with a seizure or an artefact",
    Finding.HIDDEN_BACKGROUND: hidden_background,
    Finding.ABNORMAL_BACKGROUND: background,
    Finding.HIGH_VOLTAGE: lambda now: f"Unusually high voltage for a newborn: {_margins(now)}",
    Finding.LIFTED_MARGIN: lambda now: (
        f"{'ECG pick-up' if now.lifted_by == 'ECG' else 'Muscle'} may be lifting the lower margin"
    ),
    Finding.NO_CYCLING: lambda _: "No sleep-wake cycling found in the last 3 h",
    Finding.UNCHECKED: lambda _: EARLIER_METHOD.capitalize(),
    Finding.NORMAL_BACKGROUND: background,
}


def findings(now: Evidence) -> list[str]:
    """The most urgent first, and then the measures behind them."""
    told = now.findings
    if now.hidden_by in (assessment.RHYTHM, assessment.ABRUPT_RISE) and told & (Finding.SEIZURE | Finding.ABRUPT_RISE):
        told &= ~Finding.HIDDEN_BACKGROUND
    reasons = [WORDS[finding](now) for finding in told]
    if not now.grade:
        return reasons
    reasons.append(background(now))
    if now.pattern in ("discontinuous", "burst_suppression") and now.max_ibi_s:
        reasons.append(f"Intervals up to {spoken_duration(now.max_ibi_s)}")
    if now.voltage_class != "normal":
        reasons.append(_margins(now))
    if now.cycling:
        reasons.append("Sleep-wake cycling")
    return list(dict.fromkeys(reasons))


def shortfall(now: Evidence) -> str:
    """Why there is not enough signal."""
    if not now.has_background:
        return "These electrodes form no pair on which the background can be judged"
    if now.usable_s >= FEWEST_REASSURING_S and now.grade and now.unseen_side:
        return f"Too little usable EEG on the {now.unseen_side} side"
    if now.usable_s >= FEWEST_REASSURING_S and now.grade:
        return "The EEG is too broken up to look for seizures in"
    if now.usable_s >= FEWEST_REASSURING_S:
        return "No usable EEG in the last minute"
    return f"{spoken_duration(now.usable_s)} of usable EEG in the last 10 min; {FEWEST_REASSURING_S // 60} min needed"


def leads_by_cause(now: Evidence) -> dict[str, list[str]]:
    causes: dict[str, list[str]] = {}
    for lead, cause in now.faults.items():
        causes.setdefault(cause, []).append(lead)
    return causes


def signal_notes(now: Evidence) -> list[str]:
    """The electrodes in fault, and what the artefact stage has done."""
    notes = [f"{', '.join(leads)}: {cause}" for cause, leads in leads_by_cause(now).items()]
    for action, verb in (("set_aside", "Set aside"), ("removed", "Removed")):
        texts = [found.text for found in now.artefacts if found.action == action and found.kind != now.hidden_by]
        notes += [f"{verb}: {'; '.join(texts)}"] if texts else []
    return notes
