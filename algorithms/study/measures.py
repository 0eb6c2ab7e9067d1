"""What a study needs of one recording, taken from the pipeline's sums."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.arrays import Array, Float64, ratio
from algorithms.conditioning.states import STATES, is_calm, is_good
from algorithms.markers import power, tpac
from algorithms.networks import coherence
from algorithms.seizures.episodes import RHYTHM
from algorithms.sums import History
from algorithms.timing import BLOCK_S
from algorithms.trends.evaluate import evaluate
from algorithms.trends.trend import DOUBTS, Trend
from algorithms.trends.windows import WHOLE_HEAD, running_totals

# A measure, its band or "", its channel, and its value.
Feature = tuple[str, str, str, float]

MOST_CALIBRATION_WINDOWS = 500


def clean_coupling(history: History, lead: str) -> Array:
    """The tPAC sums of a lead's good seconds, as (seconds, 4). Flagged rhythmic activity voids tPAC, so it is out."""
    row, blocks = history.montage.leads.index(lead), range(history.block_count)
    states, coupling = (history.read(name, blocks, slice(row, row + 1))[0] for name in (STATES, tpac.COUPLING))
    quiet = history.read(RHYTHM, blocks)[0, :, :1] < history.settings.rhythmic_flag_score
    return np.asarray(coupling[is_good(states) & quiet])


def half_stepped_tpac(coupling: Array, window_s: int) -> Float64:
    """tPAC in full windows of clean time, each half a window after the last, as the paper has them."""
    running = running_totals(coupling)[:: window_s // 2]
    along, across, squares, count = (running[2:] - running[:-2]).T
    return ratio(np.hypot(along, across), np.sqrt(count * squares))


def first_clean(history: History, duration_s: float) -> tuple[History, float]:
    """The recording up to when the median lead has had this much signal fit for spectra, and how much it had."""
    states = history.read(STATES, range(history.block_count), slice(len(history.montage.leads)))
    clean_s = np.median(is_calm(states).sum(axis=2).cumsum(axis=1), axis=0)
    blocks = min(int(np.searchsorted(clean_s, duration_s)) + 1, history.block_count)
    return replace(history, block_count=blocks), float(clean_s[blocks - 1])


def features(history: History, summary: dict[str, Any]) -> list[Feature]:
    """The defined numbers of a history's summary, and each graph metric's area over the sparsities."""
    found: list[Feature] = [
        *(("tpac", "", lead, part["value"]) for lead, part in summary["tpac"].items()),
        *(("power", band, lead, part[band]) for band in power.BANDS_HZ for lead, part in summary["band_power"].items()),
        *(
            (f"aeeg_{margin}", "", derivation, part[margin])
            for margin in ("lower_uv", "upper_uv")
            for derivation, part in summary["aeeg"].items()
        ),
        ("background_index", "", WHOLE_HEAD, summary["background"]["index"]),
        *((name, "", WHOLE_HEAD, summary["background"][name]) for name in ("max_ibi_s", "suppression_ratio")),
    ]
    leads = history.montage.leads
    graphs = coherence.analyse(history, range(history.block_count), leads) if coherence.bands(history.montage) else {}
    for band in filter(graphs.get, power.BANDS_HZ):
        graph = graphs[band]
        found.append(("network_imcoh", band, WHOLE_HEAD, graph["matrix"][np.triu_indices(len(leads), k=1)].mean()))
        for name, area in graph["global_area"].items():
            # Beside a band, "gamma" alone would be misread.
            scope = "network_small_world" if name in ("gamma", "lambda", "sigma") else "network"
            found.append((f"{scope}_{name}", band, WHOLE_HEAD, area))
        for name, areas in graph["nodal_area"].items():
            found += [(f"node_{name}", band, lead, area) for lead, area in areas.items()]
    return [feature for feature in found if feature[3] is not None and np.isfinite(feature[3])]


def power_by_minute(history: History) -> Float64:
    """µV² as (whole minutes, leads, bands), and NaN where a minute has no segment."""
    montage, blocks = history.montage, 60 // BLOCK_S
    minutes = history.block_count // blocks
    sums = history.read(power.BAND_POWER, range(history.block_count), slice(len(montage.leads)))
    totals = sums[:, : minutes * blocks].reshape(len(sums), minutes, blocks, sums.shape[2]).sum(axis=2)
    resolved = [montage.resolves(high_hz) for _, high_hz in power.BANDS_HZ.values()]
    return ratio(totals[..., : len(resolved)], totals[..., -1:] * resolved).transpose(1, 0, 2)


def bedside_values(history: History, trend: Trend, channel: str, window_s: int) -> Float64:
    """What the live trend would have read, about every half window: full windows, free of rhythm and artefact."""
    step = max(1, window_s // 2 // BLOCK_S, history.block_count // MOST_CALIBRATION_WINDOWS)
    stride = step if trend.slow else 1
    columns = evaluate(trend, history, channel, window_s, range(history.block_count), stride)
    usable = np.isfinite(columns["value"]) & (columns["time_s"] >= window_s)
    for flag in columns.keys() & DOUBTS:
        usable &= ~columns[flag].astype(bool)
    return np.asarray(columns["value"][usable][:: step // stride], dtype=np.float64)
