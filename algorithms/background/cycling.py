"""Sleep-wake cycling: regular swings of the aEEG's lower margin, judged every ten minutes over three hours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from algorithms.arrays import Float64, ratio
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

_TIMES_S = np.arange(0.0, WINDOW_S, STEP_S)
_WAVES = np.exp(2j * np.pi * _TIMES_S[:, np.newaxis] / PERIODS_S)


def judge(lower_uv: Float64) -> Columns:
    """Judge rows of lower margins, one per block over three hours."""
    steps_uv = np.sort(lower_uv.reshape(len(lower_uv), _TIMES_S.size, -1), axis=2)
    counts = np.isfinite(steps_uv).sum(axis=2)
    usable = counts >= steps_uv.shape[2] / 2
    medians_uv = np.take_along_axis(steps_uv, counts[..., np.newaxis] // 2, axis=2)[..., 0]
    steps = np.where(usable.mean(axis=1) >= FEWEST_USABLE_SHARE, usable.sum(axis=1), np.nan)[:, np.newaxis]

    def centred(values: Float64) -> Float64:
        values = np.where(usable, values, 0)
        return np.asarray((values - values.sum(axis=1, keepdims=True) / steps) * usable)

    # A margin that is steadily recovering or sinking is not cycling, so its straight line goes first.
    levels, times_s = centred(np.log(np.maximum(medians_uv, 0.1))), centred(_TIMES_S)
    levels -= times_s * ratio((levels * times_s).sum(axis=1), np.square(times_s).sum(axis=1))[:, np.newaxis]
    fits = 2 * np.abs(levels @ _WAVES) / steps
    amplitude = fits.max(axis=1)
    variance = np.square(levels).sum(axis=1) / steps[:, 0]
    regularity = np.minimum(amplitude**2 / 2 / np.maximum(variance, 1e-12), 1)
    present = (regularity >= REGULARITY) & (np.exp(2 * amplitude) >= SWING_FACTOR)
    return {
        "value": regularity,
        "present": present,
        "period_s": np.where(present, PERIODS_S[fits.argmax(axis=1)], np.nan),
    }


def assess(windows: Windows, lower_uv: Float64) -> Columns:
    """The latest judgement at the end of each window."""
    every, span = JUDGED_EVERY_S // BLOCK_S, WINDOW_S // BLOCK_S
    # Counted from the recording's start, and two blocks early, so that exactly three hours are enough.
    stops, which = np.unique((windows.last_blocks + 3) // every * every - 2, return_inverse=True)
    padded_uv = np.concatenate([np.full(span, np.nan), lower_uv])
    rows_uv = sliding_window_view(padded_uv, span)[np.maximum(stops - windows.blocks.start, 0)]
    rows_uv[stops < span - 2] = np.nan
    return {name: column[which] for name, column in judge(rows_uv).items()}


def trend(windows: Windows) -> Columns:
    columns = assess(windows, leading_margins_uv(windows)[0])
    return columns | {"reason": np.where(np.isnan(columns["value"]), "needs three hours of signal", np.array(None))}
