"""One pass over each frame that names its artefacts, removes what it can, and sets the rest aside.

It works on a copy of the bipolar pairs, for the background and the seizure detector. Raw EEG, tPAC, band power and
coherence never see it. It remembers nothing, so a frame's result depends on that frame alone.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from algorithms.arrays import Bools, Complex64, Flags, Float32, extent, kernel, nth_smallest
from algorithms.artefacts import breathing, contact, envelope, heartbeat
from algorithms.artefacts.kinds import COUPLING_KINDS, NEVER_REMOVED, Artefact
from algorithms.artefacts.trains import Train
from algorithms.conditioning import filters
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.frame import ReferenceKind
from algorithms.montage import Montage
from algorithms.pairs import FREQUENCIES_HZ, PAIR_RATE_HZ, Pairs, to_signal, to_spectrum
from algorithms.settings import MethodSettings
from algorithms.timing import BLOCK_S, FRAME_S, MARGIN_S

# A removed source is named on the pairs where it made up this much of the RMS, of the signal or of its slope.
NAMED_RMS_SHARE = 0.3
# No fit is perfect, so what is under this share of the RMS that was removed may be its residue.
RESIDUE_SHARE = 0.4

# A distant source whose waves are this alike is a rhythm, and this alike, a series of jolts.
RHYTHM_LIKENESS, JOLT_LIKENESS = 0.72, 0.88
CARRIES_CORRELATION, CARRIES_FIELD_SHARE = 0.5, 0.25
# Breathing is smooth: this is the mean frequency of its wave. Slower jolts than one in 1.5 s are called hiccups.
BREATHING_BELOW_HZ = 1.8
BREATHING_BELOW_RMS_UV = 40.0
HICCUP_GAP_S = 1.5
# Poor contact does no harm while its pairs are no livelier than this, beside the others.
HARMLESS_CONTACT_CONTRAST = 1.6

# Rises by 3 dB an octave up to 12 Hz, so that neither slow waves nor muscle outweigh the shape of a wave.
WAVE_GAIN = (np.sqrt(FREQUENCIES_HZ) / (1 + (FREQUENCIES_HZ / 12) ** 4)).astype(np.float32)
_WAVE_GAP_S, _WAVE_HALF_WIDTH_S = 0.25, 0.3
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


class _Remainder:
    """The pairs, as one source after another is taken out of them."""

    def __init__(self, spectrum: Complex64) -> None:
        self.spectrum, self.signal_uv = spectrum, to_signal(spectrum)
        self.found = np.zeros(len(spectrum), np.uint16)
        self.removed_rms_uv = np.zeros(len(spectrum), np.float32)

    def remove(self, kind: Artefact, source_uv: Float32 | None) -> bool:
        if source_uv is None or not source_uv.any():
            return False
        sizes_uv, own_sizes_uv = _typical_rms_uv(self.signal_uv), _typical_rms_uv(source_uv)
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
        return _typical_rms_uv(self.signal_uv)[:, 0] < RESIDUE_SHARE * self.removed_rms_uv

    def strongest_source(self) -> Train:
        return Train.of(to_signal(self.spectrum * WAVE_GAIN), _WAVE_GAP_S, _WAVE_HALF_WIDTH_S)


class ArtefactStage:
    def __init__(self, montage: Montage) -> None:
        self.pairs = Pairs.of(montage)
        self._referential = np.array(["-" not in lead for lead in montage.leads])
        self._derivation_rows = montage.derivation_rows
        self._channel_count = len(montage.channels)

    def clean(self, block: ConditionedBlock) -> CleanedBlock:
        pairs = self.pairs
        valid = ~(pairs.leads_used @ ~block.frame_sound)
        # A pair that is mostly in fault would pass for the strongest source on the head.
        mixing = pairs.mixing * (2 * valid.sum(axis=1, keepdims=True) > BLOCK_S)
        valid &= mixing.any(axis=1, keepdims=True)
        rest = _Remainder(block.pairs_spectrum(mixing, PAIR_RATE_HZ) * _LOW_PASS)
        train = self._remove_rhythms(rest, block)

        found = contact.jolts(rest.signal_uv)
        found |= rest.found[:, np.newaxis]
        distant_rhythm, breathes = self._name_distant_source(train, rest, found)
        trimmed, tonic, dominant_muscle = envelope.trim(rest.spectrum, rest.signal_uv, breathes)
        trimmed_uv = rest.signal_uv if trimmed is rest.spectrum else to_signal(trimmed)
        trimmed_uv = trimmed_uv.reshape(len(trimmed), FRAME_S, -1)
        poor_leads = contact.poor_contacts(block.mains_uv, block.frame_sound, self._referential)
        tonic[pairs.leads_used @ poor_leads] |= Artefact.POOR_CONTACT.bits
        residue = rest.residue
        _set_aside(found, tonic, _masked(tonic, dominant_muscle | residue, trimmed_uv, valid), valid)
        return CleanedBlock(
            index=block.index,
            spectrum=rest.spectrum,
            trimmed=trimmed,
            trimmed_uv=trimmed_uv,
            residue=residue,
            found=found,
            valid=valid,
            breathing=breathes,
            distant_rhythm=distant_rhythm,
            train=train,
            poor_leads=poor_leads,
        )

    def _remove_rhythms(self, rest: _Remainder, block: ConditionedBlock) -> Train:
        """Gives the strongest source that is then left."""
        oscillating = rest.remove(Artefact.OSCILLATOR, breathing.oscillator_uv(rest.spectrum))
        heart_uv = heartbeat.heartbeat_uv(rest.spectrum, rest.signal_uv, self.pairs, _reference(block, "ecg"))
        if rest.remove(Artefact.ECG, heart_uv) and not oscillating:  # the heart's harmonics can hide a line
            rest.remove(Artefact.OSCILLATOR, breathing.oscillator_uv(rest.spectrum))
        train = rest.strongest_source()
        changed = rest.remove(Artefact.VENTILATOR, breathing.ventilator_uv(rest.signal_uv, train, self.pairs))
        if (respiration := _reference(block, "respiration")) is not None:
            changed |= rest.remove(Artefact.RESPIRATION, breathing.respiration_uv(rest.signal_uv, respiration))
        return rest.strongest_source() if changed else train

    def _name_distant_source(self, train: Train, rest: _Remainder, found: Flags) -> tuple[Bools, Bools]:
        """Marks breathing, patting or hiccups in `found`. Gives the pairs of another rhythm, and of breathing."""
        carriers = none = np.zeros(len(found), np.bool_)
        if train.likeness >= RHYTHM_LIKENESS and train.is_distant(self.pairs):
            carriers = np.abs(train.correlations) >= CARRIES_CORRELATION
            wave_uv = train.field @ rest.signal_uv * np.abs(train.field).max()
            if _mean_frequency_hz(wave_uv) < BREATHING_BELOW_HZ and wave_uv.std() < BREATHING_BELOW_RMS_UV:
                found[carriers] |= Artefact.RESPIRATION.bits
                return none, carriers
            if train.likeness >= JOLT_LIKENESS:
                carriers |= np.abs(train.field) >= CARRIES_FIELD_SHARE * np.abs(train.field).max()
                kind = Artefact.HICCUPS if np.median(train.gaps_s) > HICCUP_GAP_S else Artefact.PATTING
                touched = train.peaks[:, np.newaxis] + np.array([-1, 1]) * PAIR_RATE_HZ // 3
                found[np.ix_(carriers, np.unique(touched // PAIR_RATE_HZ).clip(0, FRAME_S - 1))] |= kind.bits
        return carriers, none

    def channel_marks(self, cleaned: CleanedBlock) -> Flags:
        """What is stored, as (channels, block seconds). An electrode has what most of its pairs have."""
        marks = np.empty((self._channel_count, BLOCK_S), np.uint16)
        _share_out(marks, cleaned.found, cleaned.valid, self.pairs.leads_used, cleaned.poor_leads)
        marks[self._derivation_rows] = cleaned.found[: len(self._derivation_rows), _BLOCK]
        if marks.any():
            shared = (marks & COUPLING_KINDS.bits).any(axis=0)
            marks[shared | (marks & Artefact.POPS.bits != 0)] |= Artefact.COUPLES.bits
        return marks | Artefact.CHECKED.bits


def _reference(block: ConditionedBlock, kind: ReferenceKind) -> Complex64 | None:
    """A channel's spectrum, on the pairs' grid and at about unit size, or None if it has nothing to give."""
    if (samples := block.references.get(kind)) is None:
        return None
    lowest, highest = extent(samples)
    if not 0 < highest - lowest < np.inf:
        return None
    # Without its straight line, an offset or a drift makes no step where the FFT joins the two ends.
    level = (samples - np.linspace(samples[0], samples[-1], samples.size, dtype=np.float32)) / (highest - lowest)
    return np.asarray(scipy.fft.rfft(level, norm="forward")[: FREQUENCIES_HZ.size] * (_HIGH_PASS * _LOW_PASS))


def _mean_frequency_hz(signal: Float32) -> float:
    power = np.square(np.abs(to_spectrum(signal)))
    return float(power @ FREQUENCIES_HZ / power.sum())


@kernel
def _typical_rms_uv(signals_uv: Float32) -> Float32:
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


_NEVER_REMOVED = NEVER_REMOVED.value
_INACTIVE_UV = MethodSettings.inactive_uv


@kernel
def _masked(tonic: Flags, doubtful: Bools, trimmed_uv: Float32, valid: Bools) -> Bools:
    """The doubtful and the poorly attached pairs whose EEG may be hidden. Artefact only adds: not an inactive one's."""
    masked, typical_uv = np.zeros(len(tonic), np.bool_), np.empty(len(tonic), np.float32)
    if not (tonic.any() or doubtful.any()):
        return masked
    swings_uv, well_attached_uv, count = np.empty(FRAME_S, np.float32), np.zeros(len(tonic), np.float32), 0
    for row in range(len(tonic)):
        for second in range(FRAME_S):
            lowest, highest = extent(trimmed_uv[row, second])
            swings_uv[second] = highest - lowest
        typical_uv[row] = nth_smallest(swings_uv, FRAME_S // 3)
        if valid[row].any() and not tonic[row] & Artefact.POOR_CONTACT.value:
            well_attached_uv[count], count = typical_uv[row], count + 1
    harmless_uv = HARMLESS_CONTACT_CONTRAST * nth_smallest(well_attached_uv[: max(count, 1)], count // 2)
    for row in range(len(tonic)):
        noisy = tonic[row] & Artefact.POOR_CONTACT.value != 0 and typical_uv[row] > harmless_uv
        masked[row] = (noisy or doubtful[row]) and typical_uv[row] >= _INACTIVE_UV
    return masked


@kernel
def _set_aside(found: Flags, tonic: Flags, masked: Bools, valid: Bools) -> None:
    """Adds what lasts a whole frame to `found`, and marks the seconds that cannot be judged."""
    for row in range(len(found)):
        for second in range(FRAME_S):
            marks = found[row, second] | tonic[row]
            if masked[row] or marks & _NEVER_REMOVED:
                marks |= Artefact.SET_ASIDE.value
            found[row, second] = marks * valid[row, second]


@kernel
def _share_out(marks: Flags, found: Flags, valid: Bools, leads_used: Bools, poor_leads: Bools) -> None:
    for lead in range(poor_leads.size):
        for second in range(BLOCK_S):
            somewhere = own = pairs = 0
            for pair in range(len(found)):
                if leads_used[pair, lead] and valid[pair, MARGIN_S + second]:
                    somewhere, pairs = somewhere | found[pair, MARGIN_S + second], pairs + 1
            for bit in range(16 if somewhere else 0):
                count = 0
                for pair in range(len(found)):
                    count += leads_used[pair, lead] * (found[pair, MARGIN_S + second] >> bit & 1)
                own |= (2 * count > pairs) << bit
            # Mains is measured at the electrode itself, and its neighbours are not to blame.
            if not poor_leads[lead]:
                own &= ~Artefact.POOR_CONTACT.value
            marks[lead, second] = own if own != Artefact.SET_ASIDE.value else 0
