"""Clean-up, infra-slow power and connectivity of concentrations, after Truong (2022).

A *stretch* is unbroken signal, shaped (channels, samples). Nothing is filtered or joined across a gap.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view

from algorithms.arrays import Bools, Float64, ratio
from algorithms.networks import binary
from algorithms.networks.coherence import FEWEST_NODES, graph_measures

RATE_HZ = 1
LOW_PASS_HZ = 0.2
FILTER_ORDER = 3
BANDS_HZ = {"endogenic": (0.003, 0.02), "neurogenic": (0.02, 0.04), "myogenic": (0.04, 0.15)}
LONGEST_SEGMENT_S = 600
SPARSITIES = np.arange(3, 11) / 20

_BINS_PER_HZ = 4000


def low_passed(stretch: Float64, rate_hz: float) -> Float64:
    if rate_hz <= 2 * LOW_PASS_HZ:
        return stretch
    return _filtered(stretch, scipy.signal.butter(FILTER_ORDER, LOW_PASS_HZ, fs=rate_hz, output="sos"), 15 * rate_hz)


def _filtered(stretch: Float64, sections: Float64, padding: float) -> Float64:
    return np.asarray(scipy.signal.sosfiltfilt(sections, stretch, padlen=min(round(padding), stretch.shape[1] - 1)))


def without_trend(signals: Float64, times_s: Float64, baseline: Bools) -> Float64:
    """Take away the straight line that fits the baseline."""
    offset, slope = np.polynomial.polynomial.polyfit(times_s[baseline], signals[:, baseline].T, 1)
    return np.asarray(signals - offset[:, np.newaxis] - slope[:, np.newaxis] * times_s)


def without_components(signals: Float64, count: int) -> Float64:
    """Take away the leading principal components, which movement dominates because it reaches every channel."""
    centred = signals - signals.mean(axis=1, keepdims=True)
    patterns = np.linalg.eigh(centred @ centred.T).eigenvectors[:, ::-1][:, :count]
    return np.asarray(signals - patterns @ (patterns.T @ centred))


def band_power(stretches: Sequence[Float64], segment_s: int) -> dict[str, Float64]:
    """Welch power of each channel. A band needs segments that hold a cycle of its lowest frequency."""
    segment = segment_s * RATE_HZ
    segments = np.hstack(
        [
            sliding_window_view(part, segment, axis=1)[:, :: segment // 2]
            for part in stretches
            if part.shape[1] >= segment
        ]
    )
    detrended = (scipy.signal.detrend(rows) for rows in segments)
    spectra = (scipy.signal.periodogram(rows, RATE_HZ, "hann", _BINS_PER_HZ * RATE_HZ)[1] for rows in detrended)
    density = np.array([spectrum.mean(axis=0) for spectrum in spectra])
    return {
        band: density[:, round(low_hz * _BINS_PER_HZ) : round(high_hz * _BINS_PER_HZ)].sum(axis=1) / _BINS_PER_HZ
        if segment_s * low_hz >= 1
        else np.full(len(density), np.nan)
        for band, (low_hz, high_hz) in BANDS_HZ.items()
    }


def percent_change(power: Float64, baseline: Float64) -> Float64:
    return 100 * ratio(power - baseline, baseline)


def connectivity(stretches: Sequence[Float64], band: str, names: Sequence[str]) -> dict[str, Any] | None:
    """Fisher's z of the Pearson correlations in a band, and the graphs of the strongest positive ones."""
    low_hz, high_hz = BANDS_HZ[band]
    sections = scipy.signal.butter(FILTER_ORDER, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    cycle = RATE_HZ / low_hz
    parts = [_filtered(stretch, sections, 3 * cycle) for stretch in stretches if stretch.shape[1] >= cycle]
    if not parts or len(names) < 2:
        return None
    covariance = np.cov(np.hstack(parts))
    correlation = ratio(covariance, np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))
    fisher_z = np.arctanh(correlation.clip(-1 + 1e-12, 1 - 1e-12))
    np.fill_diagonal(fisher_z, np.nan)
    if len(names) < FEWEST_NODES:
        return {"matrix": fisher_z}
    graphs = binary.strongest(np.nan_to_num(fisher_z)[np.newaxis], SPARSITIES)
    return {"matrix": fisher_z, "sparsity": SPARSITIES, **graph_measures(graphs, names)}
