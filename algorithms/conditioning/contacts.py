"""Faults that show only beside the other electrodes: detached, bridged and noisy ones.

A sick brain is quiet under many electrodes at once, and a seizure spreads to its neighbours. So each rule
needs a lead to stand apart from the rest, and none goes by low voltage alone.
"""

import numpy as np

from algorithms.arrays import Bools, Float32, Integers, States, kernel
from algorithms.conditioning.states import State, is_good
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
        rms_uv, step_rms_uv = _measure(filtered_uv)
        _mark_noisy(states, step_rms_uv)
        _mark_detached(states, rms_uv, self._should_be_alive, self._detached_until, block)
        comparable = self._referential & (is_good(states).sum(axis=1) > FRAME_S // 2)
        if comparable.sum() >= FEWEST_TO_COMPARE:
            shared = filtered_uv[:, is_good(states[comparable]).all(axis=0), ::_GRAM_STRIDE].reshape(
                len(states), -1
            )
            _mark_bridged(states, shared @ shared.T, np.flatnonzero(comparable))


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
def _mark_noisy(states: States, step_rms_uv: Float32) -> None:
    for second in range(states.shape[1]):
        roughness_uv = step_rms_uv[:, second]
        if roughness_uv.max() <= NOISY_STEP_RMS_UV:
            continue
        sound = np.flatnonzero(states[:, second] == State.GOOD.value)
        for lead in sound:
            typical_uv = np.sort(roughness_uv[sound])[(sound.size - 1) // 2]
            limit_uv = min(max(NOISY_STEP_RMS_UV, NOISY_CONTRAST * typical_uv), ALWAYS_NOISY_STEP_RMS_UV)
            if roughness_uv[lead] > limit_uv:
                states[lead, second] = State.NOISY.value


@kernel
def _mark_detached(
    states: States, rms_uv: Float32, should_be_alive: Bools, until: Integers, block: int
) -> None:
    leads = states.shape[0]
    largest_uv, usual_uv = np.zeros(leads), np.zeros(leads)
    for lead in range(leads):
        sound_uv = np.sort(rms_uv[lead][states[lead] == State.GOOD.value])
        if sound_uv.size:
            largest_uv[lead], usual_uv[lead] = sound_uv[-1], sound_uv[sound_uv.size // 2]
    for lead in range(leads):
        others = (largest_uv > 0) & (np.arange(leads) != lead)
        if others.sum() >= FEWEST_TO_COMPARE - 1 and usual_uv[lead] > SWINGING_RMS_UV:
            if usual_uv[lead] > SWINGING_CONTRAST * usual_uv[others].max():
                _mark(states, lead, State.DETACHED.value)
        elif largest_uv[lead] > DEAD_RMS_UV:
            until[lead] = 0
        elif should_be_alive[lead] and largest_uv[lead] > 0:
            peers_uv = np.sort(largest_uv[others & should_be_alive])
            if peers_uv.size >= FEWEST_TO_COMPARE - 1 and peers_uv[1] > DEAD_CONTRAST * largest_uv[lead]:
                until[lead] = block + DETACHED_MEMORY_S // BLOCK_S
            if block < until[lead]:
                _mark(states, lead, State.DETACHED.value)


@kernel
def _mark_bridged(states: States, gram: Float32, leads: Integers) -> None:
    pairs = [(leads[place], second) for place in range(leads.size) for second in leads[place + 1 :]]
    distances = np.array([gram[a, a] + gram[b, b] - 2 * gram[a, b] for a, b in pairs])
    typical = np.sort(distances)[distances.size // 2]
    for place, (first, second) in enumerate(pairs):
        if distances[place] < BRIDGED_SHARE**2 * min(typical, gram[first, first], gram[second, second]):
            _mark(states, first, State.BRIDGED.value)
            _mark(states, second, State.BRIDGED.value)
