"""Amplitude-integrated EEG: its margins, and the density that a monitor's pen leaves on the paper."""

from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np

from algorithms.arrays import Bools, Float64, ratio
from algorithms.background.sums import AEEG, checked_blocks, read_usable, seizure_blocks
from algorithms.electrodes import side_of
from algorithms.seizures import episodes
from algorithms.sums import History, NoSumsError
from algorithms.trends.windows import Columns, Windows, windows_over

MARGIN_WINDOW_S = 30
MARGIN_QUANTILES = {"lower": 0.1, "upper": 0.9}
FEWEST_MARGIN_S = 10

# Equal steps on the customary axis, which is linear to 10 µV and logarithmic to 100 µV.
DENSITY_EDGES_UV = np.concatenate([np.linspace(0, 10, 20, endpoint=False), np.geomspace(10, 100, 21)])


def amplitudes_uv(windows: Windows, derivation: str, left_out: Bools | None = None) -> Float64:
    """(blocks, seconds), with NaN where the derivation is not usable."""
    return read_usable(windows, AEEG, derivation, left_out) * windows.settings.aeeg_gain


def margin_trend(windows: Windows, quantile: float) -> Columns:
    margin_uv = windows.quantile(amplitudes_uv(windows, windows.channel), quantile, fewest=FEWEST_MARGIN_S)
    return {"value": margin_uv, "rhythmic": episodes.overlaps(windows, windows.starts())}


def density_trend(windows: Windows) -> Columns:
    values_uv = amplitudes_uv(windows, windows.channel)
    bins = DENSITY_EDGES_UV.size - 1
    blocks, seconds = np.nonzero(np.isfinite(values_uv))
    heights = np.minimum(np.searchsorted(DENSITY_EDGES_UV, values_uv[blocks, seconds], side="right") - 1, bins - 1)
    counts = windows.totals(np.bincount(blocks * bins + heights, minlength=len(values_uv) * bins).reshape(-1, bins))
    lower_uv, upper_uv = windows.quantiles(values_uv, MARGIN_QUANTILES.values())
    density = ratio(counts, counts.sum(axis=1, keepdims=True))
    return {
        "value": density,
        "lower_uv": lower_uv,
        "upper_uv": upper_uv,
        "rhythmic": episodes.overlaps(windows, windows.starts()),
    }


def leading_margins_uv(windows: Windows) -> tuple[Float64, Float64, Float64]:
    """For every block outside seizures: the lower and upper margin, and the highest second, of one derivation.

    The voltage limits were made for pairs across the head, so the others only stand in for those. Of two such
    pairs the livelier leads, or one quiet pair would invent suppression. That rests on the check that the pairs
    agree, so where that is lacking the first pair leads.
    """
    every_block = replace(windows, last_blocks=np.array(windows.blocks))
    checked, left_out = checked_blocks(windows), seizure_blocks(windows)
    chosen = np.full((3, len(windows.blocks)), np.nan)
    for _, alike in groupby(windows.montage.derivation_names, key=lambda name: side_of(name) == "cross"):
        if not (open_blocks := np.isnan(chosen[0]) & (windows.signal_s > 0) & ~left_out).any():
            break
        for derivation in alike:
            values_uv = amplitudes_uv(windows, derivation, left_out)
            margins = every_block.quantiles(values_uv, MARGIN_QUANTILES.values(), MARGIN_WINDOW_S, FEWEST_MARGIN_S)
            own = np.array([*margins, np.fmax.reduce(values_uv, axis=1)])
            better = np.isnan(chosen[0]) | (checked & (own[0] * own[1] > chosen[0] * chosen[1]))
            takes_over = open_blocks & better & np.isfinite(own).all(axis=0)
            chosen[:, takes_over] = own[:, takes_over]
    return chosen[0], chosen[1], chosen[2]


def summary(history: History) -> dict[str, dict[str, float]]:
    """The medians of the margins."""
    result: dict[str, dict[str, float]] = {}
    every_block = np.arange(history.block_count)
    for derivation in history.montage.derivation_names:
        result[derivation] = {}
        for name, quantile in MARGIN_QUANTILES.items():
            parts = [np.empty(0)]
            for windows in windows_over(history, derivation, MARGIN_WINDOW_S, MARGIN_WINDOW_S, every_block):
                with suppress(NoSumsError):
                    parts.append(margin_trend(windows, quantile)["value"])
            margins_uv = np.concatenate(parts)
            margins_uv = margins_uv[np.isfinite(margins_uv)]
            result[derivation][f"{name}_uv"] = float(np.median(margins_uv)) if margins_uv.size else np.nan
    return result
