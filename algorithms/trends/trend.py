"""What it takes to declare a trend. REST, the websocket, CSV, `analyze` and chart legends follow from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from algorithms.montage import Montage
from algorithms.sums import History
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import Columns, Windows

# A value is not set against a cut-off, nor used to find one, while any of these columns is true.
DOUBTS = ("provisional", "rhythmic", "contaminated")


@dataclass(frozen=True, kw_only=True)
class Trend:
    name: str
    title: str
    unit: str
    meaning: str
    compute: Callable[[Windows], Columns]
    channels: Callable[[Montage], Sequence[str]]
    default_window_s: int
    # What each column beside `value` holds.
    columns: dict[str, str] = field(default_factory=dict)
    # For a trend whose value is an array: what lies along it.
    axis: Callable[[Montage], Sequence[str] | Sequence[float]] | None = None
    window_range_s: tuple[int, int] = (10, 7200)
    # How much history a value may draw on, given its window.
    look_back_s: Callable[[int], int] = lambda window_s: window_s
    # How much later signal it may draw on. The newest points of such a trend change as that arrives.
    look_ahead_s: int = 0
    # The slow channel that it sets beside the EEG. A channel may then name a sensor, as in `P3-P4:Left`.
    paired_with: str | None = None
    # Whether the window is counted in seconds. Otherwise it is rounded up to whole blocks.
    exact_window: bool = False
    # Whether the window widens to the spacing of the points, so that no stretch of time goes unseen.
    tiles_time: bool = False
    # Whether the value is a class, of which thinning keeps the highest instead of the last.
    keeps_highest: bool = False
    # Whether it moves so slowly that a thinned query need work out only the points that it keeps.
    slow: bool = False
    # Which of its channels `analyze` writes.
    reported: Literal["all", "default", "none"] = "all"
    preferred_channels: tuple[str, ...] = ("P3", "P3-P4", "delta:P3")
    # The method version in which its definition last changed. A cut-off from before that does not apply to it.
    defined_in: int = 1

    def channels_of(self, history: History) -> Sequence[str]:
        """The channels that a recording has the signals for."""
        channels, by_sensor = self.channels(history.montage), self._by_sensor(history)
        return channels if self.paired_with is None or len(by_sensor) == len(channels) else by_sensor

    def accepted_channels(self, history: History) -> Sequence[str]:
        """One that names no sensor has the default sensor, or else says that there is none."""
        return [*self.channels(history.montage), *self._by_sensor(history)]

    def _by_sensor(self, history: History) -> Sequence[str]:
        sensors = history.slow.sensors(self.paired_with) if self.paired_with else ()
        return [f"{channel}:{sensor}" for sensor in sensors for channel in self.channels(history.montage)]

    def suits(self, montage: Montage, channel: str) -> bool:
        return (channel.partition(":")[0] if self.paired_with else channel) in self.channels(montage)

    def default_channel(self, montage: Montage) -> str | None:
        channels = self.channels(montage)
        return next((name for name in (*self.preferred_channels, *channels) if name in channels), None)

    def window_s(self, asked_s: int | None, step_s: int) -> int:
        """The window that is used when this one is asked for, with points `step_s` apart."""
        window_s = self.default_window_s if asked_s is None else asked_s
        shortest_s, longest_s = self.window_range_s
        if not shortest_s <= window_s <= longest_s:
            allowed = f"{shortest_s} to {longest_s}" if shortest_s < longest_s else shortest_s
            raise ValueError(f"window_s must be {allowed} for {self.name}, not {window_s}")
        if self.tiles_time:
            window_s = max(window_s, step_s)
        return window_s if self.exact_window else math.ceil(window_s / BLOCK_S) * BLOCK_S
