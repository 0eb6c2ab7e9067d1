"""The heart's pick-up, and the pulse that follows each beat."""

import numpy as np
import scipy.fft

from algorithms.arrays import Complex64, Float32
from algorithms.artefacts.regression import explained, lagged
from algorithms.artefacts.trains import Train
from algorithms.conditioning import filters
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, SAMPLES, Pairs, to_signal, to_spectrum

BEAT_GAP_S = (0.25, 1.1)
FEWEST_BEATS = 12
# The more alike the beats are, the more of them may be missed: each is a (likeness, regularity) that is enough.
REGULAR = ((0.75, 0.65), (0.85, 0.4))
# A QRS complex is narrower than any spike of a newborn's: this is the mean frequency of its slope.
# A wider one passes if it is more regular, and has the heart's even field.
NEEDLE_HZ = 16.5
CREST = 1.8  # a steady tone has 1.4
WIDE_NEEDLE_HZ, WIDE_REGULARITY, WIDE_BREADTH = 12.0, 0.85, 0.4

# From the P wave to the end of the T wave.
_LAGS = range(-8, 22)
_LEAST_SHARE = 0.12
_QRS_GAIN = filters.butterworth_gain(10, 28)[: FREQUENCIES_HZ.size] ** np.float32(0.5)
_QRS_HALF_WIDTH_S = 0.1
_UPSAMPLING = 8
_AROUND_PEAK = np.arange(-12, 12)
_TAPER = np.hanning(_AROUND_PEAK.size)


def heartbeat_uv(spectrum: Complex64, pairs_uv: Float32, pairs: Pairs, ecg: Complex64 | None) -> Float32 | None:
    """The heart's part of each pair, from the ECG channel if that shows a heartbeat, or else from the EEG alone."""
    if ecg is not None and _is_regular(_qrs_train(ecg[np.newaxis])):
        reference = to_signal(ecg)
    elif _is_regular(train := _qrs_train(spectrum)) and _is_needle_shaped(train, pairs_uv, pairs):
        reference = _impulses(train)
    else:
        return None
    return explained(pairs_uv, lagged(reference, _LAGS), _LEAST_SHARE, by_slope=True)


def _qrs_train(spectrum: Complex64) -> Train:
    return Train.of(to_signal(spectrum * _QRS_GAIN), BEAT_GAP_S[0], _QRS_HALF_WIDTH_S)


def _is_regular(train: Train) -> bool:
    if train.peaks.size < FEWEST_BEATS or train.likeness < REGULAR[0][0]:
        return False
    regular = any(train.likeness >= likeness and train.regularity >= regularity for likeness, regularity in REGULAR)
    return regular and train.usual_gap_s <= BEAT_GAP_S[1]


def _is_needle_shaped(train: Train, pairs_uv: Float32, pairs: Pairs) -> bool:
    if train.levelled[train.peaks].mean() < CREST * train.levelled.std():
        return False
    slope = np.diff(train.field @ pairs_uv).take(train.peaks[:, np.newaxis] + _AROUND_PEAK, mode="clip")
    power = np.square(np.abs(scipy.fft.rfft(np.median(slope, axis=0) * _TAPER, PAIR_RATE_HZ)))
    mean_hz = power @ np.arange(power.size) / power.sum()
    if mean_hz >= NEEDLE_HZ:
        return True
    return bool(
        mean_hz >= WIDE_NEEDLE_HZ and train.regularity >= WIDE_REGULARITY and train.breadth(pairs) >= WIDE_BREADTH
    )


def _impulses(train: Train) -> Float32:
    """One for each beat, at its height. A needle has to be timed to a small part of a sample to be subtracted."""
    fine = scipy.fft.irfft(to_spectrum(train.source), _UPSAMPLING * SAMPLES, norm="forward")
    nearby = _UPSAMPLING * train.peaks[:, np.newaxis] + np.arange(-_UPSAMPLING, _UPSAMPLING + 1)
    places = nearby[np.arange(len(nearby)), fine[nearby].argmax(axis=1)]
    impulses = np.zeros(fine.size, np.float32)
    impulses[places] = np.clip(fine[places] / np.median(fine[places]), 0.7, 1.3)
    return to_signal(to_spectrum(impulses) * filters.butterworth_gain(0.5, 30)[: FREQUENCIES_HZ.size])
