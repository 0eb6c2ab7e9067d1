"""`replay`, `simulate` and `streams`."""

import math
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import ChannelMap, ConfigFile, Gain, Unit, console, output_file, progress_bar
from streaming.errors import InputError

if TYPE_CHECKING:
    from simulators.infant import SimulatedInfant
    from streaming.description import Description
    from streaming.source import Source

DEFAULT_FILE_S = 3600
DEFAULT_STREAM_ONSET_S = 300

Speed = Annotated[float, typer.Option(help="A multiple of real time. Stamps stay in signal time.")]
Wait = Annotated[bool, typer.Option(help="Hold the first sample until a receiver connects.")]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        help="Misbehave as real senders do. Once, at=S seconds in: drop=S, nan=S, stall=S, restart=S, change=S, "
        "clock-jump=S. Throughout: jitter=S, rate-error=SHARE, bunched, unix-epoch, integers, no-metadata.",
    ),
]


def replay(
    file: Annotated[Path, typer.Argument(help="An EDF, EDF+ or BDF file.")],
    name: Annotated[str, typer.Option(help="The stream's name.")],
    speed: Speed = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    wait: Wait = True,
    faults: Faults = None,
    config: ConfigFile = None,
    channel_map: ChannelMap = None,
    unit: Unit = None,
    gain: Gain = 1.0,
) -> None:
    """Publish a recording as an LSL stream."""
    from simulators.sender import looped
    from streaming.edf.reader import EdfSource
    from streaming.options import ReadingOptions, parse_channel_map

    source = EdfSource(file, ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit, gain=gain))
    stream = _Stream(name, speed, wait, faults or [], config)
    duration_s = None if loop else source.duration_s
    stream.publish(looped(source) if loop else source, source.description, duration_s, bool(source.annotations))


def simulate(
    scenario: Annotated[
        str,
        typer.Argument(
            help="healthy, mild, moderate, burst-suppression, low-voltage, inactive, worsening (mild to moderate), "
            "sedated, seizures, varied-seizures, status, detached-lead, mains, movement, ecg-on-flat, nirs-coupled or "
            "nirs-uncoupled. Add disturbances with +, as in inactive+oscillator+sweat. For `study`: "
            "cohort (a folder of infants with its manifest) or responses (19 electrodes, with a repeated stimulus)."
        ),
    ],
    duration: Annotated[
        float | None, typer.Option(help="In seconds.", show_default="an hour to a file; endless to a stream")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same infant.")] = 0,
    onset: Annotated[
        float | None,
        typer.Option(
            min=0,
            help="When worsening, seizures or a fault begin, in seconds.",
            show_default="a third of the way in",
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write an EDF file, or a cohort's folder.")] = None,
    name: Annotated[str | None, typer.Option(help="Publish an LSL stream of this name.")] = None,
    speed: Speed = 1.0,
    wait: Wait = True,
    faults: Faults = None,
    config: ConfigFile = None,
    infants: Annotated[
        tuple[int, int] | None,
        typer.Option(min=1, max=1000, metavar="MILD MODERATE", help="A cohort's infants.", show_default="15 18"),
    ] = None,
) -> None:
    """Make a synthetic infant's EEG, as a file or an LSL stream."""
    from simulators.infant import SimulatedInfant
    from simulators.scenarios import scenario_named
    from streaming.source import MAXIMUM_DURATION_S

    if duration is not None and not 1 <= duration <= MAXIMUM_DURATION_S:
        raise InputError(f"--duration must be from 1 to {MAXIMUM_DURATION_S} seconds, not {duration:g}.")
    kind = scenario.lower()
    if infants and kind != "cohort":
        raise InputError("--infants is for the scenario cohort.")
    if kind in ("cohort", "responses"):
        if out is None or name is not None or faults or onset is not None:
            raise InputError(f"The scenario {kind} needs --out, and takes no --name, --fault or --onset.")
        if kind == "cohort":
            _write_cohort(out, infants, duration, seed)
        else:
            _write_responses(out, duration, seed)
        return
    chosen = scenario_named(scenario)
    if (out is None) == (name is None):
        raise InputError("Give either --out FILE.edf or --name STREAM.")
    if out and faults:
        raise InputError(
            "--fault is for streams. For a file with a faulty electrode, choose a scenario such as detached-lead."
        )
    duration = DEFAULT_FILE_S if out and duration is None else duration
    default_onset_s = (duration / 3 if duration else DEFAULT_STREAM_ONSET_S) if chosen.begins_later else 0
    infant = SimulatedInfant(chosen, seed, duration, default_onset_s if onset is None else onset)
    if out:
        _write(infant, out)
    elif name is not None:
        _Stream(name, speed, wait, faults or [], config).publish(infant, infant.description, duration)


def _write(infant: "SimulatedInfant", path: Path) -> None:
    from simulators.infant import edf_pieces

    with output_file(path) as file, progress_bar("Simulating", infant.duration_s) as advance:
        for piece in edf_pieces(infant, advance):
            file.write(piece)
    console.print(f"Wrote {path}")


def _write_cohort(folder: Path, sizes: tuple[int, int] | None, duration_s: float | None, seed: int) -> None:
    from simulators import cohort
    from simulators.infant import edf_pieces

    manifest = folder / "manifest.csv"
    if manifest.exists() and cohort.PLANTED_COLUMN.encode() not in manifest.read_bytes():
        raise InputError(f"{manifest} is not a simulated cohort's, and would be overwritten. Choose another folder.")
    members = cohort.members(sizes or cohort.SIZES, seed)
    with output_file(manifest) as manifest_file, progress_bar("Simulating", len(members)) as advance:
        for done, member in enumerate(members, start=1):
            with output_file(folder / member.file) as file:
                file.writelines(edf_pieces(member.infant(duration_s or cohort.DURATION_S)))
            advance(done)
        manifest_file.write(cohort.manifest(members).encode())
    console.print(f"Wrote {len(members)} recordings and {manifest}")


def _write_responses(path: Path, duration_s: float | None, seed: int) -> None:
    from simulators import responses

    with output_file(path) as file:
        file.writelines(responses.edf_pieces(round(duration_s or responses.DURATION_S), seed))
    console.print(f"Wrote {path}")


@dataclass(frozen=True)
class _Stream:
    name: str
    speed: float
    wait: bool
    faults: list[str]
    config: Path | None

    def publish(
        self,
        source: "Source",
        description: "Description",
        duration_s: float | None,
        has_markers: bool = False,
    ) -> None:
        from service.settings import load_settings
        from simulators.faults import StreamFaults
        from simulators.sender import Sender
        from streaming.lsl.library import load_lsl

        if not (0 < self.speed < math.inf):
            raise InputError(f"--speed must be above zero, not {self.speed:g}.")
        if not self.name.strip():
            raise InputError("--name must not be empty.")
        faults = StreamFaults.parse(self.faults)
        load_lsl(load_settings(self.config).scope)
        sender, stop = (
            Sender(self.name, description, has_markers=has_markers, faults=faults),
            threading.Event(),
        )
        console.print(f"Publishing {self.name!r}" + (", which starts when a receiver connects." if self.wait else "."))
        if self.wait:
            sender.wait_for_receiver(stop)
        with progress_bar("Sending", duration_s) as advance:
            sender.send(source, self.speed, stop, advance)


def streams(config: ConfigFile = None, channel_map: ChannelMap = None, unit: Unit = None) -> None:
    """List the LSL streams in reach, and how each would be read."""
    from service.settings import load_settings
    from streaming.lsl.discovery import Directory
    from streaming.lsl.survey import SEARCH_S, survey
    from streaming.options import ReadingOptions, parse_channel_map

    options = ReadingOptions(channel_map=parse_channel_map(channel_map or ()), unit=unit)
    settings = load_settings(config)
    in_reach = Directory(settings.scope).streams(SEARCH_S)
    if not in_reach:
        print(
            f"No LSL streams were found, with lsl_scope = {settings.lsl_scope!r}. "
            "To look further, set it to 'peers' or 'network'."
        )
    for found in (survey(stream, in_reach, options) for stream in in_reach):
        stream, description = found.stream, found.description
        simulated = ", simulated" if description and description.simulated else ""
        print(f"{stream.name!r} on {stream.host}: {stream.channel_count} channels at {stream.rate_hz:g} Hz{simulated}")
        if description is None:
            print(f"  Cannot be used as EEG: {found.problem}")
            continue
        for channel in description.channels:
            print(f"  {channel.label!r:24} {channel.name:12} {channel.kind:20} {channel.unit}")
        for warning in description.warnings:
            print(f"  Warning: {warning}")
