"""Turns each raw frame into a conditioned block, which is what every marker reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.arrays import Bools, Complex64, Float32, States, kernel
from algorithms.conditioning import filters
from algorithms.conditioning.contacts import ContactChecker
from algorithms.conditioning.faults import FaultDetector
from algorithms.conditioning.states import State, is_fault, is_good
from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.timing import BLOCK_S, FRAME_S, HALF_RATE_HZ, MARGIN_S, frame_samples

LOW_VOLTAGE_SD_UV = 3.0
HIGH_AMPLITUDE_SD_UV = 50.0
FEWEST_REFERENCE_ELECTRODES = 3


@dataclass(frozen=True)
class Reference:
    """The average reference, second by second.

    It is applied after filtering, so an electrode that leaves the mean puts no step through the filters.
    """

    weights: Float32  # (leads, frame seconds): each lead's share of the mean
    applies: Bools  # (leads,): bipolar leads have no reference to replace
    derived: Float32  # (channels that are not leads, leads)

    def block_of(self, frame: Float32) -> Float32:
        """The re-referenced middle of a frame shaped (leads, seconds, samples)."""
        return _subtract_mean(frame, self.weights, self.applies)

    def channels_of(self, frame: Float32) -> Float32:
        """Like `block_of`, with the derivations below the leads."""
        leads = self.block_of(frame)
        derived = self.derived @ leads.reshape(len(leads), -1)
        return np.concatenate([leads, derived.reshape(-1, *leads.shape[1:])])


@dataclass(frozen=True)
class ConditionedBlock:
    index: int
    signal_uv: Float32  # (channels, seconds, samples) at 256 Hz
    mean_square_uv2: Float32  # (channels, seconds)
    states: States  # (channels, seconds)
    frame_spectrum: Complex64  # (leads, frequencies), in the recording's own reference
    frame_sound: Bools  # (leads, frame seconds): neither missing nor in fault
    reference: Reference

    @cached_property
    def half_rate_uv(self) -> Float32:
        """`signal_uv` at 128 Hz, which holds every band and halves the cost of spectra."""
        return self.reference.channels_of(filters.real_signal(self.frame_spectrum, HALF_RATE_HZ))

    def pairs_spectrum(self, mixing: Float32, rate_hz: int) -> Complex64:
        """The frame's spectrum of some pairs (rows, leads), up to half this rate. Pairs need no reference."""
        lower_bins = self.frame_spectrum[:, : FRAME_S * rate_hz // 2]
        return (mixing @ lower_bins.view(np.float32)).view(np.complex64)

    def analytic_uv(self, low_hz: float, high_hz: float) -> Complex64:
        """The analytic signal of a band of each lead, as (leads, seconds, samples) at 64 Hz."""
        frame = filters.analytic_signal(self.frame_spectrum, filters.butterworth_gain(low_hz, high_hz))
        return self.reference.block_of(frame.view(np.float32)).view(np.complex64)


class Conditioner:
    def __init__(self, montage: Montage, settings: MethodSettings) -> None:
        self._gain = filters.conditioning_gain(settings.notches_hz)
        self._faults = FaultDetector(montage)
        self._contacts = ContactChecker(montage)
        samples = len(frame_samples(0, montage.rate_hz))
        self._second_edges = np.linspace(0, samples, FRAME_S + 1).round().astype(np.int64)
        self._in_mean = np.isin(montage.leads, STUDY_ELECTRODES)[:, np.newaxis]
        self._referential = np.array(["-" not in lead for lead in montage.leads])
        self._derived = montage.mixing[len(montage.leads) :]
        self._leads_used = montage.mixing != 0

    def condition(self, index: int, frame_uv: Float32, present: Bools) -> ConditionedBlock | None:
        """Condition a frame (leads, samples), or give None if none of its block's seconds has settled."""
        whole_seconds = np.logical_and.reduceat(present, self._second_edges[:-1])
        raw_states, smooth = self._faults.detect(frame_uv, self._second_edges, whole_seconds)
        settled = np.convolve(whole_seconds, np.ones(2 * MARGIN_S + 1, dtype=int), "valid") > 2 * MARGIN_S
        if not settled.any():
            return None
        _widen_faults(raw_states)
        spectrum = filters.frame_spectrum(frame_uv, self._second_edges, smooth, self._gain)
        filtered_uv = filters.real_signal(spectrum)
        self._contacts.check(index, filtered_uv, raw_states)
        sound = is_good(raw_states)

        reference = self._reference(sound)
        signal_uv = reference.channels_of(filtered_uv)

        # A channel is as faulty as the worst lead in it, since fault codes are the highest.
        block_states = raw_states[:, MARGIN_S : MARGIN_S + BLOCK_S]
        states = (self._leads_used[:, :, np.newaxis] * block_states).max(axis=1)
        mean_square_uv2 = _grade_amplitude(signal_uv, states, settled)
        return ConditionedBlock(index, signal_uv, mean_square_uv2, states, spectrum, sound, reference)

    def _reference(self, sound: Bools) -> Reference:
        members = sound & self._in_mean
        count = members.sum(axis=0)
        share = (count >= FEWEST_REFERENCE_ELECTRODES) / np.maximum(count, 1)
        return Reference((members * share).astype(np.float32), self._referential, self._derived)


def _widen_faults(states: States) -> None:
    """Faults begin and end in mid-second, so the second on either side of one goes with it."""
    fault = is_fault(states)
    beside = np.zeros_like(fault)
    beside[:, 1:] = fault[:, :-1]
    beside[:, :-1] |= fault[:, 1:]
    states[beside & is_good(states)] = State.NEAR_FAULT


@kernel
def _subtract_mean(frame: Float32, weights: Float32, applies: Bools) -> Float32:
    leads, _, samples = frame.shape
    block = np.empty((leads, BLOCK_S, samples), dtype=np.float32)
    mean = np.empty(samples, dtype=np.float32)
    for second in range(BLOCK_S):
        mean[:] = 0
        for lead in range(leads):
            weight, source = weights[lead, MARGIN_S + second], frame[lead, MARGIN_S + second]
            for index in range(samples):
                mean[index] += weight * source[index]
        for lead in range(leads):
            weight, source = np.float32(applies[lead]), frame[lead, MARGIN_S + second]
            target = block[lead, second]
            for index in range(samples):
                target[index] = source[index] - weight * mean[index]
    return block


@kernel
def _grade_amplitude(signal_uv: Float32, states: States, settled: Bools) -> Float32:
    """Finish `states` in place, and give each second's mean square."""
    channels, seconds, samples = signal_uv.shape
    mean_square_uv2 = np.empty((channels, seconds), dtype=np.float32)
    for channel in range(channels):
        for second in range(seconds):
            values = signal_uv[channel, second]
            total = squares = np.float32(0)
            for index in range(samples):
                total += values[index]
                squares += values[index] * values[index]
            mean_square_uv2[channel, second] = squares / samples
            variance_uv2 = squares / samples - (total / samples) ** 2
            state = states[channel, second]
            if state != State.MISSING.value and not settled[second]:
                states[channel, second] = State.SETTLING.value
            elif state == State.GOOD.value and variance_uv2 < LOW_VOLTAGE_SD_UV**2:
                states[channel, second] = State.LOW_VOLTAGE.value
            elif state == State.GOOD.value and variance_uv2 > HIGH_AMPLITUDE_SD_UV**2:
                states[channel, second] = State.HIGH_AMPLITUDE.value
    return mean_square_uv2
