"""Scalp electrode names of the 10-20 and 10-10 systems, and where they lie."""

import re
from typing import Literal

Side = Literal["left", "right", "midline", "cross"]

# The electrodes of the tPAC study, whose mean is the reference.
STUDY_ELECTRODES = ("Fz", "C3", "Cz", "C4", "P3", "P4", "O1", "O2")
# Where amplifiers put their own reference, which then reads almost nothing.
CUSTOMARY_REFERENCES = ("Cz", "Fz", "Pz", "FCz", "CPz", "Fpz")

_ROWS_FRONT_TO_BACK = (
    "Fp1 Fpz Fp2",
    "AF7 AF3 AFz AF4 AF8",
    "F9 F7 F5 F3 F1 Fz F2 F4 F6 F8 F10",
    "T1 FT9 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 FT10 T2",
    "T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10",
    "TP9 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 TP10",
    "P9 P7 P5 P3 P1 Pz P2 P4 P6 P8 P10",
    "PO7 PO3 POz PO4 PO8",
    "O1 Oz O2",
)
ELECTRODES = tuple(name for row in _ROWS_FRONT_TO_BACK for name in row.split())

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_BY_SPELLING = {name.lower(): name for name in ELECTRODES} | _OLD_NAMES


def canonical_electrode(spelling: str) -> str | None:
    """The electrode that a spelling such as `CZ` or `T3` means, or None if it is no scalp electrode."""
    return _BY_SPELLING.get(spelling.lower())


def front_to_back(lead: str) -> tuple[tuple[int, str], ...]:
    """A sort key for electrodes and pairs, so that results do not depend on a source's channel order."""
    return tuple((ELECTRODES.index(name) if name in ELECTRODES else len(ELECTRODES), name) for name in lead.split("-"))


def side_of(lead: str) -> Side:
    """The side of an electrode or a pair. Odd numbers are on the left."""
    numbers = [int(number) for name in lead.split("-") if name in ELECTRODES for number in re.findall(r"\d+", name)]
    odd = {number % 2 == 1 for number in numbers}
    if len(odd) == 1:
        return "left" if True in odd else "right"
    return "cross" if odd else "midline"


def mirror_image(left_lead: str) -> str:
    """The right-sided twin of a left-sided electrode or pair."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + 1), left_lead)
