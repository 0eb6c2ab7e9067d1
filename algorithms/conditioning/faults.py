"""Faults that a lead's raw signal shows by itself, judged second by second before any re-referencing."""

import numpy as np

from algorithms.arrays import Bools, Float32, Integers, States, extent, kernel
from algorithms.conditioning.states import State
from algorithms.electrodes import CUSTOMARY_REFERENCES
from algorithms.montage import Montage
from algorithms.timing import RATE_HZ

# The largest values in the real neonatal and infant recordings that we checked, bursts and seizures
# included, were a swing of 961 µV, a step of 267 µV and mains of 98 µV.
LARGEST_SWING_UV = 2000.0
LARGEST_STEP_UV = 500.0
LARGEST_MAINS_RMS_UV = 120.0

# No amplifier is as quiet as the first, nor most of a head as large as the second: the unit or gain is wrong.
PLAUSIBLE_MEDIAN_SWING_UV = (0.3, 1200.0)

# Clipping holds a large signal at its extreme. A small signal may sit there through rounding alone.
RAILED_SHARE = 0.2
RAILED_SWING_UV = 100.0

MAINS_HZ = (50, 60)
REFERENCE_OFFSET_UV = 1.0


class FaultDetector:
    def __init__(self, montage: Montage) -> None:
        self._step_lag = max(1, round(montage.rate_hz / RATE_HZ))
        time_s = np.arange(int(montage.rate_hz) + 2) / montage.rate_hz
        phases = np.outer([2 * np.pi * hz for hz in MAINS_HZ if montage.resolves(hz + 1)], time_s)
        self._mains_waves = np.stack([np.cos(phases), np.sin(phases)], axis=1).astype(np.float32)
        self._may_be_reference = np.isin(montage.leads, CUSTOMARY_REFERENCES)

    def detect(self, frame_uv: Float32, second_edges: Integers, whole_seconds: Bools) -> tuple[States, Bools]:
        """Give each (lead, second) of a frame as GOOD, MISSING or the cause of its fault.

        Also say which are smooth enough to filter. Cutting out any more would itself disturb their neighbours.
        """
        return _detect(frame_uv, second_edges, whole_seconds, self._mains_waves, self._step_lag, self._may_be_reference)


@kernel
def _detect(
    frame_uv: Float32,
    second_edges: Integers,
    whole_seconds: Bools,
    mains_waves: Float32,
    step_lag: int,
    may_be_reference: Bools,
) -> tuple[States, Bools]:
    states, swings_uv, smooth = _inspect_seconds(frame_uv, second_edges, whole_seconds, mains_waves, step_lag)
    _check_scale(states.ravel(), swings_uv.ravel())
    _excuse_reference(states, frame_uv, second_edges, may_be_reference)
    _widen_faults(states)
    return states, smooth


@kernel
def _check_scale(states: States, swings_uv: Float32) -> None:
    varying = too_small = too_large = 0
    for swing_uv in swings_uv:
        varying += swing_uv > 0
        too_small += 0 < swing_uv < PLAUSIBLE_MEDIAN_SWING_UV[0]
        too_large += swing_uv > PLAUSIBLE_MEDIAN_SWING_UV[1]
    if 2 * max(too_small, too_large) > varying:
        for index in range(states.size):
            if swings_uv[index] > 0:
                states[index] = State.IMPLAUSIBLE_SCALE.value


@kernel
def _excuse_reference(states: States, frame_uv: Float32, second_edges: Integers, may_be_reference: Bools) -> None:
    """A midline electrode that alone has read zero from the start is the amplifier's own reference."""
    leads, seconds = states.shape
    for lead in range(leads):
        for second in range(seconds):
            may_be_reference[lead] &= states[lead, second] != State.GOOD.value
    for second in range(seconds):
        flat = candidates = candidate = 0
        for lead in range(leads):
            if states[lead, second] == State.FLAT.value:
                flat += 1
                if may_be_reference[lead] and abs(frame_uv[lead, second_edges[second]]) < REFERENCE_OFFSET_UV:
                    candidates, candidate = candidates + 1, lead
        if candidates == 1 and flat < leads:
            states[candidate, second] = State.GOOD.value


@kernel
def _widen_faults(states: States) -> None:
    """Faults begin and end in mid-second, so the second on either side of one goes with it."""
    for row in states:
        for second in range(row.size):
            beside = max(row[max(second - 1, 0)], row[min(second + 1, row.size - 1)])
            if row[second] == State.GOOD.value and beside > State.NEAR_FAULT.value:
                row[second] = State.NEAR_FAULT.value


@kernel
def _inspect_seconds(
    frame_uv: Float32, second_edges: Integers, whole_seconds: Bools, mains_waves: Float32, step_lag: int
) -> tuple[States, Float32, Bools]:
    """Each second's state, its peak-to-peak swing, and whether it is smooth."""
    states = np.zeros((frame_uv.shape[0], whole_seconds.size), dtype=np.uint8)
    swings_uv = np.zeros(states.shape, dtype=np.float32)
    smooth = np.zeros(states.shape, dtype=np.bool_)
    for lead in range(frame_uv.shape[0]):
        for second in range(whole_seconds.size):
            if whole_seconds[second]:
                first, stop = second_edges[second], second_edges[second + 1]
                state, swing_uv = _inspect(frame_uv[lead, first:stop], mains_waves)
                # Steps are looked for across the second's start too.
                lead_in = step_lag if second > 0 and smooth[lead, second - 1] else 0
                abrupt = swing_uv > LARGEST_SWING_UV or _has_step(frame_uv[lead, first - lead_in : stop], step_lag)
                smooth[lead, second] = not abrupt and state != State.NOT_A_NUMBER.value
                states[lead, second] = State.OUT_OF_RANGE.value if abrupt and state == State.GOOD.value else state
                swings_uv[lead, second] = swing_uv
    return states, swings_uv, smooth


@kernel
def _inspect(second_uv: Float32, mains_waves: Float32) -> tuple[int, float]:
    lowest, highest = extent(second_uv)
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        return State.NOT_A_NUMBER.value, 0.0
    swing_uv = float(highest - lowest)
    if swing_uv == 0:
        return State.FLAT.value, 0.0
    if swing_uv > RAILED_SWING_UV:
        at_extreme = 0
        for index in range(second_uv.size):
            at_extreme += (second_uv[index] == lowest) | (second_uv[index] == highest)
        if at_extreme > RAILED_SHARE * second_uv.size:
            return State.RAILED.value, swing_uv
    if swing_uv > 2 * LARGEST_MAINS_RMS_UV and _mains_rms_uv(second_uv, mains_waves) > LARGEST_MAINS_RMS_UV:
        return State.MAINS.value, swing_uv
    return State.GOOD.value, swing_uv


@kernel
def _has_step(signal_uv: Float32, lag: int) -> bool:
    later, earlier = signal_uv[lag:], signal_uv[:-lag]
    steps = 0
    for index in range(later.size):
        steps += abs(later[index] - earlier[index]) > np.float32(LARGEST_STEP_UV)
    return steps > 0


@kernel
def _mains_rms_uv(second_uv: Float32, mains_waves: Float32) -> float:
    offset_uv = second_uv[0]
    largest = 0.0
    for mains in range(mains_waves.shape[0]):
        in_phase = quadrature = 0.0
        for index in range(second_uv.size):
            in_phase += (second_uv[index] - offset_uv) * mains_waves[mains, 0, index]
            quadrature += (second_uv[index] - offset_uv) * mains_waves[mains, 1, index]
        largest = max(largest, in_phase**2 + quadrature**2)
    return float(np.sqrt(2 * largest) / second_uv.size)
