"""What a reader should know before trusting a recording's numbers."""

from collections.abc import Sequence
from typing import Any

from algorithms.artefacts.report import MOST_LISTED, Found
from algorithms.background.assessment import WINDOW_S
from algorithms.conditioning.states import FAULT_CAUSES, State
from algorithms.markers import quality
from algorithms.nirs.coupling import SATURATION
from algorithms.sums import History
from algorithms.timing import BLOCK_S
from service.clinical.reasons import REMEDIES
from service.history.readings import OUTSIDE, Readings
from service.history.views import RecordingView
from service.moments import spoken_duration

IMPLAUSIBLE_SCALE = (
    "The signal's scale is implausible for EEG, so it was not analysed where that is so. "
    "If the declared unit or gain is wrong, set unit or gain (--unit mV, --gain 0.01)."
)
NOTABLE_FAULT_SHARE = 0.1


def summary_warnings(history: History, summary: dict[str, Any]) -> list[str]:
    causes, shares, background = quality.faults(history), summary["quality"], summary["background"]
    misscaled = FAULT_CAUSES[State.IMPLAUSIBLE_SCALE]
    warnings = [IMPLAUSIBLE_SCALE] if misscaled in causes.values() else []
    warnings += [
        f"{lead} was in fault ({cause}) for {shares[lead]['fault']:.0%} of the time."
        for lead, cause in causes.items()
        if cause != misscaled and shares[lead]["fault"] >= NOTABLE_FAULT_SHARE
    ]
    if all(share["fault"] + share["missing"] > 0.999 for share in shares.values()):
        return [*warnings, "There is no usable signal. The first and last 5 s of each stretch never count."]
    if all(tpac["value"] is None for tpac in summary["tpac"].values()):
        warnings.append("No electrode has the 10 good seconds that tPAC needs. Low-voltage seconds are not good.")
    # A hidden background has a warning of its own, and its recording need not be short.
    length_s = history.block_count * BLOCK_S if background["hidden_by"] else background["usable_s"]
    if history.montage.derivations and length_s < WINDOW_S - BLOCK_S:
        warnings.append(
            f"The recording is short: the background rests on {spoken_duration(background['usable_s'])} "
            f"of usable EEG, and its classes are meant for {WINDOW_S // 60} min."
        )
    if cause := background["hidden_by"]:
        warnings.append(f"The background has no class, since it is hidden by {cause}. {REMEDIES[cause]}.")
    elif lift := background["lifted_by"]:
        warnings.append(f"{'ECG pick-up' if lift == 'ECG' else 'Muscle'} may be lifting the aEEG's lower margin.")
    if (seizures := summary["seizures"])["episodes"]:
        warnings.append(
            f"Rhythmic activity was flagged for {spoken_duration(seizures['burden_s'])} in all. "
            "It inflates the aEEG and voids tPAC: look at the raw EEG."
        )
    warnings += artefact_lines(summary)
    if contaminated := [lead for lead, tpac in summary["tpac"].items() if tpac["contaminated"] and tpac["value"]]:
        where = ", ".join(contaminated) if len(contaminated) <= MOST_LISTED else f"{len(contaminated)} electrodes"
        warnings.append(f"tPAC at {where} is contaminated: an artefact can have made it, so it is no finding.")
    if summary["neurovascular_coupling"] is None and history.slow.sensors(SATURATION):
        warnings.append("Neurovascular coupling needs more data: 6 h of aEEG beside a saturation that varies.")
    return warnings


def artefact_lines(summary: dict[str, Any]) -> list[str]:
    found = [Found(**one) for one in summary["artefacts"]]
    lines = []
    for action, verb in (("set_aside", "Set aside"), ("removed", "Removed before judging background and seizures")):
        texts = [
            f"{one.text} ({max(one.share, 0.01) * 100:.0f} % of the time)" for one in found if one.action == action
        ]
        lines += [f"{verb}: {'; '.join(texts)}."] if texts else []
    return lines


def beside_the_eeg_warnings(imported: Readings, views: Sequence[RecordingView]) -> list[str]:
    spans_s = [(points[0][0], points[-1][0]) for (metric, _), points in imported.items() if metric != OUTSIDE]
    overlaps = (
        start_s <= view.end_s and end_s >= view.timeline.started_s for start_s, end_s in spans_s for view in views
    )
    if spans_s and views and not any(overlaps):
        return ["The NIRS does not overlap the EEG in time. Check both clocks, the time zone and the date order."]
    return []
