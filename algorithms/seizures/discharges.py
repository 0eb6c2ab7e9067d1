"""Periodic discharges: like waves that recur with a pause between them, too slowly or too faintly to be flagged."""

import numpy as np

from algorithms.arrays import Array, Bools
from algorithms.artefacts.kinds import Artefact
from algorithms.artefacts.stage import CleanedBlock
from algorithms.pairs import Pairs
from algorithms.seizures.episodes import flagged_blocks
from algorithms.sums import Sums
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import Windows

DISCHARGES = "discharges"  # (1, 2): the numbers of the leads of the pair that has most of them, or zeros

LIKENESS = 0.9
GAP_S = (0.8, 5.0)
HEIGHT_UV = 20.0
# A discharge is this many times as tall as the signal is for two thirds of the time.
CREST = 3.0
# They are a finding once they fill this much of ten minutes.
LASTING_S = 120


def block_sums(block: CleanedBlock, pairs: Pairs) -> Sums:
    best = int(np.abs(block.train.field).argmax())
    return {DISCHARGES: np.array([pairs.lead_numbers[best] if _is_periodic(block, best) else (0, 0)], np.uint8)}


def _is_periodic(block: CleanedBlock, pair: int) -> bool:
    train = block.train
    if train.likeness < LIKENESS or block.distant_rhythm[pair] or (block.found[pair] & Artefact.POPS.bits).any():
        return False
    height_uv = np.median(train.source[train.peaks])
    return bool(
        GAP_S[0] <= train.usual_gap_s <= GAP_S[1]
        and height_uv * abs(train.field[pair]) > HEIGHT_UV
        and height_uv > CREST * np.quantile(np.abs(train.source), 2 / 3)
    )


def lead_numbers(windows: Windows) -> Array:
    """(blocks, 2), with zeros where there were none, or where they were flagged as a seizure."""
    return np.asarray(windows.read_or_zeros(DISCHARGES, 0, (2,), np.uint8) * ~flagged_blocks(windows)[:, np.newaxis])


def lasting(windows: Windows) -> Bools:
    return windows.totals(lead_numbers(windows)[:, 0] > 0) * BLOCK_S >= LASTING_S
