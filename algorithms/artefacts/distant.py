"""Rhythms that their field gives away: breathing with no channel of its own, patting and hiccups."""

import numpy as np

from algorithms.arrays import Bools, Flags, Float32
from algorithms.artefacts.breathing import respiration_uv
from algorithms.artefacts.kinds import Artefact
from algorithms.artefacts.remainder import Remainder, typical_rms_uv
from algorithms.artefacts.trains import STEREOTYPED_LIKENESS, Train
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, Pairs, to_spectrum
from algorithms.timing import FRAME_S

# A distant source whose waves are this alike is a rhythm.
RHYTHM_LIKENESS = 0.82
# Breathing is smooth: this is the mean frequency of its wave. Slower jolts than one in 1.5 s are called hiccups.
BREATHING_BELOW_HZ = 1.8
BREATHING_BELOW_RMS_UV = 40.0
FEWEST_BREATHS = 7
HICCUP_GAP_S = 1.5
# With no channel to go by, breathing is subtracted only where it is nearly all of a pair. Else EEG would go with it.
SUBTRACTED_FROM_CORRELATION = 0.85


def mark(found: Flags, train: Train, rest: Remainder, pairs: Pairs) -> tuple[Bools, Bools]:
    """Marks any in `found`. Gives the pairs that carry breathing, and those that carry another such rhythm."""
    none = np.zeros(len(found), np.bool_)
    if train.likeness < RHYTHM_LIKENESS or not train.is_distant(pairs):
        return none, none
    carriers, wave_uv = train.carriers, train.field @ rest.signal_uv * np.abs(train.field).max()
    if train.peaks.size >= FEWEST_BREATHS and not train.is_sparse and _is_breathing(wave_uv):
        if train.correlations.max() >= SUBTRACTED_FROM_CORRELATION:
            rest.remove(Artefact.RESPIRATION, respiration_uv(rest.signal_uv, to_spectrum(wave_uv)))
        found[carriers] |= Artefact.RESPIRATION.bits
        return carriers, none
    if train.likeness >= STEREOTYPED_LIKENESS:
        kind = Artefact.HICCUPS if train.usual_gap_s > HICCUP_GAP_S else Artefact.PATTING
        touched = train.peaks[:, np.newaxis] + np.array([-1, 1]) * PAIR_RATE_HZ // 3
        found[np.ix_(carriers, np.unique(touched // PAIR_RATE_HZ).clip(0, FRAME_S - 1))] |= kind.bits
    return none, carriers


def _is_breathing(wave_uv: Float32) -> bool:
    power = np.square(np.abs(to_spectrum(wave_uv)))
    smooth = power @ FREQUENCIES_HZ < BREATHING_BELOW_HZ * power.sum()
    return bool(smooth and typical_rms_uv(wave_uv[np.newaxis])[0, 0] < BREATHING_BELOW_RMS_UV)
