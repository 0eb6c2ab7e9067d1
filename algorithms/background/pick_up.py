"""The only check for artefacts that method version 1 had. Its recordings are still read by it."""

import numpy as np

from algorithms.arrays import Array, Bools, Float64
from algorithms.background.classes import Measures, Pattern
from algorithms.background.sums import usable_seconds
from algorithms.seizures.episodes import flagged_blocks
from algorithms.trends.windows import Windows

PICK_UP = "pick_up"  # (derivations, 2): the shares of the aEEG's power that ECG and muscle may account for
PICK_UPS = ("ECG", "muscle")
WARNING_SHARE = 0.3
DOMINANT_SHARE = 0.5


def judge(windows: Windows, unchecked: Bools, measures: Measures, pattern: Array) -> tuple[Array, Bools]:
    """What may be lifting each window's lower margin, and whether that may be all that makes it look active."""
    if not unchecked.any():
        return np.full(len(windows.stops), None), np.zeros(len(windows.stops), np.bool_)
    shares, limits = _shares(windows, unchecked), windows.settings
    share = shares.max(axis=0)
    lifted = (share >= WARNING_SHARE) & (measures.lower_uv > limits.suppressed_margin_uv)
    decisive = (share >= DOMINANT_SHARE) | (measures.lower_uv * np.sqrt(1 - share) <= limits.lower_margin_uv)
    without_bursts = measures.peak_uv < 2 * measures.lower_uv
    looks_mild = (pattern == Pattern.CONTINUOUS) | ((pattern == Pattern.DISCONTINUOUS) & without_bursts)
    return np.array([*PICK_UPS, None])[np.where(lifted, shares.argmax(axis=0), -1)], lifted & decisive & looks_mild


def _shares(windows: Windows, unchecked: Bools) -> Float64:
    """(pick-ups, windows): the typical share on the first usable derivation. A flagged rhythm is not ECG."""
    per_block, open_blocks = np.full((len(windows.blocks), len(PICK_UPS)), np.nan), unchecked.copy()
    for row, derivation in enumerate(windows.montage.derivation_names):
        taken = open_blocks & usable_seconds(windows, derivation).any(axis=1)
        per_block[taken] = windows.read_or_zeros(PICK_UP, row, (len(PICK_UPS),))[taken]
        open_blocks &= ~taken
    per_block[flagged_blocks(windows), 0] = 0
    return np.nan_to_num([windows.quantile(column, 0.5) for column in per_block.T])
