"""The page and its tables."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from algorithms.study.cutoff import Estimate
from algorithms.study.resampling import RESAMPLES
from service.study.report.document import Report, Section
from service.study.seizures import charts, helsinki
from service.study.seizures.annotations import quoted
from service.study.seizures.comparison import EVENT_RULES, HOUR_S, SHORTEST_HOUR_S
from service.study.seizures.figures import Figures
from service.study.seizures.labels import Labels

FEW_INFANTS = 10
NOTABLE_UNSCORED_SHARE = 0.1
MOST_TIMELINES = 100

HEADLINES = {
    "auc_pooled": "AUC by second, pooled",
    "auc_median_by_infant": "AUC by second, median by infant",
    "event_sensitivity": "Share of seizures detected",
    "false_detections_per_h": "False detections an hour",
    "hourly_burden_concordance": "Concordance of hourly burden",
    "infant_burden_concordance": "Concordance of each infant's burden",
}
_TITLES = HEADLINES | {
    "auc_pooled_scored_time": "AUC by second, pooled over scored time only",
    "second_sensitivity": "Share of seizure seconds flagged",
    "second_specificity": "Share of other scored seconds not flagged",
    "event_precision": "Precision",
    "event_f1": "F1",
    "false_detections_per_scored_h": "False detections an hour of scored time",
    "false_detections_by_every_expert_per_h": "False detections an hour, near no expert's mark",
    "infant_sensitivity": "Share of infants with seizures in whom one was detected",
    "infant_specificity": "Share of infants with no mark in whom nothing was flagged",
}
_AGREEMENT = {
    "concordance": "Lin's concordance",
    "correlation": "Pearson's correlation",
    "mean_difference": "Mean difference",
    "mean_absolute_difference": "Mean absolute difference",
    "lower_limit": "Lower limit of agreement",
    "upper_limit": "Upper limit of agreement",
}
_RULES = {
    "unanimous": "A second is seizure if every expert marked it, and non-seizure if none did. The rest are disputed: "
    "they are left out of AUC, and are not seizure in events and burden.",
    "majority": "A second is seizure if more than half of the experts marked it, and otherwise non-seizure.",
    "any": "A second is seizure if any expert marked it, and otherwise non-seizure.",
}


def spoken(estimate: Estimate) -> str:
    def number(value: float) -> str:
        return f"{value:.{3 if abs(value) < 1 else 2 if abs(value) < 10 else 1}f}".replace("-", "−")

    if np.isnan(estimate.value):
        return "undefined"
    low, high = estimate.interval
    return number(estimate.value) + ("" if np.isnan(low) else f" ({number(low)} to {number(high)})")


def seizures_report(figures: Figures, labels: Labels, left_out: Mapping[str, str], leads: Sequence[str]) -> Report:
    totals = figures.totals
    facts = [
        f"Infants: {totals['infants']}, {totals['infants_with_seizures']} with seizures",
        f"Recordings: {totals['recordings']}, {_time(totals['duration_s'])}",
        f"Leads: {', '.join(leads) or 'all'}",
    ]
    sections = [
        _result(figures, labels),
        _by_second(figures),
        _by_event(figures),
        _burden(figures),
        _unscored(figures),
        _recordings(figures, left_out),
    ]
    return Report("Seizure detection", facts, any(one.detected.simulated for one in figures.comparisons), sections)


def _time(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 2 * HOUR_S else f"{seconds / HOUR_S:.1f} h"


def _listed(figures: Figures, *names: str) -> pd.DataFrame:
    return pd.DataFrame(
        [(_TITLES[name], spoken(figures.estimates[name])) for name in names], columns=["figure", "value"]
    )


def _has_several_experts(figures: Figures) -> bool:
    return any(len(one.marks.by_expert) > 1 for one in figures.comparisons)


def _result(figures: Figures, labels: Labels) -> Section:
    section, totals, consensus = Section("Result"), figures.totals, figures.comparisons[0].consensus
    rows = [(name, estimate.value, *estimate.interval) for name, estimate in figures.estimates.items()]
    section.tables["seizure_figures"] = pd.DataFrame(rows, columns=["figure", "value", "low", "high"])
    section.show(
        f"Intervals are from {RESAMPLES} resamples of infants. There is none where the resamples all agree.",
        _listed(figures, *HEADLINES),
    )
    section.say(f"Marks: {'; '.join(figures.recordings.marks.unique())}.")
    if _has_several_experts(figures):
        disputed = f" Disputed time: {_time(totals['disputed_s'])}." * (consensus == "unanimous")
        section.say(f"Consensus: {consensus}. {_RULES[consensus]}{disputed}")
    if labels.are_helsinki:
        section.say(f"The Helsinki set and its three experts' marks: {helsinki.CREDIT}.")
    section.say("The detector is no substitute for an expert's reading. These figures hold for these recordings only.")
    section.warnings += labels.warnings
    if not totals["seizure_s"]:
        section.warnings.append("No second counts as seizure, so there is no AUC or sensitivity.")
    elif totals["infants_with_seizures"] < FEW_INFANTS:
        section.warnings.append(
            f"Infants with seizures: only {totals['infants_with_seizures']}. "
            f"With fewer than {FEW_INFANTS}, intervals from resampling are too narrow."
        )
    return section


def _by_second(figures: Figures) -> Section:
    section, totals = Section("By second"), figures.totals
    section.say(
        f"{_time(totals['seizure_s'])} of seizure against {_time(totals['scored_non_seizure_s'])} without. "
        f"Infants who have both, and so an AUC of their own: {totals['infants_with_auc']}."
    )
    names = ("auc_pooled", "auc_median_by_infant", "auc_pooled_scored_time", "second_sensitivity", "second_specificity")
    section.show("AUC is of the score, whatever the threshold.", _listed(figures, *names))
    if totals["seizure_s"] and totals["scored_non_seizure_s"]:
        section.draw("The ROC curve, and each infant's area under it.", 3.2, partial(charts.paint_auc, figures))
    return section


def _by_event(figures: Figures) -> Section:
    section, totals = Section("By event", {"seizure_events": figures.events}), figures.totals
    section.say(
        f"Seizures detected: {totals['detected_seizures']} of {totals['seizures']}. "
        f"False detections: {totals['false_detections']}. Events are scored by timescoring, with SzCORE's rules: "
        f"any overlap counts, from {EVENT_RULES['toleranceStart']} s before a seizure to "
        f"{EVENT_RULES['toleranceEnd']} s after it. "
        f"Events less than {EVENT_RULES['minDurationBetweenEvents']} s apart are merged, and those over "
        f"{EVENT_RULES['maxEventDuration']} s are split. Merging hides short seizures, so read the burden too."
    )
    names = [
        "event_sensitivity",
        "event_precision",
        "event_f1",
        "false_detections_per_h",
        "false_detections_per_scored_h",
    ]
    names += ["false_detections_by_every_expert_per_h"] * _has_several_experts(figures)
    section.show("Pooled over infants.", _listed(figures, *names, "infant_sensitivity", "infant_specificity"))
    return section


def _burden(figures: Figures) -> Section:
    section, totals = Section("Burden", {"seizure_hours": figures.hours}), figures.totals
    section.say(
        f"The experts marked {_time(totals['seizure_s'])}, and we flagged {_time(totals['flagged_s'])}. "
        f"Hours count from each recording's start, and a part of one needs {SHORTEST_HOUR_S // 60} min. "
        f"Hours compared: {len(figures.hours)}."
    )
    hourly, whole = (
        [spoken(estimate) for name, estimate in figures.estimates.items() if name.startswith(prefix)]
        for prefix in ("hourly_burden", "infant_burden")
    )
    section.show(
        "Differences are ours minus the experts'. The limits are 1.96 SD either side of their mean.",
        pd.DataFrame({"figure": list(_AGREEMENT.values()), "each infant (min)": whole, "each hour (min/h)": hourly}),
    )
    section.draw("On the dotted line we agree with the experts.", 3.4, partial(charts.paint_burden, figures))
    return section


def _unscored(figures: Figures) -> Section:
    section, totals = Section("Time not scored"), figures.totals
    share = 1 - totals["scored_s"] / totals["duration_s"]
    (section.warn if share >= NOTABLE_UNSCORED_SHARE else section.say)(
        f"The detector gave no score for {share:.1%} of the time. The {_time(totals['unscored_seizure_s'])} of seizure "
        "in that time count as missed."
    )
    section.say(
        f"Gaps: {_time(totals['unscored_gap_s'])}. Faults: {_time(totals['unscored_fault_s'])}. Edges of recordings "
        f"and gaps: {_time(totals['unscored_edge_s'])}. Seizures that lie wholly in such time: "
        f"{totals['unscored_seizures']}. In AUC its seizure seconds rank lowest, and its other seconds are left out."
    )
    return section


def _recordings(figures: Figures, left_out: Mapping[str, str]) -> Section:
    exclusions = pd.DataFrame(list(left_out.items()), columns=["file", "reason"])
    tables = {"seizure_infants": figures.infants, "seizure_recordings": figures.recordings}
    section = Section("Recordings", tables | {"seizure_exclusions": exclusions})
    if left_out:
        found = len(left_out) + len(figures.comparisons)
        section.warn(f"Left out of every figure, {len(left_out)} of {found} recordings: {quoted(list(left_out))}.")
        section.show("Why they were left out.", exclusions)
    noted: dict[str, list[str]] = {}
    for one in figures.comparisons:
        for note in one.marks.notes:
            noted.setdefault(note, []).append(one.recording.name)
    section.warnings += [f"{quoted(names)}: {note}" for note, names in noted.items()]
    if (montages := figures.recordings.leads.nunique()) > 1:
        section.warn(
            f"The figures pool {montages} different sets of leads. --electrodes gives all recordings the same."
        )
    drawn = figures.comparisons[:MOST_TIMELINES]
    section.draw(
        "Each recording, with the experts above and the detector below."
        + f" The first {MOST_TIMELINES}." * (len(drawn) < len(figures.comparisons)),
        1 + 0.2 * len(drawn),
        partial(charts.paint_timelines, drawn),
    )
    shown = [
        "infant",
        "duration_s",
        "seizure_s",
        "flagged_s",
        "seizures",
        "detected_seizures",
        "false_detections",
        "auc",
    ]
    section.show(
        "Each infant, from the highest burden.",
        figures.infants.sort_values("seizure_s", ascending=False, kind="stable")[shown],
    )
    return section
