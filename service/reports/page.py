"""The one-page summary: a self-contained HTML file with no script."""

import math
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from algorithms.electrodes import side_of
from algorithms.markers.tpac import CHANCE_95
from algorithms.seizures.burden import STATUS_S
from algorithms.trends.catalog import TRENDS
from service.clinical.reasons import PATTERNS
from service.clinical.record import COOLING_WINDOW_S
from service.history.series import Series
from service.moments import moment, spoken_duration
from service.reports import charts
from service.reports.subject import Subject
from service.reports.warnings import artefact_lines

MOST_WARNINGS = 6

_FOOTER = (
    "neotrend is research software, not a certified medical device. It shows evidence and gives no advice on "
    "treatment. The grade and index are unvalidated and use customary limits for term infants. No tPAC cut-off "
    "has been published. The aEEG is drawn after artefact removal. Seizure burden counts what a detector flagged: "
    "it misses some seizures, flags some artefacts, and is no substitute for an expert's reading."
)


def summary_page(subject: Subject) -> str:
    mark = ' <span class="simulated">Simulated</span>' if subject.simulated else ""
    triage, artefacts = subject.triage, artefact_lines(subject.summary)
    warnings = [warning for warning in subject.all_warnings if warning not in artefacts]
    if len(warnings) > MOST_WARNINGS:
        warnings = [
            *warnings[: MOST_WARNINGS - 1],
            f"{len(warnings) - MOST_WARNINGS + 1} more are not shown.",
        ]
    direction = "" if triage.direction == "unknown" else f" ({triage.direction} over the last hour)"
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>EEG summary</title><style>{files("service.reports").joinpath("page.css").read_text()}</style></head><body><main>
<h1>{escape(subject.title)}{mark}</h1>
<p class="facts">{escape(" · ".join(_facts(subject)))}</p>
<p class="triage"><b>{"Now" if subject.live_triage else "At the end"}: {triage.state.replace("_", " ")}</b>{direction}.
{escape(". ".join(triage.reasons))}.</p>
{"".join(_charts(subject))}
<div class="columns">
<section><h2>{"The latest" if len(subject.views) > 1 else "The whole"} recording</h2>
{_table(_measures(subject))}</section>
{_list("Artefacts", artefacts)}{_clinical(subject)}{_list("Warnings", warnings)}
</div></main>
<footer>{_FOOTER} Method version {subject.latest.method_version}.</footer></body></html>
"""


def _clock(subject: Subject, unix_s: float, pattern: str = "%Y-%m-%d %H:%M %Z") -> str:
    return moment(unix_s).astimezone(subject.zone).strftime(pattern)


def _facts(subject: Subject) -> Iterator[str]:
    if subject.record:
        details = subject.record.details
        if details.born_at:
            yield f"Born {_clock(subject, details.born_at.timestamp())}"
        if details.gestational_age_weeks:
            yield f"{details.gestational_age_weeks:.1f} weeks"
        if details.birth_weight_g:
            yield f"{details.birth_weight_g:.0f} g"
    start_s = min(view.timeline.started_s for view in subject.views)
    duration = spoken_duration(sum(view.duration_s for view in subject.views))
    yield f"{duration} of EEG" + (f" from {_clock(subject, start_s)}" if subject.dated else ", with no start date")
    yield f"{len(subject.latest.history.montage.leads)} EEG channels"


def _charts(subject: Subject) -> Iterator[str]:
    axis = charts.TimeAxis(min(view.timeline.started_s for view in subject.views), subject.latest.end_s)
    born_s = subject.record.born_s if subject.record else None
    derivations = subject.latest.history.montage.derivation_names
    first_of_each_side = {side_of(name): name for name in reversed(derivations)}.values()
    for derivation in sorted(first_of_each_side, key=derivations.index):
        yield charts.aeeg_chart(axis, subject.series("aeeg_density", derivation, charts.POINTS))
    if derivations:
        yield charts.grade_chart(axis, subject.series("background_grade", None, charts.POINTS))
    yield charts.artefact_chart(axis, subject.series("artefacts", None, charts.POINTS))
    yield charts.event_chart(axis, subject.events, None if born_s is None else born_s + COOLING_WINDOW_S)
    if any(event.kind == "rhythmic" for event in subject.events):
        burden = subject.series("seizure_burden", None, charts.POINTS)
        top = 10 if np.nan_to_num(burden.columns["value"]).max(initial=0) <= 10 else 60
        yield charts.line_chart(axis, "Seizure burden: minutes flagged in the hour before", burden, top)
    yield _coupling_chart(axis, subject.series("tpac", None, charts.POINTS))
    if derivations:
        yield charts.line_chart(axis, "Background index", subject.series("background_index", None, charts.POINTS), 100)

    def labels(tick_s: float) -> list[str]:
        if not subject.dated:
            return [spoken_duration(tick_s)]
        span_s = axis.end_s - axis.start_s
        clock = _clock(subject, tick_s, "%H:%M:%S" if span_s < 600 else "%H:%M" if span_s < 86400 else "%d %b %H:%M")
        return [clock, *([] if born_s is None else [f"{(tick_s - born_s) / 3600:.1f} h old"])]

    offset = moment(axis.start_s).astimezone(subject.zone).utcoffset()
    yield charts.time_labels(axis, -offset.total_seconds() if offset and subject.dated else 0, labels)


def _coupling_chart(axis: charts.TimeAxis, tpac: Series) -> str:
    chance, contaminated = tpac.columns["chance"] * CHANCE_95, charts.contaminated(tpac)
    highest = np.nan_to_num(np.fmax(tpac.columns["value"], chance))[~contaminated] * 1000
    top = 10 * max(2, math.ceil(np.quantile(highest, 0.97) * 0.11)) if highest.size else 20
    title = f"tPAC at {tpac.head.channel}, ×10⁻³, over 20 good min. Shaded: within chance (95 %). Dashed: provisional"
    return charts.line_chart(
        axis, title + (". Striped: artefact" if contaminated.any() else ""), tpac, top, 1000, chance
    )


def _number(value: float | None, scale: float = 1, digits: int = 0, unit: str = "") -> str:
    return "–" if value is None else f"{value * scale:.{digits}f}{unit}"


def _measures(subject: Subject) -> dict[str, str]:
    summary, montage = subject.summary, subject.latest.history.montage
    channel, coupling = TRENDS["tpac"].default_channel(montage), summary["neurovascular_coupling"]
    unusable = np.mean([share["fault"] + share["missing"] for share in summary["quality"].values()])
    return {
        **_background(summary),
        **_burden(summary["seizures"]),
        f"tPAC at {channel}": _coupling(summary["tpac"][channel]),
        **({} if coupling is None else {"Neurovascular coupling": f"{coupling * 100:.0f} % of the time (chance 5 %)"}),
        "Fault or missing": _number(float(unusable), 100, unit=" % of electrode time"),
    }


def _background(summary: dict[str, Any]) -> dict[str, str]:
    background = summary["background"]
    if cause := background["hidden_by"]:
        # Its measures would be those of whatever hides it, and may look healthy.
        return {"Background": f"not graded: hidden by {cause}"}
    return {
        "Background": f"{PATTERNS[background['pattern']]}, grade {background['grade']}"
        if background["grade"]
        else "not classed",
        "Index": f"{_number(background['index'])} (confidence {_number(background['confidence'], 100, unit=' %')})",
        "Longest interval": _number(background["max_ibi_s"], unit=" s"),
        "Suppression ratio": _number(background["suppression_ratio"], 100, unit=" %"),
        "Sleep-wake cycling": {True: "present", False: "not found", None: "needs 3 h"}[background["cycling"]],
        **{
            f"aEEG {name}": f"{_number(m['lower_uv'], digits=1)} to {_number(m['upper_uv'], digits=1)} µV"
            for name, m in summary["aeeg"].items()
        },
    }


def _burden(seizures: dict[str, Any]) -> dict[str, str]:
    if not seizures["scored_s"]:
        return {"Seizure burden": "unknown: nothing could be scored"}
    scored, count = f"{spoken_duration(seizures['scored_s'])} scored", int(seizures["episodes"])
    if not count:
        return {"Seizure burden": f"nothing flagged in {scored}"}
    worst_s = seizures["max_hourly_burden_s"]
    return {
        "Seizure burden": f"{spoken_duration(seizures['burden_s'])} flagged in {scored}",
        "Episodes": str(count),
        "Worst hour": spoken_duration(worst_s) + (", possible status" if worst_s >= STATUS_S else ""),
    }


def _coupling(tpac: dict[str, Any]) -> str:
    if tpac["value"] is None:
        return "–"
    if tpac["contaminated"]:
        return "artefact, so no finding"
    unchecked = ", not checked for artefact" if tpac["contaminated"] is None else ""
    return f"{_number(tpac['value'], 1000, 1)} ×10⁻³ (chance {_number(tpac['chance'], 1000, 1)}){unchecked}"


def _clinical(subject: Subject) -> str:
    record = subject.record
    lines = [
        *(
            f"Sarnat {exam.total} of 18, {exam.stage}, {_clock(subject, exam.at.timestamp())}"
            for exam in (record.exams[-3:] if record else ())
        ),
        *(
            f"{phase.phase.capitalize()} from {_clock(subject, phase.start.timestamp())}"
            for phase in (record.cooling[-2:] if record else ())
        ),
    ]
    return _list("Clinical record", lines)


def _table(rows: dict[str, str]) -> str:
    return (
        "<dl>" + "".join(f"<dt>{escape(name)}</dt><dd>{escape(value)}</dd>" for name, value in rows.items()) + "</dl>"
    )


def _list(title: str, lines: list[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<section><h2>{title}</h2><ul>{items}</ul></section>" if lines else ""
