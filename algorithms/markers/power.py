"""Band power and spectra by Welch's method: 4 s Hamming segments, one ending with every second."""

import numpy as np
import scipy.fft

from algorithms.arrays import Bools, Complex64, Float32, Float64, Integers, kernel, ratio
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import is_calm
from algorithms.electrodes import mirror_image, side_of
from algorithms.montage import Montage
from algorithms.sums import History, Sums
from algorithms.timing import BLOCK_S, HALF_RATE_HZ
from algorithms.trends.windows import Columns, Windows

BAND_POWER = "band_power"  # (channels, 8): power summed over segments for each of `ALL_BANDS_HZ`, then their count
SPECTRUM = "spectrum"  # (channels, 119): density summed over segments at `SPECTRUM_HZ`, then their count

BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 55)}
ALL_BANDS_HZ = BANDS_HZ | {"slow": (0.5, 4), "total": (0.5, 20)}

SEGMENT_S = 4
SPECTRAL_EDGE_SHARE = 0.95

_BIN_WIDTH_HZ = 1 / SEGMENT_S
_FREQUENCIES_HZ = np.arange(0, BANDS_HZ["gamma"][1], _BIN_WIDTH_HZ)
_IN_SPECTRUM = (_FREQUENCIES_HZ >= 0.5) & (_FREQUENCIES_HZ < 30)
SPECTRUM_HZ = _FREQUENCIES_HZ[_IN_SPECTRUM]
_BAND_WEIGHTS = np.array(
    [((low <= _FREQUENCIES_HZ) & (high > _FREQUENCIES_HZ)) * _BIN_WIDTH_HZ for low, high in ALL_BANDS_HZ.values()],
    dtype=np.float32,
).T

# Scaled so that a segment's squared FFT is a one-sided density in µV²/Hz.
_HAMMING = np.hamming(SEGMENT_S * HALF_RATE_HZ + 1)[:-1]
_TAPER = (_HAMMING * np.sqrt(2 / (HALF_RATE_HZ * np.square(_HAMMING).sum()))).astype(np.float32)


class PowerSums:
    """Remembers the last three seconds, in which a block's first segments begin."""

    def __init__(self, montage: Montage) -> None:
        seconds = SEGMENT_S - 1 + BLOCK_S
        self._signal_uv = np.zeros((len(montage.channels), seconds, HALF_RATE_HZ), dtype=np.float32)
        self._calm = np.zeros((len(montage.channels), seconds), dtype=np.bool_)
        self._next_block = 0

    def __call__(self, block: ConditionedBlock) -> Sums:
        self._signal_uv[:, :-BLOCK_S] = self._signal_uv[:, BLOCK_S:]
        self._signal_uv[:, -BLOCK_S:] = block.half_rate_uv
        self._calm[:, :-BLOCK_S] = self._calm[:, BLOCK_S:] & (block.index == self._next_block)
        self._calm[:, -BLOCK_S:] = is_calm(block.states)
        self._next_block = block.index + 1

        segments, counts = _tapered_segments(self._signal_uv, self._calm, _TAPER)
        density = _sum_by_channel(np.asarray(scipy.fft.rfft(segments), dtype=np.complex64), counts)
        count_column = counts.astype(np.float32)[:, np.newaxis]
        return {
            BAND_POWER: np.hstack([density @ _BAND_WEIGHTS, count_column]),
            SPECTRUM: np.hstack([density[:, _IN_SPECTRUM], count_column]),
        }


@kernel
def _tapered_segments(signal_uv: Float32, calm: Bools, taper: Float32) -> tuple[Float32, Integers]:
    """The segments that touch only calm seconds, channel after channel, and how many each channel has."""
    channels = signal_uv.shape[0]
    segments = np.empty((channels * BLOCK_S, taper.size), dtype=np.float32)
    counts = np.zeros(channels, dtype=np.int64)
    used = 0
    for channel in range(channels):
        for second in range(BLOCK_S):
            if calm[channel, second : second + SEGMENT_S].all():
                source, target = signal_uv[channel].ravel()[second * HALF_RATE_HZ :], segments[used]
                for index in range(taper.size):
                    target[index] = source[index] * taper[index]
                counts[channel] += 1
                used += 1
    return segments[:used], counts


@kernel
def _sum_by_channel(spectra: Complex64, counts: Integers) -> Float32:
    density = np.zeros((counts.size, _FREQUENCIES_HZ.size), dtype=np.float32)
    segment = 0
    for channel in range(counts.size):
        for _ in range(counts[channel]):
            source, target = spectra[segment], density[channel]
            for index in range(target.size):
                target[index] += source[index].real ** 2 + source[index].imag ** 2
            segment += 1
    return density


def _band_means(totals: Float64, montage: Montage) -> dict[str, Float64]:
    return {
        band: ratio(totals[:, column], totals[:, -1] * montage.resolves(high_hz))
        for column, (band, (_, high_hz)) in enumerate(ALL_BANDS_HZ.items())
    }


def _mean_spectrum(windows: Windows, row: int | None = None) -> Float64:
    totals = windows.totals(windows.read(SPECTRUM, row))
    return ratio(totals[:, :-1], totals[:, -1:])


def band_trend(windows: Windows, band: str) -> Columns:
    totals = windows.totals(windows.read(BAND_POWER))
    return {"value": _band_means(totals, windows.montage)[band], "segments": totals[:, -1].astype(np.int64)}


def relative_band_trend(windows: Windows, band: str) -> Columns:
    means = _band_means(windows.totals(windows.read(BAND_POWER)), windows.montage)
    return {"value": ratio(means[band], np.nansum([means[name] for name in BANDS_HZ], axis=0))}


def spectrogram_trend(windows: Windows) -> Columns:
    return {"value": _mean_spectrum(windows)}


def spectral_edge_trend(windows: Windows) -> Columns:
    running = _mean_spectrum(windows).cumsum(axis=1)
    reached = running >= SPECTRAL_EDGE_SHARE * running[:, -1:]
    return {"value": np.where(running[:, -1] > 0, SPECTRUM_HZ[reached.argmax(axis=1)], np.nan)}


def mean_frequency_trend(windows: Windows) -> Columns:
    spectrum = _mean_spectrum(windows)
    return {"value": ratio(spectrum @ SPECTRUM_HZ, spectrum.sum(axis=1))}


def mirrored_leads(montage: Montage) -> list[tuple[int, int]]:
    """The rows of each left lead and of its twin on the right."""
    leads = montage.leads
    return [
        (row, leads.index(mirror_image(lead)))
        for row, lead in enumerate(leads)
        if side_of(lead) == "left" and mirror_image(lead) in leads
    ]


def asymmetry_trend(windows: Windows) -> Columns:
    """|L − R| / (L + R) of the hemispheres' spectra, averaged over frequency."""
    left, right = np.zeros((2, len(windows.stops), SPECTRUM_HZ.size))
    for rows in mirrored_leads(windows.montage):
        pair = np.array([_mean_spectrum(windows, row) for row in rows])
        # A lead counts only with its twin, or a lost electrode would look like an asymmetric brain.
        pair[:, np.isnan(pair).any(axis=0)] = 0
        left += pair[0]
        right += pair[1]
    return {"value": ratio(np.abs(left - right), left + right).mean(axis=1)}


def summary(history: History) -> dict[str, dict[str, float]]:
    montage = history.montage
    means = _band_means(history.total(BAND_POWER, (len(montage.channels), len(ALL_BANDS_HZ) + 1)), montage)
    return {lead: {band: float(means[band][row]) for band in BANDS_HZ} for row, lead in enumerate(montage.leads)}
