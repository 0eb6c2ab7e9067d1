"""Sleep-wake cycling: regular swings of the aEEG's lower margin, judged every ten minutes over three hours."""

import numpy as np

from algorithms.arrays import Float64
from algorithms.background.aeeg import leading_margins_uv
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import Columns, Windows

WINDOW_S = 3 * 3600
JUDGED_EVERY_S = 600
STEP_S = 300
PERIODS_S = np.arange(20, 91) * 60
FEWEST_USABLE_SHARE = 0.7

# A sinusoid must explain this much of the margin's variance, and swing it by this factor from trough to peak.
REGULARITY = 0.5
SWING_FACTOR = 1.2

_TIMES_S = np.arange(0, WINDOW_S, STEP_S)


def judge(lower_uv: Float64) -> tuple[float, float, bool]:
    """(regularity, period in s, whether it cycles) from three hours of lower margins, one per block."""
    steps_uv = np.sort(lower_uv.reshape(_TIMES_S.size, -1), axis=1)
    counts = np.isfinite(steps_uv).sum(axis=1)
    usable = counts >= steps_uv.shape[1] / 2
    if usable.mean() < FEWEST_USABLE_SHARE:
        return np.nan, np.nan, False
    times_s = _TIMES_S[usable]
    levels = np.log(np.maximum(steps_uv[usable, counts[usable] // 2], 0.1))
    # A margin that is steadily recovering or sinking is not cycling.
    levels -= np.polyval(np.polyfit(times_s, levels, 1), times_s)
    fits = 2 * np.abs(np.exp(2j * np.pi * times_s / PERIODS_S[:, np.newaxis]) @ levels) / levels.size
    best = int(fits.argmax())
    regularity = min(1.0, float(fits[best] ** 2 / 2 / max(levels.var(), 1e-12)))
    cycles = regularity >= REGULARITY and np.exp(2 * fits[best]) >= SWING_FACTOR
    return regularity, float(PERIODS_S[best]), bool(cycles)


def assess(windows: Windows, lower_uv: Float64) -> Columns:
    """The latest judgement at the end of each window."""
    every, span = JUDGED_EVERY_S // BLOCK_S, WINDOW_S // BLOCK_S
    # Counted from the recording's start, and two blocks early, so that exactly three hours are enough.
    stops, which = np.unique(
        (windows.last_blocks + 3) // every * every - 2 - windows.blocks.start, return_inverse=True
    )
    padded_uv = np.concatenate([np.full(span, np.nan), lower_uv])
    judged = np.array(
        [
            judge(padded_uv[stop : stop + span])
            if stop + windows.blocks.start >= span - 2
            else (np.nan, np.nan, 0)
            for stop in stops
        ]
    )[which]
    present = judged[:, 2] > 0
    return {"value": judged[:, 0], "present": present, "period_s": np.where(present, judged[:, 1], np.nan)}


def trend(windows: Windows) -> Columns:
    columns = assess(windows, leading_margins_uv(windows)[0])
    return columns | {
        "reason": np.where(np.isnan(columns["value"]), "needs three hours of signal", np.array(None))
    }
