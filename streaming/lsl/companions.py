"""Streams that go with a bed's EEG: markers, and slow channels such as temperature."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from algorithms.arrays import Array, Float64
from streaming.description import Channel, name_channels
from streaming.edf.header import decode_text
from streaming.lsl.discovery import ANSWER_WITHIN_S, Stream, declared_channels
from streaming.lsl.library import load_lsl
from streaming.readings import SlowChannels
from streaming.source import Annotation, Reading
from streaming.vitals import VITALS

# These are attached without being asked for. mne-lsl's player sends the first; `neotrend replay` the others.
AUTOMATIC_SUFFIXES = ("-annotations", "-markers", "-vitals")
SAME_CLOCK_WITHIN_S = 600

Clock = Callable[[Float64], Float64]


class Companion:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._inlet = stream.inlet()
        declared = declared_channels(self._inlet.info(ANSWER_WITHIN_S))
        self._inlet.open_stream(ANSWER_WITHIN_S)
        self._labels = [channel.label for channel in declared]
        channels = [
            Channel(channel.label, meaning.name, meaning.kind, channel.rate_hz, channel.unit)
            for channel, meaning in zip(declared, name_channels(declared, {}), strict=True)
        ]
        has_vitals = not stream.holds_text and any(channel.kind in VITALS for channel in channels)
        self._slow = SlowChannels(channels) if has_vitals else None

    def poll(self, to_signal_time: Clock) -> Iterator[Annotation | Reading]:
        samples, stamps_s = self._inlet.pull_chunk(max_samples=256, as_numpy=True)
        if not stamps_s.size:
            return
        times_s = to_signal_time(stamps_s)
        if self._slow is not None:
            yield from self._slow.add(lambda position: (times_s, samples[:, position]))
        elif self.stream.holds_text or self.stream.rate_hz == 0:
            for time_s, sample in zip(times_s.tolist(), samples, strict=True):
                yield from self._markers(time_s, sample)

    def _markers(self, time_s: float, sample: Array) -> Iterator[Annotation]:
        if self.stream.holds_text:
            yield Annotation(time_s, None, " ".join(map(decode_text, sample)))
        elif self.stream.content_type == "annotations":
            # mne-lsl has a channel per text, holding the duration, or −1 for an instant.
            for position in np.flatnonzero(sample):
                duration_s = float(sample[position])
                yield Annotation(time_s, duration_s if 0 < duration_s < np.inf else None, self._labels[position])
        else:
            yield Annotation(time_s, None, "Marker " + " ".join(f"{code:g}" for code in sample))


class Companions:
    def __init__(self, eeg: Stream, named: Sequence[str]) -> None:
        self._eeg = eeg
        self._named = named
        self._attached: dict[str, Companion] = {}
        self._barred_uids: set[str] = set()

    def attach(self, streams: Sequence[Stream]) -> None:
        pylsl = load_lsl()
        nearby = [stream for stream in streams if stream.host == self._eeg.host]
        wanted = [(name, streams) for name in self._named]
        automatic = [self._eeg.name + suffix for suffix in AUTOMATIC_SUFFIXES]
        wanted += [(name, nearby) for name in automatic]
        if any(stream.name == self._eeg.name and stream.uid != self._eeg.uid for stream in streams):
            # They may be the namesake's, and may outlive it.
            self._barred_uids |= {stream.uid for stream in streams if stream.name in automatic}
        for name, candidates in wanted:
            matches = [stream for stream in candidates if stream.name == name and stream.uid not in self._barred_uids]
            if len(matches) == 1 and name not in self._attached:
                try:
                    self._attached[name] = Companion(matches[0])
                except (pylsl.util.LostError, pylsl.util.TimeoutError):
                    self._barred_uids.add(matches[0].uid)

    def poll(self, time_of_stamp: Callable[[float], float], newest_s: float) -> Iterator[Annotation | Reading]:
        for name, companion in list(self._attached.items()):
            try:
                yield from companion.poll(partial(self._signal_times_s, companion.stream, time_of_stamp, newest_s))
            except load_lsl().util.LostError:
                self._barred_uids.add(self._attached.pop(name).stream.uid)

    def _signal_times_s(
        self, stream: Stream, time_of_stamp: Callable[[float], float], newest_s: float, stamps_s: Float64
    ) -> Float64:
        """Stamps mean something only if they come from the EEG's clock. Otherwise, go by their arrival."""
        times_s = np.nan_to_num(stamps_s) + time_of_stamp(0)
        if stream.host == self._eeg.host and abs(times_s[-1] - newest_s) < SAME_CLOCK_WITHIN_S:
            return times_s
        return np.clip(times_s - float(times_s[-1]), -SAME_CLOCK_WITHIN_S, 0) + newest_s
