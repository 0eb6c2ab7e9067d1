"""Each feature against the Sarnat total and the outcome, one at a time."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats
from matplotlib.figure import Figure
from statsmodels.discrete.discrete_model import Logit

from algorithms.arrays import Float64
from algorithms.study.cutoff import auc, youden_cutoff
from service.study.cohort.discoveries import CORRECTION, strongest, with_q
from service.study.cohort.members import FEATURE_KEY, Cohort
from service.study.report.document import INK, MUTED, Section

FEWEST_INFANTS = 4
DRAWN = 4

Fit = Callable[[Float64, Float64], dict[str, object]]


def linear(feature: Float64, sarnat: Float64) -> dict[str, object]:
    line = scipy.stats.linregress(sarnat, feature)
    margin = scipy.stats.t.ppf(0.975, len(feature) - 2) * line.stderr
    interval = {"low": line.slope - margin, "high": line.slope + margin}
    return {"intercept": line.intercept, "slope": line.slope, **interval, "r": line.rvalue, "p": line.pvalue}


def logistic(feature: Float64, outcome: Float64) -> dict[str, object]:
    adverse = outcome == 1
    area = float(auc(feature, adverse))
    found: dict[str, object] = {
        "auc": area,
        "direction": "above" if area > 0.5 else "below",
        "youden_cutoff": youden_cutoff(list(feature[:, np.newaxis]), adverse, area > 0.5),
    }
    if feature[adverse].min() >= feature[~adverse].max() or feature[adverse].max() <= feature[~adverse].min():
        return found | {"status": "the outcomes do not overlap, so the odds ratio has no estimate"}
    with warnings.catch_warnings(action="ignore"):
        model = Logit(outcome, np.column_stack([np.ones(len(feature)), scipy.stats.zscore(feature, ddof=1)]))
        fit = model.fit(disp=False)
        if not fit.mle_retvals["converged"]:
            return found | {"status": "did not converge"}
        low, high = np.exp(fit.conf_int()[1])
        return {"odds_ratio": np.exp(fit.params[1]), "low": low, "high": high, "p": fit.pvalues[1]} | found


def regress(table: pd.DataFrame, target: pd.Series, fit: Fit) -> pd.DataFrame:
    rows = []
    for key, column in table.items():
        known = column.notna() & target.notna()
        feature, other = column[known].to_numpy(), target[known].to_numpy()
        if len(feature) < FEWEST_INFANTS or np.ptp(other) == 0 or np.ptp(feature) <= 1e-9 * abs(feature[0]):
            found: dict[str, object] = {"status": "too few infants, or no variation"}
        else:
            try:
                found = fit(feature, other)
            except np.linalg.LinAlgError:
                found = {"status": "did not converge"}
        rows.append(dict(zip(FEATURE_KEY, key, strict=True)) | {"infants": len(feature)} | found)
    tests = pd.DataFrame(rows)
    tests = tests.assign(p=tests.get("p", np.nan), status=tests.get("status")).fillna({"status": "fitted"})
    return with_q(tests)


def regression_section(cohort: Cohort, table: pd.DataFrame) -> Section | None:
    if all(r.entry.sarnat is None and r.entry.adverse is None for r in cohort.recordings):
        return None
    section = Section("Sarnat total and outcome")
    if len(table) < FEWEST_INFANTS or table.empty:
        section.warn(f"There is no regression: it needs {FEWEST_INFANTS} infants with enough clean minutes.")
        return section
    entries = [cohort.infants[infant][0].entry for infant in table.index]
    sarnat = pd.Series([entry.sarnat for entry in entries], table.index, dtype=float)
    outcome = pd.Series([entry.adverse for entry in entries], table.index, dtype=float)
    table = table.loc[:, ~table.columns.get_level_values("measure").str.startswith("node_")]
    section.say(f"Each feature alone, on the first clean minutes, without adjusting for group. {CORRECTION}")
    for name, target, fit, caption in (
        ("sarnat", sarnat, linear, "Change in the feature for each point of the Sarnat total"),
        ("outcome", outcome, logistic, "Odds of an adverse outcome per SD; AUC and cut-off are not cross-validated"),
    ):
        if target.notna().any():
            section.tables[f"{name}_regression"] = tests = regress(table, target, fit)
            if name == "sarnat" and (best := strongest(tests).head(DRAWN)).size:
                section.draw("The closest fits, picked after the fact.", 2.6, partial(_paint, table, sarnat, best))
            shown = strongest(tests).drop(columns=["status", "intercept"], errors="ignore")
            section.show(f"{caption}. The smallest p-values of {len(tests)}.", shown)
            for status, count in tests.status[tests.status != "fitted"].value_counts().items():
                section.say(f"Not fitted, {count} of {len(tests)} features: {status}.")
    return section


def _paint(table: pd.DataFrame, sarnat: pd.Series, tests: pd.DataFrame, figure: Figure) -> None:
    ends = np.array([sarnat.min(), sarnat.max()])
    for axes, row in zip(figure.subplots(1, len(tests), squeeze=False)[0], tests.itertuples(), strict=True):
        axes.plot(sarnat, table[row.measure, row.band, row.channel], "o", color=INK, markersize=3.5)
        axes.plot(ends, row.intercept + row.slope * ends, color=MUTED)
        name = ", ".join(filter(None, (row.measure.replace("_", " "), row.band, row.channel)))
        axes.set(title=f"{name}\nr = {row.r:.2f}", xlabel="Sarnat total", xticks=range(0, 19, 6))
