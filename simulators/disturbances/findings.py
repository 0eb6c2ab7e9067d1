"""Abnormalities of the brain's own activity, other than seizures."""

from typing import Literal

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.draws import Draws, bump, log_uniform
from simulators.head import ELECTRODES, POSITIONS, field_around


def attenuated_side(seed: int) -> Literal["left", "right"]:
    return "left" if Draws(seed, "attenuated side").generator().random() < 0.5 else "right"


def attenuation(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """One hemisphere falls to 20 to 45 % of its size, within ten seconds."""
    rows = np.sign(POSITIONS[:, 0]) == (-1 if attenuated_side(seed) == "left" else 1)
    lost = Draws(seed, "attenuation").generator().uniform(0.55, 0.8) * np.minimum(time_s / 10, 1)
    # What all electrodes share comes from the reference, which is not attenuated.
    eeg_uv[rows] -= lost * (eeg_uv[rows] - eeg_uv.mean(axis=0))


def discharge_focus(seed: int) -> str:
    return ELECTRODES[Draws(seed, "discharge focus").generator().integers(len(ELECTRODES))]


def discharge_period_s(seed: int) -> float:
    return log_uniform(Draws(seed, "discharge period").generator(), 1.2, 4)


def periodic_discharges(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """Sharp waves with three phases around one electrode. Unlike a seizure, they never evolve."""
    draws = Draws(seed, "periodic discharges")
    generator = draws.generator()
    numbers, peaks_s = draws.beats(time_s, discharge_period_s(seed), drift=0.02, jitter=generator.uniform(0.04, 0.12))
    since_s = time_s - peaks_s[:, np.newaxis]
    width_s, leading, trailing, radius = generator.uniform([0.025, 0.1, 0.25, 0.35], [0.06, 0.3, 0.5, 0.6])
    waves = leading * bump(since_s + 2 * width_s, width_s) - bump(since_s, width_s)
    waves += trailing * bump(since_s - 4 * width_s, 2.5 * width_s)
    sizes_uv = log_uniform(generator, 50, 150) * np.exp(0.12 * draws.of("sizes").normal(numbers)[0])
    eeg_uv += field_around(discharge_focus(seed), radius) * (sizes_uv @ waves)
