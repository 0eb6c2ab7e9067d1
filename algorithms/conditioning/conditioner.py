"""Turns each raw frame into a conditioned block, which is what every marker reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.arrays import Bools, Complex64, Float32, Integers, States, kernel
from algorithms.conditioning import filters
from algorithms.conditioning.contacts import ContactChecker
from algorithms.conditioning.faults import FaultDetector
from algorithms.conditioning.idle_inputs import IdleInputs
from algorithms.conditioning.states import State
from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.frame import Frame, ReferenceKind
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
        return _re_reference(frame, self.weights, self.applies, self.derived[:0])

    def channels_of(self, frame: Float32) -> Float32:
        """Like `block_of`, with the derivations below the leads."""
        return _re_reference(frame, self.weights, self.applies, self.derived)


@dataclass(frozen=True)
class ConditionedBlock:
    index: int
    signal_uv: Float32  # (channels, seconds, samples) at 256 Hz
    mean_square_uv2: Float32  # (channels, seconds)
    states: States  # (channels, seconds)
    frame_spectrum: Complex64  # (leads, frequencies), in the recording's own reference
    frame_sound: Bools  # (leads, frame seconds): neither missing nor in fault
    reference: Reference
    unfiltered_spectrum: Complex64  # up to half the source's rate
    references: Mapping[ReferenceKind, Float32]  # the frame's own

    @cached_property
    def half_rate_uv(self) -> Float32:
        """`signal_uv` at 128 Hz, which holds every band and halves the cost of spectra."""
        return self.reference.channels_of(filters.real_signal(self.frame_spectrum, HALF_RATE_HZ))

    def pairs_spectrum(self, mixing: Float32, rate_hz: int) -> Complex64:
        """The frame's spectrum of some pairs (rows, leads), up to half this rate. Pairs need no reference."""
        lower_bins = self.frame_spectrum[:, : FRAME_S * rate_hz // 2]
        return (mixing @ lower_bins.view(np.float32)).view(np.complex64)

    def analytic_uv(self, *bands_hz: tuple[float, float]) -> list[Complex64]:
        """For each band, the analytic signal of each lead, as (leads, seconds, samples) at 64 Hz."""
        frames = filters.analytic_signals(self.frame_spectrum, filters.analytic_gains(*bands_hz))
        return [self.reference.block_of(frame).view(np.complex64) for frame in frames.view(np.float32)]


class Conditioner:
    def __init__(self, montage: Montage, settings: MethodSettings) -> None:
        self._gain = filters.conditioning_gain(settings.notches_hz)
        self._faults = FaultDetector(montage)
        self._contacts = ContactChecker(montage)
        self._idle_inputs = IdleInputs(montage)
        samples = len(frame_samples(0, montage.rate_hz))
        self._second_edges = np.linspace(0, samples, FRAME_S + 1).round().astype(np.int64)
        self._in_mean = np.isin(montage.leads, STUDY_ELECTRODES)
        self._referential = np.array(["-" not in lead for lead in montage.leads])
        self._derived = montage.mixing[len(montage.leads) :]
        self._leads_used = montage.mixing != 0

    def condition(self, frame: Frame) -> ConditionedBlock | None:
        """Condition a frame, or give None if none of its block's seconds has settled."""
        index, frame_uv = frame.index, frame.eeg_uv
        whole_seconds, settled, any_settled = _coverage(frame.present, self._second_edges)
        raw_states, smooth = self._faults.detect(frame_uv, self._second_edges, whole_seconds)
        if not any_settled:
            return None
        unfiltered = filters.source_spectrum(frame_uv, self._second_edges, smooth)
        spectrum = filters.filtered(unfiltered, self._gain[np.newaxis])[0]
        filtered_uv = filters.real_signal(spectrum)
        self._idle_inputs.mark(frame_uv, self._second_edges, raw_states)
        _mark_declared(raw_states, frame.declared)
        self._contacts.check(index, filtered_uv, raw_states)

        sound, weights = _reference_weights(raw_states, self._in_mean)
        reference = Reference(weights, self._referential, self._derived)
        signal_uv = reference.channels_of(filtered_uv)
        states, mean_square_uv2 = _grade(signal_uv, raw_states, self._leads_used, settled)
        return ConditionedBlock(
            index, signal_uv, mean_square_uv2, states, spectrum, sound, reference, unfiltered, frame.references
        )


@kernel
def _coverage(present: Bools, second_edges: Integers) -> tuple[Bools, Bools, bool]:
    """Which of a frame's seconds are whole, which of its block's have a whole margin on either side, and if any do."""
    whole, settled, unbroken_s = np.empty(FRAME_S, np.bool_), np.zeros(BLOCK_S, np.bool_), 0
    for second in range(FRAME_S):
        samples, count = present[second_edges[second] : second_edges[second + 1]], 0
        for index in range(samples.size):
            count += samples[index]
        whole[second] = count == samples.size
        unbroken_s = unbroken_s + 1 if whole[second] else 0
        if unbroken_s > 2 * MARGIN_S:
            settled[second - 2 * MARGIN_S] = True
    return whole, settled, bool(settled.any())


@kernel
def _mark_declared(states: States, declared: States) -> None:
    for row in states:
        for second in range(FRAME_S):
            if declared[second] != State.GOOD.value and row[second] != State.MISSING.value:
                row[second] = declared[second]


@kernel
def _reference_weights(states: States, in_mean: Bools) -> tuple[Bools, Float32]:
    """Which (lead, second) is sound, and its share of the mean."""
    sound, weights = np.empty(states.shape, np.bool_), np.zeros(states.shape, np.float32)
    for second in range(FRAME_S):
        members = 0
        for lead in range(len(states)):
            sound[lead, second] = states[lead, second] == State.GOOD.value
            members += sound[lead, second] and in_mean[lead]
        for lead in range(len(states) if members >= FEWEST_REFERENCE_ELECTRODES else 0):
            weights[lead, second] = (sound[lead, second] and in_mean[lead]) / members
    return sound, weights


@kernel
def _add_scaled(target: Float32, source: Float32, factor: np.float32) -> None:
    if factor != 0:
        for index in range(target.size):
            target[index] += factor * source[index]


@kernel
def _re_reference(frame: Float32, weights: Float32, applies: Bools, derived: Float32) -> Float32:
    leads, _, samples = frame.shape
    block = np.empty((leads + len(derived), BLOCK_S, samples), dtype=np.float32)
    mean = np.empty(samples, dtype=np.float32)
    for second in range(BLOCK_S):
        mean[:] = 0
        for lead in range(leads):
            _add_scaled(mean, frame[lead, MARGIN_S + second], weights[lead, MARGIN_S + second])
        for lead in range(leads):
            weight, source, target = np.float32(applies[lead]), frame[lead, MARGIN_S + second], block[lead, second]
            for index in range(samples):
                target[index] = source[index] - weight * mean[index]
    for row in range(len(derived)):
        block[leads + row] = 0
        for lead in range(leads):
            _add_scaled(block[leads + row].ravel(), block[lead].ravel(), derived[row, lead])
    return block


@kernel
def _grade(signal_uv: Float32, lead_states: States, leads_used: Bools, settled: Bools) -> tuple[States, Float32]:
    """The state and the mean square of each second of each channel."""
    channels, seconds, samples = signal_uv.shape
    states, mean_square_uv2 = np.empty((channels, seconds), np.uint8), np.empty((channels, seconds), np.float32)
    for channel in range(channels):
        for second in range(seconds):
            values = signal_uv[channel, second]
            total = squares = np.float32(0)
            for index in range(samples):
                total += values[index]
                squares += values[index] * values[index]
            mean_square_uv2[channel, second] = squares / samples
            variance_uv2 = squares / samples - (total / samples) ** 2
            # A channel is as faulty as the worst lead in it, since fault codes are the highest.
            state = 0
            for lead in range(len(lead_states)):
                state = max(state, leads_used[channel, lead] * int(lead_states[lead, MARGIN_S + second]))
            if state != State.MISSING.value and not settled[second]:
                state = State.SETTLING.value
            elif state == State.GOOD.value and variance_uv2 < LOW_VOLTAGE_SD_UV**2:
                state = State.LOW_VOLTAGE.value
            elif state == State.GOOD.value and variance_uv2 > HIGH_AMPLITUDE_SD_UV**2:
                state = State.HIGH_AMPLITUDE.value
            states[channel, second] = state
    return states, mean_square_uv2
