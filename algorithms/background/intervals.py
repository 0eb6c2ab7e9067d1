"""Bursts, inter-burst intervals and suppression, in steps of half a second."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Bools, Float64, ratio
from algorithms.background.sums import HALVES_PER_S, SWING, read_usable
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows

# A longer interval reads as this long, which bounds how far back a window has to look.
LONGEST_COUNTED_S = 600


@dataclass(frozen=True)
class Segmentation:
    """Arrays shaped (blocks, half-seconds). Whatever is usable and not in an interval is burst."""

    swing_uv: Float64  # of the liveliest usable derivation; NaN if there is none
    running_s: Float64  # how long the interval has lasted so far; 0 outside one
    credited_s: Float64  # interval time, booked as soon as it is known to be one, so that no value looks ahead

    @classmethod
    def of(cls, windows: Windows, channel: str, left_out: Bools | None = None) -> "Segmentation":
        derivations = windows.montage.derivation_names if channel == WHOLE_HEAD else [channel]
        swing_uv = np.fmax.reduce([read_usable(windows, SWING, name, left_out) for name in derivations])
        quiet = swing_uv.ravel() < windows.settings.interval_uv
        places = np.arange(1, quiet.size + 1)
        running_s = (places - np.maximum.accumulate(np.where(quiet, 0, places))) / HALVES_PER_S
        running_s[running_s < windows.settings.shortest_interval_s] = 0
        credited_s = np.maximum(np.diff(running_s, prepend=0), 0)
        running_s = np.minimum(running_s, LONGEST_COUNTED_S)
        return cls(swing_uv, running_s.reshape(swing_uv.shape), credited_s.reshape(swing_uv.shape))

    def seconds(self, windows: Windows, halves: Bools, window_s: int | None = None) -> Float64:
        return windows.totals(halves.sum(axis=1), window_s) / HALVES_PER_S

    def usable_s(self, windows: Windows, window_s: int | None = None) -> Float64:
        return self.seconds(windows, np.isfinite(self.swing_uv), window_s)

    def share_below(self, windows: Windows, limit_uv: float) -> Float64:
        return ratio(self.seconds(windows, self.swing_uv < limit_uv), self.usable_s(windows))

    def interval_share(self, windows: Windows) -> Float64:
        return np.minimum(ratio(windows.totals(self.credited_s.sum(axis=1)), self.usable_s(windows)), 1)

    def spent_s(self, windows: Windows, shortest_s: float) -> Float64:
        """The time in intervals of at least this length, each booked when it reaches that."""
        running_s = self.running_s
        credited_s = np.where(running_s - 1 / HALVES_PER_S < shortest_s, running_s, 1 / HALVES_PER_S)
        return windows.totals((credited_s * (running_s >= shortest_s)).sum(axis=1))

    def longest_s(self, windows: Windows, window_s: int | None = None) -> Float64:
        per_block_s = np.where(np.isfinite(self.swing_uv).any(axis=1), self.running_s.max(axis=1), np.nan)
        return windows.quantile(per_block_s, 1.0, window_s)


def longest_trend(windows: Windows) -> Columns:
    segmentation = Segmentation.of(windows, windows.channel)
    return {"value": segmentation.longest_s(windows), "share": segmentation.interval_share(windows)}


def suppression_trend(windows: Windows) -> Columns:
    segmentation, settings = Segmentation.of(windows, windows.channel), windows.settings
    return {
        "value": segmentation.share_below(windows, settings.suppression_uv),
        "below_10_uv": segmentation.share_below(windows, settings.inactive_uv),
    }
