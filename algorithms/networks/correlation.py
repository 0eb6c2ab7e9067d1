"""Cross-correlation networks, after Atlan and Margulies: one weighted graph per second in each of seven bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from algorithms.arrays import Array, Float32, Float64, kernel, ratio
from algorithms.conditioning import filters
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import is_eeg
from algorithms.montage import Montage
from algorithms.networks import binary, weighted
from algorithms.timing import RATE_HZ

BANDS_HZ = {
    "delta": (1, 3.5),
    "theta": (4, 7.5),
    "alpha": (8, 12),
    "sigma": (13, 16),
    "beta": (16.5, 25),
    "gamma": (30, 35),
    "broad": (1, 35),
}
METRICS = {
    "strength": lambda graphs: np.median(weighted.strength(graphs), axis=1),
    "clustering": lambda graphs: np.median(weighted.clustering(graphs), axis=1),
    "global_efficiency": weighted.global_efficiency,
    "modularity": weighted.modularity,
}
CORE_SHARE = 0.05
CORE_PERCENTILE = 95

_SEGMENT = 4 * RATE_HZ
_FREQUENCIES_HZ = np.fft.rfftfreq(_SEGMENT, 1 / RATE_HZ)


@kernel
def peak_correlations(signals: Float32, largest_lag: int) -> Float64:
    """From (graphs, leads, samples): each pair's largest absolute normalised cross-correlation within the lag."""
    count, leads, samples = signals.shape
    graphs, unit = np.zeros((count, leads, leads)), np.empty((leads, samples), np.float32)
    for index in range(count):
        for lead in range(leads):
            source = signals[index, lead]
            mean, squares = source.mean(), 1e-30
            for value in source:
                squares += (value - mean) ** 2
            for sample in range(samples):
                unit[lead, sample] = (source[sample] - mean) / np.sqrt(squares)
        for first in range(leads):
            for second in range(leads):
                # Each order of a pair takes the lags of one sign.
                for lag in range(0 if first == second else largest_lag + 1):
                    earlier, later, total = unit[first, : samples - lag], unit[second, lag:], np.float32(0)
                    for sample in range(samples - lag):
                        total += earlier[sample] * later[sample]
                    peak = max(graphs[index, first, second], min(abs(float(total)), 1.0))
                    graphs[index, first, second] = graphs[index, second, first] = peak
    return graphs


class CorrelationNetworks:
    """Give it the period's blocks. A second counts if every one of the leads is technically sound in it."""

    def __init__(self, montage: Montage, leads: Sequence[str], lag_s: float) -> None:
        self._leads, self._rows = leads, [montage.leads.index(lead) for lead in leads]
        self._largest_lag = round(lag_s * RATE_HZ)
        self._gains = np.array([filters.butterworth_gain(*edges_hz) for edges_hz in BANDS_HZ.values()])
        # One edge at least, or a head of under ten pairs would have no core.
        self._core_share = np.array([max(CORE_SHARE, 2 / (len(leads) * (len(leads) - 1)))])
        self._weights, self._top_counts = np.zeros((2, len(BANDS_HZ), len(leads), len(leads)))
        self._metrics, self._density = np.zeros((len(METRICS), len(BANDS_HZ))), np.zeros(_FREQUENCIES_HZ.size)
        self._seconds = self._whole_blocks = 0

    def add(self, block: ConditionedBlock) -> None:
        sound = np.asarray(is_eeg(block.states[self._rows]).all(axis=0))
        if not sound.any():
            return
        frames_uv = (filters.real_signal(block.frame_spectrum * gain) for gain in self._gains)
        bands_uv = np.array([block.reference.block_of(frame)[self._rows][:, sound] for frame in frames_uv])
        seconds_uv = np.ascontiguousarray(bands_uv.transpose(0, 2, 1, 3)).reshape(-1, len(self._rows), RATE_HZ)
        graphs = peak_correlations(seconds_uv, self._largest_lag)

        def by_band(values: Array) -> Float64:
            return np.asarray(values.reshape(len(BANDS_HZ), -1, *values.shape[1:]).sum(axis=1))

        self._weights += by_band(graphs)
        self._top_counts += by_band(binary.strongest(graphs, self._core_share)[:, 0])
        self._metrics += [by_band(metric(graphs)) for metric in METRICS.values()]
        self._seconds += int(sound.sum())
        if sound.all():
            signal_uv = block.signal_uv[self._rows].reshape(len(self._rows), -1)
            from scipy.signal import welch  # slow to import, and seldom needed

            _, density = welch(signal_uv, RATE_HZ, "hamming", _SEGMENT, _SEGMENT - RATE_HZ, detrend=False)
            self._density += density.mean(axis=0)
            self._whole_blocks += 1

    def result(self) -> dict[str, Any]:
        bands = {
            band: self._of_band(row, *edges) if self._seconds else None
            for row, (band, edges) in enumerate(BANDS_HZ.items())
        }
        return {"channels": list(self._leads), "seconds": self._seconds, **bands}

    def _of_band(self, row: int, low_hz: float, high_hz: float) -> dict[str, Any]:
        inside = (low_hz <= _FREQUENCIES_HZ) & (high_hz > _FREQUENCIES_HZ)
        density = ratio(self._density[inside], self._whole_blocks)
        metrics = dict(zip(METRICS, self._metrics[:, row] / self._seconds, strict=True))
        metrics["power_uv2"] = density.sum() * _FREQUENCIES_HZ[1]
        metrics["mean_frequency_hz"] = density @ _FREQUENCIES_HZ[inside] / density.sum()
        core = [[self._leads[first], self._leads[second]] for first, second in core_edges(self._top_counts[row])]
        return {"matrix": self._weights[row] / self._seconds, "metrics": metrics, "core_edges": core}


def core_edges(top_counts: Float64) -> list[tuple[int, int]]:
    """The pairs that were among the strongest more often than 95 % of pairs were."""
    limit = np.percentile(top_counts[np.triu_indices(len(top_counts), k=1)], CORE_PERCENTILE)
    return [(first, second) for first, second in np.argwhere(np.triu(top_counts, k=1) > limit).tolist()]
