"""What every source of EEG yields, be it a file, an LSL stream or a simulator.

Times are signal time: samples or seconds from the recording's first sample.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from algorithms.arrays import Float32
from streaming.description import Description

# The longest span of a file, gaps included, and the longest gap that a stream may claim.
MAXIMUM_DURATION_S = 30 * 86400


@dataclass(frozen=True)
class Opened:
    """Comes before any signal."""

    description: Description
    started_at: datetime | None
    duration_s: float | None = None  # if it is known beforehand


@dataclass(frozen=True)
class Chunk:
    """Unbroken samples, shaped (signals, samples). Chunks come in order; a jump between two is a gap."""

    first_sample: int
    samples: Float32

    @property
    def stop_sample(self) -> int:
        return self.first_sample + int(self.samples.shape[1])


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float | None
    text: str


@dataclass(frozen=True)
class Reading:
    """A slow channel's mean over the ten seconds up to `time_s`."""

    name: str
    time_s: float
    value: float


@dataclass(frozen=True)
class ClockAnchor:
    """At `time_s`, true time had run `drift_s` ahead of the count of samples."""

    time_s: float
    drift_s: float


@dataclass(frozen=True)
class Silence:
    """A live source has no signal at present, and keeps trying."""

    reason: str


@dataclass(frozen=True)
class Caution:
    """Something about the source that its readers should know."""

    text: str


@dataclass(frozen=True)
class Senders:
    """The LSL uid of the sender last heard, and of those that ran beside it under its name.

    Those are some other infant's, whatever becomes of ours.
    """

    own: str = ""
    rivals: tuple[str, ...] = ()


Item = Opened | Chunk | Annotation | Reading | ClockAnchor | Silence | Caution | Senders
Source = Iterable[Item]


def shifted(item: Item, samples: int, rate_hz: float) -> Item:
    """The same item, this many samples later."""
    match item:
        case Chunk():
            return Chunk(item.first_sample + samples, item.samples)
        case Annotation():
            return replace(item, onset_s=item.onset_s + samples / rate_hz)
        case Reading() | ClockAnchor():
            return replace(item, time_s=item.time_s + samples / rate_hz)
    return item
