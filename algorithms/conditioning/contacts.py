"""Faults that show only beside the other electrodes: detached, bridged and noisy ones.

A sick brain is quiet under many electrodes at once, and a seizure spreads to its neighbours. So each rule
needs a lead to stand apart from the rest, and none goes by low voltage alone.
"""

import numpy as np

from algorithms.arrays import Bools, Float32, Integers, States, kernel, nth_smallest
from algorithms.conditioning.states import State
from algorithms.electrodes import CUSTOMARY_REFERENCES
from algorithms.montage import Montage
from algorithms.timing import BLOCK_S, FRAME_S

# Dead: never above amplifier noise in a frame, while all but one of the others are far above it.
DEAD_RMS_UV = 1.5
DEAD_CONTRAST = 8.0
# Between bursts a dead lead looks like any other, so it stays detached this long unless it comes alive.
DETACHED_MEMORY_S = 600

# Swinging free: huge for most of a frame, with no field under any other electrode.
SWINGING_RMS_UV = 100.0
SWINGING_CONTRAST = 6.0

# Noisy: rough from one sample to the next, and far rougher than the others, or beyond any muscle.
NOISY_STEP_RMS_UV = 18.0
NOISY_CONTRAST = 6.0
ALWAYS_NOISY_STEP_RMS_UV = 80.0

# Bridged: two leads differ by a sliver of their own size, and of what other pairs differ by.
BRIDGED_SHARE = 0.07
FEWEST_TO_COMPARE = 4

_GRAM_STRIDE = 4


class ContactChecker:
    def __init__(self, montage: Montage) -> None:
        self._referential = np.array(["-" not in lead for lead in montage.leads])
        # A lead that may be the amplifier's reference is rightly silent.
        self._should_be_alive = self._referential & ~np.isin(montage.leads, CUSTOMARY_REFERENCES)
        self._detached_until = np.zeros(len(montage.leads), dtype=np.int64)

    def check(self, block: int, filtered_uv: Float32, states: States) -> None:
        """Mark faults in `states`, given a filtered frame (leads, seconds, samples) in its own reference."""
        _check(block, filtered_uv, states, self._referential, self._should_be_alive, self._detached_until)


@kernel
def _check(
    block: int, filtered_uv: Float32, states: States, referential: Bools, should_be_alive: Bools, until: Integers
) -> None:
    rms_uv, step_rms_uv = _measure(filtered_uv)
    _mark_noisy(states, step_rms_uv)
    _mark_detached(states, rms_uv, should_be_alive, until, block)
    _mark_bridged(states, filtered_uv, referential)


@kernel
def _measure(filtered_uv: Float32) -> tuple[Float32, Float32]:
    leads, seconds, samples = filtered_uv.shape
    rms_uv, step_rms_uv = np.empty((leads, seconds), np.float32), np.empty((leads, seconds), np.float32)
    for lead in range(leads):
        for second in range(seconds):
            earlier, later = filtered_uv[lead, second, :-1], filtered_uv[lead, second, 1:]
            squares = steps = np.float32(0)
            for index in range(samples - 1):
                squares += later[index] * later[index]
                steps += (later[index] - earlier[index]) * (later[index] - earlier[index])
            rms_uv[lead, second] = np.sqrt(squares / (samples - 1))
            step_rms_uv[lead, second] = np.sqrt(steps / (samples - 1))
    return rms_uv, step_rms_uv


@kernel
def _mark(states: States, lead: int, cause: int) -> None:
    for second in range(states.shape[1]):
        if states[lead, second] == State.GOOD.value:
            states[lead, second] = cause


@kernel
def _sound(values: Float32, states: States) -> Float32:
    """The values whose state is still good."""
    chosen, count = np.empty(values.size, np.float32), 0
    for index in range(values.size):
        chosen[count] = values[index]
        count += states[index] == State.GOOD.value
    return chosen[:count]


@kernel
def _mark_noisy(states: States, step_rms_uv: Float32) -> None:
    for second in range(states.shape[1]):
        roughness_uv = _sound(step_rms_uv[:, second], states[:, second])
        typical_uv = nth_smallest(roughness_uv, (roughness_uv.size - 1) // 2)
        limit_uv = min(max(NOISY_STEP_RMS_UV, NOISY_CONTRAST * typical_uv), ALWAYS_NOISY_STEP_RMS_UV)
        for lead in range(states.shape[0]):
            if states[lead, second] == State.GOOD.value and step_rms_uv[lead, second] > limit_uv:
                states[lead, second] = State.NOISY.value


@kernel
def _mark_detached(states: States, rms_uv: Float32, should_be_alive: Bools, until: Integers, block: int) -> None:
    leads = states.shape[0]
    largest_uv, usual_uv = np.zeros(leads, np.float32), np.zeros(leads, np.float32)
    peers_uv, sound_leads, peers = np.zeros(leads, np.float32), 0, 0
    for lead in range(leads):
        sound_uv = _sound(rms_uv[lead], states[lead])
        if sound_uv.size:
            largest_uv[lead] = peers_uv[peers] = nth_smallest(sound_uv, sound_uv.size - 1)
            usual_uv[lead] = nth_smallest(sound_uv, sound_uv.size // 2)
            sound_leads += 1
            peers += should_be_alive[lead]
    runner_up_uv = nth_smallest(usual_uv, leads - 2) if sound_leads >= FEWEST_TO_COMPARE else np.inf
    third_quietest_uv = nth_smallest(peers_uv[:peers], 2) if peers >= FEWEST_TO_COMPARE else 0.0
    for lead in range(leads):
        if largest_uv[lead] > DEAD_RMS_UV:
            until[lead] = 0
        elif should_be_alive[lead] and 0 < DEAD_CONTRAST * largest_uv[lead] < third_quietest_uv:
            until[lead] = block + DETACHED_MEMORY_S // BLOCK_S
        if block < until[lead] or usual_uv[lead] > max(SWINGING_RMS_UV, SWINGING_CONTRAST * runner_up_uv):
            _mark(states, lead, State.DETACHED.value)


@kernel
def _shared_signal(states: States, filtered_uv: Float32, referential: Bools) -> tuple[Integers, Float32]:
    """The electrodes that are mostly sound, and a thinned copy of the seconds in which all of those are."""
    leads, count = np.empty(len(states), np.int64), 0
    for lead in range(len(states)):
        leads[count] = lead
        count += referential[lead] and _sound(filtered_uv[lead, :, 0], states[lead]).size > FRAME_S // 2
    samples = filtered_uv.shape[2] // _GRAM_STRIDE
    shared_uv = np.zeros((count, FRAME_S * samples), np.float32)
    for second in range(FRAME_S):
        sound = True
        for lead in leads[:count]:
            sound &= states[lead, second] == State.GOOD.value
        for row in range(count if sound else 0):
            source, target = filtered_uv[leads[row], second], shared_uv[row, second * samples :]
            for index in range(samples):
                target[index] = source[index * _GRAM_STRIDE]
    return leads[:count], shared_uv


@kernel
def _mark_bridged(states: States, filtered_uv: Float32, referential: Bools) -> None:
    leads, shared_uv = _shared_signal(states, filtered_uv, referential)
    if leads.size < FEWEST_TO_COMPARE:
        return
    pairs = [(first, second) for first in range(leads.size) for second in range(first)]
    distances, powers = np.empty(len(pairs), np.float32), np.empty(len(pairs), np.float32)
    for pair, (first, second) in enumerate(pairs):
        one, other = shared_uv[first], shared_uv[second]
        apart = power = other_power = np.float32(0)
        for index in range(one.size):
            apart += (one[index] - other[index]) * (one[index] - other[index])
            power += one[index] * one[index]
            other_power += other[index] * other[index]
        distances[pair], powers[pair] = apart, min(power, other_power)
    usual = np.nan
    for pair, (first, second) in enumerate(pairs):
        if distances[pair] < BRIDGED_SHARE**2 * powers[pair]:
            if np.isnan(usual):
                usual = (nth_smallest(distances, (len(pairs) - 1) // 2) + nth_smallest(distances, len(pairs) // 2)) / 2
            if distances[pair] < BRIDGED_SHARE**2 * usual:
                _mark(states, leads[first], State.BRIDGED.value)
                _mark(states, leads[second], State.BRIDGED.value)
