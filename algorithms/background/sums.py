"""What is kept of each block on the bedside derivations, and how it is read back."""

import numpy as np

from algorithms import periodicity
from algorithms.arrays import Array, Bools, Complex64, Float32, copy_into, extent, kernel
from algorithms.conditioning import filters
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import STATES, is_eeg
from algorithms.montage import Montage
from algorithms.periodicity import energy_swings, levelled
from algorithms.sums import Sums
from algorithms.timing import BLOCK_S, HALF_RATE_HZ, MARGIN_S
from algorithms.trends.windows import Windows

AEEG = "aeeg"  # (derivations, seconds), in µV at a gain of 1
SWING = "swing"  # (derivations, half-seconds): the least peak-to-peak µV of the 1 s windows that hold each
PICK_UP = "pick_up"  # (derivations, 2): the shares of the aEEG's power that ECG and muscle may account for

HALVES_PER_S = 2
HEART_RATE_PER_MIN = (60, 220)
MUSCLE_BAND_HZ = (25, 42)
# A heartbeat repeats its energy as well as its wave.
HEARTBEAT_ENERGY_REPETITION = 0.3

_FREQUENCIES_HZ = filters.FREQUENCIES_HZ[: filters.FREQUENCIES_HZ.size // 2]
# 2–15 Hz, rising 12 dB per decade through 1 at 10 Hz, with raised-cosine skirts to 1.25 and 18 Hz.
_SKIRTS = np.sin(np.pi / 2 * np.interp(_FREQUENCIES_HZ, [1.25, 2, 15, 18], [0, 1, 1, 0])) ** 2
_AEEG_GAIN = (_SKIRTS * (_FREQUENCIES_HZ / 10) ** (12 / 20)).astype(np.float32)
_GAINS = np.stack([_AEEG_GAIN, filters.butterworth_gain(None, 30)[: _FREQUENCIES_HZ.size]])
_MUSCLE_BINS = slice(*np.searchsorted(_FREQUENCIES_HZ, MUSCLE_BAND_HZ))
_HEART_PERIODS = slice(*(round(60 / rate * periodicity.RATE_HZ) for rate in HEART_RATE_PER_MIN[::-1]))


class BackgroundSums:
    def __init__(self, montage: Montage) -> None:
        self._mixing = montage.mixing[montage.derivation_rows]

    def __call__(self, block: ConditionedBlock) -> Sums:
        spectrum = block.pairs_spectrum(self._mixing, HALF_RATE_HZ)
        both_uv = filters.real_signal(filters.filtered(spectrum, _GAINS), HALF_RATE_HZ)
        weighted_uv, wide_uv = both_uv[: len(spectrum)], both_uv[len(spectrum) :]
        # A rectified sine averages 1/π of its peak-to-peak size.
        aeeg_uv = np.float32(np.pi) * np.abs(weighted_uv[:, MARGIN_S : MARGIN_S + BLOCK_S]).mean(axis=2)
        pick_up = np.stack([_heartbeat_share(weighted_uv), _muscle_share(spectrum)], axis=1)
        return {AEEG: aeeg_uv, SWING: _swings_uv(wide_uv), PICK_UP: pick_up.astype(np.float32)}


def _heartbeat_share(weighted_uv: Float32) -> Float32:
    """The autocorrelation at a heart's period is the share of the power that repeats with it."""
    span_uv = weighted_uv[:, periodicity.SPAN_SECONDS, :: HALF_RATE_HZ // periodicity.RATE_HZ]
    repetitions = periodicity.repetition(_wave_and_energy(span_uv.reshape(len(span_uv), -1)))
    wave, energy = repetitions[0::2, _HEART_PERIODS], repetitions[1::2, _HEART_PERIODS]
    return np.asarray((wave * (energy > HEARTBEAT_ENERGY_REPETITION)).max(axis=1).clip(0, 1))


@kernel
def _wave_and_energy(signals_uv: Float32) -> Float32:
    features = np.empty((2 * len(signals_uv), signals_uv.shape[1]), dtype=np.float32)
    for row in range(len(signals_uv)):
        copy_into(features[2 * row], levelled(signals_uv[row]))
        copy_into(features[2 * row + 1], energy_swings(signals_uv[row]))
    return features


def _muscle_share(spectrum: Complex64) -> Float32:
    """Muscle is broadband: carry its level above the EEG's frequencies down through the aEEG's filter."""
    power = np.square(spectrum.real) + np.square(spectrum.imag)
    weights = np.square(_AEEG_GAIN)
    share = power[:, _MUSCLE_BINS].mean(axis=1) * weights.sum() / (power @ weights + 1e-20)
    return np.asarray(share.clip(0, 1))


@kernel
def _swings_uv(wide_uv: Float32) -> Float32:
    half = HALF_RATE_HZ // HALVES_PER_S
    swings_uv = np.empty((len(wide_uv), BLOCK_S * HALVES_PER_S), dtype=np.float32)
    for row in range(len(wide_uv)):
        signal_uv, earlier_uv = wide_uv[row].ravel()[MARGIN_S * HALF_RATE_HZ - half :], np.float32(0)
        for place in range(swings_uv.shape[1] + 1):
            lowest, highest = extent(signal_uv[place * half : (place + 2) * half])
            if place:
                swings_uv[row, place - 1] = min(earlier_uv, highest - lowest)
            earlier_uv = highest - lowest
    return swings_uv


def usable_seconds(windows: Windows, derivation: str) -> Bools:
    """(blocks, seconds). Low voltage and high amplitude both count here."""
    return is_eeg(windows.read(STATES, windows.montage.channels.index(derivation)))


def read_usable(windows: Windows, name: str, derivation: str) -> Array:
    """A derivation's row of `AEEG` or `SWING`, with NaN for the seconds that are not usable."""
    values = windows.read(name, windows.montage.derivation_names.index(derivation))
    usable = np.repeat(usable_seconds(windows, derivation), values.shape[1] // BLOCK_S, axis=1)
    return np.where(usable, values, np.float32(np.nan))
