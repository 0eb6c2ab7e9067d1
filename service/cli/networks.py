"""`networks`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import (
    ChannelMap,
    ConfigFile,
    Gain,
    Unit,
    console,
    output_file,
    progress_bar,
    refuse_overwriting,
)

Seconds = Annotated[float | None, typer.Option(min=0, help="In seconds from the file's start.")]


def networks(
    file: Annotated[Path, typer.Argument(help="An EDF, EDF+ or BDF file.")],
    out: Annotated[Path, typer.Option(help="Where to write the result, as JSON.")],
    start: Seconds = None,
    end: Seconds = None,
    baseline_start: Seconds = None,
    baseline_end: Seconds = None,
    config: ConfigFile = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
) -> None:
    """Work out a file's coherence, burst and suppression, and cross-correlation networks."""
    from pydantic_core import to_json

    from service.networks.analysis import NetworkAnalysis, Period
    from service.reports.analysis import analyse_file
    from service.settings import load_settings
    from streaming.edf.reader import EdfSource
    from streaming.options import ReadingOptions, parse_channel_map

    def period(start_s: float | None, end_s: float | None) -> Period:
        return Period(start_s or 0, math.inf if end_s is None else end_s)

    refuse_overwriting(file, out)
    settings = load_settings(config)
    source = EdfSource(file, ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain))
    baseline = None if baseline_start is None and baseline_end is None else period(baseline_start, baseline_end)
    with (
        output_file(out) as result_file,
        progress_bar("Analysing", 2) as advance,
        analyse_file(source, settings.method, lambda done_s: advance(done_s / source.duration_s)) as analysis,
    ):
        work = NetworkAnalysis(analysis.subject.latest, source.chunks, period(start, end), baseline, source.annotations)
        result = work.run(lambda share: advance(1 + share))
        result_file.write(to_json(result))
    for warning in result["warnings"]:
        console.print(f"Warning: {warning}")
    console.print(f"Wrote {out}")
