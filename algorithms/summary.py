"""One value per marker for a whole recording."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from algorithms.analyser import Analyser
from algorithms.arrays import plain
from algorithms.artefacts import report
from algorithms.background import aeeg
from algorithms.background.summary import summarize_background
from algorithms.electrodes import canonical_electrode
from algorithms.frame import Frame
from algorithms.markers import coherence, power, quality, tpac
from algorithms.montage import Montage
from algorithms.nirs import coupling
from algorithms.seizures import burden, episodes
from algorithms.settings import MethodSettings
from algorithms.sums import History, SumsInMemory
from algorithms.timing import BLOCK_S, frame_samples


def summarize(
    signals_uv: ArrayLike,
    *,
    rate_hz: float,
    electrodes: Sequence[str],
    notches_hz: Sequence[float] = MethodSettings.notches_hz,
) -> dict[str, Any]:
    """Analyse unbroken EEG, and give the `summary` that `neotrend analyze` would write for it.

    `signals_uv` is raw EEG in µV, shaped (electrodes, samples). `electrodes` names its rows, as electrodes
    (`"P3"`) or pairs (`"P3-P4"`). Whatever is undefined is None.

    >>> time_s = np.arange(120 * 256) / 256
    >>> slow = np.cos(2 * np.pi * 1.5 * time_s)
    >>> eeg_uv = 30 * slow + 4 * (1 + 0.5 * slow) * np.cos(2 * np.pi * 19 * time_s)
    >>> summary = summarize([eeg_uv], rate_hz=256, electrodes=["P3"])
    >>> round(summary["tpac"]["P3"]["value"], 3)  # (m / 2) / sqrt(1 + m² / 2) at a depth m of 0.5
    0.236
    """
    samples_uv = np.asarray(signals_uv, dtype=np.float32)
    if samples_uv.ndim != 2 or len(samples_uv) != len(electrodes):
        raise ValueError(f"signals_uv must be shaped ({len(electrodes)} electrodes, samples), not {samples_uv.shape}")
    leads = ["-".join(canonical_electrode(part) or part for part in name.split("-", 1)) for name in electrodes]
    montage = Montage.of(leads, rate_hz)
    settings = MethodSettings(notches_hz=tuple(notches_hz))
    analyser = Analyser(montage, settings)

    blocks = []
    for index in range(int(samples_uv.shape[1] / rate_hz // BLOCK_S)):
        span = frame_samples(index, rate_hz)
        piece_uv = samples_uv[:, span.start : span.stop]
        frame_uv = np.zeros((len(leads), len(span)), dtype=np.float32)
        frame_uv[:, : piece_uv.shape[1]] = piece_uv
        if block := analyser.analyse(Frame(index, frame_uv, np.arange(len(span)) < piece_uv.shape[1])):
            blocks.append(block)
    block_count = blocks[-1].index + 1 if blocks else 0
    return summarize_history(History(montage, settings, SumsInMemory(blocks), block_count), gaps_s=0)


def summarize_history(history: History, gaps_s: float) -> dict[str, Any]:
    summary = {
        "quality": quality.summary(history, gaps_s),
        "tpac": tpac.summary(history),
        "band_power": power.summary(history),
        "imcoh": coherence.summary(history),
        "aeeg": aeeg.summary(history),
        "background": summarize_background(history),
        "rhythmic_score": episodes.highest_score(history),
        "seizures": burden.summary(history),
        "artefacts": [asdict(found) | {"channels": list(found.channels)} for found in report.summary(history)],
        "neurovascular_coupling": coupling.summary(history),
    }
    return {name: plain(part) for name, part in summary.items()}
