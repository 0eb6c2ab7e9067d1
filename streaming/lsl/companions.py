"""Streams that go with a bed's EEG: markers, slow channels such as temperature, and raw NIRS light."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from algorithms.arrays import Array, Float64
from streaming.description import REFERENCE_KINDS, SLOWEST_WAVEFORM_HZ, Channel, name_channels
from streaming.edf.header import decode_text
from streaming.errors import InputError
from streaming.lsl.discovery import ANSWER_WITHIN_S, Stream, declared_channels
from streaming.lsl.library import load_lsl
from streaming.lsl.light import light_channels
from streaming.nirs.pairs import Optics
from streaming.nirs.readings import LightReadings
from streaming.options import IGNORE
from streaming.readings import SlowChannels
from streaming.source import Annotation, Caution, Reading
from streaming.vitals import VITALS

# These are attached without being asked for. mne-lsl's player sends the first; `neotrend replay` the next two.
AUTOMATIC_SUFFIXES = ("-annotations", "-markers", "-vitals", "-nirs")
SAME_CLOCK_WITHIN_S = 600

Clock = Callable[[Float64], Float64]
CompanionItem = Annotation | Reading | Caution


class Companion:
    def __init__(self, stream: Stream, optics: Optics) -> None:
        self.stream = stream
        self._inlet = stream.inlet()
        full_info = self._inlet.info(ANSWER_WITHIN_S)
        declared, lights = declared_channels(full_info), [] if stream.holds_text else light_channels(full_info)
        self._inlet.open_stream(ANSWER_WITHIN_S)
        self._labels = [channel.label for channel in declared]
        meanings = name_channels(declared, {str(light.position + 1): IGNORE for light in lights})
        channels = [
            Channel(channel.label, meaning.name, meaning.kind, channel.rate_hz, channel.unit)
            for channel, meaning in zip(declared, meanings, strict=True)
        ]
        has_vitals = not stream.holds_text and any(channel.kind in VITALS for channel in channels)
        self._slow = SlowChannels(channels) if has_vitals else None
        self._has_markers = stream.holds_text or (stream.rate_hz == 0 and not (has_vitals or lights))
        self._light: LightReadings | None = None
        self._warnings: list[str] = []
        waveforms = [c.label for c in channels if c.kind in REFERENCE_KINDS and c.rate_hz >= SLOWEST_WAVEFORM_HZ]
        if waveforms:
            self._warnings.append(
                f"Its ECG or respiration ({', '.join(waveforms)}) is not stored, nor used to find artefacts. "
                "For that, send it as a channel of the EEG's own stream."
            )
        if lights:
            try:
                self._light = LightReadings(lights, optics)
                self._warnings += self._light.warnings
            except InputError as error:
                self._warnings.append(str(error))
        elif not (has_vitals or waveforms or self._has_markers):
            self._warnings.append("It has no markers, known slow channels, or light with a wavelength.")

    def poll(self, to_signal_time: Clock) -> Iterator[CompanionItem]:
        while self._warnings:
            yield Caution(f"The stream {self.stream.name!r}: {self._warnings.pop(0)}")
        samples, stamps_s = self._inlet.pull_chunk(max_samples=256, as_numpy=True)
        if not stamps_s.size:
            return
        times_s = to_signal_time(stamps_s)
        if self._slow is not None:
            yield from self._slow.add(lambda position: (times_s, samples[:, position]))
        if self._light is not None:
            yield from self._light.add(times_s[times_s >= 0], samples[times_s >= 0])
        if self._has_markers:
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
    def __init__(self, eeg: Stream, named: Sequence[str], optics: Optics) -> None:
        self._eeg = eeg
        self._named = named
        self._optics = optics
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
                    self._attached[name] = Companion(matches[0], self._optics)
                except (pylsl.util.LostError, pylsl.util.TimeoutError):
                    self._barred_uids.add(matches[0].uid)

    def poll(self, time_of_stamp: Callable[[float], float], newest_s: float) -> Iterator[CompanionItem]:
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
