"""`study run`, `study events` and `study seizures`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from service.cli.options import ChannelMap, ConfigFile, Gain, Unit, console, output_file, progress_bar
from service.study.extras import require_extra
from streaming.errors import InputError

study = typer.Typer(help="Research analyses of many recordings.", no_args_is_help=True)

Out = Annotated[Path, typer.Option(help="The folder for the report and its tables.")]
Jobs = Annotated[
    int | None, typer.Option(min=1, max=60, help="Recordings at a time.", show_default="one a core, up to 8")
]
_CALIBRATION = "Calibration"
_ANNOTATIONS = "If the marks are EDF+ annotations"


@study.command()
def run(
    manifest: Annotated[
        Path, typer.Argument(help="A CSV file of file, infant and group; also grade, sarnat, outcome and period.")
    ],
    out: Out,
    affected: Annotated[
        list[str] | None,
        typer.Option(help="The affected group; repeat for several.", show_default="by name, such as moderate"),
    ] = None,
    baseline: Annotated[str | None, typer.Option(help="The baseline period.", show_default="the first")] = None,
    electrode: Annotated[str | None, typer.Option(help="Where tPAC is compared.", show_default="P3")] = None,
    clean_minutes: Annotated[float, typer.Option(help="The clean signal that an infant needs.")] = 30,
    hours: Annotated[float | None, typer.Option(help="Use only each file's first hours.")] = None,
    marker: Annotated[
        str, typer.Option(help="The trend to find a cut-off for.", rich_help_panel=_CALIBRATION)
    ] = "tpac",
    channel: Annotated[str | None, typer.Option(show_default="the trend's own", rich_help_panel=_CALIBRATION)] = None,
    window: Annotated[
        int | None, typer.Option(help="In seconds.", show_default="the trend's own", rich_help_panel=_CALIBRATION)
    ] = None,
    jobs: Jobs = None,
    config: ConfigFile = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
) -> None:
    """Compare a cohort's groups, check our grade against yours, and calibrate a cut-off. A run resumes."""
    require_extra("study")
    from algorithms.electrodes import canonical_electrode
    from service.clinical.calibration import marker_problem
    from service.settings import load_settings
    from service.study.batch import Failure
    from service.study.cohort.recordings import Plan, measure_all
    from service.study.cohort.study import Study
    from service.study.manifest import read_manifest
    from streaming.options import ReadingOptions, parse_channel_map

    def canonical(name: str | None) -> str | None:
        return name and "-".join(canonical_electrode(part) or part for part in name.split("-"))

    if problem := marker_problem(marker, window):
        raise InputError(
            f"{problem} Choose a --marker such as tpac, delta_power or background_index, and its --window."
        )
    for option, value in (("--clean-minutes", clean_minutes), ("--hours", hours)):
        if value is not None and not 0 < value < 1e6:
            raise InputError(f"{option} must be a number above zero, not {value:g}.")
    plan = Plan(
        settings=load_settings(config).method,
        reading=ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain),
        hours=hours,
        clean_minutes=clean_minutes,
        electrode=canonical(electrode),
        marker=marker,
        channel=canonical(channel),
        window_s=window,
    )
    work = Study.of(read_manifest(manifest), plan, affected or (), baseline)
    entries = work.manifest.entries
    with progress_bar("Analysing recordings", len(entries)) as advance:
        results = measure_all([entry.path for entry in entries], plan, out / "cache", jobs, advance)
    with progress_bar("Fitting and drawing", None):
        report, calibration = work.analyse(results)
        files = report.files("report.html")
    for entry in entries:
        if isinstance(result := results[entry.path], Failure):
            console.print(f"Left out {entry.file}: {result.reason}")
    if calibration:
        files["calibration.json"] = calibration.model_dump_json(indent=1).encode() + b"\n"
        console.print(
            f"Cut-off: {calibration.affected.name} lies {calibration.direction} {calibration.cutoff:.4g}, against "
            f"{calibration.unaffected.name}; cross-validated AUC {calibration.auc:.2f}."
        )
    _publish(files, report.warnings, out, manifest)


@study.command()
def events(
    source: Annotated[Path, typer.Argument(help="An EDF or BDF file, or a CSV manifest of file and infant.")],
    event: Annotated[str, typer.Option(help="The annotation's text.")],
    out: Out,
    period: Annotated[
        list[str] | None,
        typer.Option(help="START:END in seconds from the event; repeat for several.", show_default="0:2"),
    ] = None,
    baseline: Annotated[str, typer.Option(help="START:END.")] = "-2:0",
    across: Annotated[
        Literal["trials", "infants"] | None,
        typer.Option(help="What is correlated.", show_default="infants, from six of them"),
    ] = None,
    head_circumference_cm: Annotated[
        float | None, typer.Option(help="Also find sources, in a head of this size. Needs 19 electrodes and mne.")
    ] = None,
    jobs: Jobs = None,
    config: ConfigFile = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
) -> None:
    """Find the EEG components that repeat around a named event."""
    require_extra("study")
    if head_circumference_cm is not None:
        require_extra("mne")
        if not 15 <= head_circumference_cm <= 70:
            raise InputError(f"--head-circumference-cm must be from 15 to 70, not {head_circumference_cm:g}.")
    from service.settings import load_settings
    from service.study.batch import for_each
    from service.study.events.responses import events_report
    from service.study.events.trials import Design, Period, cut_trials
    from service.study.manifest import Entry, read_manifest
    from streaming.options import ReadingOptions, parse_channel_map

    design = Design(
        event=event,
        baseline=Period.parse(baseline),
        periods=tuple(map(Period.parse, period or ["0:2"])),
        settings=load_settings(config).method,
        reading=ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain),
    )
    if source.suffix.lower() in (".edf", ".bdf", ".rec"):
        # Not the file's name, which is often the patient's.
        entries = [Entry(line=1, file="the recording", path=source, infant="1")]
    else:
        entries = read_manifest(source).entries
    out.mkdir(parents=True, exist_ok=True)
    results = {}
    with progress_bar("Cutting trials", len(entries)) as advance:
        for path, result in for_each(partial(cut_trials, design), [entry.path for entry in entries], jobs):
            results[path] = result
            advance(len(results))
    with progress_bar("Fitting and drawing", None):
        report = events_report([(e, results[e.path]) for e in entries], design, across, head_circumference_cm)
        files = report.files("events.html")
    _publish(files, report.warnings, out, source)


@study.command()
def seizures(
    folder: Annotated[Path, typer.Argument(help="EDF or BDF files, at any depth, with the experts' marks.")],
    out: Out,
    labels: Annotated[
        list[Path] | None,
        typer.Option(
            help="A Helsinki label file, or a folder of those or of SzCORE TSV files. Repeat for several experts.",
            show_default="those in the folder, or else EDF+ annotations",
        ),
    ] = None,
    consensus: Annotated[
        Literal["unanimous", "majority", "any"], typer.Option(help="Which experts must mark a second as seizure.")
    ] = "unanimous",
    electrodes: Annotated[
        str | None, typer.Option(help="Use only these: C3,C4,P3,P4, or pairs as C3-P3,C4-P4.", show_default="all")
    ] = None,
    infant_folders: Annotated[
        bool, typer.Option("--infant-folders", help="Each subfolder is one infant. BIDS names need no option.")
    ] = False,
    seizure_text: Annotated[
        list[str] | None,
        typer.Option(
            help="Words that mean a seizure, or two whole texts as START..END. Repeat for several.",
            show_default="seizure, sz, ictal",
            rich_help_panel=_ANNOTATIONS,
        ),
    ] = None,
    unmarked_seizure_free: Annotated[
        bool,
        typer.Option(
            "--unmarked-seizure-free",
            help="An expert read every file, so one with no such annotation has no seizure.",
            rich_help_panel=_ANNOTATIONS,
        ),
    ] = False,
    jobs: Jobs = None,
    config: ConfigFile = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
) -> None:
    """Score the seizure detector against experts' marks, such as those of the Helsinki set."""
    require_extra("study")
    from service.settings import load_settings
    from service.study.seizures.detections import Plan
    from service.study.seizures.reduced import parse_leads
    from service.study.seizures.report import HEADLINES, spoken
    from service.study.seizures.study import DETECTIONS, SeizureStudy
    from service.study.seizures.texts import SeizureTexts
    from streaming.options import ReadingOptions, parse_channel_map

    plan = Plan(
        settings=load_settings(config).method,
        # In UTC a file's start is written out again just as it was read.
        reading=ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain, time_zone="UTC"),
        leads=() if electrodes is None else parse_leads(electrodes),
        texts=SeizureTexts.parse(seizure_text or ()),
    )
    work = SeizureStudy.of(
        folder,
        plan,
        labels=labels or (),
        consensus=consensus,
        infant_folders=infant_folders,
        unmarked_seizure_free=unmarked_seizure_free,
    )
    ours = (out / DETECTIONS).resolve()
    if any(path.resolve().is_relative_to(ours) for path in (folder, *work.labels.files)):
        raise InputError(f"Our detections go to {ours}, where they could overwrite the marks. Choose another --out.")
    with progress_bar("Reading marks", len(work.recordings)) as advance:
        marks = work.read_marks(advance)
    out.mkdir(parents=True, exist_ok=True)
    with progress_bar("Analysing recordings", len(marks)) as advance:
        figures = work.compare(marks, jobs, advance)
    with progress_bar("Scoring and drawing", None):
        report, files = work.files(figures)
    for name, reason in work.left_out.items():
        console.print(f"Left out {name}: {reason}")
    console.print(". ".join(report.facts) + ".")
    for name, title in HEADLINES.items():
        console.print(f"{title}: {spoken(figures.estimates[name])}")
    _publish(files, report.warnings, out, folder)


def _publish(files: dict[str, bytes], warnings: list[str], out: Path, source: Path) -> None:
    """The first file is the page. What only an earlier run wrote is removed, since it would mislead."""
    page = next(iter(files))
    if source.resolve() in {(out / name).resolve() for name in files}:
        raise InputError(f"{source} would be overwritten by a table of that name. Choose another --out.")
    record = out / f".{page}.json"
    try:
        stale = set(json.loads(record.read_bytes())) - files.keys()
    except (OSError, ValueError, TypeError):
        stale = set()
    for name, content in (files | {record.name: json.dumps(list(files)).encode()}).items():
        with output_file(out / name) as file:
            file.write(content)
    for path in list(out.rglob("*")) if stale else ():
        if path.relative_to(out).as_posix() in stale and path.resolve() != source.resolve():
            path.unlink()
    for warning in warnings:
        console.print(f"Warning: {warning}")
    console.print(f"Wrote {out / page} and {len(files) - 1} other files")
