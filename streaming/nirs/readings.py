"""Turns raw light into ten-second readings of concentration change, each with its uncertainty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Array, Float64, ratio
from algorithms.nirs import concentrations
from algorithms.nirs.extinction import CHROMOPHORES
from streaming.nirs.pairs import LightChannel, Optics, Pair, find_pairs, listed
from streaming.source import Annotation, Caution, Reading
from streaming.vitals import INTERVAL_S, Interval, Intervals

# Each pair adds four or six readings every ten seconds to a patient's history.
MOST_PAIRS = 16
FEWEST_SAMPLES = 3

CHANGE_METRICS = {name: f"{name}_change" for name in CHROMOPHORES}
UNCERTAINTY_METRICS = {name: f"{name}_change_sd" for name in CHROMOPHORES}

LightItem = Reading | Annotation | Caution


def lit(intensity: Array) -> Float64:
    """NaN in place of what cannot be an intensity."""
    intensity = np.asarray(intensity, dtype=np.float64)
    return np.where((intensity > 0) & (intensity < 1e100), intensity, np.nan)


def snr_of(interval: Interval) -> Float64:
    """NaN where there are too few samples to measure it, and where the light is stuck."""
    return ratio(np.square(interval.mean), interval.variance * (interval.count >= FEWEST_SAMPLES))


@dataclass(frozen=True)
class _Reference:
    """The light that a pair's changes count from. It also fixes the weights, so that readings stay comparable."""

    intensity: Float64
    snr: Float64
    unmixing: Float64


class LightReadings:
    """Each pair's zero is its first ten seconds of usable light."""

    def __init__(self, channels: Sequence[LightChannel], optics: Optics) -> None:
        pairs, self.warnings = find_pairs(channels, optics)
        self.pairs = pairs[:MOST_PAIRS]
        if rest := pairs[MOST_PAIRS:]:
            names = listed(pair.name for pair in rest)
            self.warnings.append(f"Only {MOST_PAIRS} NIRS pairs are kept, not {names}. Choose with pairs (--pairs).")
        self._lowest_snr = optics.lowest_snr
        self._intervals = Intervals()
        self._references: dict[str, _Reference] = {}
        self._cautioned: set[str] = set()

    def add(self, times_s: Float64, intensity: Array) -> Iterator[LightItem]:
        """`intensity` is (samples, all of the source's channels)."""
        for interval in self._intervals.add(times_s, lit(intensity)):
            yield from self._convert(interval)

    def finish(self) -> Iterator[LightItem]:
        for interval in self._intervals.finish():
            yield from self._convert(interval)

    def _convert(self, interval: Interval) -> Iterator[LightItem]:
        snr = snr_of(interval)
        usable = [pair for pair in self.pairs if (snr[pair.positions] >= self._lowest_snr).all()]
        if new := [pair.name for pair in usable if pair.name not in self._references]:
            yield Annotation(interval.end_s - INTERVAL_S, None, f"NIRS zero set: {listed(new)}")
        for pair in usable:
            # The mean of n samples has n times the SNR of one.
            yield from self._readings(pair, interval, (snr * interval.count)[pair.positions])
        poor = {pair.name for pair in self.pairs} - {pair.name for pair in usable} - self._cautioned
        # The first and last intervals may hold only a sample or two, through no fault of the sensor.
        if poor and interval.is_whole:
            self._cautioned |= poor
            yield Caution(f"The light of {listed(sorted(poor))} has been too noisy, sparse or stuck to use at times.")

    def _readings(self, pair: Pair, interval: Interval, snr: Float64) -> Iterator[Reading]:
        intensity = interval.mean[pair.positions]
        if pair.name not in self._references:
            unmixing = concentrations.unmixing(pair.absorbance, concentrations.density_variance(snr, snr))
            self._references[pair.name] = _Reference(intensity, snr, unmixing)
        reference = self._references[pair.name]
        changes_um = reference.unmixing @ concentrations.optical_density(intensity, reference.intensity)
        sds_um = concentrations.uncertainty_um(reference.unmixing, concentrations.density_variance(snr, reference.snr))
        for name, change_um, sd_um in zip(pair.chromophores, changes_um.tolist(), sds_um.tolist(), strict=True):
            yield Reading(f"{CHANGE_METRICS[name]}:{pair.name}", interval.end_s, change_um)
            yield Reading(f"{UNCERTAINTY_METRICS[name]}:{pair.name}", interval.end_s, sd_um)
