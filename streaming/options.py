"""What a user can say to settle an ambiguous source."""

import json
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from streaming.errors import InputError
from streaming.units import microvolts_per

IGNORE = "ignore"


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    # From a channel's label, or its position counted from 1, to what it is: `P3`, `P3-P4`, `ECG` or `ignore`.
    channel_map: dict[str, str] = field(default_factory=dict)
    # The unit of the EEG channels, in place of whatever the source declares.
    unit: str | None = None
    # A factor on every EEG value, for a source whose declared scale is wrong.
    gain: float = 1.0
    # The zone of a file's start time, as an IANA name. By default, this machine's.
    time_zone: str | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise InputError(f"The unit {self.unit!r} is not a voltage. Use V, mV, uV or nV.")
        if not math.isfinite(self.gain) or self.gain == 0:
            raise InputError(f"The gain must be a number other than zero, not {self.gain}.")
        if self.time_zone is not None:
            time_zone(self.time_zone)


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"There is no time zone {name!r}. Use a name such as Europe/Dublin or UTC.") from None


def parse_channel_map(texts: Iterable[str]) -> dict[str, str]:
    """Each text is a JSON object, or `LABEL=NAME` pairs set apart by commas or new lines."""
    pairs: dict[str, str] = {}
    for text in texts:
        try:
            if text.lstrip().startswith("{"):
                pairs |= {label: str(name) for label, name in json.loads(text).items()}
            else:
                pairs |= dict(part.rsplit("=", 1) for part in re.split(r"[,\n]", text) if part.strip())
        except (ValueError, RecursionError):
            raise InputError(
                f"The channel map {text[:200]!r} is not understood. Write it like 'Ch1=P3, 2=P4'."
            ) from None
    if not all(label.strip() and name.strip() for label, name in pairs.items()):
        raise InputError(
            "The channel map has a blank entry. Name a channel without a label by its position, as in '2=P4'."
        )
    return {label.strip(): name.strip() for label, name in pairs.items()}
