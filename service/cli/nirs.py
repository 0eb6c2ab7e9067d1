"""`nirs`."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from service.cli.options import ConfigFile, TimeZone, console, output_file, refuse_overwriting
from streaming.errors import InputError

if TYPE_CHECKING:
    from algorithms.arrays import Float64
    from algorithms.settings import MethodSettings
    from streaming.nirs.pairs import Optics

nirs = typer.Typer(help="Near-infrared spectroscopy, from raw light intensities.", no_args_is_help=True)

LIGHT = "Raw light"
DistanceCm = Annotated[
    float | None, typer.Option(help="From source to detector, in place of the file's.", rich_help_panel=LIGHT)
]
PathlengthFactor = Annotated[
    float | None, typer.Option(help="The DPF.", show_default="the setting, 6", rich_help_panel=LIGHT)
]
Pairs = Annotated[str | None, typer.Option(help="Only these, such as 'S1-D1, S2-D1'.", rich_help_panel=LIGHT)]
ExtinctionFile = Annotated[
    Path | None,
    typer.Option(
        help="A CSV table: wavelength, and any of HbO, HHb, oxCCO in cm⁻¹/mM, and DPF. oxCCO needs one.",
        show_default="Prahl's haemoglobin",
        rich_help_panel=LIGHT,
    ),
]
Seconds = Annotated[float | None, typer.Option(help="In seconds from the file's start.")]

MOST_CANDIDATES = 500
TYPICAL_DISTANCE_CM = 3.0
TYPICAL_SNR = 1e6


def optics_of(settings: "MethodSettings", extinction: Path | None, **options: object) -> "Optics":
    from pydantic import ValidationError

    from service.nirs.options import LightOptions

    try:
        given = LightOptions.model_validate(options)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"--{str(problem['loc'][0]).replace('_', '-')}: {problem['msg']}.") from None
    return given.optics(settings, extinction.read_bytes() if extinction else None)


@nirs.command()
def analyze(
    file: Annotated[Path, typer.Argument(help="A SNIRF file of continuous-wave intensities.")],
    out: Annotated[Path, typer.Option(help="Where to write the result, as JSON.")],
    csv: Annotated[Path | None, typer.Option(help="Also write the concentrations, before any clean-up.")] = None,
    start: Seconds = None,
    end: Seconds = None,
    baseline_start: Seconds = None,
    baseline_end: Seconds = None,
    remove_components: Annotated[int, typer.Option(min=0, help="Leading principal components, for movement.")] = 0,
    config: ConfigFile = None,
    time_zone: TimeZone = None,
    distance_cm: DistanceCm = None,
    pathlength_factor: PathlengthFactor = None,
    pairs: Pairs = None,
    extinction: ExtinctionFile = None,
) -> None:
    """Work out ΔHbO, ΔHHb and ΔoxCCO with their uncertainty, infra-slow power and connectivity."""
    from pydantic_core import to_json

    from service.networks.analysis import Period
    from service.nirs.analysis import SnirfAnalysis
    from service.settings import load_settings
    from streaming.nirs.snirf import open_snirf

    def period(start_s: float | None, end_s: float | None) -> Period:
        return Period(-math.inf if start_s is None else start_s, math.inf if end_s is None else end_s)

    refuse_overwriting(file, out, csv, extinction)
    settings = load_settings(config, time_zone=time_zone)
    optics = optics_of(
        settings.method, extinction, distance_cm=distance_cm, pathlength_factor=pathlength_factor, pairs=pairs
    )
    baseline = None if baseline_start is None and baseline_end is None else period(baseline_start, baseline_end)
    # Unless told otherwise, the period is what follows the baseline.
    studied = period(baseline_end if start is None and end is None else start, end)
    with open_snirf(file, settings.zone) as snirf, output_file(out) as result_file:
        analysis = SnirfAnalysis(snirf, optics, studied, baseline)
        result = analysis.result(remove_components)
        result_file.write(to_json(result))
        if csv:
            with output_file(csv) as table_file:
                table_file.writelines(text.encode() for text in analysis.csv())
    for warning in result["warnings"]:
        console.print(f"Warning: {warning}")
    console.print(f"Wrote {out}" + (f" and {csv}" if csv else ""))


@nirs.command()
def wavelengths(
    candidates: Annotated[
        str | None,
        typer.Option(help="In nm: '690, 760, 850', or '650-950/10' in steps of 10.", show_default="650-950/10"),
    ] = None,
    count: Annotated[
        int | None, typer.Option(min=2, max=32, help="In a set.", show_default="one for each chromophore")
    ] = None,
    snr: Annotated[
        float | None, typer.Option(help="Mean² / variance of the light, at every wavelength.", show_default="1e6")
    ] = None,
    snirf: Annotated[
        Path | None, typer.Option(help="Take the candidates and their SNR from this file's first pair, or --pairs.")
    ] = None,
    best_for: Annotated[
        Literal["hbo", "hhb", "oxcco"] | None, typer.Option(show_default="the sum of all their variances")
    ] = None,
    top: Annotated[int, typer.Option(min=1, help="How many sets to print.")] = 10,
    config: ConfigFile = None,
    distance_cm: DistanceCm = None,
    pathlength_factor: PathlengthFactor = None,
    pairs: Pairs = None,
    extinction: ExtinctionFile = None,
) -> None:
    """Rank sets of wavelengths by the uncertainty that they leave. Prints CSV, the best first."""
    import numpy as np

    from algorithms.nirs.concentrations import density_variance
    from algorithms.nirs.wavelengths import rank
    from service.nirs.analysis import measured_snr, read_light
    from service.settings import load_settings
    from streaming.nirs.pairs import LightChannel, find_pairs
    from streaming.nirs.snirf import open_snirf

    method = load_settings(config).method
    optics = optics_of(method, extinction, distance_cm=distance_cm, pathlength_factor=pathlength_factor, pairs=pairs)
    if snirf and (candidates or snr is not None):
        raise InputError("--snirf gives the candidates and their SNR, so leave --candidates and --snr out.")
    if snirf:
        with open_snirf(snirf) as opened:
            (pair, *_), warnings = find_pairs(opened.channels, optics)
            snrs = measured_snr(opened.times_s, read_light(opened, pair.positions))
    else:
        listed_nm = _candidates_nm(candidates or "650-950/10").tolist()
        channels = [LightChannel(place, "the set", nm, TYPICAL_DISTANCE_CM) for place, nm in enumerate(listed_nm)]
        (pair,), warnings = find_pairs(channels, optics)
        snrs = np.full(pair.positions.size, TYPICAL_SNR if snr is None else snr)
    if not (np.isfinite(snrs) & (snrs > 0)).all():
        dark = f"A wavelength of {pair.name} has no light to measure. Choose another with --pairs."
        raise InputError(dark if snirf else "--snr must be a number above zero.")
    names, count = pair.chromophores, count or len(pair.chromophores)
    if best_for and best_for not in names:
        raise InputError("Ranking for oxCCO needs three candidates, and a table of its extinction (--extinction).")
    if not len(names) <= count <= snrs.size:
        raise InputError(f"--count must be from {len(names)}, the chromophores, to {snrs.size}, the candidates.")

    ranking = rank(pair.absorbance, density_variance(snrs, snrs), count, names.index(best_for) if best_for else None)
    print(",".join(["wavelengths_nm", *(f"{name}_sd_um" for name in names)]))
    for places, sds_um in zip(ranking.sets[:top], ranking.uncertainty_um, strict=False):
        print(" ".join(f"{nm:g}" for nm in pair.wavelengths_nm[places]), *(f"{sd:.4g}" for sd in sds_um), sep=",")
    for warning in warnings:
        console.print(f"Warning: {warning}")
    search = "Every set was tried" if ranking.exhaustive else "There were too many sets to try all"
    console.print(f"{search}, at {pair.distance_cm:.3g} cm. Extinction: {optics.extinction.credit}.")


def _candidates_nm(text: str) -> "Float64":
    import numpy as np

    found: set[float] = set()
    for part in text.replace(",", " ").split():
        number = r"(\d{1,4}(?:\.\d{1,2})?)"
        match = re.fullmatch(rf"{number}(?:-{number}/{number})?", part)
        if not match or not (step := float(match[3] or 1)):
            raise InputError(f"--candidates {part!r} is not understood. Write '690, 760, 850' or '650-950/10'.")
        found.update(np.arange(float(match[1]), float(match[2] or match[1]) + step / 1000, step).round(2).tolist())
    if not 2 <= len(found) <= MOST_CANDIDATES:
        raise InputError(f"There must be 2 to {MOST_CANDIDATES} candidates, not {len(found)}.")
    return np.array(sorted(found))
