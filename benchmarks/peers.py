"""The pipeline beside SciPy, pactools, tensorpac and mne-connectivity, on one hour, in CPU time.

The contenders take turns, so that a slow spell of the machine falls on all of them. The peers are given the whole
hour at once, which suits them, and look for no faults. The product is fed through its ring, as a file would be.
"""

import statistics
import time
import warnings

import numpy as np
import scipy.fft
from mne_connectivity import spectral_connectivity_epochs
from pactools import Comodulogram
from scipy import signal
from tensorpac import Pac

from algorithms.analyser import live_markers
from algorithms.markers import coherence, power, quality, tpac
from algorithms.settings import MethodSettings
from algorithms.sums import History, SumsInMemory
from simulators.infant import DESCRIPTION, SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.pipeline import Pipeline

RATE_HZ, HOUR_S, SETTLING_S, REPEATS = 256, 3600, 5, 7
MONTAGE = DESCRIPTION.montage
PHASE_HZ, AMPLITUDE_HZ = (1, 2), (12, 30)
# The first three are the tests' own. The toolboxes bring other filters, which alone move tPAC by up to 0.004.
TOLERANCES = {"tpac": 0.002, "power": 0.01, "imcoh": 0.01, "toolbox": 0.004}


def butterworth(edges_hz, kind="bandpass"):
    return signal.butter(4, edges_hz, kind, fs=RATE_HZ, output="sos")


def conditioned(raw_uv):
    """The signal, and the samples that tPAC keeps."""
    notches = [signal.tf2sos(*signal.iirnotch(hz, 30, fs=RATE_HZ)) for hz in (50, 60)]
    x = signal.sosfiltfilt(np.vstack([butterworth(0.5, "highpass"), butterworth(70, "lowpass"), *notches]), raw_uv)
    x -= x.mean(axis=0)
    seconds = x.reshape(len(x), -1, RATE_HZ)
    deviations = seconds.std(axis=2)
    good = (deviations >= 3) & (deviations <= 50)
    good[:, :SETTLING_S] = good[:, -SETTLING_S:] = False
    squares, counts = (np.cumsum(part, axis=1) for part in (deviations**2 * good, good))
    for running in (squares, counts):
        running[:, 1200:] = running[:, 1200:] - running[:, :-1200]
    limits = np.where(good, 4 * np.sqrt(squares / np.maximum(counts, 1)), -1)
    return x, (np.abs(seconds) <= limits[..., np.newaxis]).reshape(x.shape), deviations


def coupling(direction, envelope, kept):
    envelope = envelope * kept
    return np.abs((envelope * direction).sum(axis=1)) / np.sqrt(kept.sum(axis=1) * np.square(envelope).sum(axis=1))


def scipy_coupling(x, kept):
    slow, fast = (signal.hilbert(signal.sosfiltfilt(butterworth(band), x)) for band in (PHASE_HZ, AMPLITUDE_HZ))
    return coupling(slow / np.abs(slow), np.abs(fast), kept)


def with_scipy(raw_uv):
    return {"tpac": scipy_coupling(*conditioned(raw_uv)[:2])}


def with_pactools(raw_uv):
    x, kept, _ = conditioned(raw_uv)
    low, high = ([np.mean(band)] for band in (PHASE_HZ, AMPLITUDE_HZ))
    widths = {"low_fq_width": np.ptp(PHASE_HZ), "high_fq_width": np.ptp(AMPLITUDE_HZ)}
    estimator = Comodulogram(RATE_HZ, low, high_fq_range=high, method="ozkurt", progress_bar=False, **widths)
    return {
        "toolbox": np.array([estimator.fit(row, mask=~mask).comod_.item() for row, mask in zip(x, kept, strict=True)])
    }


def with_tensorpac(raw_uv):
    """It has no measure with this normalisation, so it gives the phase and the envelope."""
    x, kept, _ = conditioned(raw_uv)
    estimator = Pac(f_pha=list(PHASE_HZ), f_amp=list(AMPLITUDE_HZ), verbose="error")
    phase, envelope = (estimator.filter(RATE_HZ, x, kind, n_jobs=1)[0] for kind in ("phase", "amplitude"))
    return {"toolbox": coupling(np.exp(1j * phase), envelope, kept)}


def with_scipy_and_mne(raw_uv):
    x, kept, deviations = conditioned(raw_uv)
    assert deviations[:, SETTLING_S:-SETTLING_S].max() <= 50, "welch and mne would have to skip segments"
    settled = x[:, SETTLING_S * RATE_HZ : -SETTLING_S * RATE_HZ]
    frequencies_hz, density = signal.welch(settled, RATE_HZ, "hamming", 4 * RATE_HZ, 3 * RATE_HZ, detrend=False)
    bands = power.BANDS_HZ.values()
    powers = [density[:, (frequencies_hz >= low) & (frequencies_hz < high)].sum(axis=1) / 4 for low, high in bands]
    found = spectral_connectivity_epochs(
        settled.reshape(len(x), -1, 10 * RATE_HZ).swapaxes(0, 1),
        method="imcoh",
        indices=np.triu_indices(len(x), k=1),
        sfreq=RATE_HZ,
        mt_bandwidth=2,
        fmin=0.95,
        fmax=55.05,
        verbose="error",
    )
    frequencies_hz, values = np.round(found.freqs, 6), np.abs(found.get_data())
    coherences = [values[:, (frequencies_hz >= low) & (frequencies_hz <= high)].mean(axis=1) for low, high in bands]
    return {"tpac": scipy_coupling(x, kept), "power": np.array(powers), "imcoh": np.array(coherences)}


def ours(chunks, markers, *, spectra):
    blocks = list(Pipeline(MONTAGE, MethodSettings(), markers=markers).run(chunks))
    history = History(MONTAGE, MethodSettings(), SumsInMemory(blocks), blocks[-1].index + 1)
    values = np.array([lead["value"] for lead in tpac.summary(history).values()])
    answers = {"tpac": values, "toolbox": values}
    if spectra:
        powers, coherences = power.summary(history), coherence.summary(history)
        pairs = np.triu_indices(len(MONTAGE.leads), k=1)
        answers["power"] = np.array([[lead[band] for lead in powers.values()] for band in power.BANDS_HZ])
        answers["imcoh"] = np.array([np.array(coherences[band])[pairs] for band in power.BANDS_HZ])
    return answers


def transforms(shapes):
    """An hour's worth of a block's FFTs, on data that is already in the cache."""
    work = [(transform, np.ones(shape, dtype)) for transform, shape, dtype in shapes]
    for _ in range(HOUR_S // 10):
        for transform, values in work:
            transform(values)


COUPLING_FFTS = [
    (scipy.fft.rfft, (8, 5120), np.float32),
    (scipy.fft.irfft, (8, 2561), np.complex64),
    (scipy.fft.ifft, (16, 1280), np.complex64),
]
SPECTRAL_FFTS = [(scipy.fft.rfft, (120, 512), np.float32), (scipy.fft.rfft, (152, 256), np.float32)]
OTHER_FFTS = [
    (scipy.fft.irfft, (8, 1281), np.complex64),
    (scipy.fft.irfft, (10, 641), np.complex64),
    (scipy.fft.rfft, (28, 1280), np.float32),
    (scipy.fft.irfft, (28, 641), np.complex64),
]


def measure():
    chunks = list(SimulatedInfant(SCENARIOS["mild"], duration_s=HOUR_S).chunks())
    raw_uv = np.hstack([chunk.samples for chunk in chunks]).astype(np.float64)

    def coupling_markers():
        return [quality.block_sums, tpac.CouplingSums(MONTAGE)]

    def spectral_markers():
        return [*coupling_markers(), power.PowerSums(MONTAGE), coherence.CrossSpectraSums(MONTAGE)]

    rows = {
        "Conditioning and tPAC": {
            "neotrend": lambda: ours(chunks, coupling_markers(), spectra=False),
            "SciPy": lambda: with_scipy(raw_uv),
            "pactools": lambda: with_pactools(raw_uv),
            "tensorpac": lambda: with_tensorpac(raw_uv),
            "FFTs alone": lambda: transforms(COUPLING_FFTS),
        },
        "With band power and coherence": {
            "neotrend": lambda: ours(chunks, spectral_markers(), spectra=True),
            "SciPy and mne-connectivity": lambda: with_scipy_and_mne(raw_uv),
            "FFTs alone": lambda: transforms(COUPLING_FFTS + SPECTRAL_FFTS),
        },
        "The whole pipeline": {
            "neotrend": lambda: ours(chunks, live_markers(MONTAGE), spectra=True),
            "FFTs alone": lambda: transforms(COUPLING_FFTS + SPECTRAL_FFTS + OTHER_FFTS),
        },
    }
    for row, contenders in rows.items():
        yield from ((f"{row}: {name}", figure) for name, figure in race(contenders))


def race(contenders):
    times_s, answers = {name: [] for name in contenders}, {}
    for _ in range(1 + REPEATS):
        for name, work in contenders.items():
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                started_s = time.process_time()
                answers[name] = work()
                times_s[name].append(time.process_time() - started_s)
    ours_s = statistics.median(times_s["neotrend"][1:])
    for name, (_, *warm_s) in times_s.items():
        median_s = statistics.median(warm_s)
        figure = f"{median_s:.3f} CPU-s ({min(warm_s):.3f} to {max(warm_s):.3f})"
        if name == "neotrend":
            yield name, f"{figure}, {HOUR_S / ours_s:.0f}× real time"
        elif answers[name] is None:
            yield name, f"{figure}: ours takes {ours_s / median_s:.1f}× that"
        else:
            yield name, f"{figure}: {median_s / ours_s:.1f}× ours; {agreement(answers['neotrend'], answers[name])}"


def agreement(ours, theirs):
    differences = {
        name: np.abs(ours[name] / values - 1 if name == "power" else ours[name] - values).max()
        for name, values in theirs.items()
    }
    agrees = all(differences[name] <= TOLERANCES[name] for name in differences)
    assert agrees or "toolbox" in differences, differences
    listed = ", ".join(f"{difference:.5f} ({name})" for name, difference in differences.items())
    return f"{'agrees within' if agrees else 'DOES NOT AGREE, differing by'} {listed}"
