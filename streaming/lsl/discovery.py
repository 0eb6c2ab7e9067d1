"""Which streams are in reach, and what each says about itself."""

import hashlib
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from streaming.clock import now_s
from streaming.description import DeclaredChannel, Description, describe
from streaming.errors import InputError
from streaming.lsl.library import Scope, load_lsl
from streaming.options import ReadingOptions
from streaming.units import MICROVOLTS, microvolts_per

# pylsl has no type information.
StreamInfo = Any
StreamInlet = Any

FORGET_AFTER_S = 3.0
SHARE_ANSWER_S, SHARE_PER_STREAM_S, LONGEST_SHARE_S = 0.2, 0.01, 1.0
ANSWER_WITHIN_S = 2.0
# How long liblsl holds samples for a receiver that has fallen behind. What overflows becomes a gap.
INLET_BUFFER_S = 600

_STRING_FORMAT = 3
_FLOAT_FORMATS = (1, 2)


@dataclass(frozen=True)
class Stream:
    """One run of one sender. A sender that restarts gets a new `uid`."""

    name: str
    uid: str
    host: str
    content_type: str
    rate_hz: float
    channel_count: int
    info: StreamInfo

    @classmethod
    def of(cls, info: StreamInfo) -> "Stream":
        return cls(
            info.name(),
            info.uid(),
            info.hostname(),
            info.type(),
            info.nominal_srate(),
            info.channel_count(),
            info,
        )

    @property
    def holds_text(self) -> bool:
        return bool(self.info.channel_format() == _STRING_FORMAT)

    def inlet(self) -> StreamInlet:
        # With recovery on, liblsl would hide a dead sender and then resume any successor under the old
        # description. Without stamp smoothing, lost samples stay visible.
        return load_lsl().StreamInlet(self.info, max_buflen=INLET_BUFFER_S, recover=False, processing_flags=0)


class Directory:
    """One search in the background serves every bed."""

    def __init__(self, scope: Scope | None = None) -> None:
        self._scope = scope
        self._resolver: Any = None
        self._searching_since_s = self._found_s = 0.0
        self._found: list[Stream] = []
        self._lock = threading.Lock()

    def start(self) -> None:
        """Raises if LSL cannot be used."""
        with self._lock:
            if self._resolver is None:
                pylsl = load_lsl(self._scope)
                self._searching_since_s = now_s()
                self._resolver = pylsl.ContinuousResolver(forget_after=FORGET_AFTER_S)

    def streams(self, searched_for_s: float = 0) -> list[Stream]:
        """Those in reach, once the search has run this long. Beds share an answer for a moment."""
        if self._resolver is None:
            self.start()
        if (wait_s := self._searching_since_s + searched_for_s - now_s()) > 0:
            time.sleep(wait_s)
        # Asking costs more with every stream, and no bed's signal must wait while another bed asks.
        shared_s = min(SHARE_ANSWER_S + SHARE_PER_STREAM_S * len(self._found), LONGEST_SHARE_S)
        if now_s() - self._found_s > shared_s and self._lock.acquire(blocking=searched_for_s > 0):
            try:
                known = {stream.uid: stream for stream in self._found}
                found = (known.get(info.uid()) or Stream.of(info) for info in self._resolver.results())
                self._found, self._found_s = sorted(found, key=lambda stream: stream.name), now_s()
            finally:
                self._lock.release()
        return self._found


def channel_entries(full_info: StreamInfo) -> Iterator[Any]:
    """One element per channel, however short or absent the sender's own list is."""
    entry = full_info.desc().child("channels").child("channel")
    for _ in range(full_info.channel_count()):
        yield entry
        entry = entry.next_sibling("channel")


def declared_channels(full_info: StreamInfo) -> list[DeclaredChannel]:
    fields = (
        [entry.child_value(key).strip() for key in ("label", "unit", "type")] for entry in channel_entries(full_info)
    )
    return [DeclaredChannel(label, unit, full_info.nominal_srate(), kind) for label, unit, kind in fields]


def describe_stream(stream: Stream, full_info: StreamInfo, options: ReadingOptions) -> Description:
    if stream.holds_text or stream.rate_hz == 0:
        raise InputError("The stream carries markers or irregular values, not EEG. Choose another.")
    declared: Sequence[DeclaredChannel] = declared_channels(full_info)
    warnings = []
    # Floating-point EEG is in µV by LSL's convention. Integers may be an amplifier's counts, of any size.
    if options.unit is None and full_info.channel_format() in _FLOAT_FORMATS and not any(c.unit for c in declared):
        declared = [replace(channel, unit=MICROVOLTS) for channel in declared]
        warnings.append("The stream declares no unit, so LSL's customary µV was assumed. If that is wrong, set unit.")
    description = describe(declared, options)
    details = full_info.desc()
    subject = details.child("subject").child_value("id") or details.child("subject").child_value("name")
    return replace(
        description,
        warnings=(*warnings, *description.warnings),
        simulated=details.child_value("simulated") == "true",
        sender=_fingerprint(stream.host, subject),
    )


def _fingerprint(host: str, subject: str) -> str:
    """A digest, because the subject field may be a patient's name."""
    return hashlib.sha256(f"{host}\n{subject}".encode()).hexdigest()[:16]


def differences(expected: Description, found: Description) -> list[str]:
    """How a sender differs from the one that a recording began with, in words."""

    def layout(description: Description) -> list[tuple[str, float | None]]:
        return [(channel.label, microvolts_per(channel.unit)) for channel in description.channels]

    checks = {
        "another rate": expected.rate_hz != found.rate_hz,
        "other channels or units": layout(expected) != layout(found),
        "another machine or subject": expected.sender != found.sender,
        "a change between real and simulated signal": expected.simulated != found.simulated,
    }
    return [difference for difference, differs in checks.items() if differs]
