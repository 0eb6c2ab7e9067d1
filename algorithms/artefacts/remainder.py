"""What is left of the pairs as sources are taken out of them."""

import numpy as np

from algorithms.arrays import Bools, Complex64, Float32, kernel, nth_smallest
from algorithms.artefacts.kinds import Artefact
from algorithms.artefacts.trains import Train
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, to_signal, to_spectrum
from algorithms.timing import FRAME_S

# A removed source is named on the pairs where it made up this much of the RMS, of the signal or of its slope.
NAMED_RMS_SHARE = 0.3
# No fit is perfect, so what is under this share of the RMS that was removed may be its residue.
RESIDUE_SHARE = 0.4

# Rises by 3 dB an octave up to 12 Hz, so that neither slow waves nor muscle outweigh the shape of a wave.
WAVE_GAIN = (np.sqrt(FREQUENCIES_HZ) / (1 + (FREQUENCIES_HZ / 12) ** 4)).astype(np.float32)
_WAVE_GAP_S, _WAVE_HALF_WIDTH_S = 0.25, 0.3


class Remainder:
    def __init__(self, spectrum: Complex64) -> None:
        self.spectrum, self.signal_uv = spectrum, to_signal(spectrum)
        self.found = np.zeros(len(spectrum), np.uint16)
        self.removed_rms_uv = np.zeros(len(spectrum), np.float32)

    def remove(self, kind: Artefact, source_uv: Float32 | None) -> bool:
        if source_uv is None or not source_uv.any():
            return False
        sizes_uv, own_sizes_uv = typical_rms_uv(self.signal_uv), typical_rms_uv(source_uv)
        self.found[(own_sizes_uv > NAMED_RMS_SHARE * sizes_uv).any(axis=1)] |= kind.bits
        if kind != Artefact.OSCILLATOR:  # a notch leaves nothing behind
            self.removed_rms_uv = np.hypot(self.removed_rms_uv, own_sizes_uv[:, 0])
        self.signal_uv = self.signal_uv - source_uv
        self.spectrum = to_spectrum(self.signal_uv)
        return True

    @property
    def residue(self) -> Bools:
        if not self.removed_rms_uv.any():
            return np.zeros(len(self.found), np.bool_)
        return typical_rms_uv(self.signal_uv)[:, 0] < RESIDUE_SHARE * self.removed_rms_uv

    def strongest_source(self) -> Train:
        return Train.of(to_signal(self.spectrum * WAVE_GAIN), _WAVE_GAP_S, _WAVE_HALF_WIDTH_S)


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
