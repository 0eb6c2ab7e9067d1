"""Spellings of voltage units."""

import re
import unicodedata

MICROVOLTS = "µV"

_MICROVOLTS_PER = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "μ": 1.0,
    "micro": 1.0,
    "mc": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
# mne-lsl writes a unit as a power of ten of volts.
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}


def microvolts_per(unit: str) -> float | None:
    """How many µV one of this unit is, or None if it is no known voltage. No EEG is in megavolts: `MV` is mV."""
    spelling = unicodedata.normalize("NFKC", unit).strip().lower()
    if volts := re.fullmatch(r"(\w*?)[\s-]?v(olts?)?", spelling):
        return _MICROVOLTS_PER.get(volts[1])
    return _POWERS_OF_TEN.get(spelling)
