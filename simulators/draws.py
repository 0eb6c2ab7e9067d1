"""Random signals without state, and their envelopes. Any moment follows from the seed and a name alone."""

import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.signal
import scipy.special

from algorithms.arrays import Float64, Integers
from algorithms.timing import RATE_HZ

_SPLINE_SD = np.sqrt(151 / 315)  # of a cubic B-spline through knots of unit size
_FILTER_TAPS = 129


@dataclass(frozen=True)
class Draws:
    seed: int
    name: str

    def of(self, part: str | int) -> "Draws":
        """Independent of this, and of its other parts."""
        return Draws(self.seed, f"{self.name}/{part}")

    def generator(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 5, zlib.crc32(self.name.encode())])

    def normal(self, indices: Integers, rows: int = 1) -> Float64:
        """(rows, indices): the same standard normal number whenever an index is asked for. It is SplitMix64."""
        keys = self.generator().integers(2**64, size=(rows, 1), dtype=np.uint64)
        bits = keys + indices.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return np.asarray(scipy.special.ndtri(((bits >> np.uint64(32)) + 0.5) / 2**32))

    def wander(self, time_s: Float64, scale_s: float, rows: int = 1) -> Float64:
        """(rows, times): smooth swings of unit size, which forget themselves in about twice `scale_s`."""
        whole, share = np.divmod(time_s / scale_s, 1)
        first = int(whole.min())
        knots = self.normal(np.arange(first, int(whole.max()) + 4), rows)
        places, rest = whole.astype(np.int64) - first, 1 - share
        weights = (rest**3, 4 - 3 * share**2 * (1 + rest), 4 - 3 * rest**2 * (1 + share), share**3)
        return np.asarray(sum(knots[:, places + at] * weight for at, weight in enumerate(weights)) / (6 * _SPLINE_SD))

    def gain(self, time_s: Float64, scale_s: float, spread: float, rows: int = 1) -> Float64:
        """A factor that wanders around 1. `spread` is the standard deviation of its logarithm."""
        return np.exp(spread * self.wander(time_s, scale_s, rows))

    def noise(self, time_s: Float64, rows: int, band_hz: tuple[float, float] | None = None) -> Float64:
        """(rows, times) of unit size, at consecutive samples. It is white without a band."""
        first = round(time_s[0] * RATE_HZ)
        if band_hz is None:
            return self.normal(np.arange(first, first + time_s.size), rows)
        white = self.normal(np.arange(first, first + time_s.size + _FILTER_TAPS - 1), rows)
        return np.asarray(scipy.signal.fftconvolve(white, _band_pass(band_hz), "valid", axes=1))

    def beats(self, time_s: Float64, period_s: float, *, drift: float, jitter: float) -> tuple[Integers, Float64]:
        """The numbers and times of a train's events, from a few before `time_s` to a few after.

        The period varies by about `drift` of itself over some twenty events, and by `jitter` from one to the next.
        """
        margin = 4 + round(120 * drift)
        numbers = np.arange(int(time_s[0] // period_s) - margin, int(time_s[-1] // period_s) + margin + 1)
        slow = 17 * drift * self.of("drift").wander(numbers.astype(np.float64), 20)[0]
        quick = np.clip(jitter / np.sqrt(2) * self.of("jitter").normal(numbers)[0], -0.3, 0.3)
        beats_s = period_s * (numbers + slow + quick)
        before, after = np.searchsorted(beats_s, time_s[[0, -1]])
        near = slice(max(before - 3, 0), after + 3)
        return numbers[near], beats_s[near]

    def bouts(self, time_s: Float64, every_s: float, lasting_s: tuple[float, float], edge_s: float) -> Float64:
        """1 in a bout and 0 between. Each stretch of `every_s` holds one, and the first begins at once."""
        level = np.zeros_like(time_s)
        for number in range(int(time_s[0] // every_s), int(time_s[-1] // every_s) + 1):
            generator = self.of(number).generator()
            duration_s = generator.uniform(*lasting_s)
            start_s = number * every_s + (generator.uniform(0, every_s - duration_s) if number else 0)
            level += swell(time_s - start_s, duration_s, edge_s)
        return level


@cache
def _band_pass(band_hz: tuple[float, float]) -> Float64:
    """Its skirts are gentle, as those of the body's own noises are."""
    frequencies_hz = np.linspace(0, RATE_HZ / 2, _FILTER_TAPS)
    rising = (frequencies_hz / band_hz[0]) ** 2
    gains = rising / np.hypot(1, rising) / np.hypot(1, (frequencies_hz / band_hz[1]) ** 2)
    taps = scipy.signal.firwin2(_FILTER_TAPS, frequencies_hz, gains, fs=RATE_HZ)
    return np.asarray(taps / np.linalg.norm(taps))[np.newaxis]


def log_uniform(generator: np.random.Generator, lowest: float, highest: float) -> float:
    return float(np.exp(generator.uniform(np.log(lowest), np.log(highest))))


def swell(time_s: Float64, duration_s: float, edge_s: float) -> Float64:
    """From 0 up to 1 and back within the duration."""
    return np.asarray(np.clip(np.minimum(time_s, duration_s - time_s) / edge_s, 0, 1))


def bump(time_s: Float64, width_s: float | Float64) -> Float64:
    return np.exp(-0.5 * (time_s / width_s) ** 2)
