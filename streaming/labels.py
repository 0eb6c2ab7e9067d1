"""What a channel's label says about it."""

import re
from dataclasses import dataclass
from typing import Literal

from algorithms.electrodes import canonical_electrode

Kind = Literal[
    "eeg",
    "ecg",
    "eog",
    "emg",
    "respiration",
    "temperature",
    "spo2",
    "heart_rate",
    "cerebral_saturation",
    "somatic_saturation",
    "other",
]

# What an oximeter reads, but not its settings, its raw light or its haemoglobin.
_TISSUE_SATURATION = (
    r"^(?!.*(baseline|limit|alarm|\bauc\b|quality|status|nirs raw|hb|\b[6-9]\d\d ?(nm)?\b))"
    r"(?=.*(\bc?r?s(ct|t|c)o2|\bc?r ?so2|\btoi\b|\bnirs\b|(cerebral|somatic).?sat))"
)
# A number of breaths a minute, which must not be taken for their waveform, nor for a heart rate.
_BREATHING_RATE = r"^(?=.*\bresp)(?=.*(rate\b|freq|\b(rr|[br]pm|brpm)\b|/ ?min))"
# The first pattern found in a label wins, so the more particular ones come first.
_KIND_PATTERNS: dict[Kind, str] = {
    "other": _BREATHING_RATE,
    "somatic_saturation": _TISSUE_SATURATION + r".*(renal|kidney|somatic|splanch|abd|flank|liver|muscle)",
    "cerebral_saturation": _TISSUE_SATURATION,
    "spo2": r"\bs[ap]o2|\bosat\b",
    "heart_rate": r"\b(hr|pr|pulse|bpm)\b|heart.?rate|pulse.?rate",
    "temperature": r"\btemp(erature)?\d?\b|\bt(core|rect|skin)",
    "ecg": r"\be[ck]g",
    "eog": r"\b[vhlr]?eog|\b[lr]oc\b",
    "emg": r"\bemg|\bchin\b",
    "respiration": r"\bresp|effort|\babd|\bthor|\bchest|airflow",
}
_REFERENCES = {
    "",
    "ref",
    "le",
    "re",
    "ar",
    "av",
    "avg",
    "ave",
    "car",
    "org",
    "g2",
    "gnd",
    "a1",
    "a2",
    "a12",
    "m1",
    "m2",
}
_PREFIX = re.compile(r"^(eeg|pol)[\s:_]*", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    kind: Kind
    name: str
    reference: str = ""  # what a lone electrode was measured against, in lower case
    on_scalp: bool = False  # whether the name is a known electrode or pair


def interpret(label: str, declared_type: str = "") -> Meaning:
    """Read a label such as `EEG C3-Ref`, `C3..`, `POL T1`, `P3-P4` or `SaO2 X9`. Its unit decides nothing."""
    bare = _PREFIX.sub("", label.strip()).strip(" .")
    first, *rest = (part.strip(" .") for part in re.split(r"[-–:/_]", bare, maxsplit=1))
    second = rest[0] if rest else ""
    electrode, other = canonical_electrode(first), canonical_electrode(second)
    to_reference = all(part in _REFERENCES or part.startswith("ref") for part in second.lower().split("+"))
    to_reference |= second.lower() in ("a1a2", "m1m2")
    if electrode and other and other != electrode:
        return Meaning("eeg", f"{electrode}-{other}", on_scalp=True)
    if electrode and (to_reference or other):
        return Meaning("eeg", electrode, second.lower(), on_scalp=True)
    words = f"{label} {declared_type}".lower().replace("_", " ").replace("₂", "2")
    for kind, pattern in _KIND_PATTERNS.items():
        if re.search(pattern, words):
            return Meaning(kind, bare)
    # A hyphen or colon in a name would read as a pair.
    name = re.sub(r"[-:]", " ", first if to_reference else bare).strip()
    return Meaning("eeg" if name and label.strip().lower().startswith("eeg") else "other", name or bare)
