"""The bipolar pairs on which artefacts, the background and seizures are judged, and their common time grid."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.fft

from algorithms.arrays import Bools, Complex64, Float32
from algorithms.conditioning import filters
from algorithms.electrodes import mirror_image, side_of
from algorithms.montage import Derivation, Montage, derive
from algorithms.timing import FRAME_S

# Newborn EEG has little above 30 Hz, so a frame of a pair is worked on at this rate.
PAIR_RATE_HZ = 64
SAMPLES = FRAME_S * PAIR_RATE_HZ
FREQUENCIES_HZ = filters.FREQUENCIES_HZ[: SAMPLES // 2]

# Along each chain, every electrode that is present is paired with the next one that is.
_CHAINS = (
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "Fp1 F7 T7 P7 O1",
    "Fp2 F8 T8 P8 O2",
    "Fz Cz Pz",
    "T7 C3 Cz C4 T8",
    "O1 O2",
)
# With only these four electrodes, two noisy ones can be in every other pair.
_DIAGONALS = ("C3 P4", "C4 P3")


def bins(low_hz: float, high_hz: float) -> slice:
    return slice(round(low_hz * FRAME_S), round(high_hz * FRAME_S))


def to_signal(spectrum: Complex64) -> Float32:
    return np.asarray(scipy.fft.irfft(spectrum, SAMPLES, norm="forward"), dtype=np.float32)


def to_spectrum(signal: Float32) -> Complex64:
    return np.ascontiguousarray(scipy.fft.rfft(signal, norm="forward")[..., : SAMPLES // 2], dtype=np.complex64)


def neighbouring_pairs(montage: Montage) -> list[Derivation]:
    """Recorded pairs, neighbours along the chains, and the nearest that there is for any lead left over."""
    pairs = {lead: Derivation(lead, {lead: 1}) for lead in montage.leads if "-" in lead}
    for chain in _CHAINS + _DIAGONALS * (len(montage.leads) <= 4):
        present = [name for name in chain.split() if name in montage.leads]
        for name in map("-".join, pairwise(present)):
            pairs.setdefault(name, derive(name, montage.leads) or Derivation(name, {}))
    # A seizure should show in two pairs, and without frontal neighbours Fz would be in only one.
    if {"Fz", "Cz", "C3"} <= set(montage.leads) and "F3" not in montage.leads:
        pairs["Fz-C3"] = Derivation("Fz-C3", {"Fz": 1, "C3": -1})
    for lead in montage.leads:
        if not any(lead in pair.signs for pair in pairs.values()):
            nearest = (d for d in montage.derivations if lead in d.signs and len(d.signs) == 2)
            pairs[lead] = next(nearest, Derivation(lead, {lead: 1}))
    return list(pairs.values())


@dataclass(frozen=True)
class Pairs:
    """The bedside derivations, in their order, and then the other pairs of neighbours."""

    names: tuple[str, ...]
    mixing: Float32  # (pairs, leads)
    lead_numbers: tuple[tuple[int, int], ...]  # how a pair is stored: its leads counted from 1, and 0 for no second
    vertex: int | None  # which lead is Cz

    @classmethod
    def of(cls, montage: Montage) -> "Pairs":
        pairs = {pair.name: pair for pair in (*montage.derivations, *neighbouring_pairs(montage))}
        numbers = [[montage.leads.index(lead) + 1 for lead in pair.signs] + [0] for pair in pairs.values()]
        vertex = montage.leads.index("Cz") if "Cz" in montage.leads else None
        return cls(
            tuple(pairs),
            montage.mixing_of(list(pairs.values())),
            tuple((one, other) for one, other, *_ in numbers),
            vertex,
        )

    @cached_property
    def leads_used(self) -> Bools:
        return np.asarray(self.mixing != 0)

    @cached_property
    def unmixing(self) -> Float32:
        """(leads, pairs): from a field over the pairs to one over the leads, up to a constant."""
        return np.asarray(np.linalg.pinv(self.mixing), dtype=np.float32)

    @cached_property
    def mirrored(self) -> tuple[list[int], list[int]]:
        """The rows of the left-sided pairs that have a twin on the right, and of those twins."""
        left = [name for name in self.names if side_of(name) == "left" and mirror_image(name) in self.names]
        return [self.names.index(name) for name in left], [self.names.index(mirror_image(name)) for name in left]
