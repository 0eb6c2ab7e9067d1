"""Turns the slow channels of a source into readings."""

from collections.abc import Callable, Iterator, Sequence

from algorithms.arrays import Array, Float64
from streaming.description import Channel
from streaming.labels import Kind
from streaming.source import Reading
from streaming.vitals import VITALS, VitalAverager


class SlowChannels:
    """A reading is named after its kind. Further channels of a kind add their label: `temperature:Skin`."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._averagers: dict[str, tuple[int, VitalAverager]] = {}
        self.kinds: dict[str, Kind] = {}  # by the name of the reading
        for position, channel in enumerate(channels):
            if channel.kind in VITALS:
                name = f"{channel.kind}:{channel.name}" if channel.kind in self._averagers else channel.kind
                self._averagers[name] = position, VitalAverager(channel.kind, channel.unit)
                self.kinds[name] = channel.kind

    def add(self, samples_of: Callable[[int], tuple[Float64, Array]]) -> Iterator[Reading]:
        """`samples_of` gives the times and values of the channel at a position."""
        for name, (position, averager) in self._averagers.items():
            yield from (Reading(name, *mean) for mean in averager.add(*samples_of(position)))

    def finish(self) -> Iterator[Reading]:
        for name, (_, averager) in self._averagers.items():
            yield from (Reading(name, *mean) for mean in averager.finish())
