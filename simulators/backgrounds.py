"""How the size of the simulated EEG changes over time: bursts, intervals and sleep cycles."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from algorithms.arrays import Float64

_SCHEDULE_S = 600
_BURST_EDGE_S = 0.6
_DEVIATIONS_TO_99TH_CENTILE = 2.326


@dataclass(frozen=True, kw_only=True)
class Background:
    """Gains are relative to ordinary continuous EEG. Coupling depths are chosen, not measured in infants."""

    coupling_depth: float
    continuous_gain: float = 1.0
    burst_gain: float = 1.0
    interval_gain: float = 1.0
    burst_s: tuple[float, float] = (3, 8)
    interval_s: tuple[float, float] = (3, 5)
    # Intervals are uniform over `interval_s`, or else log-normal with that median and 99th centile.
    log_normal: bool = False
    # With cycling, bursts come only in quiet sleep, and the rest of the cycle is continuous.
    cycling: bool = False

    def gain(self, seed: int, time_s: Float64) -> Float64:
        """`time_s` lies within one ten-minute schedule."""
        schedule = int(time_s[0] // _SCHEDULE_S)
        edges_s, levels = _burst_schedule(seed, schedule, self.burst_s, self.interval_s, self.log_normal)
        bursting = np.interp(time_s - schedule * _SCHEDULE_S, edges_s, levels)
        alternating = self.interval_gain + (self.burst_gain - self.interval_gain) * bursting
        quiet = _quiet_sleep(seed, float(time_s[0])) if self.cycling else 1.0
        return np.asarray(quiet * alternating + (1 - quiet) * self.continuous_gain)


@lru_cache(maxsize=64)
def _burst_schedule(
    seed: int, index: int, burst_s: tuple[float, float], interval_s: tuple[float, float], log_normal: bool
) -> tuple[Float64, Float64]:
    """The corners of a line that is 0 in intervals and near 1 in bursts. It starts and ends at 0."""
    generator = np.random.default_rng([seed, 1, index])
    if log_normal:
        spread = np.log(interval_s[1] / interval_s[0]) / _DEVIATIONS_TO_99TH_CENTILE
        count = round(_SCHEDULE_S / (sum(burst_s) / 2 + interval_s[0] * np.exp(spread**2 / 2) + _BURST_EDGE_S))
        bursts = generator.uniform(*burst_s, count)
        intervals = interval_s[0] * generator.lognormal(0, spread, count) + _BURST_EDGE_S
    else:
        count = round(2 * _SCHEDULE_S / (sum(burst_s) + sum(interval_s)))
        bursts, intervals = generator.uniform(*burst_s, count), generator.uniform(*interval_s, count)
    edges = np.full(count, _BURST_EDGE_S)
    lengths_s = np.column_stack([edges, bursts - _BURST_EDGE_S, edges, intervals - _BURST_EDGE_S]).ravel()
    heights = generator.uniform(0.8, 1.2, (count, 1)) * [1, 0.8, 0, 0]
    return np.append(0, lengths_s.cumsum() * _SCHEDULE_S / lengths_s.sum()), np.append(0, heights)


def _quiet_sleep(seed: int, time_s: float) -> float:
    """1 in quiet sleep, which fills about 40 % of a cycle of 50 to 70 minutes, and 0 otherwise."""
    period_s, phase = np.random.default_rng([seed, 2]).uniform([3000, 0], [4200, 2 * np.pi])
    angle = 2 * np.pi * time_s / period_s + phase
    return float(np.clip(0.5 + 2.5 * (np.sin(angle + 0.3 * np.sin(0.37 * angle)) - 0.3), 0, 1))


HEALTHY = Background(coupling_depth=0.10, continuous_gain=1.45, burst_gain=2.4, interval_gain=0.95, cycling=True)
MILD = Background(coupling_depth=0.07, burst_gain=1.5, interval_gain=1.0)
MODERATE = Background(coupling_depth=0.03, burst_gain=1.5, interval_gain=0.17, burst_s=(4, 9), interval_s=(4, 8))
SEDATED = Background(
    coupling_depth=0.03, burst_gain=1.5, interval_gain=0.18, burst_s=(4, 9), interval_s=(4, 10), log_normal=True
)
BURST_SUPPRESSION = Background(
    coupling_depth=0.0, burst_gain=3.2, interval_gain=0.06, burst_s=(2, 6), interval_s=(14, 36)
)
LOW_VOLTAGE = Background(coupling_depth=0.0, burst_gain=0.38, interval_gain=0.33)
INACTIVE = Background(coupling_depth=0.0, burst_gain=0.05, interval_gain=0.05)
