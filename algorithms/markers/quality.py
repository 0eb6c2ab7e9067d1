"""Signal quality: the share of time that each channel spends in each state."""

import numpy as np

from algorithms.arrays import Array, Float64, States, ratio
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import FAULT_CAUSES, STATES, State, is_fault
from algorithms.sums import History, Sums
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows

SHARES = ("good", "low_voltage", "high_amplitude", "fault", "missing")


def block_sums(block: ConditionedBlock) -> Sums:
    return {STATES: block.states}


def _count(states: States) -> Float64:
    """Count along the last axis, in the order of `SHARES`. Settling seconds count for nothing."""
    kinds = [states == np.uint8(state) for state in (State.GOOD, State.LOW_VOLTAGE, State.HIGH_AMPLITUDE)]
    kinds += [is_fault(states), states == np.uint8(State.MISSING)]
    return np.stack([kind.sum(axis=-1, dtype=np.float64) for kind in kinds], axis=-1)


def trend(windows: Windows) -> Columns:
    """Of one channel, or of all leads together."""
    leads = windows.montage.leads
    whole_head = windows.channel == WHOLE_HEAD
    states = windows.read_all(STATES)[: len(leads)] if whole_head else windows.read(STATES)[np.newaxis]
    counts = windows.totals(_count(states.transpose(1, 0, 2).reshape(len(windows.blocks), -1)))
    shares = dict(zip(SHARES, ratio(counts, counts.sum(axis=1, keepdims=True)).T, strict=True))
    sound = shares["good"] + shares["low_voltage"] + shares["high_amplitude"]

    causes = np.full(len(counts), None, dtype=object)
    for row in np.flatnonzero(is_fault(states).any(axis=(1, 2))):
        own = commonest_cause(windows.totals(count_causes(states[row])))
        for place in np.flatnonzero(own.astype(bool)):
            named = f"{leads[row]}: {own[place]}" if whole_head else own[place]
            causes[place] = f"{causes[place]}; {named}" if causes[place] else named
    return {"value": sound, **shares, "cause": causes}


def count_causes(states: States) -> Float64:
    """Count along the last axis, in the order of `FAULT_CAUSES`."""
    return np.stack([(states == np.uint8(cause)).sum(axis=-1, dtype=np.float64) for cause in FAULT_CAUSES], axis=-1)


def commonest_cause(counts: Float64) -> Array:
    """Name the cause from `count_causes`. Seconds that merely lie beside a fault decide only if alone."""
    weights = [1e-9 if cause is State.NEAR_FAULT else 1 for cause in FAULT_CAUSES]
    names = np.array([*FAULT_CAUSES.values(), None], dtype=object)
    return np.asarray(names[np.where(counts.any(axis=-1), (counts * weights).argmax(axis=-1), -1)])


def faults(history: History) -> dict[str, str]:
    """The commonest cause for each lead that was ever in fault."""
    leads = history.montage.leads
    counts = np.zeros((len(leads), len(FAULT_CAUSES)))
    for states in history.slabs(STATES):
        counts += count_causes(states[: len(leads)].reshape(len(leads), -1))
    return {lead: cause for lead, cause in zip(leads, commonest_cause(counts), strict=True) if cause}


def summary(history: History, gaps_s: float) -> dict[str, dict[str, float]]:
    leads = history.montage.leads
    counts = np.zeros((len(leads), len(SHARES)))
    for states in history.slabs(STATES):
        counts += _count(states[: len(leads)].reshape(len(leads), -1))
    # Blocks that are all gap are not stored, and the last block may overhang the end: only the source knows.
    counts[:, -1] = gaps_s if counts[:, :-1].any() else 1
    shares = counts / counts.sum(axis=1, keepdims=True)
    return {lead: dict(zip(SHARES, row.tolist(), strict=True)) for lead, row in zip(leads, shares, strict=True)}
