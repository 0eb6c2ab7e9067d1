"""Reasons not to take a lively trace for a healthy one. Each gives one entry per window."""

from dataclasses import replace

import numpy as np

from algorithms.arrays import Array, Bools, Float64, ratio
from algorithms.artefacts.kinds import KINDS, Artefact
from algorithms.artefacts.report import all_marks, count_kinds
from algorithms.background.intervals import Segmentation
from algorithms.background.sums import HALVES_PER_S, QUIET_SWING, SIDES, SLOW_SHARE, seizure_blocks
from algorithms.seizures.episodes import suspect_blocks
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import Windows

# Artefact hides the background once it leaves no derivation for this share of the last two minutes.
HIDDEN_SHARE, HIDDEN_OVER_S = 0.6, 120
# One that lasts lets the liveliest stretches through, so less of the whole window is enough.
LASTINGLY_HIDDEN_SHARE = 0.3
RHYTHM_SHARE = 0.3
# For (this share of the time), a quarter of the pairs are under (this many µV) while a derivation is lively, and
# (this many times) larger. The first finds hidden intervals, and the second hidden low voltage.
DISAGREEMENTS = ((0.25, 12.0, 3.5), (0.6, 20.0, 2.5))
# Newborn EEG has most of its power below 4 Hz.
LEAST_SLOW_SHARE = 0.4
# Beyond this multiple of a high upper margin, even older infants have no normal background.
EXTREME_FACTOR = 1.5

# Sleep, sedation and recovery move the lower margin at most threefold in so short a time.
RISE_FACTOR, RISE_WITHIN_S = 5.0, 120
RISE_COMPARED_WITH_S = 300
RISE_MEMORY_S = 4200

# A side that has under half the other's voltage is customarily called asymmetric.
ASYMMETRY_FACTOR = 2.0
DISAGREEING_SIDES_FACTOR = 4.0
ASYMMETRY_OVER_S, FEWEST_ASYMMETRY_S = 300, 120

_PASSING = Artefact.MOVEMENT | Artefact.PATTING | Artefact.HICCUPS | Artefact.POPS
_BLOCK_HALVES = (BLOCK_S * HALVES_PER_S,)
_NAMES = np.array([words.name for words in KINDS.values()], dtype=object)


def hiding_artefact(windows: Windows, seen: Bools) -> Array:
    """Its name, or None. `seen` is the seconds (blocks, seconds) in which some derivation is usable."""
    marks = all_marks(windows)[windows.montage.derivation_rows]
    aside = (marks & Artefact.SET_ASIDE.bits != 0) & ~seen
    # Shivering shakes every electrode, also those on which it is not recognised.
    lasting = (aside & (marks & _PASSING.bits == 0)) | (marks & Artefact.SHIVERING.bits != 0)
    hidden = np.zeros(len(windows.stops), np.bool_)
    for lost, share, span_s in ((aside, HIDDEN_SHARE, HIDDEN_OVER_S), (lasting, LASTINGLY_HIDDEN_SHARE, None)):
        lost_s, all_s = (windows.totals(own.any(axis=0).sum(axis=1), span_s) for own in (lost, lost | seen))
        hidden |= ratio(lost_s, all_s) >= share
    if not hidden.any():
        return np.full(len(hidden), None)
    # A kind that was found in clean seconds too is not what set the others aside. On a tie, the last listed is.
    found_s, aside_s = np.moveaxis(windows.totals(count_kinds(marks).sum(axis=1)), 2, 0)
    blame = np.where(aside_s > 0, aside_s * ratio(aside_s, found_s), 0)
    return np.where(hidden, _NAMES[::-1][blame[:, ::-1].argmax(axis=1)], np.array(None))


def mostly_rhythmic(windows: Windows, checked: Bools) -> Bools:
    suspect = windows.totals(suspect_blocks(windows) & checked)
    return (suspect > 0) & (suspect >= RHYTHM_SHARE * windows.totals(checked))


def pairs_disagree(windows: Windows, segmentation: Segmentation) -> Bools:
    quiet_uv, liveliest_uv = windows.read_or_zeros(QUIET_SWING, 0, _BLOCK_HALVES), segmentation.swing_uv
    known = (quiet_uv > 0) & np.isfinite(liveliest_uv)
    lively, known_s = known & (liveliest_uv >= windows.settings.interval_uv), segmentation.seconds(windows, known)
    disagree = is_asymmetric(left_over_right(windows), DISAGREEING_SIDES_FACTOR)
    for share, below_uv, contrast in DISAGREEMENTS:
        apart = lively & (quiet_uv < below_uv) & (liveliest_uv > contrast * quiet_uv)
        disagree |= ratio(segmentation.seconds(windows, apart), known_s) >= share
    return disagree


def unlike_eeg(windows: Windows) -> Bools:
    shares = windows.read_or_zeros(SLOW_SHARE, 0, ())
    return windows.quantile(np.where(shares > 0, shares, np.nan), 0.5) < LEAST_SLOW_SHARE


def rose_abruptly(windows: Windows, lower_uv: Float64) -> Bools:
    """Whether, in the last 70 minutes, the lower margin of each block has leapt from well below its limit to above."""
    first = max(int(windows.stops[0]) - (RISE_MEMORY_S + 2 * RISE_WITHIN_S) // BLOCK_S, 1)
    every_block = replace(windows, last_blocks=np.array(windows.blocks[first - 1 :]))
    after_uv, before_uv = (
        np.concatenate([np.full(first - 1, np.nan), every_block.quantile(lower_uv, quantile, span_s, span_s // 20)])
        for quantile, span_s in ((0.25, RISE_WITHIN_S), (0.5, RISE_COMPARED_WITH_S))
    )
    earlier = np.maximum(np.arange(len(before_uv)) - 2 * RISE_WITHIN_S // BLOCK_S, 0)
    leapt = (after_uv > RISE_FACTOR * before_uv[earlier]) & (after_uv > windows.settings.lower_margin_uv)
    return windows.totals(leapt, RISE_MEMORY_S) > 0


def is_asymmetric(left_over_right: Float64, factor: float = ASYMMETRY_FACTOR) -> Bools:
    return np.asarray(np.abs(np.log(left_over_right)) >= np.log(factor))


def left_over_right(windows: Windows) -> Float64:
    """The ratio of the sides' voltages, or NaN if it is unknown or neither side is active."""
    left_uv, right_uv = windows.read_or_zeros(SIDES, 0, (2,)).T
    known = (np.maximum(left_uv, right_uv) >= windows.settings.inactive_uv) & ~seizure_blocks(windows)
    logs = np.log(ratio(np.where(known, left_uv, np.nan), right_uv))
    return np.exp(windows.quantile(logs, 0.5, ASYMMETRY_OVER_S, FEWEST_ASYMMETRY_S // BLOCK_S))
