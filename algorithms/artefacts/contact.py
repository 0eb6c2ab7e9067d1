"""What a loose or tugged electrode adds: mains, pops and the swings of movement."""

import numpy as np

from algorithms.arrays import Bools, Complex64, Flags, Float32, extent, kernel, nth_smallest
from algorithms.artefacts.kinds import Artefact
from algorithms.pairs import PAIR_RATE_HZ
from algorithms.timing import FRAME_S

# Mains shows an electrode whose impedance is unlike the others'. The typical lead of a real clip had under 7 µV.
POOR_CONTACT_MAINS_RMS_UV = 20.0
POOR_CONTACT_CONTRAST = 4.0
FEWEST_TO_COMPARE = 3

# A pop jumps within 30 ms, from rest, and returns slowly. A spike takes longer to rise, and falls as fast.
POP_STEP_UV = 25.0
POP_ABRUPTNESS = 3.0

# Movement is far larger than EEG, or large and full of muscle.
MOVEMENT_SWING_UV = 500.0
TENSE_SWING_UV, TENSE_ROUGHNESS_UV = 150.0, 10.0


@kernel
def poor_contacts(mains_uv: Complex64, valid: Bools, referential: Bools) -> Bools:
    """The leads whose mains, a phasor for each second, stands apart from that of the others."""
    apart_uv, poor = np.zeros(len(mains_uv), np.float32), np.zeros(len(mains_uv), np.bool_)
    real, imaginary = np.empty((2, len(mains_uv)), np.float32)
    seconds_uv = np.zeros(mains_uv.shape, np.float32)
    for second in range(FRAME_S):
        count = 0
        for lead in range(len(mains_uv)):
            real[count], imaginary[count] = mains_uv[lead, second].real, mains_uv[lead, second].imag
            count += valid[lead, second] and referential[lead]
        # The median is what the reference has put on all of them.
        common = mains_uv[0, 0] * 0
        if count >= FEWEST_TO_COMPARE:
            common += nth_smallest(real[:count], count // 2) + 1j * nth_smallest(imaginary[:count], count // 2)
        for lead in range(len(mains_uv)):
            seconds_uv[lead, second] = valid[lead, second] * abs(mains_uv[lead, second] - referential[lead] * common)
    for lead in range(len(mains_uv)):
        apart_uv[lead] = nth_smallest(seconds_uv[lead], FRAME_S // 2)
    usual_uv = nth_smallest(apart_uv, apart_uv.size // 4) if apart_uv.size >= FEWEST_TO_COMPARE else 0.0
    for lead in range(len(mains_uv)):
        poor[lead] = apart_uv[lead] > max(POOR_CONTACT_MAINS_RMS_UV, POOR_CONTACT_CONTRAST * usual_uv)
    return poor


@kernel
def jolts(pairs_uv: Float32) -> Flags:
    """Pops and movement, in each second of each pair."""
    found = np.zeros((len(pairs_uv), FRAME_S), np.uint16)
    steps_uv = np.zeros(pairs_uv.shape[1], np.float32)
    for row, signal_uv in enumerate(pairs_uv):
        earlier, later, target = signal_uv[:-2], signal_uv[2:], steps_uv[1:]
        for index in range(later.size):
            target[index] = later[index] - earlier[index]
        for second in range(1, FRAME_S - 1):
            span = slice(second * PAIR_RATE_HZ, (second + 1) * PAIR_RATE_HZ)
            lowest, highest = extent(signal_uv[span])
            if highest - lowest > (TENSE_SWING_UV if _is_rough(signal_uv[span]) else MOVEMENT_SWING_UV):
                found[row, second] |= Artefact.MOVEMENT.value
            lowest, highest = extent(steps_uv[span])
            for index in range(span.start, span.stop if max(highest, -lowest) > POP_STEP_UV else 0):
                if abs(steps_uv[index]) == max(highest, -lowest) and _is_pop(steps_uv[index - 16 : index + 17]):
                    # The filters spread it over half a second on either side.
                    for touched in (index - PAIR_RATE_HZ // 2, index + PAIR_RATE_HZ // 2):
                        found[row, touched // PAIR_RATE_HZ] |= Artefact.POPS.value
    return found


@kernel
def _is_rough(second_uv: Float32) -> bool:
    before, here, after, squares = second_uv[:-2], second_uv[1:-1], second_uv[2:], np.float32(0)
    for index in range(here.size):
        squares += (before[index] - 2 * here[index] + after[index]) ** 2
    return bool(squares > here.size * (2 * TENSE_ROUGHNESS_UV) ** 2)


@kernel
def _is_pop(steps_uv: Float32) -> bool:
    middle, others_uv = steps_uv.size // 2, np.float32(0)
    for index in range(steps_uv.size):
        others_uv = max(others_uv, abs(steps_uv[index]) if abs(index - middle) > 1 else 0)
    return bool(abs(steps_uv[middle]) > POP_ABRUPTNESS * others_uv)
