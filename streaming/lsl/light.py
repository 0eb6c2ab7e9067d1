"""Which channels of an LSL stream are raw light, in the ways that senders declare it."""

import re

from streaming.lsl.discovery import StreamInfo, channel_entries
from streaming.nirs.pairs import LightChannel

_RAW_TYPES = {"", "intensity", "nirs", "nirs_raw", "fnirs_cw_amplitude"}
_PAIR = re.compile(r"S?(\d+)[-_ ]?(?:D|(?<=-))(\d+)", re.IGNORECASE)
_WAVELENGTH = re.compile(r"(?:^|[\s_:(])([6-9]\d\d(?:\.\d+)?) ?(?:nm)?\)?$")


def light_channels(full_info: StreamInfo) -> list[LightChannel]:
    """A channel's own `wavelen`, `source`, `detector` and `length` in mm, or else a label such as `S1_D1 760`."""
    channels = []
    for position, entry in enumerate(channel_entries(full_info)):
        label, kind, measure, source, detector = (
            entry.child_value(key).strip() for key in ("label", "type", "measure", "source", "detector")
        )
        pair, in_label = _PAIR.search(label), _WAVELENGTH.search(label)
        wavelength_nm = _number(entry.child_value("wavelen") or entry.child_value("wavelength"))
        if wavelength_nm is None and in_label and (pair or kind or "nm" in label):
            wavelength_nm = float(in_label[1])
        if wavelength_nm is None or kind.lower() not in _RAW_TYPES or measure.lower() not in ("", "amplitude"):
            continue
        if not (source and detector):
            source, detector = pair.groups() if pair else ("", "")
        if source.isdigit() and detector.isdigit():
            source, detector = f"S{source}", f"D{detector}"
        name = f"{source}-{detector}" if source else _WAVELENGTH.sub("", label).strip() or "main"
        length_mm = _number(entry.child_value("length"))
        channels.append(LightChannel(position, name[:100], wavelength_nm, length_mm and length_mm / 10))
    return channels


def _number(text: str) -> float | None:
    try:
        return float(text) or None
    except ValueError:
        return None
