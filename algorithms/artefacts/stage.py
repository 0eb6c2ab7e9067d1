"""One pass over each frame that names its artefacts, removes what it can, and sets the rest aside.

It works on a copy of the bipolar pairs, for the background and the seizure detector. Raw EEG, tPAC, band power and
coherence never see it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.fft

from algorithms.arrays import Bools, Complex64, Flags, Float32, extent
from algorithms.artefacts import breathing, contact, distant, envelope, heartbeat, marks
from algorithms.artefacts.kinds import Artefact
from algorithms.artefacts.remainder import Remainder
from algorithms.artefacts.trains import Train
from algorithms.conditioning import filters
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.frame import ReferenceKind
from algorithms.montage import Montage
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, Pairs, to_signal
from algorithms.timing import BLOCK_S, FRAME_S, MARGIN_S

COUPLING_LIKENESS = 0.95

_LOW_PASS = filters.butterworth_gain(None, 30)[: FREQUENCIES_HZ.size]
_HIGH_PASS = filters.butterworth_gain(filters.HIGH_PASS_HZ, None)[: FREQUENCIES_HZ.size]
_BLOCK = slice(MARGIN_S, MARGIN_S + BLOCK_S)


@dataclass(frozen=True)
class CleanedBlock:
    """Rows are those of `Pairs`."""

    index: int
    spectrum: Complex64  # of the frame at 0.5–30 Hz, less the heart, breathing and the machines
    trimmed: Complex64  # and less sweat and muscle
    trimmed_uv: Float32  # its signal, as (pairs, frame seconds, samples)
    residue: Bools  # (pairs,): so much was removed that what is left may be only its remains
    focal_removed: Bools  # (pairs,): what was removed had a focus, so it may have been a seizure
    found: Flags  # (pairs, frame seconds)
    valid: Bools  # (pairs, frame seconds): neither missing nor in fault
    # (pairs,): they carry a rhythm whose field is not the brain's, and which is or is not like breathing
    breathing: Bools
    distant_rhythm: Bools
    train: Train  # the strongest source that is left
    poor_leads: Bools

    @property
    def usable(self) -> Bools:
        """(pairs, block seconds): fit to judge the background on."""
        return np.asarray(self.valid[:, _BLOCK] & (self.found[:, _BLOCK] & Artefact.SET_ASIDE.bits == 0))


class ArtefactStage:
    def __init__(self, montage: Montage) -> None:
        self.pairs = Pairs.of(montage)
        self._ventilator = breathing.Ventilator(self.pairs)
        self._referential = np.array(["-" not in lead for lead in montage.leads])
        self._derivation_rows = montage.derivation_rows
        self._channel_count = len(montage.channels)

    def clean(self, block: ConditionedBlock) -> CleanedBlock:
        pairs = self.pairs
        valid = ~(pairs.leads_used @ ~block.frame_sound)
        # A pair that is mostly in fault would pass for the strongest source on the head.
        mixing = pairs.mixing * (2 * valid.sum(axis=1, keepdims=True) > BLOCK_S)
        valid &= mixing.any(axis=1, keepdims=True)
        rest = Remainder(block.pairs_spectrum(mixing, PAIR_RATE_HZ) * _LOW_PASS, pairs)
        train = self._remove_rhythms(rest, block)

        found = rest.found[:, np.newaxis].repeat(FRAME_S, axis=1)
        breathes, distant_rhythm = distant.mark(found, train, rest, pairs)
        trimmed, tonic, dominant_muscle = envelope.trim(rest.spectrum, rest.signal_uv, breathes)
        contact.mark_jolts(found, rest.signal_uv, tonic)
        trimmed_uv = rest.signal_uv if trimmed is rest.spectrum else to_signal(trimmed)
        trimmed_uv = trimmed_uv.reshape(len(trimmed), FRAME_S, -1)
        poor_leads = np.zeros(len(self._referential), np.bool_)
        if (poor := contact.poor_pairs(block.unfiltered_spectrum, mixing)).any():
            tonic[poor] |= Artefact.POOR_CONTACT.bits
            usable_leads = np.asarray(block.frame_sound.any(axis=1))
            poor_leads = contact.poor_contacts(block.unfiltered_spectrum, usable_leads, self._referential)
        residue = rest.residue
        marks.set_aside(found, tonic, marks.masked_pairs(tonic, dominant_muscle | residue, trimmed_uv, valid), valid)
        return CleanedBlock(
            index=block.index,
            spectrum=rest.spectrum,
            trimmed=trimmed,
            trimmed_uv=trimmed_uv,
            residue=residue,
            focal_removed=rest.focal_removed,
            found=found,
            valid=valid,
            breathing=breathes,
            distant_rhythm=distant_rhythm,
            train=train,
            poor_leads=poor_leads,
        )

    def _remove_rhythms(self, rest: Remainder, block: ConditionedBlock) -> Train:
        """Gives the strongest source that is then left."""
        oscillating = rest.remove(Artefact.OSCILLATOR, breathing.oscillator_uv(rest.spectrum))
        heart_uv = heartbeat.heartbeat_uv(rest.spectrum, rest.signal_uv, self.pairs, _reference(block, "ecg"))
        if rest.remove(Artefact.ECG, heart_uv) and not oscillating:  # the heart's harmonics can hide a line
            rest.remove(Artefact.OSCILLATOR, breathing.oscillator_uv(rest.spectrum))
        if (respiration := _reference(block, "respiration")) is not None:
            rest.remove(Artefact.RESPIRATION, breathing.respiration_uv(rest.signal_uv, respiration))
        train = rest.strongest_source()
        ventilated = rest.remove(Artefact.VENTILATOR, self._ventilator.strokes_uv(block.index, rest.signal_uv, train))
        return rest.strongest_source() if ventilated else train

    def channel_marks(self, cleaned: CleanedBlock) -> Flags:
        """What is stored, as (channels, block seconds)."""
        own = np.empty((self._channel_count, BLOCK_S), np.uint16)
        marks.share_out(own, cleaned.found, cleaned.valid, self.pairs.leads_used, cleaned.poor_leads)
        own[self._derivation_rows] = cleaned.found[: len(self._derivation_rows), _BLOCK]
        stereotyped = cleaned.train.likeness >= COUPLING_LIKENESS and cleaned.train.is_sparse
        return marks.with_coupling(own, stereotyped=stereotyped) | Artefact.CHECKED.bits


@cache
def _ramp(count: int) -> Float32:
    return np.linspace(0, 1, count, dtype=np.float32)


def _reference(block: ConditionedBlock, kind: ReferenceKind) -> Complex64 | None:
    """A channel's spectrum, on the pairs' grid and at about unit size, or None if it has nothing to give."""
    if (samples := block.references.get(kind)) is None:
        return None
    lowest, highest = extent(samples)
    if not 0 < highest - lowest < np.inf:
        return None
    # Without its straight line, an offset or a drift makes no step where the FFT joins the two ends.
    level = (samples - samples[0] - (samples[-1] - samples[0]) * _ramp(samples.size)) / (highest - lowest)
    return np.asarray(scipy.fft.rfft(level, norm="forward")[: FREQUENCIES_HZ.size] * (_HIGH_PASS * _LOW_PASS))
