"""Everything about one SNIRF file: concentrations, their uncertainty, infra-slow power and connectivity."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.arrays import Array, Bools, Float64, plain, ratio
from algorithms.networks.coherence import FEWEST_NODES
from algorithms.nirs import concentrations, infraslow
from algorithms.nirs.extinction import CHROMOPHORES, Chromophore
from algorithms.settings import METHOD_VERSION
from service.networks.analysis import Period
from streaming.errors import InputError
from streaming.nirs.pairs import Optics, Pair, find_pairs, listed
from streaming.nirs.readings import FEWEST_SAMPLES, lit
from streaming.nirs.snirf import Snirf
from streaming.vitals import Intervals

MOST_VALUES = 200_000_000
FEWEST_LIT_SHARE = 0.9
# A shorter loss of samples than this, or than a few sample periods, is bridged.
GAP_S = 2.0
SHORTEST_PERIOD_S = 10


def read_light(snirf: Snirf, positions: Array) -> Float64:
    """(samples, channels)."""
    if snirf.times_s.size * positions.size > MOST_VALUES:
        raise InputError(f"That is over {MOST_VALUES:,} values. Choose fewer pairs (--pairs), or export it in parts.")
    return np.concatenate([lit(intensity[:, positions]) for _, intensity in snirf.pieces()])


def measured_snr(times_s: Float64, intensity: Float64) -> Float64:
    """The variance is pooled within ten-second intervals, so that slow changes in the tissue do not count as noise."""
    intervals, squares, freedom = Intervals(), np.zeros(intensity.shape[1]), np.zeros(intensity.shape[1])
    for interval in (*intervals.add(times_s, intensity), *intervals.finish()):
        weight = (interval.count - 1) * (interval.count >= FEWEST_SAMPLES)
        squares += np.nan_to_num(weight * interval.variance / np.square(interval.mean))
        freedom += weight
    return np.where(freedom > 0, ratio(freedom, np.maximum(squares, freedom / concentrations.HIGHEST_SNR)), np.nan)


@dataclass(frozen=True)
class _Converted:
    pair: Pair
    snr: Float64
    changes_um: Float64  # (chromophores, samples), NaN where there is no light
    uncertainty_um: Float64


class SnirfAnalysis:
    """Without a baseline, changes count from the mean of the whole file."""

    def __init__(self, snirf: Snirf, optics: Optics, period: Period, baseline: Period | None = None) -> None:
        self._started_at, self._optics, self._times_s = snirf.started_at, optics, snirf.times_s
        self._periods = {"period": period} | ({"baseline": baseline} if baseline else {})
        self._reference = baseline or Period(-np.inf, np.inf)
        for name, span in self._periods.items():
            _refuse_short(name, self._times_s[_within(self._times_s, span)])
        pairs, warnings = find_pairs(snirf.channels, optics)
        self.warnings = [*snirf.warnings, *warnings]
        self._converted = self._convert(pairs, read_light(snirf, np.concatenate([pair.positions for pair in pairs])))

    def _convert(self, pairs: Sequence[Pair], light: Float64) -> list[_Converted]:
        in_reference = _within(self._times_s, self._reference)
        converted, dropped = [], dict[str, list[str]]()
        edges = np.cumsum([pair.positions.size for pair in pairs])[:-1]
        snrs = np.split(measured_snr(self._times_s[in_reference], light[in_reference]), edges)
        for pair, intensity, snr in zip(pairs, np.split(light, edges, axis=1), snrs, strict=True):
            if problem := self._problem(intensity, snr):
                dropped.setdefault(problem, []).append(pair.name)
                continue
            variance = concentrations.density_variance(snr, snr)
            unmixing = concentrations.unmixing(pair.absorbance, variance)
            density = concentrations.optical_density(intensity, np.nanmean(intensity[in_reference], axis=0))
            converted.append(
                _Converted(pair, snr, unmixing @ density.T, concentrations.uncertainty_um(unmixing, variance))
            )
        problems = [f"{listed(names)}: {problem}." for problem, names in dropped.items()]
        if not converted:
            raise InputError(f"No NIRS pair has usable light. {' '.join(problems)}")
        self.warnings += [f"Dropped: {problem}" for problem in problems]
        return converted

    def _problem(self, intensity: Float64, snr: Float64) -> str | None:
        if np.isfinite(intensity).all(axis=1).mean() < FEWEST_LIT_SHARE:
            return f"over {1 - FEWEST_LIT_SHARE:.0%} of the samples have no light"
        if (np.nanmin(intensity, axis=0) == np.nanmax(intensity, axis=0)).any():
            return "the light is stuck"
        if np.isnan(snr).any():
            return f"measuring the SNR needs {FEWEST_SAMPLES} samples in ten seconds of the baseline"
        if snr.min() < self._optics.lowest_snr:
            return f"the SNR is below {self._optics.lowest_snr:g}"
        return None

    def result(self, components: int = 0) -> dict[str, Any]:
        """`components` is how many leading principal components to take away."""
        chromophores = {
            name: self._chromophore(name, members, components)
            for name in CHROMOPHORES
            if (members := [each for each in self._converted if name in each.pair.chromophores])
        }
        if len(self._converted) < FEWEST_NODES:
            self.warnings.append(f"Connectivity needs two pairs, and graph metrics need {FEWEST_NODES}.")
        table = self._optics.extinction
        document: dict[str, Any] = plain(
            {
                "method_version": METHOD_VERSION,
                "started_at": self._started_at,
                "extinction": table.credit,
                "pathlength_factor": None if table.pathlength_factors else self._optics.pathlength_factor,
                "components_removed": components,
                **{name: self._bounds(self._periods.get(name)) for name in ("period", "baseline")},
                "warnings": list(dict.fromkeys(self.warnings)),
                "pairs": {each.pair.name: _facts(each) for each in self._converted},
                **{str(name): chromophores.get(name) for name in CHROMOPHORES},
            }
        )
        return document

    def _bounds(self, period: Period | None) -> dict[str, float] | None:
        if period is None:
            return None
        times_s = self._times_s[_within(self._times_s, period)]
        return {"start_s": times_s[0], "end_s": times_s[-1]}

    def _chromophore(self, name: Chromophore, members: list[_Converted], components: int) -> dict[str, Any]:
        names = [each.pair.name for each in members]
        if components >= len(names):
            raise InputError(f"Removing {components} components would leave nothing of {len(names)} pairs.")
        changes_um = np.array([each.changes_um[each.pair.chromophores.index(name)] for each in members])
        times_s, cleaned_um = self._slowed(changes_um)
        masks = {key: _within(times_s, period) for key, period in self._periods.items()}
        for key, mask in masks.items():
            _refuse_short(key, times_s[mask])
        cleaned_um = infraslow.without_trend(cleaned_um, times_s, _within(times_s, self._reference))
        cleaned_um = infraslow.without_components(cleaned_um, components)

        stretches = {
            key: np.split(cleaned_um[:, mask], _breaks(times_s[mask], 1.5 / infraslow.RATE_HZ), axis=1)
            for key, mask in masks.items()
        }
        # Both periods get the same segments, or their power would not be comparable.
        longest_s = min(max(part.shape[1] for part in parts) for parts in stretches.values()) // infraslow.RATE_HZ
        segment_s = min(infraslow.LONGEST_SEGMENT_S, longest_s)
        power = {key: infraslow.band_power(parts, segment_s) for key, parts in stretches.items()}
        bands = {}
        for band, (low_hz, _) in infraslow.BANDS_HZ.items():
            own, before = power["period"][band], power["baseline"][band] if "baseline" in power else None
            if np.isnan(own).all():
                self.warnings.append(f"The {band} band's power needs {1 / low_hz:.0f} unbroken seconds in each period.")
            bands[band] = {
                "power_um2": own,
                "baseline_power_um2": before,
                "power_change_percent": None if before is None else infraslow.percent_change(own, before),
                "connectivity": infraslow.connectivity(stretches["period"], band, names),
                "baseline_connectivity": infraslow.connectivity(stretches.get("baseline", ()), band, names),
            }
        return {"pairs": names, "bands": bands, "time_s": times_s, "change_um": cleaned_um.round(6)}

    def _slowed(self, changes_um: Float64) -> tuple[Float64, Float64]:
        """Low-passed, and taken once a second, wherever every pair has light."""
        period_s, kept = float(np.median(np.diff(self._times_s))), np.isfinite(changes_um).all(axis=0)
        breaks = _breaks(self._times_s[kept], max(GAP_S, 2.5 * period_s))
        all_times_s, parts = [np.empty(0)], [np.empty((len(changes_um), 0))]
        for times_s, stretch in zip(
            np.split(self._times_s[kept], breaks), np.split(changes_um[:, kept], breaks, axis=1), strict=True
        ):
            if times_s.size < 2 or times_s[-1] - times_s[0] < SHORTEST_PERIOD_S:
                continue
            even_s, step_s = np.linspace(times_s[0], times_s[-1], times_s.size, retstep=True)
            smooth = infraslow.low_passed(_at(even_s, times_s, stretch), 1 / float(step_s))
            all_times_s.append(np.arange(np.ceil(times_s[0]), times_s[-1] + 1e-9, 1 / infraslow.RATE_HZ))
            parts.append(_at(all_times_s[-1], even_s, smooth))
        return np.concatenate(all_times_s), np.hstack(parts)

    def csv(self) -> Iterator[str]:
        """The concentrations as they were converted, before any clean-up, at the file's own times."""
        header = [f"{each.pair.name} {name} (uM)" for each in self._converted for name in each.pair.chromophores]
        yield ",".join(["time (s)", *header]) + "\r\n"
        for first in range(0, self._times_s.size, 2000):
            rows = slice(first, first + 2000)
            table = np.vstack([self._times_s[rows], *(each.changes_um[:, rows] for each in self._converted)]).T
            text = io.StringIO()
            csv.writer(text).writerows(plain(table.round(6)))
            yield text.getvalue()


def _facts(converted: _Converted) -> dict[str, Any]:
    pair = converted.pair
    return {
        "distance_cm": pair.distance_cm,
        "wavelengths_nm": pair.wavelengths_nm,
        "snr": converted.snr,
        "uncertainty_um": dict(zip(pair.chromophores, converted.uncertainty_um, strict=True)),
    }


def _within(times_s: Float64, period: Period) -> Bools:
    return (times_s >= period.start_s) & (times_s < period.end_s)


def _breaks(times_s: Float64, longest_step_s: float) -> Array:
    return np.flatnonzero(np.diff(times_s) > longest_step_s) + 1


def _at(wanted_s: Float64, times_s: Float64, signals: Float64) -> Float64:
    return np.array([np.interp(wanted_s, times_s, signal) for signal in signals])


def _refuse_short(name: str, times_s: Float64) -> None:
    if not times_s.size or times_s[-1] - times_s[0] < SHORTEST_PERIOD_S - 1:
        raise InputError(f"The {name} has under {SHORTEST_PERIOD_S} s of light. Check its start and end.")
