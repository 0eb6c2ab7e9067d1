"""What can be said of one second of one channel."""

from enum import IntEnum

import numpy as np

from algorithms.arrays import Bools, States

STATES = "states"  # the stored sum, (channels, seconds)


class State(IntEnum):
    """These numbers are stored, so they never change. Zero is what an absent block reads as."""

    MISSING = 0
    SETTLING = 1
    GOOD = 2
    LOW_VOLTAGE = 3
    HIGH_AMPLITUDE = 4
    # Everything from here on is a technical fault, by cause.
    NEAR_FAULT = 8
    NOT_A_NUMBER = 9
    FLAT = 10
    RAILED = 11
    MAINS = 12
    OUT_OF_RANGE = 13
    IMPLAUSIBLE_SCALE = 14
    DETACHED = 15
    BRIDGED = 16
    NOISY = 17
    CALIBRATION = 18
    IMPEDANCE_CHECK = 19
    SHORTED = 20


FAULT_CAUSES = {
    State.NEAR_FAULT: "unsteady",
    State.NOT_A_NUMBER: "no values",
    State.FLAT: "flat or stuck",
    State.RAILED: "railed",
    State.MAINS: "mains pick-up",
    State.OUT_OF_RANGE: "out of range",
    State.IMPLAUSIBLE_SCALE: "implausible scale",
    State.DETACHED: "detached",
    State.BRIDGED: "bridged",
    State.NOISY: "noisy",
    State.CALIBRATION: "calibration signal",
    State.IMPEDANCE_CHECK: "impedance check",
    State.SHORTED: "inputs shorted or disconnected",
}


# Made once: a live bed asks these questions of small arrays, many times a block.
_GOOD, _LOW_VOLTAGE, _FIRST_FAULT = np.uint8(State.GOOD), np.uint8(State.LOW_VOLTAGE), np.uint8(State.NEAR_FAULT)


def has_signal(states: States) -> Bools:
    """Samples arrived and the filters had settled, whatever the samples were worth."""
    return states >= _GOOD


def is_fault(states: States) -> Bools:
    return states >= _FIRST_FAULT


def is_eeg(states: States) -> Bools:
    """Technically sound, at any amplitude."""
    return has_signal(states) & ~is_fault(states)


def is_good(states: States) -> Bools:
    good: Bools = states == _GOOD
    return good


def is_calm(states: States) -> Bools:
    """Fit for spectra: sound and not of high amplitude. Low voltage is a finding, so it stays in."""
    calm: Bools = (states == _GOOD) | (states == _LOW_VOLTAGE)
    return calm
