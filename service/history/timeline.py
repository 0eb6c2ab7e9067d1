"""Between a recording's signal time and the time of day."""

from collections.abc import Iterable

import numpy as np

from algorithms.arrays import Array, Float64
from streaming.source import ClockAnchor


class Timeline:
    def __init__(self, started_s: float, anchors: Iterable[ClockAnchor] = ()) -> None:
        self.started_s = started_s
        drifts_s = {0.0: 0.0} | {anchor.time_s: anchor.drift_s for anchor in anchors}
        self._times_s, self._drifts_s = np.array(sorted(drifts_s.items())).T

    @property
    def drift_s(self) -> float:
        return float(self._drifts_s[-1])

    def with_anchor(self, anchor: ClockAnchor) -> "Timeline":
        return Timeline(self.started_s, [*map(ClockAnchor, self._times_s, self._drifts_s), anchor])

    def unix_times_s(self, times_s: Array) -> Float64:
        return np.asarray(self.started_s + times_s + np.interp(times_s, self._times_s, self._drifts_s))

    def unix_s(self, time_s: float) -> float:
        return float(self.unix_times_s(np.asarray(time_s)))

    def signal_times_s(self, unix_s: Array) -> Float64:
        elapsed_s = unix_s - self.started_s
        return np.asarray(elapsed_s - np.interp(elapsed_s, self._times_s + self._drifts_s, self._drifts_s))

    def signal_s(self, unix_s: float) -> float:
        return float(self.signal_times_s(np.asarray(unix_s)))
