"""Later periods against a baseline, within each group and between the groups."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy.stats
from matplotlib.figure import Figure

from algorithms.arrays import Bools, Float64, ratio
from algorithms.markers.power import BANDS_HZ
from algorithms.study import clusters
from algorithms.study.layout import neighbours
from service.study.cohort.discoveries import CORRECTION, strongest, with_q
from service.study.cohort.features import welch_tests
from service.study.cohort.members import FEATURE_KEY, Cohort, Recording, fewer_than
from service.study.report.document import Section

FEWEST_PAIRS = 3
MOST_TIME_BINS = 30
NO_GROUP = "all"


@dataclass(frozen=True)
class _Change:
    """Band power over its baseline in dB, as (infants, times, leads, bands)."""

    decibels: Float64
    bin_min: int


def periods_section(cohort: Cohort) -> Section | None:
    if len(cohort.periods) < 2:
        return None
    section, (baseline, *later) = Section("Periods"), cohort.periods
    recordings = _one_per_period(cohort)
    table = cohort.feature_table(list(recordings.values()))
    table = table.loc[:, ~table.columns.get_level_values("measure").str.startswith("node_")]
    table.index = pd.MultiIndex.from_tuples(recordings, names=["period", "infant"])
    groups = {infant: recording.entry.group or NO_GROUP for (_, infant), recording in recordings.items()}
    section.say(
        f"Whole recordings, against the baseline {baseline!r}. Relative change is (after − before) / |before|. "
        f"p is the paired t-test's, and p rank is Wilcoxon's. {CORRECTION} With fewer than six pairs, neither "
        "Wilcoxon's test nor a cluster within a group can reach 0.05, however large the change."
    )

    paired, between, found = [], [], []
    for period in later:
        infants = [infant for infant in groups if {(baseline, infant), (period, infant)} <= recordings.keys()]
        for infant in (infant for infant in groups if infant not in infants):
            cohort.exclude(infant, f"period {period}", f"It needs a recording in both {baseline} and {period}.")
        if not infants:
            continue
        before, after = table.loc[baseline].loc[infants], table.loc[period].loc[infants]
        change = _power_change(cohort.leads, [(recordings[baseline, i], recordings[period, i]) for i in infants])
        for group in dict.fromkeys(groups.values()):
            members = np.array([groups[infant] == group for infant in infants])
            if members.sum() < FEWEST_PAIRS:
                section.warn(f"{period} was not compared with {baseline} in {group}: that needs {FEWEST_PAIRS} pairs.")
                continue
            paired.append(_labelled(paired_tests(before[members], after[members]), period=period, group=group))
            found += _clusters(section, cohort.leads, change, period, group, members)
        grouped = np.array([recordings[period, infant].entry.group is not None for infant in infants])
        affected = cohort.affected(infants)[grouped]
        if cohort.sides and not fewer_than(FEWEST_PAIRS, affected):
            between.append(_labelled(welch_tests(_relative(before, after)[grouped], affected), period=period))
            found += _clusters(section, cohort.leads, change, period, cohort.sides.difference, grouped, ~affected)

    if not paired:
        section.warn(f"No periods were compared: that needs {FEWEST_PAIRS} infants of a group recorded in both.")
        return section
    columns = ["period", "comparison", "band", "from_min", "to_min", "electrodes", "mass", "p"]
    section.tables["period_clusters"] = listed = pd.DataFrame(found, columns=columns)
    section.show(
        f"Clusters with p < {clusters.ALPHA}, from {clusters.PERMUTATIONS} permutations. p allows for all electrodes "
        "and times of one band, and does not fix a cluster's edges.",
        listed[listed.p < clusters.ALPHA],
    )
    for name, parts, caption in (
        ("period_tests", paired, "Paired tests"),
        ("period_group_tests", between, "Relative change between the groups, by Welch's t"),
        ("period_friedman", list(_friedman(table, cohort.periods, groups)), "Friedman's test over all periods"),
    ):
        if parts:
            section.tables[name] = tests = pd.concat(parts, ignore_index=True)
            section.show(f"{caption}: the smallest p-values of {len(tests)}.", strongest(tests))
    return section


def _one_per_period(cohort: Cohort) -> dict[tuple[str, str], Recording]:
    chosen: dict[tuple[str, str], Recording] = {}
    for recording in cohort.recordings:
        entry = recording.entry
        if entry.period and chosen.setdefault((entry.period, entry.infant), recording) is not recording:
            cohort.exclude(entry.infant, "periods", f"Only its first recording in {entry.period} counts.", entry.file)
    return chosen


def _labelled(tests: pd.DataFrame, **labels: str) -> pd.DataFrame:
    return tests.assign(**labels)[[*labels, *tests.columns]]


def _relative(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    return (after - before) / before.abs().where(before != 0)


def paired_tests(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Differences are tested, since a ratio of noisy values is above 1 on average even when nothing changes."""
    differences = after - before
    tests = pd.DataFrame(
        {
            "infants": differences.count(),
            "before": before[differences.notna()].mean(),
            "after": after[differences.notna()].mean(),
            "relative_change": _relative(before, after).mean(),
        }
    )
    testable = differences.loc[:, (differences.count() >= FEWEST_PAIRS) & (differences.std() > 1e-12)]
    tests["p"] = pd.Series({key: scipy.stats.ttest_1samp(own.dropna(), 0).pvalue for key, own in testable.items()})
    tests["p_rank"] = pd.Series({key: scipy.stats.wilcoxon(own.dropna()).pvalue for key, own in testable.items()})
    tests = tests.astype({"p": float, "p_rank": float}).reset_index()
    return with_q(tests).assign(q_rank=with_q(tests.assign(p=tests.p_rank)).q)


def _friedman(table: pd.DataFrame, periods: Sequence[str], groups: dict[str, str]) -> Iterator[pd.DataFrame]:
    for group in dict.fromkeys(groups.values()) if len(periods) > 2 else ():
        rows = []
        for key, column in table[table.index.get_level_values("infant").map(groups) == group].items():
            complete = column.unstack("period").reindex(columns=periods).dropna()
            if len(complete) >= FEWEST_PAIRS:
                with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                    rows.append((*key, len(complete), *scipy.stats.friedmanchisquare(*complete.to_numpy().T)))
        if rows:
            tests = pd.DataFrame(rows, columns=[*FEATURE_KEY, "infants", "chi_square", "p"])
            yield _labelled(with_q(tests), group=group)


def _power_change(leads: Sequence[str], pairs: Sequence[tuple[Recording, Recording]]) -> _Change:
    """Up to the median length of the period. What a recording lacks is NaN."""

    def decibels(recording: Recording, minutes: int = 0) -> Float64:
        own, power = recording.measured.leads, recording.measured.power_by_minute
        padded = np.pad(power, ((0, max(0, minutes - len(power))), (0, 1), (0, 0)), constant_values=np.nan)
        ordered = padded[:, [own.index(lead) if lead in own else -1 for lead in leads]]
        return np.asarray(10 * np.log10(np.where(ordered > 0, ordered, np.nan)))

    def mean(values: Float64, axis: int) -> Float64:
        return ratio(np.nansum(values, axis), np.isfinite(values).sum(axis))

    minutes = max(1, int(np.median([len(after.measured.power_by_minute) for _, after in pairs])))
    bin_min = -(-minutes // MOST_TIME_BINS)
    minutes -= minutes % bin_min
    change = np.array([decibels(after, minutes)[:minutes] - mean(decibels(before), 0) for before, after in pairs])
    return _Change(mean(change.reshape(len(pairs), -1, bin_min, *change.shape[2:]), 2), bin_min)


def _clusters(
    section: Section,
    leads: Sequence[str],
    change: _Change,
    period: str,
    comparison: str,
    members: Bools,
    in_group: Bools | None = None,
) -> list[tuple[object, ...]]:
    maps = [
        clusters.cluster_test(change.decibels[members, ..., band], neighbours(leads), in_group)
        for band in range(len(BANDS_HZ))
    ]
    caption = f"{period}, {comparison}: band power over baseline. Dots: clusters with p < {clusters.ALPHA}."
    section.draw(caption, 1 + 0.16 * len(leads), partial(_paint, leads, change.bin_min, maps))
    rows: list[tuple[object, ...]] = []
    for band, (_, found) in zip(BANDS_HZ, maps, strict=True):
        for cluster in found:
            times, places = np.nonzero(cluster.cells)
            span_min = (int(times.min()) * change.bin_min, int(times.max() + 1) * change.bin_min)
            electrodes = " ".join(leads[place] for place in np.unique(places))
            rows.append((period, comparison, band, *span_min, electrodes, cluster.mass, cluster.p))
    return rows


def _paint(
    leads: Sequence[str], bin_min: int, maps: list[tuple[Float64, list[clusters.Cluster]]], figure: Figure
) -> None:
    row = figure.subplots(1, len(maps), sharey=True)
    for axes, band, (t, found) in zip(row, BANDS_HZ, maps, strict=True):
        extent = (0, len(t) * bin_min, len(leads) - 0.5, -0.5)
        image = axes.imshow(t.T, cmap="RdBu_r", vmin=-8, vmax=8, aspect="auto", extent=extent, interpolation="none")
        for cluster in (cluster for cluster in found if cluster.p < clusters.ALPHA):
            times, places = np.nonzero(cluster.cells)
            axes.scatter((times + 0.5) * bin_min, places, 7, "white", edgecolors="black", linewidths=0.4)
        axes.set(title=band, xlabel="Minutes")
    row[0].set_yticks(range(len(leads)), leads)
    figure.colorbar(image, ax=row, label="t", extend="both", aspect=12)
