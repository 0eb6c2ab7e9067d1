"""Signal quality: the share of time that each channel spends in each state."""

import numpy as np

from algorithms.arrays import Array, Float64, States, ratio
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import FAULT_CAUSES, State, is_fault
from algorithms.sums import History, Sums
from algorithms.trends.windows import Columns, Windows

STATES = "states"  # (channels, seconds) of `State`

SHARES = ("good", "low_voltage", "high_amplitude", "fault", "missing")


def block_sums(block: ConditionedBlock) -> Sums:
    return {STATES: block.states}


def _count(states: States) -> Float64:
    """Count along the last axis, in the order of `SHARES`. Settling seconds count for nothing."""
    kinds = [states == np.uint8(state) for state in (State.GOOD, State.LOW_VOLTAGE, State.HIGH_AMPLITUDE)]
    kinds += [is_fault(states), states == np.uint8(State.MISSING)]
    return np.stack([kind.sum(axis=-1, dtype=np.float64) for kind in kinds], axis=-1)


def trend(windows: Windows) -> Columns:
    states = windows.read(STATES)
    counts = windows.totals(_count(states))
    shares = dict(zip(SHARES, ratio(counts, counts.sum(axis=1, keepdims=True)).T, strict=True))
    sound = shares["good"] + shares["low_voltage"] + shares["high_amplitude"]
    return {"value": sound, **shares, "cause": commonest_cause(windows.totals(count_causes(states)))}


def count_causes(states: States) -> Float64:
    """Count along the last axis, in the order of `FAULT_CAUSES`."""
    return np.stack(
        [(states == np.uint8(cause)).sum(axis=-1, dtype=np.float64) for cause in FAULT_CAUSES], axis=-1
    )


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
    return {
        lead: dict(zip(SHARES, row.tolist(), strict=True)) for lead, row in zip(leads, shares, strict=True)
    }
