"""Which signals a recording has, and which bedside derivations follow from them."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.arrays import Float32
from algorithms.electrodes import STUDY_ELECTRODES, mirror_image, side_of
from algorithms.timing import MINIMUM_SOURCE_RATE_HZ

MAXIMUM_SOURCE_RATE_HZ = 8192
MAXIMUM_LEADS = 64

_ACROSS_THE_HEAD = ("P3-P4", "C3-C4")
_NEAREST_ACROSS_THE_HEAD = ("F3-F4", "O1-O2", "T7-T8", "P7-P8", "F7-F8", "Fp1-Fp2")
_NEAREST_ON_THE_LEFT = ("C3-P3", "F3-P3", "C3-O1", "F3-C3", "P3-O1", "T7-C3", "Fp1-C3", "T7-O1", "Fp1-T7")


@dataclass(frozen=True)
class Derivation:
    """A bipolar channel such as `P3-P4`, as a signed sum of leads."""

    name: str
    signs: dict[str, int]


@dataclass(frozen=True)
class Montage:
    """A *lead* is an EEG signal as it was recorded: an electrode (`P3`) or a pair (`P3-P4`).

    A montage is stored with its recording, because it names the rows of the stored sums.
    """

    rate_hz: float
    leads: tuple[str, ...]
    derivations: tuple[Derivation, ...]

    @classmethod
    def of(cls, leads: Sequence[str], rate_hz: float) -> "Montage":
        if not MINIMUM_SOURCE_RATE_HZ <= rate_hz <= MAXIMUM_SOURCE_RATE_HZ:
            raise ValueError(
                f"the EEG is sampled at {rate_hz:g} Hz; "
                f"rates from {MINIMUM_SOURCE_RATE_HZ} to {MAXIMUM_SOURCE_RATE_HZ} Hz can be analysed"
            )
        if not 1 <= len(leads) <= MAXIMUM_LEADS:
            raise ValueError(f"there are {len(leads)} EEG channels; 1 to {MAXIMUM_LEADS} can be analysed")
        if len(set(leads)) < len(leads):
            raise ValueError(f"each EEG channel needs a name of its own, not {', '.join(leads)}")
        return cls(rate_hz, tuple(leads), _bedside_derivations(leads))

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """The leads, then the derivations that are not leads themselves."""
        return tuple(dict.fromkeys([*self.leads, *self.derivation_names]))

    @cached_property
    def derivation_names(self) -> tuple[str, ...]:
        return tuple(derivation.name for derivation in self.derivations)

    @cached_property
    def mixing(self) -> Float32:
        """The matrix (channels, leads) that makes every channel from the leads."""
        derived = {derivation.name: derivation for derivation in self.derivations}
        return self.mixing_of([derived.get(name, Derivation(name, {name: 1})) for name in self.channels])

    @cached_property
    def derivation_rows(self) -> list[int]:
        return [self.channels.index(name) for name in self.derivation_names]

    def mixing_of(self, derivations: Sequence[Derivation]) -> Float32:
        rows = [[derivation.signs.get(lead, 0) for lead in self.leads] for derivation in derivations]
        return np.array(rows, dtype=np.float32).reshape(-1, len(self.leads))

    @property
    def is_published(self) -> bool:
        """Whether all eight electrodes of the tPAC study are there."""
        return set(STUDY_ELECTRODES) <= set(self.leads)

    def resolves(self, frequency_hz: float) -> bool:
        return frequency_hz <= self.rate_hz / 2


def _bedside_derivations(leads: Sequence[str]) -> tuple[Derivation, ...]:
    recorded_pairs = [lead for lead in leads if "-" in lead]

    def derivable(names: Iterable[str]) -> list[Derivation]:
        return [derivation for name in names if (derivation := derive(name, leads))]

    def nearest(side: str, preferred: Iterable[str]) -> list[Derivation]:
        return derivable([*preferred, *(pair for pair in recorded_pairs if side_of(pair) == side)])[:1]

    found = [
        *(derivable(_ACROSS_THE_HEAD) or nearest("cross", _NEAREST_ACROSS_THE_HEAD)),
        *nearest("left", _NEAREST_ON_THE_LEFT),
        *nearest("right", map(mirror_image, _NEAREST_ON_THE_LEFT)),
    ]
    return tuple(found or nearest("midline", ["Fz-Cz", "Cz-Pz"]))


def derive(pair: str, leads: Sequence[str]) -> Derivation | None:
    """Find the shortest chain of leads that adds up to a pair, or None if there is none."""
    start, goal = pair.split("-")
    reached: dict[str, dict[str, int]] = {start: {}}
    frontier = deque([start])
    while frontier and goal not in reached:
        here = frontier.popleft()
        for lead in leads:
            # A lone electrode is a pair with the common reference, whose name is the empty string.
            positive, _, negative = lead.partition("-")
            for near, far, sign in ((positive, negative, 1), (negative, positive, -1)):
                if near == here and far not in reached:
                    reached[far] = reached[here] | {lead: sign}
                    frontier.append(far)
    return Derivation(pair, reached[goal]) if goal in reached else None
