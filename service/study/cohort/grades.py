"""Our background grade against the manifest's, recording by recording."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from statsmodels.stats.inter_rater import cohens_kappa

from algorithms.arrays import Array
from algorithms.study.cutoff import auc
from service.study.cohort.members import Cohort
from service.study.report.document import Section

GRADES = (1, 2, 3, 4)
OURS = (*map(str, GRADES), "none")
RESAMPLES = 1000


def _kappa(confusion: Array, weights: str | None) -> float:
    graded = confusion[:, : len(GRADES)]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return float(cohens_kappa(graded, wt=weights, return_results=False)) if graded.any() else np.nan


_AGREEMENT: dict[str, Callable[[Array], float]] = {
    "accuracy": lambda confusion: float(np.trace(confusion) / confusion.sum()),
    "kappa": partial(_kappa, weights=None),
    "kappa, quadratic weights": partial(_kappa, weights="quadratic"),
}


def agreement(by_infant: Array) -> pd.DataFrame:
    """From each infant's confusion matrix. One infant's hours resemble each other, so infants are resampled."""
    draws = np.random.default_rng(0).integers(len(by_infant), size=(RESAMPLES, len(by_infant)))
    resampled = [by_infant[draw].sum(axis=0) for draw in draws]
    rows = [
        (name, statistic(by_infant.sum(axis=0)), *pd.Series(map(statistic, resampled)).quantile([0.025, 0.975]))
        for name, statistic in _AGREEMENT.items()
    ]
    table = pd.DataFrame(rows, columns=["statistic", "value", "low", "high"])
    table.loc[table.low == table.high, ["low", "high"]] = np.nan
    return table


def grades_section(cohort: Cohort) -> Section | None:
    graded = [recording for recording in cohort.recordings if recording.entry.grade is not None]
    if not graded:
        return None
    section, infants = Section("Background grade"), list(dict.fromkeys(r.entry.infant for r in graded))
    theirs = np.array([recording.entry.grade for recording in graded])
    by_infant = np.zeros((len(infants), len(GRADES), len(OURS)), dtype=np.int64)
    for recording, grade in zip(graded, theirs, strict=True):
        by_infant[infants.index(recording.entry.infant), grade - 1, (recording.measured.grade or len(OURS)) - 1] += 1
    confusion = by_infant.sum(axis=0)

    table = cohort.feature_table(graded)
    aucs = pd.DataFrame({"recordings": table.count()})
    for grade in GRADES[1:]:
        aucs[f"auc_grade_{grade}_or_worse"] = auc(table.to_numpy(np.float64), theirs >= grade)
    aucs = aucs.reset_index()
    section.tables = {
        "grade_confusion": pd.DataFrame(
            [(GRADES[row], OURS[column], count) for (row, column), count in np.ndenumerate(confusion)],
            columns=["manifest_grade", "our_grade", "recordings"],
        ),
        "grade_agreement": agreement(by_infant),
        "grade_auc": aucs,
    }
    section.say(
        f"{len(graded)} whole recordings of {len(infants)} infants. A recording that we could not grade counts as "
        "wrong in accuracy, and is left out of kappa."
    )
    section.draw("Recordings by grade.", 2.6, partial(_paint, confusion))
    section.show(
        "Intervals resample infants, so there is none if all infants agree alike.", section.tables["grade_agreement"]
    )
    # The first channel of each, so that what is shown was not picked by its result.
    shown = aucs[~aucs.measure.str.startswith(("node_", "network_"))]
    shown = shown.sort_values("channel", key=lambda name: ~name.isin(["P3", "P3-P4"]), kind="stable")
    section.show(
        "Each marker's AUC, at one channel. Above 0.5 it is higher in the worse grades, and below 0.5 lower.",
        shown.drop_duplicates(["measure", "band"]).sort_index(),
    )
    return section


def _paint(confusion: Array, figure: Figure) -> None:
    axes = figure.subplots()
    axes.imshow(confusion, cmap="Blues", vmin=0)
    for (row, column), count in np.ndenumerate(confusion):
        colour = "white" if count > confusion.max() / 2 else "black"
        axes.text(column, row, str(count), ha="center", va="center", color=colour)
    axes.set_xticks(range(len(OURS)), OURS)
    axes.set_yticks(range(len(GRADES)), OURS[:-1])
    axes.set(xlabel="Our grade", ylabel="The manifest's grade", anchor="W")
