"""From the light channels that a source declares to the source-detector pairs that can be converted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Float64, Integers
from algorithms.nirs.extinction import CHROMOPHORES, PRAHL, Chromophore, Extinction
from algorithms.settings import MethodSettings
from streaming.errors import InputError

# Beyond these, a declared distance is in the wrong unit.
PLAUSIBLE_DISTANCE_CM = (0.2, 15.0)


@dataclass(frozen=True)
class LightChannel:
    position: int  # among the source's channels
    pair: str
    wavelength_nm: float
    distance_cm: float | None


@dataclass(frozen=True, kw_only=True)
class Optics:
    """How light is turned into concentrations."""

    extinction: Extinction = PRAHL
    pathlength_factor: float = MethodSettings.pathlength_factor
    lowest_snr: float = MethodSettings.lowest_light_snr
    distance_cm: float | None = None  # in place of what the source declares
    pairs: Sequence[str] = ()  # none means all


@dataclass(frozen=True)
class Pair:
    name: str
    positions: Integers
    wavelengths_nm: Float64
    distance_cm: float
    absorbance: Float64  # (wavelengths, chromophores), per µM

    @property
    def chromophores(self) -> list[Chromophore]:
        return list(CHROMOPHORES)[: self.absorbance.shape[1]]


def find_pairs(channels: Sequence[LightChannel], optics: Optics) -> tuple[list[Pair], list[str]]:
    """The pairs, and warnings about what is left out."""
    by_name: dict[str, list[LightChannel]] = {}
    for channel in channels:
        by_name.setdefault(channel.pair, []).append(channel)
    if unknown := [name for name in optics.pairs if name not in by_name]:
        raise InputError(f"There is no pair {unknown[0]!r}. There are: {listed(by_name)}.")
    pairs, warnings = list[Pair](), list[str]()
    left_out: dict[str, list[str]] = {}
    for name in dict.fromkeys(optics.pairs or by_name):
        try:
            pairs.append(_pair(name, by_name[name], optics, warnings))
        except InputError as error:
            left_out.setdefault(str(error), []).append(name)
    problems = [f"{listed(names)}: {problem}" for problem, names in left_out.items()]
    if not pairs:
        raise InputError(f"No NIRS pair can be used. {' '.join(problems)}")
    return pairs, [*dict.fromkeys(warnings), *(f"Not converted: {problem}" for problem in problems)]


def _pair(name: str, channels: list[LightChannel], optics: Optics, warnings: list[str]) -> Pair:
    distance_cm, (shortest_cm, longest_cm) = optics.distance_cm or channels[0].distance_cm, PLAUSIBLE_DISTANCE_CM
    if distance_cm is None or not shortest_cm <= distance_cm <= longest_cm:
        problem = "is not given" if distance_cm is None else f"is not within {shortest_cm:g} to {longest_cm:g} cm"
        raise InputError(f"the distance from source to detector {problem}. Set distance_cm (--distance-cm).")
    wavelengths_nm = np.array([channel.wavelength_nm for channel in channels])
    absorbance = optics.extinction.absorbance(wavelengths_nm, optics.pathlength_factor) * distance_cm
    known = np.isfinite(absorbance).all(axis=1)
    if not _separates(absorbance[known]):
        absorbance, known = absorbance[:, :2], optics.extinction.covers(wavelengths_nm)
        if not _separates(absorbance[known]):
            raise InputError(
                f"it needs two wavelengths that the extinction table covers, and has {_spoken(wavelengths_nm)}."
            )
        if "oxcco" in optics.extinction.spectra:
            warnings.append("ΔoxCCO needs three or more wavelengths that its table covers.")
    elif absorbance.shape[1] < len(CHROMOPHORES) <= np.unique(wavelengths_nm[known]).size:
        warnings.append("These wavelengths could give ΔoxCCO too. Give a table of its extinction (--extinction).")
    if not known.all():
        warnings.append(f"The extinction table does not cover {_spoken(wavelengths_nm[~known])}, which is not used.")
    positions = np.array([channel.position for channel in channels])
    return Pair(name, positions[known], wavelengths_nm[known], distance_cm, absorbance[known])


def _separates(absorbance: Float64) -> bool:
    return len(absorbance) > 0 and np.linalg.matrix_rank(absorbance) == absorbance.shape[1]


def _spoken(wavelengths_nm: Float64) -> str:
    return f"{listed(f'{wavelength_nm:g}' for wavelength_nm in wavelengths_nm)} nm"


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
