"""What is left of the pairs as sources are taken out of them."""

import numpy as np

from algorithms.arrays import Bools, Complex64, Float32, extent, kernel, nth_smallest
from algorithms.artefacts.kinds import Artefact
from algorithms.artefacts.trains import Train
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, Pairs, to_signal, to_spectrum
from algorithms.timing import FRAME_S

# A removed source is named on the pairs where it made up this much of the RMS, of the signal or of its slope.
NAMED_RMS_SHARE = 0.3
# No fit is perfect, so what is under this share of the RMS that was removed may be its residue.
RESIDUE_SHARE = 0.4
# A seizure can be steady, or reach the ECG and respiration leads. So a source that has a focus is removed only with a
# doubt from the first of these sizes, peak to peak, and is left to the seizure detector from the second.
DOUBTED_SWING_UV, SPARED_SWING_UV, FOCAL_BELOW_BREADTH = 50.0, 90.0, 0.24
# Unless the mean frequency of its slope leaves no doubt of what it is.
UNMISTAKABLE_HZ = {Artefact.RESPIRATION: (0, 1.8), Artefact.OSCILLATOR: (9.5, np.inf), Artefact.ECG: (15, np.inf)}

# Rises by 3 dB an octave up to 12 Hz, so that neither slow waves nor muscle outweigh the shape of a wave.
WAVE_GAIN = (np.sqrt(FREQUENCIES_HZ) / (1 + (FREQUENCIES_HZ / 12) ** 4)).astype(np.float32)
_WAVE_GAP_S, _WAVE_HALF_WIDTH_S = 0.25, 0.3


class Remainder:
    def __init__(self, spectrum: Complex64, pairs: Pairs) -> None:
        self._pairs = pairs
        self.focal_removed = np.zeros(len(spectrum), np.bool_)
        self.spectrum, self.signal_uv = spectrum, to_signal(spectrum)
        self.found = np.zeros(len(spectrum), np.uint16)
        self.removed_rms_uv = np.zeros(len(spectrum), np.float32)

    def remove(self, kind: Artefact, source_uv: Float32 | None) -> bool:
        if source_uv is None or not source_uv.any():
            return False
        swings_uv = _typical_swings_uv(source_uv)
        if swings_uv.max() > DOUBTED_SWING_UV and self._may_be_seizure(kind, source_uv):
            if swings_uv.max() > SPARED_SWING_UV and self._pairs.mirrored[0]:
                return False
            self.focal_removed |= swings_uv > DOUBTED_SWING_UV
        sizes_uv, own_sizes_uv = typical_rms_uv(self.signal_uv), typical_rms_uv(source_uv)
        self.found[(own_sizes_uv > NAMED_RMS_SHARE * sizes_uv).any(axis=1)] |= kind.bits
        if kind != Artefact.OSCILLATOR:  # a notch leaves nothing behind
            self.removed_rms_uv = np.hypot(self.removed_rms_uv, own_sizes_uv[:, 0])
        self.signal_uv = self.signal_uv - source_uv
        self.spectrum = to_spectrum(self.signal_uv)
        return True

    def _may_be_seizure(self, kind: Artefact, source_uv: Float32) -> bool:
        train = Train.of(source_uv, _WAVE_GAP_S, _WAVE_HALF_WIDTH_S)
        slope_power = np.square(np.abs(to_spectrum(train.source)) * FREQUENCIES_HZ)
        lowest_hz, highest_hz = UNMISTAKABLE_HZ.get(kind, (0, 0))
        unmistakable = lowest_hz <= np.average(FREQUENCIES_HZ, weights=slope_power) < highest_hz
        return not (unmistakable or train.is_broad(self._pairs, FOCAL_BELOW_BREADTH))

    @property
    def residue(self) -> Bools:
        if not self.removed_rms_uv.any():
            return np.zeros(len(self.found), np.bool_)
        return typical_rms_uv(self.signal_uv)[:, 0] < RESIDUE_SHARE * self.removed_rms_uv

    def strongest_source(self) -> Train:
        return Train.of(to_signal(self.spectrum * WAVE_GAIN), _WAVE_GAP_S, _WAVE_HALF_WIDTH_S)


@kernel
def _typical_swings_uv(signals_uv: Float32) -> Float32:
    """Peak to peak, in the median two seconds."""
    typical_uv, swings_uv = np.empty(len(signals_uv), np.float32), np.empty(FRAME_S // 2, np.float32)
    for row in range(len(signals_uv)):
        for piece in range(swings_uv.size):
            lowest, highest = extent(signals_uv[row, 2 * piece * PAIR_RATE_HZ : 2 * (piece + 1) * PAIR_RATE_HZ])
            swings_uv[piece] = highest - lowest
        typical_uv[row] = nth_smallest(swings_uv, swings_uv.size // 2)
    return typical_uv


@kernel
def typical_rms_uv(signals_uv: Float32) -> Float32:
    """(rows, 2): the RMS of the median second, and the same of the slope."""
    typical_uv, (powers, slopes) = np.empty((len(signals_uv), 2), np.float32), np.empty((2, FRAME_S), np.float32)
    for row in range(len(signals_uv)):
        for second in range(FRAME_S):
            values, power, slope = signals_uv[row, second * PAIR_RATE_HZ :], np.float32(0), np.float32(0)
            for index in range(1, PAIR_RATE_HZ):
                power += values[index] ** 2
                slope += (values[index] - values[index - 1]) ** 2
            powers[second], slopes[second] = power / (PAIR_RATE_HZ - 1), slope / (PAIR_RATE_HZ - 1)
        typical_uv[row, 0] = np.sqrt(nth_smallest(powers, FRAME_S // 2))
        typical_uv[row, 1] = np.sqrt(nth_smallest(slopes, FRAME_S // 2))
    return typical_uv
