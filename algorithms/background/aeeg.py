"""Amplitude-integrated EEG: its margins, and the density that a monitor's pen leaves on the paper."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from algorithms.arrays import Float64, ratio
from algorithms.background.sums import AEEG, read_usable
from algorithms.markers import rhythmic
from algorithms.sums import History, NoSumsError
from algorithms.trends.windows import Columns, Windows, windows_over

MARGIN_WINDOW_S = 30
MARGIN_QUANTILES = {"lower": 0.1, "upper": 0.9}
FEWEST_MARGIN_S = 10

# Equal steps on the customary axis, which is linear to 10 µV and logarithmic to 100 µV.
DENSITY_EDGES_UV = np.concatenate([np.linspace(0, 10, 20, endpoint=False), np.geomspace(10, 100, 21)])


def amplitudes_uv(windows: Windows, derivation: str) -> Float64:
    """(blocks, seconds), with NaN where the derivation is not usable."""
    return read_usable(windows, AEEG, derivation) * windows.settings.aeeg_gain


def margin_trend(windows: Windows, quantile: float) -> Columns:
    margin_uv = windows.quantile(amplitudes_uv(windows, windows.channel), quantile, fewest=FEWEST_MARGIN_S)
    return {"value": margin_uv, "rhythmic": rhythmic.overlaps(windows, windows.starts())}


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
        "rhythmic": rhythmic.overlaps(windows, windows.starts()),
    }


def leading_margins_uv(windows: Windows) -> tuple[Float64, Float64, Float64]:
    """For every block: the lower and upper margin, and the highest second, of the first usable derivation.

    The order is the montage's, which puts the pairs across the head first. The voltage limits were made for them.
    """
    every_block = replace(windows, last_blocks=np.array(windows.blocks))
    chosen = np.full((3, len(windows.blocks)), np.nan)
    for derivation in windows.montage.derivation_names:
        values_uv = amplitudes_uv(windows, derivation)
        margins = every_block.quantiles(values_uv, MARGIN_QUANTILES.values(), MARGIN_WINDOW_S, FEWEST_MARGIN_S)
        own = np.array([*margins, np.fmax.reduce(values_uv, axis=1)])
        takes_over = np.isnan(chosen[0]) & np.isfinite(own).all(axis=0)
        chosen[:, takes_over] = own[:, takes_over]
        if not (np.isnan(chosen[0]) & (windows.signal_s > 0)).any():
            break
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
