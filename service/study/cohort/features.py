"""Band power and networks between the groups, on each infant's first clean minutes, after Kang (2023)."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats
from matplotlib.figure import Figure

from algorithms.arrays import Bools
from algorithms.markers.power import BANDS_HZ
from algorithms.study.mixed import FEWEST_PER_GROUP
from service.study.cohort.discoveries import CORRECTION, FALSE_DISCOVERY_RATE, strongest, with_q
from service.study.cohort.groups import Sides
from service.study.cohort.members import Cohort, fewer_than
from service.study.report.document import Section
from service.study.report.heads import head_map

MAPPED = {"power_db": "Power", "node_clustering": "Clustering", "node_local_efficiency": "Local efficiency"}


def early_features(cohort: Cohort) -> pd.DataFrame:
    """An infant a row, from its first recording that has enough clean signal. Power is skewed, so it is in dB."""
    chosen, needed = {}, cohort.plan.clean_minutes
    for infant, recordings in cohort.infants.items():
        if long_enough := [r for r in recordings if r.measured.early_clean_s >= 60 * needed]:
            chosen[infant] = long_enough[0]
        else:
            minutes = max(r.measured.early_clean_s for r in recordings) / 60
            reason = f"Its best recording has {minutes:.1f} minutes fit for spectra, not {needed:g}."
            cohort.exclude(infant, "power, networks and regression", reason)
    table = cohort.feature_table(list(chosen.values()), early=True).set_axis(pd.Index(list(chosen), name="infant"))
    power = table.columns.get_level_values("measure") == "power"
    table.loc[:, power] = 10 * np.log10(table.where(table > 0).loc[:, power])
    return table.rename(columns={"power": "power_db"}, level="measure")


def welch_tests(table: pd.DataFrame, affected: Bools) -> pd.DataFrame:
    """For each column, the unaffected minus the affected."""
    sides = {"unaffected": table[~affected], "affected": table[affected]}
    (mean, sd, count), other = ([s.mean().values, s.std().values, s.count().values] for s in sides.values())
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        t, p = scipy.stats.ttest_ind_from_stats(mean, sd, count, other[0], other[1], other[2], equal_var=False)
    # A measure that is constant in both groups, but for rounding, has no test.
    varies = sd + other[1] > 1e-9 * np.abs(mean)
    columns = {f"{name}_infants": side.count() for name, side in sides.items()}
    columns |= {f"{name}_mean": side.mean() for name, side in sides.items()}
    tests = pd.DataFrame(columns).assign(t=np.where(varies, t, np.nan), p=np.where(varies, p, np.nan))
    return with_q(tests.reset_index())


def features_section(cohort: Cohort, sides: Sides, table: pd.DataFrame) -> Section:
    section = Section("Band power and networks")
    table = table[table.index.isin(cohort.grouped_infants)]
    affected = cohort.affected(table.index)
    if fewer_than(FEWEST_PER_GROUP, affected):
        section.warn(
            f"Band power and networks were not compared: each group needs {FEWEST_PER_GROUP} infants with "
            f"{cohort.plan.clean_minutes:g} minutes fit for spectra. See --clean-minutes."
        )
        return section
    section.tables["group_tests"] = tests = welch_tests(table, affected)
    section.say(
        f"Welch's t, {sides.difference}, on each infant's first {cohort.plan.clean_minutes:g} clean minutes. "
        f"Graph metrics are areas over sparsity, of imaginary coherence. {CORRECTION}"
    )
    done = tests.dropna(subset="t")
    if mapped := [measure for measure in MAPPED if (done.measure == measure).any()]:
        caption = f"Ringed: q < {FALSE_DISCOVERY_RATE}. The nose is up."
        section.draw(caption, 1.85 * len(mapped) + 0.2, partial(_paint_heads, done, mapped))
    if (networks := done[done.measure.str.startswith("network_")]).size:
        caption = f"Whole-head network metrics. A star: q < {FALSE_DISCOVERY_RATE}."
        section.draw(caption, 2.9, partial(_paint_networks, networks))
    found = int((tests.q_all < FALSE_DISCOVERY_RATE).sum())
    section.show(
        f"The smallest p-values of {len(done)} tests, of which {found} have q all < {FALSE_DISCOVERY_RATE}.",
        strongest(tests).drop(columns=["unaffected_infants", "affected_infants"]),
    )
    return section


def _paint_heads(tests: pd.DataFrame, measures: list[str], figure: Figure) -> None:
    grid = figure.subplots(len(measures), len(BANDS_HZ), squeeze=False)
    for row, measure in zip(grid, measures, strict=True):
        own = tests[tests.measure == measure]
        for axes, band in zip(row, BANDS_HZ, strict=True):
            axes.set_axis_off()
            if (part := own[own.band == band]).size:
                axes.set_title(f"{MAPPED[measure]}, {band}")
                ringed = (part.q < FALSE_DISCOVERY_RATE).to_numpy()
                discs = head_map(axes, list(part.channel), part.t.to_numpy(), max(4, own.t.abs().max()), ringed)
        figure.colorbar(discs, ax=row, label="t", shrink=0.8, aspect=12)


def _paint_networks(tests: pd.DataFrame, figure: Figure) -> None:
    measures = list(tests.measure.unique())
    t, q = (
        tests.pivot(index="band", columns="measure", values=name).reindex(index=list(BANDS_HZ), columns=measures)
        for name in ("t", "q")
    )
    axes, limit = figure.subplots(), max(4, tests.t.abs().max())
    figure.colorbar(axes.imshow(t, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto"), label="t", aspect=12)
    rows, columns = np.nonzero(q.to_numpy() < FALSE_DISCOVERY_RATE)
    axes.scatter(columns, rows, 90, "white", marker="*", edgecolors="black", linewidths=0.6)
    names = [measure.removeprefix("network_").replace("_", " ") for measure in measures]
    axes.set_xticks(range(len(names)), names, rotation=30, ha="right")
    axes.set_yticks(range(len(BANDS_HZ)), BANDS_HZ)
