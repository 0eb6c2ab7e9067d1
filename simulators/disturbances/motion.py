"""Muscle, and movement of the infant or by those who care for it."""

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.draws import Draws, bump, log_uniform, swell
from simulators.fields import far_field, patch
from simulators.head import ELECTRODES

HANDLING_EVERY_S = 1500
HANDLING_S = 40


def _muscle(time_s: Float64, draws: Draws) -> Float64:
    """Of unit size where it is strongest. Each electrode lies over motor units of its own."""
    generator = draws.generator()
    field = np.maximum(np.maximum(patch(generator, (0.4, 0.9)), patch(generator, (0.4, 0.9))), 0.15)
    band_hz = (float(generator.integers(15, 31)), float(generator.integers(60, 91)))
    return field * draws.of("units").noise(time_s, len(ELECTRODES), band_hz)


def muscle(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """Tone that waxes and wanes."""
    draws = Draws(seed, "muscle")
    size_uv = log_uniform(draws.of("size").generator(), 6, 25) * draws.of("tone").gain(time_s, 4, 0.35)
    eeg_uv += size_uv * _muscle(time_s, draws)


def shivering_rate_hz(seed: int) -> float:
    return Draws(seed, "shivering rate").generator().uniform(5, 11)


def shivering(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """Muscle in volleys, with the tremor that they cause, for most of each minute."""
    draws = Draws(seed, "shivering")
    generator = draws.generator()
    cycles = shivering_rate_hz(seed) * time_s + 0.5 * draws.of("rate").wander(time_s, 1.2)
    volleys = (0.5 + 0.5 * np.cos(2 * np.pi * cycles)) ** 2
    muscle_uv = log_uniform(generator, 10, 30) * (0.25 + volleys) * _muscle(time_s, draws.of("muscle"))
    tremor_uv = log_uniform(generator, 5, 20) * far_field(generator, 0.4) * np.sin(2 * np.pi * cycles)
    strength = draws.of("bouts").bouts(time_s, 60, (35, 58), 3) * draws.of("size").gain(time_s, 2, 0.3)
    eeg_uv += strength * (muscle_uv + tremor_uv)


def _tugging(time_s: Float64, draws: Draws) -> Float64:
    """Swings of about unit size, of each lead and of the whole head, with the muscle that goes with them."""
    rows = len(ELECTRODES)
    leads = 0.85 * draws.of("sway").wander(time_s, 0.7, rows) + 0.25 * draws.of("jerks").wander(time_s, 0.17, rows)
    head = far_field(draws.generator(), 0.3) * draws.of("head").wander(time_s, 0.43)
    return (leads + head + 0.1 * _muscle(time_s, draws.of("muscle"))) * draws.of("effort").gain(time_s, 1.5, 0.3)


def handling(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """Forty seconds of tugged leads and muscle every 25 minutes."""
    strength = swell(time_s % HANDLING_EVERY_S, HANDLING_S, 3)
    if strength.any():
        draws = Draws(seed, "handling").of(int(time_s[0] // HANDLING_EVERY_S))
        eeg_uv += log_uniform(draws.of("size").generator(), 70, 140) * strength * _tugging(time_s, draws)


def movement(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """A restless infant, who moves for some seconds in every minute."""
    draws = Draws(seed, "movement")
    strength = draws.of("bouts").bouts(time_s, 60, (4, 25), 1)
    if strength.any():
        eeg_uv += log_uniform(draws.of("size").generator(), 30, 100) * strength * _tugging(time_s, draws)


def patting_rate_hz(seed: int) -> float:
    return Draws(seed, "patting rate").generator().uniform(1, 3)


def _jolts(time_s: Float64, jolts_s: Float64, sizes: Float64, generator: np.random.Generator) -> Float64:
    """Each throws the head one way and lets it fall back, and the leads ring after it. About 1, peak to peak."""
    since_s = time_s - jolts_s[:, np.newaxis]
    width_s, rebound, ringing_hz = generator.uniform([0.03, 0.3, 4], [0.07, 0.7, 9])
    head = sizes @ (bump(since_s, width_s) - rebound * bump(since_s - 2.5 * width_s, 1.5 * width_s))
    leads = sizes @ (np.sin(2 * np.pi * ringing_hz * since_s) * bump(since_s - 0.1, 0.08))
    return np.asarray(0.75 * far_field(generator, 0.4) * head + 0.15 * far_field(generator, 1) * leads)


def patting(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """A carer's hand, for 20 to 90 s in every three minutes. It keeps time loosely, and does not evolve."""
    draws = Draws(seed, "patting")
    strength = draws.of("bouts").bouts(time_s, 180, (20, 90), 1)
    if strength.any():
        generator = draws.generator()
        numbers, pats_s = draws.beats(time_s, 1 / patting_rate_hz(seed), drift=0.04, jitter=0.05)
        sizes_uv = log_uniform(generator, 40, 160) * np.exp(0.2 * draws.of("sizes").normal(numbers)[0])
        eeg_uv += strength * _jolts(time_s, pats_s, sizes_uv, generator)


def hiccups(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """A jolt every 1.5 to 5 s, for most of each ten minutes."""
    draws = Draws(seed, "hiccups")
    generator = draws.generator()
    numbers, hiccups_s = draws.beats(time_s, generator.uniform(1.5, 5), drift=0.06, jitter=0.18)
    sizes_uv = log_uniform(generator, 60, 200) * np.exp(0.2 * draws.of("sizes").normal(numbers)[0])
    twitch_uv = 0.08 * sizes_uv @ bump(time_s - hiccups_s[:, np.newaxis], 0.05) * _muscle(time_s, draws.of("muscle"))
    strength = draws.of("bouts").bouts(time_s, 600, (300, 540), 1)
    eeg_uv += strength * (_jolts(time_s, hiccups_s, sizes_uv, generator) + twitch_uv)
