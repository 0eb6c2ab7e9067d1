"""Weighs the evidence for a seizure on every pair, block by block, and keeps the strongest as a score.

Evidence is counted in standard deviations of seizure-free newborn EEG. A block's own comes from the shape and the
repetition of its waves. A rise over the pair's earlier background and an evolving period add to it. It counts in
full where a neighbouring pair and the block before bear it out, and for more the longer it has lasted.
"""

import numpy as np
import scipy.fft

from algorithms.arrays import Bools, Complex64, Flags, Float32, kernel, nth_smallest
from algorithms.artefacts.kinds import Artefact
from algorithms.artefacts.remainder import WAVE_GAIN
from algorithms.artefacts.stage import CleanedBlock
from algorithms.conditioning import filters
from algorithms.pairs import FREQUENCIES_HZ, SAMPLES, Pairs
from algorithms.seizures import features
from algorithms.seizures.episodes import RHYTHM, WEAK_SHARE_OF_FLAG
from algorithms.settings import MethodSettings
from algorithms.sums import Sums
from algorithms.timing import BLOCK_S, FRAME_S, MARGIN_S

# The mean and standard deviation of each feature, over the pairs of seizure-free clips.
WAVE_SHAPE_NORM, REGULARITY_NORM = (0.03, 0.053), (0.28, 0.039)
SPIKE_SHAPE_NORM, LIKENESS_NORM = (0.025, 0.042), (0.25, 0.035)
SPIKES_ABOVE_HZ = 1.5
# A smooth rhythm has no harmonics, so regularity also counts alone, at this weight.
REGULARITY_ALONE = 0.4
DRIFT_PERIOD_S = 1.2
# The shares of a pair's evidence that need a neighbouring pair, and the block before, to have as much.
NEEDS_NEIGHBOUR, NEEDS_EARLIER = 0.5, 0.25

# The evidence that gives the default flagging score.
FLAGGING_EVIDENCE = 4.2
# A rhythm fades out between these two sizes. The larger is that of a 2 Hz sine of 14 µV peak to peak.
AUDIBLE_RMS_UV = (3.5, 7.0)

BASELINE_S, FEWEST_BASELINE_S = 1500, 60
# Sleep alone moves a pair's size by half as much again. A rise counts beside regularity that is beyond chance.
RISE_FROM, RISE_PER_DOUBLING, CHANCE_REGULARITY = 1.5, 5.0, 2.0
MOST_RISE, MOST_LEAP = 6.0, 3.0
EVOLVING_CHANGE, EVOLUTION_EVIDENCE = (1.15, 1.7), 1.0
# Over each span of seconds, the weight of the evidence that has been kept up for half of it.
PERSISTENCE = ((60, 1.15), (180, 1.3))

_BASELINE_BLOCKS = BASELINE_S // BLOCK_S
_RECENT_BLOCKS = PERSISTENCE[-1][0] // BLOCK_S
_HALF_SCORE_EVIDENCE = FLAGGING_EVIDENCE * (1 / MethodSettings.rhythmic_flag_score - 1)
# Enough to ask for a review, and not to be flagged.
_DOUBTFUL_SCORE = MethodSettings.rhythmic_flag_score * (1 + WEAK_SHARE_OF_FLAG) / 2
# A large swing is taken for handling only beside muscle, since a seizure can be as large.
_HANDLING = Artefact.MOVEMENT | Artefact.MUSCLE
_SPIKE_GAIN = WAVE_GAIN * FREQUENCIES_HZ**4 / (FREQUENCIES_HZ**4 + SPIKES_ABOVE_HZ**4)
_ANALYTIC_GAINS = np.pad(2 * np.array([WAVE_GAIN, _SPIKE_GAIN], np.float32), ((0, 0), (0, SAMPLES // 2)))


class SeizureDetector:
    """Remembers each pair's size for 25 minutes, and its evidence and period for three. The newest come last."""

    def __init__(self, pairs: Pairs) -> None:
        self._lead_numbers = pairs.lead_numbers
        self._neighbours = (pairs.leads_used @ pairs.leads_used.T) & ~np.eye(len(pairs.names), dtype=np.bool_)
        self._sizes_uv = np.zeros((len(pairs.names), _BASELINE_BLOCKS), np.float32)
        self._evidence, self._periods_s = np.zeros((2, len(pairs.names), _RECENT_BLOCKS), np.float32)
        self._next_block = 0

    def __call__(self, block: CleanedBlock) -> Sums:
        for memory in (self._sizes_uv, self._evidence, self._periods_s):
            passed = min(block.index + 1 - self._next_block, memory.shape[1])
            memory[:, :-passed] = memory[:, passed:]
            memory[:, -passed:] = 0
        self._next_block = block.index + 1

        spectra = filters.filtered(block.spectrum, _ANALYTIC_GAINS)
        waves, spikes = np.asarray(scipy.fft.ifft(spectra, norm="forward", overwrite_x=True), np.complex64)
        explained = block.residue | block.breathing | (block.train.is_sparse and block.train.carriers)
        marks = np.bitwise_or.reduce(block.found, axis=1)
        drifting = (marks & Artefact.SWEAT.bits != 0) | (marks & _HANDLING.bits == _HANDLING.bits)
        drifting |= self._neighbours @ drifting
        own = _own_evidence(
            waves, spikes, block.valid, block.found, explained, drifting, self._sizes_uv, self._periods_s
        )
        evidence = _in_context(own, self._neighbours, self._evidence)
        scores = evidence / (evidence + _HALF_SCORE_EVIDENCE)
        scores[block.distant_rhythm] = np.minimum(scores[block.distant_rhythm], _DOUBTFUL_SCORE)
        self._evidence[block.distant_rhythm, -1] = 0  # or it would seem to persist once the artefact has stopped
        scores[block.focal_removed] = np.maximum(scores[block.focal_removed], _DOUBTFUL_SCORE)
        best = int(scores.argmax())
        judged = (scores[best], *self._lead_numbers[best], 1) if scores[best] >= 0 else (0, 0, 0, 0)
        return {RHYTHM: np.array([judged], np.float32)}


@kernel
def _own_evidence(
    waves: Complex64,
    spikes: Complex64,
    valid: Bools,
    found: Flags,
    explained: Bools,
    drifting: Bools,
    sizes_uv: Float32,
    periods_s: Float32,
) -> Float32:
    """Each pair's, or −1 if it cannot be judged. Fills in the newest size and period."""
    own, steady = np.full(len(waves), -1, np.float32), np.empty(FRAME_S, np.bool_)
    for pair in range(len(waves)):
        valid_s = marks = 0
        for second in range(FRAME_S):
            valid_s += valid[pair, second] and MARGIN_S <= second < MARGIN_S + BLOCK_S
            steady[second] = valid[pair, second] and not found[pair, second] & Artefact.POPS.value
            marks |= found[pair, second]
        if 2 * valid_s <= BLOCK_S or marks & Artefact.SHIVERING.value:
            continue
        wave_shape, sizes_uv[pair, -1] = features.harmonic_structure(waves[pair], steady)
        if np.isnan(wave_shape):
            continue
        own[pair], audible = 0, _audibility(sizes_uv[pair, -1])
        if audible == 0 or explained[pair]:
            continue
        regularity, period_s = features.tracked_regularity(waves[pair])
        lopsided, regular = _deviations(wave_shape, WAVE_SHAPE_NORM), _deviations(regularity, REGULARITY_NORM)
        # What the filters leave of sweat and movement is large, slow and regular. Bursts of muscle give waves a shape.
        if drifting[pair] and period_s > DRIFT_PERIOD_S:
            regular = 0.0
        doublings = 0.0 if drifting[pair] or marks & Artefact.MUSCLE.value else _doublings(sizes_uv[pair])
        rise, leap = min(RISE_PER_DOUBLING * doublings, MOST_RISE), min(max(doublings - 1, 0), MOST_LEAP)
        evidence = max(REGULARITY_ALONE * regular, np.sqrt(rise * max(regular - CHANCE_REGULARITY, 0)))
        if not marks & Artefact.MUSCLE.value:
            evidence = max(evidence, np.sqrt(lopsided * regular), _spike_evidence(spikes[pair], steady))
        periods_s[pair, -1] = period_s if regular > FLAGGING_EVIDENCE else 0
        # Neither a leap in size nor a drift makes a seizure of what has no rhythm, so they at most match what there is.
        own[pair] = audible * (evidence + min(leap + _evolution(periods_s[pair]), evidence))
    return own


@kernel
def _spike_evidence(spikes: Complex64, steady: Bools) -> float:
    shape, size_uv = features.harmonic_structure(spikes, steady)
    sharp, audible = _deviations(shape, SPIKE_SHAPE_NORM), _audibility(size_uv)
    if sharp * audible == 0:
        return 0.0
    return float(audible * np.sqrt(sharp * _deviations(features.wave_likeness(spikes), LIKENESS_NORM)))


@kernel
def _audibility(size_uv: float) -> float:
    return min(max((size_uv - AUDIBLE_RMS_UV[0]) / (AUDIBLE_RMS_UV[1] - AUDIBLE_RMS_UV[0]), 0.0), 1.0)


@kernel
def _in_context(own: Float32, neighbours: Bools, evidence: Float32) -> Float32:
    """Weighs each pair's evidence by its neighbours' and by its past, whose newest column this fills in."""
    weighed = own.copy()
    for pair in range(own.size):
        if own[pair] > 0:
            nearby = -1.0
            for other in range(own.size):
                nearby = max(nearby, own[other] if neighbours[pair, other] else -1)
            evidence[pair, -1] = own[pair] - (NEEDS_NEIGHBOUR * max(own[pair] - nearby, 0) if nearby >= 0 else 0)
            weighed[pair] = _with_persistence(evidence[pair])
    return weighed


@kernel
def _deviations(value: float, norm: tuple[float, float]) -> float:
    return max((value - norm[0]) / norm[1], 0.0)


@kernel
def _doublings(sizes_uv: Float32) -> float:
    """How far the last 20 s lie above `RISE_FROM` times the lower quartile of the pair's past."""
    lately_uv, known, far_below = min(sizes_uv[-2], sizes_uv[-1]), 0, 0
    for size_uv in sizes_uv:
        known += size_uv > 0
        far_below += 0 < RISE_FROM * size_uv < lately_uv
    if known < FEWEST_BASELINE_S // BLOCK_S or far_below <= known // 4:
        return 0.0
    baseline_uv = nth_smallest(sizes_uv, sizes_uv.size - known + known // 4)
    return float(np.log2(lately_uv / (RISE_FROM * baseline_uv)))


@kernel
def _evolution(periods_s: Float32) -> float:
    """A rhythm evolves if its period has moved one way through three blocks, and by less than a harmonic's step."""
    first_s, middle_s, last_s = periods_s[-3], periods_s[-2], periods_s[-1]
    if min(first_s, last_s) == 0 or (middle_s - first_s) * (last_s - middle_s) <= 0:
        return 0.0
    change = max(first_s, last_s) / min(first_s, last_s)
    return EVOLUTION_EVIDENCE if EVOLVING_CHANGE[0] <= change <= EVOLVING_CHANGE[1] else 0.0


@kernel
def _with_persistence(evidence: Float32) -> float:
    """The past never counts for more than the last two blocks bear out, so that an episode ends with its rhythm."""
    now, before = evidence[-1], evidence[-2]
    weighed, lately = now - NEEDS_EARLIER * max(now - before, 0), min((now + max(before, now)) / 2, 2 * now)
    for span_s, weight in PERSISTENCE:
        span = evidence[evidence.size - span_s // BLOCK_S :]
        weighed = max(weighed, weight * min(nth_smallest(span, (span.size - 1) // 2), lately))
    return float(weighed)
