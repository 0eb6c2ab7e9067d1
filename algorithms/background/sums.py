"""What is kept of each cleaned block for the background, and how it is read back."""

import numpy as np

from algorithms.arrays import Array, Bools, Complex64, Float32, Integers, extent, kernel, nth_smallest
from algorithms.artefacts.kinds import ARTEFACTS, Artefact
from algorithms.artefacts.stage import CleanedBlock
from algorithms.conditioning import filters
from algorithms.conditioning.states import STATES, is_eeg
from algorithms.montage import Montage
from algorithms.pairs import FREQUENCIES_HZ, Pairs, bins
from algorithms.seizures.episodes import flagged_blocks
from algorithms.sums import Sums
from algorithms.timing import BLOCK_S, HALF_RATE_HZ, MARGIN_S
from algorithms.trends.windows import Windows

AEEG = "aeeg"  # (derivations, seconds), in µV at a gain of 1
SWING = "swing"  # (derivations, half-seconds): the least peak-to-peak µV of the 1 s windows that hold each
# Zero stands for unknown in these three.
QUIET_SWING = "quiet_swing"  # (1, half-seconds): the lower quartile of the same, over all usable pairs
SIDES = "sides"  # (1, 2): the typical swing in µV of the left pairs, and of their twins on the right
SLOW_SHARE = "slow_share"  # (1,): the share of the typical derivation's power that lies below 4 Hz

HALVES_PER_S = 2

# 2–15 Hz, rising 12 dB per decade through 1 at 10 Hz, with raised-cosine skirts to 1.25 and 18 Hz.
_SKIRTS = np.sin(np.pi / 2 * np.interp(FREQUENCIES_HZ, [1.25, 2, 15, 18], [0, 1, 1, 0])) ** 2
_AEEG_GAIN = _SKIRTS * (FREQUENCIES_HZ / 10) ** (12 / 20)
_GAINS = np.array([_AEEG_GAIN, np.ones(FREQUENCIES_HZ.size)], dtype=np.float32)
_SLOW_BINS = bins(0, 4).stop


class BackgroundSums:
    def __init__(self, montage: Montage, pairs: Pairs) -> None:
        self._count = len(montage.derivations)
        self._twins = np.array(pairs.mirrored, dtype=np.int64).reshape(2, -1)

    def __call__(self, block: CleanedBlock) -> Sums:
        spectrum, usable = block.trimmed[: self._count], block.usable
        both_uv = filters.real_signal(filters.filtered(spectrum, _GAINS), HALF_RATE_HZ)
        weighted_uv, wide_uv = both_uv[: self._count], both_uv[self._count :]
        # A rectified sine averages 1/π of its peak-to-peak size.
        aeeg_uv = np.float32(np.pi) * np.abs(weighted_uv[:, MARGIN_S : MARGIN_S + BLOCK_S]).mean(axis=2)
        swings_uv = _swings_uv(block.trimmed_uv)
        return {
            AEEG: aeeg_uv,
            SWING: _swings_uv(wide_uv),
            QUIET_SWING: _quiet_swing_uv(swings_uv, usable),
            SIDES: _sides_uv(swings_uv, usable, self._twins),
            SLOW_SHARE: _slow_share(spectrum, usable),
        }


@kernel
def _swings_uv(wide_uv: Float32) -> Float32:
    rate_hz = wide_uv.shape[2]
    half = rate_hz // HALVES_PER_S
    swings_uv = np.empty((len(wide_uv), BLOCK_S * HALVES_PER_S), dtype=np.float32)
    for row in range(len(wide_uv)):
        signal_uv, earlier_uv = wide_uv[row].ravel()[MARGIN_S * rate_hz - half :], np.float32(0)
        for place in range(swings_uv.shape[1] + 1):
            lowest, highest = extent(signal_uv[place * half : (place + 2) * half])
            if place:
                swings_uv[row, place - 1] = min(earlier_uv, highest - lowest)
            earlier_uv = highest - lowest
    return swings_uv


@kernel
def _quiet_swing_uv(swings_uv: Float32, usable: Bools) -> Float32:
    """Among seven pairs or more it is never the quietest, which may be two electrodes that nearly touch."""
    quiet_uv, chosen_uv = np.zeros((1, swings_uv.shape[1]), np.float32), np.empty(len(swings_uv), np.float32)
    for place in range(swings_uv.shape[1]):
        count = 0
        for pair in range(len(swings_uv)):
            chosen_uv[count] = swings_uv[pair, place]
            count += usable[pair, place // HALVES_PER_S]
        if count > 2:
            quiet_uv[0, place] = nth_smallest(chosen_uv[:count], (count - 3) // 4)
    return quiet_uv


@kernel
def _sides_uv(swings_uv: Float32, usable: Bools, twins: Integers) -> Float32:
    """Geometric means. A pair counts only with its twin, or a lost electrode would look like an asymmetric brain."""
    sides_uv, logs, count = np.zeros((1, 2), np.float32), np.zeros(2), 0
    for twin in range(twins.shape[1]):
        left, right, left_uv, right_uv, halves = twins[0, twin], twins[1, twin], 0.0, 0.0, 0
        for place in range(swings_uv.shape[1]):
            if usable[left, place // HALVES_PER_S] and usable[right, place // HALVES_PER_S]:
                left_uv, right_uv, halves = (
                    left_uv + swings_uv[left, place],
                    right_uv + swings_uv[right, place],
                    halves + 1,
                )
        if min(left_uv, right_uv) > 0:
            logs[0], logs[1], count = logs[0] + np.log(left_uv / halves), logs[1] + np.log(right_uv / halves), count + 1
    for side in range(2 if count else 0):
        sides_uv[0, side] = np.exp(logs[side] / count)
    return sides_uv


@kernel
def _slow_share(spectrum: Complex64, usable: Bools) -> Float32:
    shares, count = np.zeros(len(spectrum) + 1, np.float32), 0
    for row in range(len(spectrum)):
        values = spectrum[row]
        slow = total = np.float32(0)
        for index in range(values.size):
            power = values[index].real ** 2 + values[index].imag ** 2
            slow, total = slow + power * (index < _SLOW_BINS), total + power
        if total > 0 and usable[row].any():
            shares[count], count = slow / total, count + 1
    return np.full(1, nth_smallest(shares[: max(count, 1)], count // 2), np.float32)


def marks_of(windows: Windows, channel: str) -> Array:
    """A channel's `Artefact` bits, as (blocks, seconds)."""
    return windows.read_or_zeros(ARTEFACTS, windows.montage.channels.index(channel), (BLOCK_S,), np.uint16)


def checked_blocks(windows: Windows) -> Bools:
    """Those that have been through the artefact stage."""
    return np.asarray(marks_of(windows, windows.montage.channels[-1])[:, 0] != 0)


def seizure_blocks(windows: Windows) -> Bools:
    """Those that are left out of the background. Method version 1 left none out."""
    return flagged_blocks(windows) & checked_blocks(windows)


def usable_seconds(windows: Windows, derivation: str) -> Bools:
    """(blocks, seconds): neither in fault nor set aside. Low voltage and high amplitude both count here."""
    states = windows.read(STATES, windows.montage.channels.index(derivation))
    return np.asarray(is_eeg(states) & (marks_of(windows, derivation) & Artefact.SET_ASIDE.bits == 0))


def read_usable(windows: Windows, name: str, derivation: str, left_out: Bools | None = None) -> Array:
    """A derivation's row of `AEEG` or `SWING`, with NaN where it is not usable, and in the blocks left out."""
    values = windows.read(name, windows.montage.derivation_names.index(derivation))
    usable = usable_seconds(windows, derivation)
    if left_out is not None:
        usable &= ~left_out[:, np.newaxis]
    return np.where(np.repeat(usable, values.shape[1] // BLOCK_S, axis=1), values, np.float32(np.nan))
