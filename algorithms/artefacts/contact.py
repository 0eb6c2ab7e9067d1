"""What a loose or tugged electrode adds: mains, pops and the swings of movement."""

import numpy as np

from algorithms.arrays import Bools, Complex64, Flags, Float32, dot, extent, kernel, nth_smallest
from algorithms.artefacts.kinds import Artefact
from algorithms.conditioning.faults import MAINS_HZ
from algorithms.pairs import PAIR_RATE_HZ
from algorithms.timing import FRAME_S

# Mains shows an electrode whose impedance is unlike the others'. The typical lead of a real clip had under 7 µV.
POOR_CONTACT_MAINS_RMS_UV = 20.0
MOSTLY_POOR = 0.8
FEWEST_TO_COMPARE = 3

# A pop jumps within 30 ms, from rest, and returns slowly. A spike takes longer to rise, and falls as fast.
POP_STEP_UV = 25.0
POP_ABRUPTNESS = 3.0
_POP_SHARE_OF_SECOND = 0.12

# Movement is far larger than EEG, or large beside muscle or drift.
MOVEMENT_SWING_UV = 500.0
RESTLESS_SWING_UV = 150.0

# The mains wanders by up to 0.2 Hz.
_MAINS_BINS = np.array([hz * FRAME_S + offset for hz in MAINS_HZ for offset in range(-5, 6)])


def poor_pairs(unfiltered: Complex64, mixing: Float32) -> Bools:
    """The pairs with much mains. Where nearly all have it, the rest may have lost theirs by a chance of phase."""
    at_mains = mixing @ unfiltered.take(_MAINS_BINS[unfiltered.shape[1] > _MAINS_BINS], axis=1).view(np.float32)
    poor = 2 * np.square(at_mains).sum(axis=1) > POOR_CONTACT_MAINS_RMS_UV**2
    in_use = mixing.any(axis=1)
    return np.asarray(in_use if np.count_nonzero(poor) > MOSTLY_POOR * np.count_nonzero(in_use) else poor)


@kernel
def poor_contacts(unfiltered: Complex64, usable: Bools, referential: Bools) -> Bools:
    """The leads to blame: those whose mains stands apart from that of the other usable ones."""
    apart_uv2 = np.zeros(len(unfiltered), np.float32)
    real, imaginary = np.empty((2, len(unfiltered)), np.float32)
    for place in _MAINS_BINS:
        if place < unfiltered.shape[1]:
            count, common = 0, 0j
            for lead in range(len(unfiltered)):
                real[count], imaginary[count] = unfiltered[lead, place].real, unfiltered[lead, place].imag
                count += usable[lead] and referential[lead]
            # The median is what the reference has put on all of them.
            if count >= FEWEST_TO_COMPARE:
                common = nth_smallest(real[:count], count // 2) + 1j * nth_smallest(imaginary[:count], count // 2)
            for lead in range(len(unfiltered)):
                apart = unfiltered[lead, place] - referential[lead] * common
                apart_uv2[lead] += 2 * usable[lead] * (apart.real**2 + apart.imag**2)
    return apart_uv2 > POOR_CONTACT_MAINS_RMS_UV**2


@kernel
def mark_jolts(found: Flags, pairs_uv: Float32, tonic: Flags) -> None:
    """Marks pops and movement in each second of each pair. `tonic` is what each has throughout the frame."""
    steps_uv = np.zeros(pairs_uv.shape[1], np.float32)
    for row in range(len(pairs_uv)):
        signal_uv, restless = pairs_uv[row], tonic[row] != 0
        earlier, later, target = signal_uv[:-2], signal_uv[2:], steps_uv[1:]
        for index in range(later.size):
            target[index] = later[index] - earlier[index]
        for second in range(1, FRAME_S - 1):
            first = second * PAIR_RATE_HZ
            second_uv, own_steps_uv = signal_uv[first : first + PAIR_RATE_HZ], steps_uv[first : first + PAIR_RATE_HZ]
            lowest, highest = extent(second_uv)
            if highest - lowest > (RESTLESS_SWING_UV if restless else MOVEMENT_SWING_UV):
                found[row, second] |= Artefact.MOVEMENT.value
            lowest, highest = extent(own_steps_uv)
            step_uv = highest if highest > -lowest else lowest
            # Only a step that stands out of its own second is worth a closer look.
            if step_uv**2 > max(POP_STEP_UV**2, _POP_SHARE_OF_SECOND * float(dot(own_steps_uv, own_steps_uv))):
                for index in range(first, first + PAIR_RATE_HZ):
                    if steps_uv[index] == step_uv and _is_pop(steps_uv[index - 16 : index + 17]):
                        # The filters spread it over half a second on either side.
                        for touched in (index - PAIR_RATE_HZ // 2, index + PAIR_RATE_HZ // 2):
                            found[row, touched // PAIR_RATE_HZ] |= Artefact.POPS.value


@kernel
def _is_pop(steps_uv: Float32) -> bool:
    middle, others_uv = steps_uv.size // 2, 0.0
    for index in range(steps_uv.size):
        others_uv = max(others_uv, abs(steps_uv[index]) if abs(index - middle) > 1 else 0)
    return bool(abs(steps_uv[middle]) > POP_ABRUPTNESS * others_uv)
