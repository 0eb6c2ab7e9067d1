"""The methods once more, in plain SciPy on whole recordings, sharing no code with the product."""

from fractions import Fraction

import edfio
import numpy as np
from scipy import signal

RATE_HZ = 256
SETTLING_S = 5
STUDY_ELECTRODES = ("C3", "C4", "Cz", "Fz", "O1", "O2", "P3", "P4")
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 55)}


def read_study_electrodes(path, order):
    by_name = {s.label.removeprefix("EEG ").split("-")[0].lower(): s for s in edfio.read_edf(path).signals}
    signals = [by_name[name.lower()] for name in order]
    return np.array([s.data for s in signals]), signals[0].sampling_frequency


def _filter(x, kind, edges_hz):
    return signal.sosfiltfilt(signal.butter(4, edges_hz, kind, fs=RATE_HZ, output="sos"), x)


def condition(raw_uv, rate_hz=RATE_HZ, in_fault=None):
    """For the eight study electrodes, in any order. `in_fault` is (electrodes, seconds)."""
    ratio = Fraction(RATE_HZ) / Fraction(rate_hz)
    x = signal.resample_poly(raw_uv.astype(float), ratio.numerator, ratio.denominator, axis=1)
    x = _filter(_filter(x, "highpass", 0.5), "lowpass", 70)
    for notch_hz in (50, 60):
        x = signal.filtfilt(*signal.iirnotch(notch_hz, 30, fs=RATE_HZ), x)
    x = x[:, : x.shape[1] // RATE_HZ * RATE_HZ]
    members = np.ones(x.shape) if in_fault is None else np.repeat(~in_fault, RATE_HZ, axis=1)
    count = members.sum(axis=0)
    return x - np.where(count >= 3, (x * members).sum(axis=0) / np.maximum(count, 1), 0)


def deviations_uv(x):
    """Each second's SD, and NaN where the filters are settling."""
    deviations = x.reshape(-1, RATE_HZ).std(axis=1)
    deviations[:SETTLING_S] = deviations[-SETTLING_S:] = np.nan
    return deviations


class Coupling:
    def __init__(self, x, unusable=None):
        deviations = deviations_uv(x)
        self.good = (deviations >= 3) & (deviations <= 50) & (True if unusable is None else ~unusable)
        by_second = x.reshape(-1, RATE_HZ)
        self.kept = np.zeros(by_second.shape, dtype=bool)
        mean_squares = np.square(by_second).mean(axis=1)
        for second in np.flatnonzero(self.good):
            recent = slice(max(0, second - 1199), second + 1)
            self.kept[second] = np.abs(by_second[second]) <= 4 * np.sqrt(mean_squares[recent][self.good[recent]].mean())
        self.phase = np.angle(signal.hilbert(_filter(x, "bandpass", (1, 2)))).reshape(-1, RATE_HZ)
        self.envelope = np.abs(signal.hilbert(_filter(x, "bandpass", (12, 30)))).reshape(-1, RATE_HZ)

    def window(self, end_s, window_s):
        """The most recent good seconds, looking back six windows at most."""
        seconds = np.flatnonzero(self.good[:end_s])
        return seconds[seconds >= end_s - 6 * window_s][-window_s:]

    def over(self, seconds):
        """(tPAC, chance)."""
        envelope = self.envelope[seconds] * self.kept[seconds]
        vectors = (envelope * np.exp(1j * self.phase[seconds])).sum(axis=1)
        scale = np.sqrt(self.kept[seconds].sum() * np.square(envelope).sum())
        pieces = [vectors[seconds // 5 == piece].sum() for piece in np.unique(seconds // 5)]
        return abs(vectors.sum()) / scale, np.linalg.norm(pieces) / scale

    def histogram(self, seconds):
        """At every fourth sample, as the product takes it."""
        kept = self.kept[seconds] & (np.arange(RATE_HZ) % 4 == 0)
        bins = np.digitize(self.phase[seconds][kept], np.linspace(-np.pi, np.pi, 19)[1:-1])
        means = np.bincount(bins, self.envelope[seconds][kept]) / np.bincount(bins)
        return means / means.sum()


def spectrum(x, first_s=0, stop_s=None):
    """The mean of Welch's segments that lie within these seconds and touch none of high amplitude."""
    calm = deviations_uv(x) <= 50
    starts = [s for s in range(first_s, (stop_s or calm.size) - 3) if calm[s : s + 4].all()]
    segments = np.array([x[s * RATE_HZ : (s + 4) * RATE_HZ] for s in starts])
    frequencies_hz, densities = signal.welch(segments, RATE_HZ, "hamming", 4 * RATE_HZ, detrend=False)
    return frequencies_hz, densities.mean(axis=0)


def power_uv2(frequencies_hz, density, low_hz, high_hz):
    return density[(frequencies_hz >= low_hz) & (frequencies_hz < high_hz)].sum() * frequencies_hz[1]


def imaginary_coherence(first, second, first_s=SETTLING_S, stop_s=None):
    """By mne-connectivity, per band, over the 10 s epochs in which both channels are calm."""
    from mne_connectivity import spectral_connectivity_epochs

    calm = (deviations_uv(first) <= 50) & (deviations_uv(second) <= 50)
    starts = [s for s in range(first_s, (stop_s or calm.size) - 9, 10) if calm[s : s + 10].all()]
    epochs = np.array([[x[s * RATE_HZ : (s + 10) * RATE_HZ] for x in (first, second)] for s in starts])
    result = spectral_connectivity_epochs(
        epochs,
        method="imcoh",
        indices=([0], [1]),
        sfreq=RATE_HZ,
        mt_bandwidth=2,
        fmin=0.9,
        fmax=56,
        verbose="error",
    )
    frequencies_hz, values = np.round(result.freqs, 6), np.abs(result.get_data()[0])
    return {
        band: values[(frequencies_hz >= low) & (frequencies_hz <= high)].mean()
        for band, (low, high) in BANDS_HZ.items()
    }
