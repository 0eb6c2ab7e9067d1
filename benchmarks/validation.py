"""The figures of docs/validation.md. They need the public recordings."""

from itertools import combinations

import numpy as np

from algorithms.background.summary import summarize_background
from algorithms.markers import coherence, power, tpac
from benchmarks import seizures
from simulators.head import ELECTRODES
from tests.support import reference
from tests.support.data import DISCONTINUOUS, HEALTHY_INFANTS, ROOT
from tests.support.signals import (
    at,
    beside_the_reference,
    history_of,
    history_of_file,
    simulated_uv,
    trend_of,
    without_faults,
)


def worst_tpac(history, couplings):
    ours = tpac.summary(history)
    pairs = zip(ELECTRODES, couplings, strict=True)
    return max(abs(ours[name]["value"] - plain.over(np.flatnonzero(plain.good))[0]) for name, plain in pairs)


def agreement(path):
    history, conditioned, in_fault = beside_the_reference(path)
    worst = worst_tpac(history, map(reference.Coupling, conditioned, in_fault))
    blind = worst_tpac(
        history, map(reference.Coupling, reference.condition(*reference.read_study_electrodes(path, ELECTRODES)))
    )
    powers, matrices = power.summary(history), coherence.summary(history)
    conditioned = without_faults(conditioned, in_fault)
    worst_power = max(
        abs(powers[electrode][band] / reference.power_uv2(*reference.spectrum(x), *edges) - 1)
        for electrode, x in zip(ELECTRODES, conditioned, strict=True)
        for band, edges in reference.BANDS_HZ.items()
    )
    worst_coherence = max(
        abs(matrices[band][first][second] - value)
        for first, second in combinations(range(8), 2)
        for band, value in reference.imaginary_coherence(conditioned[first], conditioned[second]).items()
    )
    return (
        f"{path.stem}: largest differences",
        f"tPAC {worst:.4f} ({blind:.4f} blind to faults), power {worst_power:.2%}, coherence {worst_coherence:.4f}",
    )


def measure():
    eeg_uv = simulated_uv("moderate", 3000)
    history, conditioned = history_of(eeg_uv), reference.condition(eeg_uv)
    differences = [
        abs(at(trend_of(history, "tpac", electrode), end_s)["value"] - plain.over(plain.window(end_s, 1200))[0])
        for electrode, plain in zip(ELECTRODES, map(reference.Coupling, conditioned), strict=True)
        for end_s in range(2205, 3000, 100)
    ]
    yield "Simulated, 20-minute windows: largest tPAC difference", f"{max(differences):.5f}"
    if not (ROOT / "recordings").is_dir():
        yield "Real recordings", "absent: set NEOTREND_TEST_DATA"
        return

    for path in (*HEALTHY_INFANTS, DISCONTINUOUS):
        history = history_of_file(path)
        yield agreement(path)
        background = summarize_background(history)
        yield (
            f"{path.stem}: background",
            ", ".join(str(background[name]) for name in ("pattern", "grade", "max_ibi_s")),
        )

    yield from seizures.measure()
