"""Draws the simulator beside real recordings: traces, spectra, and correlation against distance.

python -m benchmarks.compare_simulator --out FIGURE.png --continuous A.edf B.edf ... --discontinuous C.edf
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import scipy.signal

from simulators.head import DISTANCES, ELECTRODES
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.edf.reader import EdfSource
from streaming.source import Chunk, Source

RATE_HZ = 256


def average_referenced(source: Source) -> np.ndarray:
    opened, *items = source
    samples = np.hstack([item.samples for item in items if isinstance(item, Chunk)])
    leads = opened.description.montage.leads
    eeg = samples[[leads.index(name) for name in ELECTRODES]]
    eeg = scipy.signal.sosfiltfilt(scipy.signal.butter(4, [0.5, 45], "band", fs=RATE_HZ, output="sos"), eeg)
    return eeg - eeg.mean(axis=0)


def draw_traces(axis: plt.Axes, eeg: np.ndarray, title: str, seconds: int) -> None:
    shown = eeg[:, 3 * RATE_HZ : (3 + seconds) * RATE_HZ]
    offsets = -100 * np.arange(len(eeg))
    axis.plot(np.arange(shown.shape[1]) / RATE_HZ, offsets - shown.T, color="black", linewidth=0.4)
    axis.set(title=title, yticks=offsets, yticklabels=ELECTRODES, xlabel="s (rows 100 µV apart)", ylim=(-800, 100))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--continuous", type=Path, nargs="+", required=True, help="EDF files at 256 Hz")
    parser.add_argument("--discontinuous", type=Path, required=True)
    arguments = parser.parse_args()

    real = [average_referenced(EdfSource(path)) for path in arguments.continuous]
    simulated = {
        name: average_referenced(SimulatedInfant(SCENARIOS[name], seed=1, duration_s=600))
        for name in ("healthy", "mild", "moderate", "burst-suppression")
    }
    figure, axes = plt.subplots(3, 2, figsize=(14, 12), layout="constrained")
    draw_traces(axes[0, 0], real[0], "Real, continuous", 24)
    draw_traces(axes[0, 1], simulated["mild"], "Simulated, mild", 24)
    draw_traces(axes[1, 0], average_referenced(EdfSource(arguments.discontinuous)), "Real, discontinuous", 120)
    draw_traces(axes[1, 1], simulated["burst-suppression"], "Simulated, burst suppression", 120)

    pairs = np.triu_indices(len(ELECTRODES), k=1)
    for index, (label, eeg) in enumerate([*(("real", eeg) for eeg in real), *simulated.items()]):
        style = {"color": "0.7"} if label == "real" else {}
        style["label"] = None if label == "real" and index else label
        axes[2, 0].loglog(*scipy.signal.welch(eeg[ELECTRODES.index("P3")], RATE_HZ, nperseg=1024), **style)
        axes[2, 1].plot(DISTANCES[pairs], np.corrcoef(eeg)[pairs], ".", **style)
    axes[2, 0].set(title="Spectrum at P3", xlabel="Hz", ylabel="µV²/Hz", xlim=(0.5, 40), ylim=(1e-3, 1e3))
    axes[2, 1].set(title="Correlation of electrode pairs", xlabel="distance in head radii")
    axes[2, 0].legend()
    figure.savefig(arguments.out, dpi=80)


if __name__ == "__main__":
    main()
