"""Publishes any source as real LSL streams, stamped in signal time."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from streaming.clock import paced
from streaming.description import Description
from streaming.lsl.library import load_lsl
from streaming.readings import SlowChannels
from streaming.source import Annotation, Chunk, Item, Opened, Reading, Source, shifted
from streaming.units import MICROVOLTS
from streaming.vitals import INTERVAL_S, VITALS

# A receiver loses whatever it has not yet pulled when the outlet closes.
LINGER_S = 2.0
OUTLET_BUFFER_S = 600


class Sender:
    """The EEG goes out as `NAME`, annotations as `NAME-markers`, and slow channels as `NAME-vitals`."""

    def __init__(self, name: str, description: Description, *, has_markers: bool = False) -> None:
        self._pylsl = load_lsl()
        self._rate_hz = description.rate_hz
        waveforms = [
            (signal.name, "microvolts" if signal.unit == MICROVOLTS else signal.unit, signal.kind.upper())
            for signal in description.signals
        ]
        waveforms = [
            (f"EEG {label}" if kind == "EEG" else label, unit, kind) for label, unit, kind in waveforms
        ]
        self._eeg = self._outlet(name, "EEG", self._rate_hz, "float32", waveforms, description.simulated)
        self._markers = (
            self._outlet(f"{name}-markers", "Markers", 0, "string", [("", "", "")]) if has_markers else None
        )
        slow = SlowChannels(description.channels).kinds
        self._vital_names = list(slow)
        vitals = [(label.partition(":")[2] or label, VITALS[kind].unit, kind) for label, kind in slow.items()]
        self._vitals = self._outlet(f"{name}-vitals", "Vitals", 0, "float32", vitals) if vitals else None

    def _outlet(
        self,
        name: str,
        content_type: str,
        rate_hz: float,
        sample_format: str,
        channels: list[tuple[str, str, str]],
        simulated: bool = False,
    ) -> Any:
        info = self._pylsl.StreamInfo(
            name, content_type, len(channels), rate_hz, sample_format, f"neotrend-{name}"
        )
        listing = info.desc().append_child("channels")
        for label, unit, kind in channels:
            entry = listing.append_child("channel")
            entry.append_child_value("label", label).append_child_value("unit", unit).append_child_value(
                "type", kind
            )
        if simulated:
            info.desc().append_child_value("simulated", "true")
        return self._pylsl.StreamOutlet(info, max_buffered=OUTLET_BUFFER_S)

    def wait_for_receiver(self, stop: threading.Event) -> None:
        while not (stop.is_set() or self._eeg.wait_for_consumers(0.2)):
            pass

    def send(
        self,
        source: Source,
        speed: float,
        stop: threading.Event,
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        """Play a source to its end. `on_progress` is told the signal time that has been reached."""
        origin_s = self._pylsl.local_clock()
        for item in paced(source, speed, stop):
            match item:
                case Chunk():
                    # Given the last sample's stamp, liblsl spaces the others by the nominal rate.
                    self._eeg.push_chunk(item.samples.T, origin_s + (item.stop_sample - 1) / self._rate_hz)
                    if on_progress:
                        on_progress(item.stop_sample / self._rate_hz)
                case Annotation() if self._markers:
                    self._markers.push_sample([item.text], origin_s + item.onset_s)
                case Reading() if self._vitals:
                    values = [item.value if name == item.name else np.nan for name in self._vital_names]
                    self._vitals.push_sample(values, origin_s + item.time_s - INTERVAL_S / 2)
        stop.wait(LINGER_S)


def looped(source: Source) -> Iterator[Item]:
    """A source over and over, each round carrying on in time from the last."""
    shift, rate_hz = 0, 0.0
    while True:
        stop_sample = 0
        for item in source:
            if isinstance(item, Opened):
                rate_hz = item.description.rate_hz
                if not shift:
                    yield replace(item, duration_s=None)
                continue
            stop_sample = item.stop_sample if isinstance(item, Chunk) else stop_sample
            yield shifted(item, shift, rate_hz)
        if not stop_sample:
            return
        shift += stop_sample
