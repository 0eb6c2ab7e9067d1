"""Seizures that are irregular, evolve and spread, and the truth about each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from algorithms.arrays import Float32, Float64
from algorithms.timing import RATE_HZ
from simulators.draws import Draws, bump, log_uniform, swell
from simulators.head import DISTANCES, ELECTRODES, field_around

Shape = Literal["spikes", "sharp-and-slow", "delta"]

_RATES_HZ: dict[Shape, tuple[float, float]] = {"spikes": (1.2, 4), "sharp-and-slow": (0.8, 2.5), "delta": (0.8, 3)}
_FOCUS_RADIUS = 0.3
_LONGEST_LAG_S = 0.25


@dataclass(frozen=True, kw_only=True)
class Seizure:
    onset_s: float
    duration_s: float
    focus: str
    shape: Shape
    size_uv: float  # of a typical wave at the focus, peak to peak, once it has built up
    first_rate_hz: float
    last_rate_hz: float
    jitter: float  # the standard deviation of the logarithm of the period, from wave to wave
    reach: float  # how far it spreads, in head radii

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Seizures:
    """A disturbance with one seizure in each stretch of `every_s`."""

    every_s: float
    draw: Callable[[np.random.Generator], Seizure]  # its onset counts from the start of the stretch

    def spans(self, seed: int, duration_s: float) -> list[Seizure]:
        """Those that begin within this time of the disturbance's onset, from which their own count."""
        drawn = (self._numbered(seed, number) for number in range(int(duration_s // self.every_s) + 1))
        return [seizure for seizure in drawn if seizure.onset_s < duration_s]

    def _numbered(self, seed: int, number: int) -> Seizure:
        seizure = self.draw(Draws(seed, "seizure").of(number).generator())
        return replace(seizure, onset_s=number * self.every_s + seizure.onset_s)

    def __call__(self, eeg_uv: Float32, time_s: Float64, seed: int) -> None:
        for number in range(int(time_s[0] // self.every_s), int(time_s[-1] // self.every_s) + 1):
            seizure = self._numbered(seed, number)
            if seizure.onset_s <= time_s[-1] and time_s[0] < seizure.end_s:
                eeg_uv += _scalp_uv(seizure, Draws(seed, "discharge").of(number), time_s - seizure.onset_s)


@lru_cache(maxsize=64)
def _wave_times_s(seizure: Seizure, draws: Draws) -> Float64:
    """The rate glides from first to last, wanders around that course, and jitters from wave to wave."""
    grid_s = np.arange(-5, seizure.duration_s + 5, 0.25)
    progress = np.clip(grid_s / seizure.duration_s, 0, 1)
    rates_hz = seizure.first_rate_hz * (seizure.last_rate_hz / seizure.first_rate_hz) ** progress
    rates_hz *= draws.of("rate").gain(grid_s, 6, 0.06)[0]
    generator, times_s = draws.of("periods").generator(), [grid_s[0]]
    while times_s[-1] < grid_s[-1]:
        times_s.append(times_s[-1] + generator.lognormal(0, seizure.jitter) / np.interp(times_s[-1], grid_s, rates_hz))
    return np.array(times_s)


def _source(seizure: Seizure, draws: Draws, elapsed_s: Float64) -> Float64:
    """Waves of about unit size, peak to peak, no two of which are quite alike."""
    times_s = _wave_times_s(seizure, draws)
    before, after = np.searchsorted(times_s, elapsed_s[[0, -1]])
    numbers = np.arange(max(before - 4, 0), min(after + 4, times_s.size - 1))
    since_s, periods_s = elapsed_s - times_s[numbers, np.newaxis], np.diff(times_s)[numbers, np.newaxis]
    heights, widths, slow_heights = np.exp(0.17 * draws.of("waves").normal(numbers, 3))[..., np.newaxis]
    sharpness, slow_share, polarity = draws.of("shape").generator().uniform(size=3)
    # Discharges broaden as a seizure wears on.
    widths = widths * (0.85 + 0.4 * times_s[numbers, np.newaxis] / seizure.duration_s)
    match seizure.shape:
        case "spikes":
            width_s = widths * (0.012 + 0.014 * sharpness)
            waves = 0.3 * slow_heights * bump(since_s - 3 * width_s, 2 * width_s) - 0.8 * bump(since_s, width_s)
        case "sharp-and-slow":
            slow = (0.3 + 0.2 * slow_share) * slow_heights * bump(since_s - 0.33 * periods_s, 0.16 * periods_s)
            waves = slow - 0.66 * bump(since_s, widths * (0.025 + 0.025 * sharpness))
        case "delta":
            rebound = bump(since_s - (0.33 + 0.17 * slow_share) * periods_s, 0.2 * periods_s)
            waves = 0.47 * slow_heights * rebound - 0.55 * bump(since_s, widths * (0.13 + 0.07 * sharpness) * periods_s)
    # Most discharges are negative at the scalp.
    return np.asarray((heights * waves).sum(axis=0) * (1 if polarity < 0.8 else -1))


def _scalp_uv(seizure: Seizure, draws: Draws, elapsed_s: Float64) -> Float64:
    """The focus shows at once. Cortex around it joins in over seconds, and follows each wave a little late."""
    generator = draws.of("spread").generator()
    distances = DISTANCES[ELECTRODES.index(seizure.focus), :, np.newaxis]
    lags_s = np.minimum(distances * generator.uniform(0.04, 0.12), _LONGEST_LAG_S)
    joins_s = distances * generator.uniform(0.15, 0.5) * min(seizure.duration_s, 120)
    recruited = np.clip((elapsed_s - joins_s) / 8, 0, 1) * (distances > 0) * generator.uniform(0.4, 0.7, lags_s.shape)

    padded_s = elapsed_s[0] + np.arange(-round(_LONGEST_LAG_S * RATE_HZ), elapsed_s.size) / RATE_HZ
    source = _source(seizure, draws, padded_s)
    late = np.array([np.interp(row_s, padded_s, source) for row_s in elapsed_s - lags_s])
    scalp = field_around(seizure.focus, _FOCUS_RADIUS) * source[-elapsed_s.size :]
    scalp += recruited * field_around(seizure.focus, seizure.reach) * late

    built_up = 0.4 + 0.6 * swell(elapsed_s, seizure.duration_s, min(seizure.duration_s / 4, 15))
    envelope = swell(elapsed_s, seizure.duration_s, 1) * built_up * draws.of("size").gain(elapsed_s, 5, 0.15)
    return np.asarray(seizure.size_uv * envelope * scalp)


def _left_central(generator: np.random.Generator) -> Seizure:
    return Seizure(
        onset_s=0,
        duration_s=120,
        focus="C3",
        shape="sharp-and-slow",
        size_uv=generator.uniform(230, 280),
        first_rate_hz=generator.uniform(2, 2.4),
        last_rate_hz=generator.uniform(1, 1.2),
        jitter=0.07,
        reach=0.35,
    )


def _any_kind(generator: np.random.Generator, onset_s: float, duration_s: float) -> Seizure:
    shape = list(_RATES_HZ)[generator.integers(len(_RATES_HZ))]
    fastest_hz = log_uniform(generator, *_RATES_HZ[shape])
    slowest_hz = max(0.5, fastest_hz * generator.uniform(0.45, 0.75))
    slows = generator.random() < 0.75
    return Seizure(
        onset_s=onset_s,
        duration_s=duration_s,
        focus=ELECTRODES[generator.integers(len(ELECTRODES))],
        shape=shape,
        size_uv=log_uniform(generator, 50, 350),
        first_rate_hz=fastest_hz if slows else slowest_hz,
        last_rate_hz=slowest_hz if slows else fastest_hz,
        jitter=generator.uniform(0.05, 0.18),
        reach=generator.uniform(0.35, 1),
    )


LEFT_CENTRAL = Seizures(900, _left_central)
VARIED = Seizures(600, lambda chance: _any_kind(chance, chance.uniform(0, 240), log_uniform(chance, 30, 240)))
STATUS = Seizures(600, lambda chance: _any_kind(chance, chance.uniform(0, 20), chance.uniform(400, 560)))
