"""The report's drawings."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from sklearn.metrics import roc_curve

from service.study.report.document import ACCENT, INK, MUTED
from service.study.seizures.comparison import Comparison
from service.study.seizures.figures import Figures
from service.study.seizures.marks import runs

_DISPUTED, _RECORDED = "#7fa6d6", "#eef1f5"
_LONGEST_NAME = 40


def paint_auc(figures: Figures, figure: Figure) -> None:
    curve, infants = figure.subplots(1, 2, width_ratios=(1, 2))
    seizure, other = np.concatenate(figures.seizure_scores), np.concatenate(figures.other_scores)
    scores = np.nan_to_num(np.append(seizure, other), neginf=other.min() - 1)
    curve.plot(*roc_curve(np.arange(len(scores)) < len(seizure), scores)[:2], color=INK, clip_on=False)
    curve.plot([0, 1], [0, 1], color=MUTED, linestyle=":")
    sensitivity, specificity = (figures.estimates[f"second_{name}"].value for name in ("sensitivity", "specificity"))
    curve.plot(1 - specificity, sensitivity, "o", color=ACCENT, label="As flagged", clip_on=False)
    curve.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(0, 1), ylim=(0, 1), title="All seconds")
    curve.legend(loc="lower right")
    areas = np.sort(figures.infants.auc.dropna())
    infants.plot(np.arange(len(areas)), areas, "o", color=INK, clip_on=False)
    infants.axhline(0.5, color=MUTED, linestyle=":")
    infants.set(xlabel="Infants, in order of AUC", ylabel="AUC", xticks=[], ylim=(0, 1), title="Each infant")


def paint_burden(figures: Figures, figure: Figure) -> None:
    hours, infants = figures.hours, figures.infants
    panels = [("Each infant", "min", infants.seizure_s / 60, infants.flagged_s / 60)]
    panels += [("Each hour", "min/h", hours.experts_min_per_h, hours.our_min_per_h)] * (not hours.empty)
    for place, (title, unit, theirs, ours) in enumerate(panels, start=1):
        axes, top = figure.add_subplot(1, 2, place), 1.05 * max(theirs.max(), ours.max()) or 1
        axes.plot([0, top], [0, top], color=MUTED, linestyle=":")
        axes.plot(theirs, ours, "o", color=INK, alpha=0.6, markersize=4, clip_on=False)
        axes.set(title=title, xlabel=f"Experts ({unit})", ylabel=f"Flagged ({unit})", xlim=(0, top), ylim=(0, top))


def paint_timelines(comparisons: Sequence[Comparison], figure: Figure) -> None:
    axes = figure.subplots()
    for row, one in enumerate(comparisons):
        for seconds, top, height, colour in (
            (np.ones_like(one.seizure), -0.4, 0.8, _RECORDED),
            (~one.marks.non_seizure(one.consensus) & ~one.seizure, -0.4, 0.4, _DISPUTED),
            (one.seizure, -0.4, 0.4, INK),
            (~one.detected.scored, 0, 0.4, MUTED),
            (one.detected.flagged, 0, 0.4, ACCENT),
        ):
            spans_min = [(first / 60, (stop - first) / 60) for first, stop in runs(seconds)]
            axes.broken_barh(spans_min, (row + top, height), color=colour, linewidth=0.2)
    names = [one.recording.name for one in comparisons]
    shown = ["…" * (len(name) > _LONGEST_NAME) + name[-_LONGEST_NAME:] for name in names]
    # A control character would spoil the SVG.
    axes.set_yticks(range(len(names)), ["".join(filter(str.isprintable, name)) for name in shown])
    axes.set(xlabel="Minutes", ylim=(len(names) - 0.5, -0.5), xlim=(0, max(len(c.seizure) for c in comparisons) / 60))
    key = {"Experts' seizure": INK, "Disputed": _DISPUTED, "Flagged": ACCENT, "Not scored": MUTED}
    handles = [Patch(color=colour, label=label) for label, colour in key.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(key))
