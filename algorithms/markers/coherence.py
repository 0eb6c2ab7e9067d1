"""Imaginary coherence, |Im S_xy| / sqrt(S_xx · S_yy), from multitaper cross-spectra of 10 s epochs.

Each block is one epoch. The tapers smooth over ±1 Hz, so the spectra are needed only every 0.5 Hz, and
a band's mean is a trapezoid over those points. Wrapping a tapered epoch around a 2 s circle before its FFT
gives exactly those frequencies, at a fifth of the cost.
"""

from functools import cache
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import scipy.fft
import scipy.linalg

from algorithms.arrays import Bools, Float32, Float64, Integers, kernel, ratio
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import is_calm
from algorithms.markers.power import BANDS_HZ
from algorithms.montage import Montage
from algorithms.sums import History, Sums
from algorithms.timing import BLOCK_S, HALF_RATE_HZ
from algorithms.trends.windows import STALE_AFTER_S, Columns, Windows

# Per band, (leads + pairs, frequencies): each lead's power, then each pair's Im S_xy. Zero for a skipped epoch.
CROSS_SPECTRA = {band: f"cross_spectra_{band}" for band in BANDS_HZ}

ALL_PAIRS = "mean"
TAPER_COUNT = 19
HALF_BANDWIDTH_HZ = 1.0

_CIRCLE_S = 2
_BAND_BINS = {band: np.arange(low * _CIRCLE_S, high * _CIRCLE_S + 1) for band, (low, high) in BANDS_HZ.items()}
_BINS = np.concatenate(list(_BAND_BINS.values()))
_BAND_EDGES = np.cumsum([0, *(bins.size for bins in _BAND_BINS.values())]).tolist()
_COLUMNS = {name: slice(*edges) for name, edges in zip(CROSS_SPECTRA.values(), pairwise(_BAND_EDGES), strict=True)}


@cache
def _tapers() -> Float32:
    """Slepian tapers, each weighted by its concentration in the band.

    They are the leading eigenvectors of a tridiagonal matrix, one sample longer and then cut, so
    as to be periodic. `scipy.signal.windows.dpss` gives the same, but takes most of a second to import.
    """
    length = BLOCK_S * HALF_RATE_HZ + 1
    steps, width = np.arange(length), BLOCK_S * HALF_BANDWIDTH_HZ / length
    diagonal = np.square((length - 1) / 2 - steps) * np.cos(2 * np.pi * width)
    leading = (length - TAPER_COUNT, length - 1)
    _, vectors = scipy.linalg.eigh_tridiagonal(diagonal, (steps * (length - steps) / 2)[1:], False, "i", leading)
    tapers = vectors.T[::-1]
    autocorrelations = scipy.fft.irfft(np.square(np.abs(scipy.fft.rfft(tapers, 4096))))[:, :length]
    concentrations = autocorrelations @ (np.where(steps, 4, 2) * width * np.sinc(2 * width * steps))
    return np.ascontiguousarray(tapers[:, :-1] * np.sqrt(concentrations)[:, np.newaxis], dtype=np.float32)


class CrossSpectraSums:
    def __init__(self, montage: Montage) -> None:
        self._leads = len(montage.leads)

    def __call__(self, block: ConditionedBlock) -> Sums:
        usable = np.asarray(is_calm(block.states[: self._leads]).all(axis=1))
        wrapped = _taper_and_wrap(block.half_rate_uv[: self._leads].reshape(self._leads, -1), _tapers(), usable)
        spectra = scipy.fft.rfft(wrapped).take(_BINS, axis=2)
        products = _multiply(np.ascontiguousarray(spectra.real), np.ascontiguousarray(spectra.imag))
        return {name: products[:, columns] for name, columns in _COLUMNS.items()}


@kernel
def _taper_and_wrap(epoch_uv: Float32, tapers: Float32, usable: Bools) -> Float32:
    circle = _CIRCLE_S * HALF_RATE_HZ
    wrapped = np.zeros((epoch_uv.shape[0], tapers.shape[0], circle), dtype=np.float32)
    for lead in np.flatnonzero(usable):
        for taper in range(tapers.shape[0]):
            target = wrapped[lead, taper]
            for first in range(0, epoch_uv.shape[1], circle):
                source, weights = (
                    epoch_uv[lead, first : first + circle],
                    tapers[taper, first : first + circle],
                )
                for index in range(circle):
                    target[index] += source[index] * weights[index]
    return wrapped


@kernel
def _multiply(real: Float32, imaginary: Float32) -> Float32:
    leads, tapers, frequencies = real.shape
    products = np.zeros((leads * (leads + 1) // 2, frequencies), dtype=np.float32)
    for taper in range(tapers):
        pair_row = leads
        for first in range(leads):
            a, b, power = real[first, taper], imaginary[first, taper], products[first]
            for index in range(frequencies):
                power[index] += a[index] * a[index] + b[index] * b[index]
            for second in range(first + 1, leads):
                c, d, cross = real[second, taper], imaginary[second, taper], products[pair_row]
                for index in range(frequencies):
                    cross[index] += b[index] * c[index] - a[index] * d[index]
                pair_row += 1
    return products


@kernel
def _pool(
    cross: Float32, first: Float32, second: Float32, starts: Integers, stops: Integers
) -> tuple[Float64, Integers]:
    """Pool the epochs that two leads share over windows of blocks.

    Gives (3, windows, frequencies) holding Im S_xy, S_xx and S_yy, and the epochs in each window.
    """
    blocks, frequencies = cross.shape
    running = np.zeros((3, blocks + 1, frequencies))
    counts = np.zeros(blocks + 1, dtype=np.int64)
    for block in range(blocks):
        shared = first[block, 0] > 0 and second[block, 0] > 0
        counts[block + 1] = counts[block] + shared
        for index in range(frequencies):
            running[0, block + 1, index] = running[0, block, index] + shared * cross[block, index]
            running[1, block + 1, index] = running[1, block, index] + shared * first[block, index]
            running[2, block + 1, index] = running[2, block, index] + shared * second[block, index]
    pooled = np.empty((3, stops.size, frequencies))
    for part in range(3):
        for window in range(stops.size):
            start, stop = running[part, starts[window]], running[part, stops[window]]
            for index in range(frequencies):
                pooled[part, window, index] = stop[index] - start[index]
    return pooled, counts[stops] - counts[starts]


def _band_mean(pooled: Float64, defined: Bools) -> Float64:
    cross, first, second = pooled
    coherence = np.abs(cross) / np.sqrt(np.where(defined[:, np.newaxis], first * second, np.nan))
    return np.asarray(np.trapezoid(coherence, axis=1) / (coherence.shape[1] - 1))


def _pair_rows(montage: Montage) -> dict[str, tuple[int, int, int]]:
    """Each pair's rows in the sums: its own, and those of its two leads."""
    leads = montage.leads
    pairs = enumerate(combinations(range(len(leads)), 2), start=len(leads))
    return {f"{leads[first]}:{leads[second]}": (row, first, second) for row, (first, second) in pairs}


def pair_names(montage: Montage) -> list[str]:
    return list(_pair_rows(montage))


def _pair_values(windows: Windows, band: str, pairs: list[str]) -> tuple[Float64, Columns]:
    """Coherence as (windows, pairs), and the columns that say how much signal lies behind it."""
    rows, products = _pair_rows(windows.montage), windows.read_all(CROSS_SPECTRA[band])
    resolved = windows.montage.resolves(BANDS_HZ[band][1])
    values, epochs = [], []
    for pair in pairs:
        cross, first, second = (products[row] for row in rows[pair])
        pooled, pair_epochs = _pool(cross, first, second, windows.starts(), windows.stops)
        recent = windows.totals((first[:, 0] > 0) & (second[:, 0] > 0), min(windows.window_s, STALE_AFTER_S))
        values.append(_band_mean(pooled, (recent > 0) & resolved))
        epochs.append(pair_epochs)
    signal_s = windows.totals(windows.signal_s)
    coverage = {"clean_s": np.min(epochs, axis=0) * BLOCK_S, "provisional": signal_s < windows.window_s}
    return np.stack(values, axis=1), coverage


def trend(windows: Windows, band: str) -> Columns:
    """One pair's coherence, or the mean over the pairs that have one."""
    pairs = pair_names(windows.montage) if windows.channel == ALL_PAIRS else [windows.channel]
    values, coverage = _pair_values(windows, band, pairs)
    defined = np.isfinite(values).sum(axis=1)
    return {"value": ratio(np.nansum(values, axis=1), defined), "pairs": defined, **coverage}


def matrix_trend(windows: Windows) -> Columns:
    values, coverage = _pair_values(windows, windows.channel, pair_names(windows.montage))
    return {"value": _matrices(values, len(windows.montage.leads)), **coverage}


def _matrices(pair_values: Float64, lead_count: int) -> Float64:
    matrices = np.full((*pair_values.shape[:-1], lead_count, lead_count), np.nan)
    first, second = np.triu_indices(lead_count, k=1)
    matrices[..., first, second] = matrices[..., second, first] = pair_values
    diagonal = np.arange(lead_count)
    matrices[..., diagonal, diagonal] = np.where(np.isfinite(matrices).any(axis=-1), 0, np.nan)
    return matrices


def summary(history: History, blocks: range | None = None) -> dict[str, Any]:
    montage = history.montage
    pairs = _pair_rows(montage).values()
    result: dict[str, Any] = {"channels": list(montage.leads)}
    for band, bins in _BAND_BINS.items():
        pooled = np.zeros((3, len(pairs), bins.size))
        for products in history.slabs(CROSS_SPECTRA[band], blocks):
            start, stop = np.array([[0], [products.shape[1]]])
            for pair, (row, first, second) in enumerate(pairs):
                pooled[:, pair] += _pool(products[row], products[first], products[second], start, stop)[0][:, 0]
        defined = (pooled[1, :, 0] > 0) & montage.resolves(BANDS_HZ[band][1])
        result[band] = _matrices(_band_mean(pooled, defined), len(montage.leads)).tolist()
    return result
