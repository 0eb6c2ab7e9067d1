"""From each recording's trials to correlated components, and their report."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from algorithms.arrays import Float32, Float64, ratio
from algorithms.electrodes import front_to_back
from algorithms.markers.power import BANDS_HZ
from algorithms.study.components import FEWEST_REPEATS, SURROGATES, Components, band_power, correlated_components
from service.study.batch import Failure
from service.study.events import figures
from service.study.events.sources import Sources, project
from service.study.events.trials import RATE_HZ, Design, Trials
from service.study.manifest import Entry
from service.study.report.document import Report, Section
from streaming.errors import InputError

Across = Literal["trials", "infants"]

FEWEST_LEADS = 2
ALPHA = 0.05


@dataclass(frozen=True)
class _Pooled:
    leads: list[str]
    by_infant: dict[str, Float32]  # (trials, leads, samples)
    files: pd.DataFrame
    left_out_leads: list[str]


def events_report(
    results: Sequence[tuple[Entry, Trials | Failure]],
    design: Design,
    across: Across | None = None,
    head_circumference_cm: float | None = None,
) -> Report:
    """By default across infants if there are enough of them, and else across trials."""
    pooled, read = _pool(results), [trials for _, trials in results if isinstance(trials, Trials)]
    across = across or ("infants" if len(pooled.by_infant) >= FEWEST_REPEATS else "trials")
    by_infant = list(pooled.by_infant.values())
    repeats_uv = np.array([own.mean(axis=0) for own in by_infant]) if across == "infants" else np.vstack(by_infant)
    if len(repeats_uv) < FEWEST_REPEATS:
        raise InputError(f"Correlation across {across} needs {FEWEST_REPEATS} usable ones, not {len(repeats_uv)}.")
    found = correlated_components(repeats_uv, design.slices[0], design.slices[1:])

    # Power comes from single trials, since their mean keeps only what is locked in phase.
    powers = [band_power(found.filters.T @ own, design.slices, RATE_HZ) for own in by_infant]
    power = np.average(powers, axis=0, weights=None if across == "infants" else [len(own) for own in by_infant])
    power[..., [2 * high_hz > min(trials.source_rate_hz for trials in read) for _, high_hz in BANDS_HZ.values()]] = (
        np.nan
    )

    sections = [
        _trials_section(pooled),
        _correlation_section(found, design, across),
        _components_section(found, design, pooled.leads, repeats_uv),
        _power_section(power, design),
    ]
    if head_circumference_cm:
        sections.append(_sources_section(project(found.patterns, pooled.leads, head_circumference_cm), found))
    facts = [
        f"Event {design.event!r}",
        f"trials: {sum(map(len, by_infant))}",
        f"infants: {len(by_infant)}",
        f"electrodes: {len(pooled.leads)}",
        f"correlated across {across}",
    ]
    return Report("Event-locked responses", facts, any(trials.simulated for trials in read), sections)


def _pool(results: Sequence[tuple[Entry, Trials | Failure]]) -> _Pooled:
    """Keeps the leads that are calm in most trials, and then the trials in which all of those are."""
    read = [trials for _, trials in results if isinstance(trials, Trials)]
    if not read:
        reasons = [f"{entry.file}: {result.reason}" for entry, result in results if isinstance(result, Failure)]
        raise InputError(f"No recording can be used. {reasons[0]}")
    calm_in: Counter[str] = Counter()
    for trials in read:
        calm_in.update(dict(zip(trials.leads, trials.calm.sum(axis=0), strict=True)))
    total = sum(len(trials.calm) for trials in read)
    leads = sorted((lead for lead, count in calm_in.items() if count > total / 2), key=front_to_back)

    by_infant: dict[str, list[Float32]] = {}
    files = []
    for entry, result in results:
        events, kept_uv, reason = None, np.empty(0, np.float32), ""
        if isinstance(result, Failure):
            reason = result.reason
        elif lacking := [lead for lead in leads if lead not in result.leads]:
            events, reason = result.events, f"It lacks {', '.join(lacking)}."
        else:
            rows = [result.leads.index(lead) for lead in leads]
            events, kept_uv = result.events, result.signal_uv[result.calm[:, rows].all(axis=1)][:, rows]
            losses = {
                "Overlapping, or at an edge or gap": events - len(result.calm),
                "With a fault or high amplitude": len(result.calm) - len(kept_uv),
            }
            reason = " ".join(f"{cause}: {count}." for cause, count in losses.items() if count)
        if len(kept_uv):
            by_infant.setdefault(entry.infant, []).append(kept_uv)
        files.append((entry.file, entry.infant, events, len(kept_uv), reason))
    if len(leads) < FEWEST_LEADS or not by_infant:
        raise InputError(
            f"There are no usable trials: of {sum(trials.events for trials in read)} events, {total} have signal "
            f"throughout and overlap no other, and {len(leads)} electrodes are free of faults and high amplitude in "
            f"most of those, where {FEWEST_LEADS} are needed. Shorter periods may help."
        )
    joined = {infant: np.vstack(own) for infant, own in by_infant.items()}
    if len(leads) > FEWEST_LEADS and not any("-" in lead for lead in leads):
        # The pipeline's reference is the mean of eight electrodes at most, and not the same in every montage.
        joined = {infant: own - own.mean(axis=1, keepdims=True) for infant, own in joined.items()}
    table = pd.DataFrame(files, columns=["file", "infant", "events", "trials", "left_out"]).astype({"events": "Int64"})
    return _Pooled(leads, joined, table, [lead for lead in calm_in if lead not in leads])


def _long_table(axes: dict[str, Sequence[object]], **values: Float64) -> pd.DataFrame:
    """A row for each cell of arrays that lie along these axes."""
    table = pd.DataFrame(product(*axes.values()), columns=list(axes))
    shape = tuple(map(len, axes.values()))
    return table.assign(**{name: np.broadcast_to(array, shape).ravel() for name, array in values.items()})


def _numbers(count: int) -> range:
    return range(1, count + 1)


def _period_names(design: Design) -> list[str]:
    return ["baseline", *map(str, design.periods)]


def _trials_section(pooled: _Pooled) -> Section:
    section = Section("Trials", {"event_trials": pooled.files})
    if unused := (pooled.files.trials == 0).sum():
        section.warn(f"Files that gave no trial: {unused}.")
    if pooled.left_out_leads:
        section.warn(f"Left out as absent, faulty or too large in most trials: {', '.join(pooled.left_out_leads)}.")
    section.show("Each file's events, and the trials that were kept.", pooled.files)
    return section


def _correlation_section(found: Components, design: Design, across: Across) -> Section:
    axes: dict[str, Sequence[object]] = {"period": _period_names(design), "component": _numbers(found.p.shape[1])}
    table = _long_table(axes, correlation=found.correlation, surrogate_level=found.level[:, np.newaxis], p=found.p)
    section = Section("Correlation", {"event_correlation": table})
    section.say(
        f"How alike the {across} are in each component. The baseline, {design.baseline}, takes no part in finding the "
        f"components. The surrogate level is what the best component exceeds in 5 % of {SURROGATES} analyses with "
        f"{across} inverted at random. p allows for the components, and not for the number of periods."
    )
    if not (found.p[1:] <= ALPHA).any():
        section.warn("No component exceeds the surrogate level, so the patterns and their power may be noise.")
    section.draw("Dashed: the surrogate level.", 2.6, partial(figures.correlation, found, _period_names(design)))
    section.show("Correlation by period.", table)
    return section


def _components_section(found: Components, design: Design, leads: list[str], repeats_uv: Float32) -> Section:
    courses_uv, time_s = found.filters.T @ repeats_uv, np.array(design.span) / RATE_HZ
    courses_uv -= courses_uv[..., design.slices[0]].mean(axis=2, keepdims=True)
    mean_uv, error_uv = courses_uv.mean(axis=0), courses_uv.std(axis=0, ddof=1) / np.sqrt(len(courses_uv))
    numbers = _numbers(len(mean_uv))
    section = Section("Components")
    section.tables = {
        "event_patterns": _long_table({"electrode": leads, "component": numbers}, pattern=found.patterns),
        "event_courses": _long_table(
            {"component": numbers, "time_s": list(time_s)}, mean_uv=mean_uv, error_uv=error_uv
        ),
    }
    section.draw(
        "Each component's scalp pattern, nose up, and its mean course with standard error at its strongest electrode.",
        2.3 * len(mean_uv),
        partial(figures.components, found, _titles(found), leads, time_s, mean_uv, error_uv),
    )
    return section


def _titles(found: Components) -> list[str]:
    real = found.p[1:].min(axis=0) <= ALPHA
    return [f"Component {n}" + ("" if own else ": within chance") for n, own in enumerate(real, start=1)]


def _power_section(power_uv2: Float64, design: Design) -> Section:
    names, over_baseline = _period_names(design), ratio(power_uv2, power_uv2[0])
    axes: dict[str, Sequence[object]] = {
        "period": names,
        "component": _numbers(power_uv2.shape[1]),
        "band": [*BANDS_HZ],
    }
    section = Section(
        "Band power", {"event_power": _long_table(axes, power_uv2=power_uv2, over_baseline=over_baseline)}
    )
    section.draw(
        "Each component's power over its baseline. A band is absent if a period is shorter than its slowest wave.",
        2.6,
        partial(figures.power, over_baseline[1:], names[1:]),
    )
    return section


def _sources_section(sources: Sources, found: Components) -> Section:
    peaks = pd.DataFrame(sources.peaks_cm.round(2), columns=["right_cm", "forward_cm", "up_cm"])
    peaks.insert(0, "component", _numbers(len(peaks)))
    section = Section("Sources", {"event_sources": peaks})
    section.say(
        f"eLORETA in a sphere of radius {sources.radius_cm:.1f} cm, with ideal electrode places and mne's adult "
        "conductivities. A newborn's skull differs and has fontanelles, so read these as regions, not as points."
    )
    section.draw(
        "The strongest value along each line of sight, from above and from the right. A cross marks the peak.",
        4.2,
        partial(figures.sources, sources, _titles(found)),
    )
    section.show("Peaks, from the centre of the head.", peaks)
    return section
