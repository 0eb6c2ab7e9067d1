"""Slow channels, such as temperature and saturation, which are kept as ten-second means."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Array, Float64, Integers, ratio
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
    "somatic_saturation": Vital("Somatic saturation", "%", 1, 100),
}


@dataclass(frozen=True)
class Interval:
    """Ten seconds of some channels. Each array has an entry per channel, which is NaN if it is undefined."""

    end_s: float
    count: Integers
    mean: Float64
    variance: Float64
    is_whole: bool  # whether samples came before it and after it


class Intervals:
    """Cuts samples into intervals. One is given out once a later one has begun, and late samples are dropped."""

    def __init__(self) -> None:
        self._index, self._is_first = -math.inf, True
        self._pieces: list[Float64] = []

    def add(self, times_s: Float64, values: Float64) -> Iterator[Interval]:
        """`values` is (samples, channels), with NaN for none."""
        indices = np.floor(times_s / INTERVAL_S + 1e-9)
        order = np.argsort(indices, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(indices[order])) + 1) if order.size else ():
            index = float(indices[members[0]])
            if index > self._index:
                yield from self._close(followed=True)
                self._index = index
            if index == self._index:
                self._pieces.append(values[members])

    def finish(self) -> Iterator[Interval]:
        yield from self._close(followed=False)

    def _close(self, *, followed: bool) -> Iterator[Interval]:
        if not self._pieces:
            return
        values, is_whole = np.concatenate(self._pieces), followed and not self._is_first
        self._pieces, self._is_first = [], False
        present = np.isfinite(values)
        # Counting from a sample keeps the variance of a stuck channel at exactly zero.
        origin = np.fmax.reduce(values)
        offsets, count = np.where(present, values - origin, 0), present.sum(axis=0)
        shift = ratio(offsets.sum(axis=0), count)
        variance = ratio(np.square(offsets).sum(axis=0) - count * np.square(shift), count - 1)
        yield Interval((self._index + 1) * INTERVAL_S, count, origin + shift, variance, is_whole)


class VitalAverager:
    """Averages one slow channel, and yields (time at the interval's end, mean)."""

    def __init__(self, kind: Kind, unit: str) -> None:
        self._vital = VITALS[kind]
        self._fahrenheit = kind == "temperature" and unit.lower().endswith(("f", "fahrenheit"))
        self._intervals = Intervals()

    def add(self, times_s: Float64, values: Array) -> Iterator[tuple[float, float]]:
        values = np.asarray((values - 32) / 1.8 if self._fahrenheit else values, dtype=np.float64)
        # The margin is for rounding in files, where 100 % may be stored as 100.001.
        plausible = (values >= self._vital.lowest) & (values <= self._vital.highest + 0.1) & (times_s > -1e-9)
        return _means(self._intervals.add(times_s, np.where(plausible, values, np.nan)[:, np.newaxis]))

    def finish(self) -> Iterator[tuple[float, float]]:
        return _means(self._intervals.finish())


def _means(intervals: Iterator[Interval]) -> Iterator[tuple[float, float]]:
    return ((interval.end_s, float(interval.mean[0])) for interval in intervals if interval.count[0])
