"""Publishes any source as real LSL streams, stamped in signal time."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simulators.faults import StreamFaults
from streaming.clock import now_s, paced
from streaming.description import Description
from streaming.lsl.library import load_lsl
from streaming.readings import SlowChannels
from streaming.source import Annotation, Chunk, Item, Opened, Reading, Source, shifted
from streaming.units import MICROVOLTS
from streaming.vitals import INTERVAL_S, VITALS

# A receiver loses whatever it has not yet pulled when the outlet closes.
LINGER_S = 2.0
OUTLET_BUFFER_S = 600

Labelling = list[tuple[str, str, str]]  # each channel's label, unit and type


class Sender:
    """The EEG goes out as `NAME`, annotations as `NAME-markers`, and slow channels as `NAME-vitals`."""

    def __init__(
        self,
        name: str,
        description: Description,
        *,
        has_markers: bool = False,
        faults: StreamFaults | None = None,
    ) -> None:
        self._pylsl = load_lsl()
        self.name, self._description, self._faults = name, description, faults or StreamFaults()
        self._order = slice(None)
        self._markers = self._outlet("-markers", "Markers", 0, "string", [("", "", "")]) if has_markers else None
        self._vital_kinds = SlowChannels(description.channels).kinds
        vitals = [
            (label.partition(":")[2] or label, VITALS[kind].unit, kind) for label, kind in self._vital_kinds.items()
        ]
        self._vitals = self._outlet("-vitals", "Vitals", 0, "float32", list(vitals)) if vitals else None
        self._eeg = self._eeg_outlet()

    def _eeg_outlet(self) -> Any:
        labelling: Labelling = []
        for signal in self._description.signals[self._order]:
            unit = "" if self._faults.integers else "microvolts" if signal.unit == MICROVOLTS else signal.unit
            label = f"EEG {signal.name}" if signal.kind == "eeg" else signal.name
            labelling.append(("", "", "") if self._faults.no_metadata else (label, unit, signal.kind.upper()))
        return self._outlet(
            "", "EEG", self._description.rate_hz, "int16" if self._faults.integers else "float32", labelling
        )

    def _outlet(self, suffix: str, content_type: str, rate_hz: float, sample_format: str, labelling: Labelling) -> Any:
        name = self.name + suffix
        info = self._pylsl.StreamInfo(name, content_type, len(labelling), rate_hz, sample_format, f"neotrend-{name}")
        listing = info.desc().append_child("channels")
        for label, unit, kind in (channel for channel in labelling if channel[0]):
            entry = listing.append_child("channel")
            entry.append_child_value("label", label).append_child_value("unit", unit).append_child_value("type", kind)
        if self._description.simulated:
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
        started_s: float | None = None,
    ) -> None:
        """Play a source to its end. `on_progress` is told the signal time that has been reached.

        Given a Unix time at which the signal started, the sender first catches up with it.
        """
        faults, rate_hz = self._faults, self._description.rate_hz
        late_s = 0 if started_s is None else now_s() - started_s
        origin_s = (now_s() if faults.unix_epoch else self._pylsl.local_clock()) - late_s
        generator, interrupted = np.random.default_rng(0), False
        for item in paced(source, speed * (1 + faults.rate_error), stop, started_s):
            match item:
                case Chunk():
                    if not interrupted and item.stop_sample > faults.at * rate_hz:
                        interrupted = True
                        self._interrupt(speed, stop)
                    samples, stamps_s = faults.spoil(item, rate_hz, generator)
                    if stamps_s.size:
                        self._eeg.push_chunk(samples[self._order].T, (origin_s + stamps_s).tolist())
                    if on_progress:
                        on_progress(item.stop_sample / rate_hz)
                case Annotation() if self._markers:
                    self._markers.push_sample([item.text], origin_s + item.onset_s)
                case Reading() if self._vitals:
                    values = [item.value if name == item.name else np.nan for name in self._vital_kinds]
                    self._vitals.push_sample(values, origin_s + item.time_s - INTERVAL_S / 2)
        stop.wait(LINGER_S)

    def _interrupt(self, speed: float, stop: threading.Event) -> None:
        stop.wait(self._faults.stall / speed)
        if outage_s := max(self._faults.restart, self._faults.change):
            self._eeg = None
            stop.wait(outage_s / speed)
            self._order = slice(None, None, -1) if self._faults.change else self._order
            self._eeg = self._eeg_outlet()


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
