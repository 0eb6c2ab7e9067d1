"""Neurovascular coupling: the share of time with significant wavelet coherence of aEEG and cerebral saturation.

After Chalak et al., Sci. Rep. (2017), and Das et al., Sci. Rep. 11:9426 (2021).
"""

from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from algorithms.arrays import Array, Bools, Float64, Integers, ratio
from algorithms.background.aeeg import amplitudes_uv
from algorithms.nirs import wavelets
from algorithms.nirs.wavelets import FREQUENCIES_HZ, STEP_S
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import STALE_AFTER_S, Columns, Windows

SATURATION = "cerebral_saturation"

WINDOW_S = 8 * 3600
FEWEST_PAIRED_S = 6 * 3600
# Gaps take their cones of influence with them. This much must be left, on average over the frequencies.
FEWEST_JUDGED_S = 2 * 3600
JUDGED_EVERY_S = 600
# A saturation that does not move for this long is stuck, or at the end of the oximeter's range.
STUCK_S = 1800

# The picture is worked out in tiles on a fixed grid, so that it does not depend on what is asked for.
TILE_S = 3600
TILE_MARGIN_S = 4 * 3600
PICTURE_REACH_S = TILE_S + TILE_MARGIN_S

NO_SATURATION = "no cerebral saturation"
NEEDS_MORE = "needs more data: 6 h of both signals"

_STEP_BLOCKS = STEP_S // BLOCK_S
# Steps start this early, so that a recording of exactly six hours ends with a whole one.
_EARLY_BLOCKS = 2
_QUIETEST_UV = 0.1


def trend(windows: Windows) -> Columns:
    """The latest judgement at the end of each window. It draws on nothing later."""
    every, span = JUDGED_EVERY_S // STEP_S, windows.window_s // STEP_S
    level, saturation = _per_block(windows)
    stops, which = np.unique(_step_of(windows.last_blocks + 1) // every * every, return_inverse=True)
    level_rows, saturation_rows = _rows(windows, level, saturation, stops, span)
    columns = {name: column[which] for name, column in judge(level_rows, saturation_rows).items()}
    is_stuck = _is_stuck(saturation_rows)[which, -1]
    has_saturation, has_eeg = (windows.totals(np.isfinite(signal), STALE_AFTER_S) > 0 for signal in (saturation, level))
    reason = np.select(
        [~has_saturation, is_stuck, ~has_eeg, np.isnan(columns["value"])],
        [NO_SATURATION, "the saturation is stuck", "no usable aEEG", NEEDS_MORE],
        np.array(None),
    )
    shares = {name: np.where(reason.astype(bool), np.nan, columns[name]) for name in ("value", "chance_95")}
    return columns | shares | {"reason": reason}


def judge(level: Float64, saturation: Float64) -> Columns:
    """The share for each row of steps."""
    saturation = _without_stuck(saturation)
    paired_s = (np.isfinite(level) & np.isfinite(saturation)).sum(axis=1) * STEP_S
    share, chance_95 = np.full((2, len(level)), np.nan)
    if (rows := np.flatnonzero(paired_s >= FEWEST_PAIRED_S)).size:
        coherence, chance = wavelets.coherence(level[rows], saturation[rows]), wavelets.chance()
        cells = np.isfinite(coherence).sum(axis=(1, 2))
        enough = cells * STEP_S >= FEWEST_JUDGED_S * FREQUENCIES_HZ.size
        share[rows] = ratio((coherence > chance.threshold).sum(axis=(1, 2)), cells * enough)
        chance_95[rows] = chance.share_95(cells)
    return {"value": share, "chance_95": chance_95, "paired_s": paired_s}


def picture_trend(windows: Windows) -> Columns:
    """The coherence at each frequency. It draws on what came after, so the newest part fills in later."""
    tile, margin = TILE_S // STEP_S, TILE_MARGIN_S // STEP_S
    level, saturation = _per_block(windows)
    steps = _step_of(windows.last_blocks)
    tiles, which = np.unique(steps // tile, return_inverse=True)
    level_rows, saturation_rows = _rows(windows, level, saturation, (tiles + 1) * tile + margin, tile + 2 * margin)
    coherence = wavelets.coherence(level_rows, _without_stuck(saturation_rows))[which, :, margin + steps % tile]
    judged = np.isfinite(coherence)
    significant = np.where(judged, coherence > wavelets.chance().threshold if judged.any() else 0, np.nan)
    has_saturation = windows.totals(np.isfinite(saturation), STALE_AFTER_S) > 0
    reason = np.where(has_saturation, "needs more data on either side", NO_SATURATION).astype(object)
    reason[judged.any(axis=1)] = None
    return {"value": coherence.astype(np.float64), "significant": significant, "reason": reason}


def summary(history: History) -> float:
    """Over the whole recording, with the first sensor, on the derivation that is usable beside it for longest."""
    best, blocks = {"value": np.array([np.nan]), "paired_s": np.zeros(1)}, range(history.block_count)
    stop = _step_of(np.array([history.block_count])) + 1
    for derivation in history.montage.derivation_names if history.slow.sensors(SATURATION) else ():
        windows = Windows(history, derivation, len(blocks) * BLOCK_S, blocks, np.array(blocks[-1:]))
        with suppress(NoSumsError):
            found = judge(*_rows(windows, *_per_block(windows), stop, int(stop[0])))
            best = found if found["paired_s"] > best["paired_s"] else best
    return float(best["value"][0])


def _step_of(blocks: Integers) -> Integers:
    return (blocks + _EARLY_BLOCKS) // _STEP_BLOCKS


def _per_block(windows: Windows) -> tuple[Float64, Float64]:
    """The mean logarithm of the aEEG, which a brief artefact moves little, and the saturation."""
    derivation, _, sensor = windows.channel.partition(":")
    level = _mean(np.log(np.maximum(amplitudes_uv(windows, derivation), _QUIETEST_UV)), fewest=BLOCK_S // 2)
    return level, windows.history.read_slow(SATURATION, sensor or None, windows.blocks)


def _rows(windows: Windows, level: Float64, saturation: Float64, stops: Integers, span: int) -> list[Float64]:
    """Each signal over the `span` steps before each stop. An oximeter may give as little as one reading a step."""
    first_step = int(stops[0]) - span
    blocks = np.arange(first_step * _STEP_BLOCKS, stops[-1] * _STEP_BLOCKS) - _EARLY_BLOCKS
    at_hand: Bools = (blocks >= windows.blocks.start) & (blocks < windows.blocks.stop)
    rows = []
    for per_block, fewest in ((level, _STEP_BLOCKS // 2), (saturation, 1)):
        padded = np.full(blocks.size, np.nan)
        padded[at_hand] = per_block[blocks[at_hand] - windows.blocks.start]
        rows.append(sliding_window_view(_mean(padded.reshape(-1, _STEP_BLOCKS), fewest), span)[stops - stops[0]])
    return rows


def _mean(values: Array, fewest: int) -> Float64:
    counts = np.isfinite(values).sum(axis=1)
    return ratio(np.nansum(values, axis=1), counts * (counts >= fewest))


def _without_stuck(saturation: Float64) -> Float64:
    return np.where(_is_stuck(saturation), np.nan, saturation)


def _is_stuck(saturation: Float64) -> Bools:
    moves = ~(np.abs(np.diff(saturation, axis=1, prepend=np.nan, append=np.nan)) < 1e-4)
    first, last = wavelets.nearest(moves[:, :-1])[0], wavelets.nearest(moves[:, 1:])[1]
    stuck = np.pad((last + 1 - first) * STEP_S >= STUCK_S, ((0, 0), (1, 1)))
    # The steps on either side are partly stuck too.
    return np.asarray(stuck[:, :-2] | stuck[:, 1:-1] | stuck[:, 2:])
