"""`analyze`."""

from contextlib import ExitStack
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated, Literal

import typer

from service.cli.nirs import LIGHT, DistanceCm, ExtinctionFile, Pairs, PathlengthFactor, optics_of
from service.cli.options import (
    ChannelMap,
    ConfigFile,
    Gain,
    TimeZone,
    Unit,
    console,
    output_file,
    progress_bar,
    refuse_overwriting,
)
from streaming.errors import InputError

_INFANT, _OUTSIDE = "The infant", "Trends from another program"


def analyze(
    file: Annotated[Path, typer.Argument(help="An EDF, EDF+ or BDF file.")],
    out: Annotated[Path, typer.Option(help="Where to write the result, as JSON.")],
    html: Annotated[Path | None, typer.Option(help="Also write a one-page summary here.")] = None,
    max_points: Annotated[int, typer.Option(min=1, max=300_000, help="Thin each trend to this many points.")] = 2200,
    config: ConfigFile = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
    time_zone: TimeZone = None,
    born_at: Annotated[
        str | None, typer.Option(help="Such as 2026-03-01T14:30+01:00.", rich_help_panel=_INFANT)
    ] = None,
    gestational_age_weeks: Annotated[float | None, typer.Option(min=20, max=46, rich_help_panel=_INFANT)] = None,
    outside: Annotated[
        Path | None,
        typer.Option(help="A CSV file, such as one of BSN or an oximeter's export.", rich_help_panel=_OUTSIDE),
    ] = None,
    date_order: Annotated[Literal["day_first", "month_first"] | None, typer.Option(rich_help_panel=_OUTSIDE)] = None,
    time_unit: Annotated[Literal["s", "min", "h"] | None, typer.Option(rich_help_panel=_OUTSIDE)] = None,
    decimal_mark: Annotated[Literal[".", ","] | None, typer.Option(rich_help_panel=_OUTSIDE)] = None,
    cerebral: Annotated[
        list[str] | None,
        typer.Option(help="A column of cerebral saturation, if its name does not say.", rich_help_panel=_OUTSIDE),
    ] = None,
    nirs: Annotated[Path | None, typer.Option(help="A SNIRF file, for ΔHbO and ΔHHb.", rich_help_panel=LIGHT)] = None,
    distance_cm: DistanceCm = None,
    pathlength_factor: PathlengthFactor = None,
    pairs: Pairs = None,
    extinction: ExtinctionFile = None,
) -> None:
    """Run the whole pipeline on a file, as fast as it goes, with no server."""
    from service.clinical.record import ClinicalRecord
    from service.history.outside.reader import read_outside_trends
    from service.history.outside.times import TimeContext
    from service.history.readings import Readings
    from service.nirs.importing import UNDATED, snirf_readings
    from service.reports.analysis import analyse_file
    from service.reports.page import summary_page
    from service.settings import load_settings
    from streaming.edf.reader import EdfSource
    from streaming.nirs.snirf import open_snirf
    from streaming.options import ReadingOptions, parse_channel_map

    settings = load_settings(config, time_zone=time_zone)
    refuse_overwriting(file, out, html, outside, nirs, extinction)
    options = ReadingOptions(
        channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain, time_zone=settings.time_zone
    )
    source = EdfSource(file, options)
    if born_at and source.started_at is None:
        raise InputError("The file has no start date, so --born-at cannot place it in the infant's life.")
    record = ClinicalRecord.of(_birth(born_at, settings.zone) if born_at else None, gestational_age_weeks)
    starts_s = source.started_at.timestamp() if source.started_at else 0
    context = TimeContext(
        zone=settings.zone,
        date_order=date_order,
        time_unit=time_unit,
        decimal_mark=decimal_mark,
        starts_s=starts_s,
        born_s=record.born_s,
    )
    outside_trends = read_outside_trends(outside.read_bytes(), context, cerebral or ()) if outside else {}
    light, light_warnings = Readings(), list[str]()
    if nirs:
        optics = optics_of(
            settings.method, extinction, distance_cm=distance_cm, pathlength_factor=pathlength_factor, pairs=pairs
        )
        with open_snirf(nirs, settings.zone) as snirf:
            light_starts_s = snirf.started_at.timestamp() if snirf.started_at else starts_s
            light, light_warnings = snirf_readings(snirf, optics, light_starts_s)
            light_warnings += [] if snirf.started_at else [UNDATED]

    with ExitStack() as stack:
        result_file = stack.enter_context(output_file(out))
        page_file = stack.enter_context(output_file(html)) if html else None
        with progress_bar("Analysing", source.duration_s) as advance:
            analysis = stack.enter_context(
                analyse_file(source, settings.method, advance, record=record, zone=settings.zone)
            )
        with progress_bar("Writing trends", None):
            analysis.add_outside(outside_trends, cerebral or ())
            analysis.add_readings(light, light_warnings)
            analysis.write_json(result_file, max_points)
            if page_file:
                page_file.write(summary_page(analysis.subject).encode())
        for warning in analysis.subject.all_warnings:
            console.print(f"Warning: {warning}")
    console.print(f"Wrote {out}" + (f" and {html}" if html else ""))


def _birth(text: str, zone: tzinfo | None) -> datetime:
    try:
        born = datetime.fromisoformat(text)
        if 1970 < born.year < 2200:
            return (born if born.tzinfo else born.replace(tzinfo=zone)).astimezone()
    except (ValueError, OverflowError):
        pass
    raise InputError(f"--born-at {text!r} is not a date and time. Write it like 2026-03-01T14:30+01:00.")
