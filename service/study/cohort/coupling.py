"""tPAC between the groups at each window length, after Wang et al. (2022)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from algorithms.arrays import Array, Bools, Float64
from algorithms.study import mixed
from algorithms.study.cutoff import auc
from algorithms.study.measures import half_stepped_tpac
from algorithms.study.mixed import FEWEST_PER_GROUP
from service.study.cohort.groups import Sides
from service.study.cohort.members import Cohort, commonest, fewer_than
from service.study.report.document import ACCENT, INK, MUTED, Section

WINDOWS_S = (10, 20, 60, 120, 300, 600, 1200, 1800, 3600, 7200)
HEADLINE_WINDOW_S = 1200
MOST_POINTS_DRAWN = 150
MOST_ROC_CURVES_DRAWN = 40


@dataclass(frozen=True)
class _Window:
    """The infants that have at least one full window of this length."""

    length_s: int
    series: list[Float64]
    affected: Bools

    @classmethod
    def of(cls, length_s: int, couplings: Sequence[Array], affected: Bools) -> "_Window":
        series = [half_stepped_tpac(coupling, length_s) for coupling in couplings]
        return cls(length_s, [own for own in series if own.size], affected[[own.size > 0 for own in series]])

    def by_time(self) -> pd.DataFrame:
        """An infant a row. Columns are the clean minutes at which windows end, while both groups have enough."""
        table = pd.DataFrame(dict(enumerate(map(pd.Series, self.series)))).T
        table.columns = (table.columns + 2) * self.length_s / 120
        fewest = np.minimum(table[self.affected].count(), table[~self.affected].count())
        return table.loc[:, fewest >= FEWEST_PER_GROUP]


def coupling_section(cohort: Cohort, sides: Sides) -> Section:
    electrode = commonest(recording.measured.electrode for recording in cohort.recordings)
    section, couplings = Section(f"tPAC at {electrode}"), _clean_couplings(cohort, electrode)
    affected = cohort.affected(couplings)
    if fewer_than(FEWEST_PER_GROUP, affected):
        section.warn(
            f"tPAC was not compared: each group needs {FEWEST_PER_GROUP} infants with "
            f"{cohort.plan.clean_minutes:g} clean minutes at {electrode}. See --clean-minutes and --electrode."
        )
        return section
    windows = [_Window.of(length_s, list(couplings.values()), affected) for length_s in WINDOWS_S]
    models = pd.concat(map(_model, windows), ignore_index=True)
    section.tables["tpac_model"] = models
    for row in models[models.status.str.contains("converge|failed")].drop_duplicates("window_s").itertuples():
        section.warn(f"The mixed model of {_length(row.window_s)} windows {row.status}.")

    effects = models[models.term == "group"]
    by_time = {w.length_s: (w.by_time(), w.affected) for w in windows if not fewer_than(FEWEST_PER_GROUP, w.affected)}
    if by_time:
        curves = pd.concat(_curves(length_s, *pair, sides) for length_s, pair in by_time.items())
        aucs = pd.concat(_aucs(length_s, *pair) for length_s, pair in by_time.items())
        roc_window_s = max(length_s for length_s in by_time if length_s <= HEADLINE_WINDOW_S)
        rocs = _rocs(roc_window_s, *by_time[roc_window_s])
        effects = effects.assign(mean_auc=effects.window_s.map(aucs.groupby("window_s").auc.mean()))
        section.tables |= {"tpac_curves": curves, "tpac_auc": aucs, "tpac_roc": rocs}
        section.say(
            f"Estimates are {sides.difference}. Windows step by half their length through each infant's clean time. "
            "AUC takes lower tPAC as affected. Short windows read high on noise alone, which hides a difference."
        )
        section.draw("Group means and their standard errors.", 4.2, partial(_paint_curves, curves))
        section.draw(
            "The group estimate with its interval, and the ROC at each time point.",
            3.1,
            partial(_paint_effects, effects, aucs, rocs),
        )
    shown = ["window_s", "unaffected_infants", "affected_infants", "estimate", "low", "high", "p", "mean_auc", "status"]
    section.show(
        "The group effect of a mixed model with group, time and group × time fixed and infant random. Intervals and "
        "p leave out one infant at a time, so they allow for overlapping windows.",
        effects.reindex(columns=shown),
    )
    section.show(
        f"Every term at {_length(HEADLINE_WINDOW_S)}. Time is in clean hours. The model's own p takes windows as "
        "independent, so it tends to be too small.",
        models[models.window_s == HEADLINE_WINDOW_S]
        .dropna(subset="estimate")
        .reindex(columns=["term", "estimate", "standard_error", "low", "high", "p", "p_model"]),
    )
    return section


def _clean_couplings(cohort: Cohort, electrode: str) -> dict[str, Array]:
    couplings = {}
    for infant, recordings in cohort.grouped_infants.items():
        own = [r.measured.coupling for r in recordings if r.measured.electrode == electrode]
        minutes, needed = sum(map(len, own)) / 60, cohort.plan.clean_minutes
        if minutes >= needed:
            couplings[infant] = np.concatenate(own)
        else:
            cohort.exclude(infant, "tPAC", f"It has {minutes:.1f} clean minutes at {electrode}, not {needed:g}.")
    return couplings


def _model(window: _Window) -> pd.DataFrame:
    row = {
        "window_s": window.length_s,
        "term": "group",
        "unaffected_infants": int((~window.affected).sum()),
        "affected_infants": int(window.affected.sum()),
        "estimate": np.nan,
    }
    if fewer_than(FEWEST_PER_GROUP, window.affected):
        return pd.DataFrame([row | {"status": "too few infants fill this window"}])
    try:
        fit = mixed.fit(window.series, window.length_s / 7200, ~window.affected)
    except (np.linalg.LinAlgError, ValueError) as error:
        return pd.DataFrame([row | {"status": f"failed ({error})"}])
    terms = mixed.TERMS[: len(fit.p_model)]
    status = "fitted" if terms == mixed.TERMS else "fitted without time: too few windows"
    return pd.DataFrame(
        row
        | {"term": terms, **asdict(fit.effects), "p_model": fit.p_model}
        | {"infant_sd": fit.infant_sd, "residual_sd": fit.residual_sd}
        | {"time_zero_min": 60 * fit.centre_h + window.length_s / 60}
        | {"status": status if fit.converged else "did not converge"}
    )


def _curves(window_s: int, table: pd.DataFrame, affected: Bools, sides: Sides) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {"window_s": window_s, "group": name, "clean_min": table.columns}
            | {"infants": own.count(), "mean": own.mean(), "standard_error": own.sem()}
        )
        for name, own in ((sides.unaffected_name, table[~affected]), (sides.affected_name, table[affected]))
    )


def _aucs(window_s: int, table: pd.DataFrame, affected: Bools) -> pd.DataFrame:
    areas = auc(-table.to_numpy(), affected)
    return pd.DataFrame({"window_s": window_s, "clean_min": table.columns, "infants": table.count(), "auc": areas})


def _rocs(window_s: int, table: pd.DataFrame, affected: Bools) -> pd.DataFrame:
    curves = []
    for clean_min, values in table.items():
        false, true, _ = roc_curve(affected[values.notna()], -values.dropna())
        point = {"window_s": window_s, "clean_min": clean_min}
        curves.append(pd.DataFrame(point | {"false_positive_rate": false, "sensitivity": true}))
    return pd.concat(curves)


def _length(window_s: int) -> str:
    return f"{window_s} s" if window_s < 60 else f"{window_s // 60} min"


def _paint_curves(curves: pd.DataFrame, figure: Figure) -> None:
    grid = figure.subplots(2, 5, sharex=True).ravel()
    for axes, window_s in zip(grid, WINDOWS_S, strict=True):
        axes.set_title(_length(window_s))
        groups = curves[curves.window_s == window_s].groupby("group", sort=False)
        for (name, curve), colour in zip(groups, (INK, ACCENT), strict=False):
            points = curve[["clean_min", "mean", "standard_error"]].to_numpy()[:: 1 + len(curve) // MOST_POINTS_DRAWN]
            minutes, mean, error = (points * [1, 1000, 1000]).T
            axes.plot(minutes, mean, ".-" if len(mean) < 20 else "-", color=colour, linewidth=1, label=f" {name}")
            if len(mean) == 1:
                axes.vlines(minutes, mean - error, mean + error, color=colour, alpha=0.4)
            axes.fill_between(minutes, mean - error, mean + error, color=colour, alpha=0.18, linewidth=0)
        axes.set_ylim(bottom=0)
        if not len(groups):
            axes.set_yticks([])
            axes.text(0.5, 0.5, "too few infants\nfill this window", transform=axes.transAxes, ha="center", color=MUTED)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    figure.supxlabel("Clean minutes", size=9)
    figure.supylabel("tPAC ×10⁻³", size=9)


def _paint_effects(effects: pd.DataFrame, aucs: pd.DataFrame, rocs: pd.DataFrame, figure: Figure) -> None:
    by_length, by_time, roc = figure.subplots(1, 3, width_ratios=[1.7, 1.2, 1])
    fitted = effects.dropna(subset="estimate").reindex(columns=["window_s", "estimate", "high"]).to_numpy()
    lengths_s, estimate, high = (fitted * [1, 1000, 1000]).T
    by_length.errorbar(lengths_s, estimate, high - estimate, fmt="o-", color=INK, capsize=2, markersize=4)
    by_length.axhline(0, color=MUTED, linewidth=0.6)
    by_length.set(xscale="log", xlabel="Window", ylabel="Difference in tPAC ×10⁻³")
    ticks_s = (10, 60, 300, 1200, 7200)
    by_length.set_xticks(ticks_s, map(_length, ticks_s))
    by_length.minorticks_off()

    window_s = int(rocs.window_s.iloc[0])
    own = aucs[aucs.window_s == window_s]
    by_time.plot(own.clean_min, own.auc, ".-", color=INK)
    by_time.axhline(0.5, color=MUTED, linewidth=0.6)
    title = f"{_length(window_s)}: mean AUC {own.auc.mean():.2f}"
    by_time.set(ylim=(0, 1.02), xlabel="Clean minutes", ylabel="AUC", title=title)
    for _, curve in list(rocs.groupby("clean_min"))[:: 1 + len(own) // MOST_ROC_CURVES_DRAWN]:
        roc.plot(curve.false_positive_rate, curve.sensitivity, color=INK, alpha=0.35, linewidth=1)
    roc.plot([0, 1], [0, 1], color=MUTED, linewidth=0.6)
    roc.set(xlabel="1 − specificity", ylabel="Sensitivity", aspect="equal")
