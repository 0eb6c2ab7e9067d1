"""A cut-off for the bedside, from the values that beds would have shown."""

from datetime import UTC, datetime
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from algorithms.arrays import Bools, Float64
from algorithms.settings import METHOD_VERSION
from algorithms.study.cutoff import cross_validate
from algorithms.study.mixed import FEWEST_PER_GROUP
from algorithms.trends.catalog import TRENDS
from service.clinical.calibration import Calibration, CohortGroup
from service.study.cohort.groups import Sides
from service.study.cohort.members import Cohort, commonest, fewer_than
from service.study.report.document import ACCENT, INK, MUTED, Section


def calibration_section(cohort: Cohort, sides: Sides) -> tuple[Section, Calibration | None]:
    section, plan, trend = Section("Calibration"), cohort.plan, TRENDS[cohort.plan.marker]
    channel = commonest(r.measured.channel for r in cohort.recordings if tuple(r.measured.leads) == cohort.leads)
    what = f"{trend.title} at {channel} over {plan.marker_window_s} s"
    values = _values(cohort, channel, what)
    affected = cohort.affected(values)
    if fewer_than(FEWEST_PER_GROUP, affected):
        section.warn(
            f"There is no calibration: each group needs {FEWEST_PER_GROUP} infants with enough clean minutes and a "
            f"full window of {what}. See --clean-minutes, --window and --channel."
        )
        return section, None
    found = cross_validate(list(values.values()), affected)
    accuracy = {"auc": found.auc, "sensitivity": found.sensitivity, "specificity": found.specificity}
    calibration = Calibration.model_validate(
        {name: estimate.value for name, estimate in accuracy.items()}
        | {f"{name}_interval": estimate.interval for name, estimate in accuracy.items()}
        | {
            "marker": plan.marker,
            "channel": channel,
            "window_s": plan.marker_window_s,
            "cutoff": found.cutoff,
            "direction": "above" if found.above else "below",
            "affected": CohortGroup(name=sides.affected_name, infants=int(affected.sum())),
            "unaffected": CohortGroup(name=sides.unaffected_name, infants=int((~affected).sum())),
            "affected_known": sides.known,
            "leads": cohort.leads,
            "method_version": METHOD_VERSION,
            "method_settings": plan.settings,
            "simulated": cohort.simulated,
            "created_at": datetime.now(UTC).replace(microsecond=0),
        }
    )
    section.tables["calibration_values"] = pd.concat(
        pd.DataFrame({"infant": infant, "affected": side, "value": own})
        for (infant, own), side in zip(values.items(), affected, strict=True)
    )
    section.say(
        f"Youden's cut-off for {what} is {found.cutoff:.4g}{'' if trend.unit == '1' else f' {trend.unit}'}, with "
        f"{sides.affected_name} ({affected.sum()} infants) {calibration.direction} it and {sides.unaffected_name} "
        f"({(~affected).sum()}) on the other side. It is written to calibration.json."
    )
    if found.auc.interval[0] <= 0.5:
        section.warn("The calibration's AUC interval reaches 0.5: this cohort does not show that the cut-off works.")
    if plan.marker == "tpac" and found.above:
        section.warn(f"tPAC is higher in {sides.affected_name}, the reverse of the published study. Check --affected.")
    section.draw(
        "Each infant's median and range. The dashed line is the cut-off.",
        2.6,
        partial(_paint, list(values.values()), affected, calibration),
    )
    section.show(
        "For one window of an infant that the cut-off has not seen: cross-validated by infant, each counting once.",
        pd.DataFrame(
            [(name, estimate.value, *estimate.interval) for name, estimate in accuracy.items()],
            columns=["statistic", "value", "low", "high"],
        ),
    )
    return section, calibration


def _values(cohort: Cohort, channel: str, what: str) -> dict[str, Float64]:
    values, needed = {}, cohort.plan.clean_minutes
    for infant, recordings in cohort.grouped_infants.items():
        alike = [r.measured for r in recordings if tuple(r.measured.leads) == cohort.leads]
        clean_s = sum(len(one.coupling) if cohort.plan.marker == "tpac" else one.early_clean_s for one in alike)
        own = np.concatenate([np.empty(0), *(one.marker_values for one in alike if one.channel == channel)])
        if not alike:
            cohort.exclude(infant, "calibration", "Its montage is not the cohort's commonest.")
        elif clean_s < 60 * needed:
            cohort.exclude(infant, "calibration", f"It has {clean_s / 60:.1f} clean minutes, not {needed:g}.")
        elif not own.size:
            cohort.exclude(infant, "calibration", f"It has no full window of {what} free of rhythmic activity.")
        else:
            values[infant] = own
    return values


def _paint(series: list[Float64], affected: Bools, calibration: Calibration, figure: Figure) -> None:
    axes, first = figure.subplots(), 0
    for group, side, colour in ((calibration.unaffected, False, INK), (calibration.affected, True, ACCENT)):
        spreads = sorted(
            (np.median(series[n]), series[n].min(), series[n].max()) for n in np.where(affected == side)[0]
        )
        median, lowest, highest = np.transpose(spreads)
        places = first + np.arange(len(spreads))
        axes.vlines(places, lowest, highest, color=colour, alpha=0.45)
        axes.plot(places, median, "o", color=colour, markersize=4, label=f" {group.name}")
        first += len(spreads) + 1
    axes.axhline(calibration.cutoff, color=MUTED, linestyle="--")
    axes.set(xticks=[], xlabel="Infants", ylabel=TRENDS[calibration.marker].title)
    figure.legend(loc="outside upper right", ncols=2)
