"""Brings a waveform to the EEG's rate. Any part comes out just as it would within the whole."""

import math
from fractions import Fraction

import numpy as np

from algorithms.arrays import Float32, Float64, kernel

# In samples and cycles of the slower rate. The filter is flat to 0.36 of that rate, and 70 dB down from half of it.
REACH_SAMPLES = 16
CUTOFF = 0.43
KAISER_BETA = 7.0
MOST_PHASES = 4096


class Resampler:
    """A windowed sinc with no delay. Source and target samples are both counted from one instant."""

    def __init__(self, source_per_target: Fraction) -> None:
        self._step = source_per_target
        widening = max(1.0, float(source_per_target))
        self.reach = math.ceil(REACH_SAMPLES * widening)  # in source samples
        phases = min(source_per_target.denominator, math.ceil(MOST_PHASES / widening))
        offsets = np.arange(1 - self.reach, self.reach + 1) - np.arange(phases)[:, np.newaxis] / phases
        window = np.i0(KAISER_BETA * np.sqrt(1 - np.square(offsets / self.reach)))
        taps = np.sinc(2 * CUTOFF * offsets / widening) * window
        self._taps = (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)

    def resample(self, values: Float64, first_value: int, wanted: range, unbroken: range) -> Float32:
        """The `wanted` target samples, from values that start at source sample `first_value`.

        Nothing outside the target samples `unbroken` is used: the waveform is held level beyond them.
        """
        lowest, highest = math.ceil(unbroken.start * self._step), math.ceil(unbroken.stop * self._step) - 1
        if highest < lowest:
            return np.full(len(wanted), np.nan, dtype=np.float32)
        first, remainder = divmod(wanted.start * self._step.numerator, self._step.denominator)
        needed = np.arange(first + 1 - self.reach, math.floor(wanted[-1] * self._step) + self.reach + 1)
        padded = values[np.clip(needed, lowest, highest) - first_value].astype(np.float32)
        return interpolate(padded, self._taps, remainder, self._step.numerator, self._step.denominator, len(wanted))


@kernel
def interpolate(
    values: Float32, taps: Float32, remainder: int, numerator: int, denominator: int, count: int
) -> Float32:
    """Places are kept in whole numbers, so that no error builds up over days."""
    result = np.empty(count, dtype=np.float32)
    for index in range(count):
        first, part = divmod(remainder + index * numerator, denominator)
        weights, near = taps[part * len(taps) // denominator], values[first:]
        total = np.float32(0)
        for tap in range(weights.size):
            total += weights[tap] * near[tap]
        result[index] = total
    return result
