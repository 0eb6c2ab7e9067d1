"""Slow channels, such as temperature and saturation, which are kept as ten-second means."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Array, Float64
from streaming.labels import Kind

INTERVAL_S = 10


@dataclass(frozen=True)
class Vital:
    title: str
    unit: str
    # Monitors send 0, −1 or a huge number while a sensor is off. Such values are not readings.
    lowest: float
    highest: float


VITALS: dict[Kind, Vital] = {
    "temperature": Vital("Temperature", "°C", 20, 45),
    "spo2": Vital("SpO₂", "%", 1, 100),
    "heart_rate": Vital("Heart rate", "/min", 10, 350),
    "cerebral_saturation": Vital("Cerebral saturation", "%", 1, 100),
}


class VitalAverager:
    """Averages one slow channel. An interval is given out once a later one has begun."""

    def __init__(self, kind: Kind, unit: str) -> None:
        self._vital = VITALS[kind]
        self._fahrenheit = kind == "temperature" and unit.lower().endswith(("f", "fahrenheit"))
        self._interval, self._total, self._count = 0, 0.0, 0

    def add(self, times_s: Float64, values: Array) -> Iterator[tuple[float, float]]:
        """Yields (time at the interval's end, mean)."""
        values = (values - 32) / 1.8 if self._fahrenheit else values
        # The margin is for rounding in files, where 100 % may be stored as 100.001.
        plausible = (values >= self._vital.lowest) & (values <= self._vital.highest + 0.1)
        intervals = np.floor(times_s / INTERVAL_S + 1e-9)
        for interval in np.unique(intervals[intervals >= self._interval]):
            if interval > self._interval:
                yield from self.finish()
                self._interval = math.floor(interval)
            chosen = values[plausible & (intervals == interval)]
            self._total += float(chosen.sum(dtype=np.float64))
            self._count += chosen.size

    def finish(self) -> Iterator[tuple[float, float]]:
        if self._count:
            yield (self._interval + 1) * INTERVAL_S, self._total / self._count
        self._total, self._count = 0.0, 0
