"""Breathing and ventilation, which rock the head and its leads."""

from collections.abc import Callable

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.draws import Draws, log_uniform
from simulators.fields import far_field

# How far the chest has moved at these times for this seed: about 1, peak to peak.
ChestMovement = Callable[[Float64, int], Float64]


def breathing_rate_hz(seed: int) -> float:
    return Draws(seed, "breathing rate").generator().uniform(30, 70) / 60


def ventilator_rate_hz(seed: int) -> float:
    return int(Draws(seed, "ventilator rate").generator().integers(25, 61)) / 60


def oscillator_rate_hz(seed: int) -> float:
    return Draws(seed, "oscillator rate").generator().uniform(6, 15)


def own_breaths(time_s: Float64, seed: int) -> Float64:
    draws = Draws(seed, "breaths")
    numbers, starts_s = draws.beats(time_s, 1 / breathing_rate_hz(seed), drift=0.08, jitter=0.1)
    angle_rad = 2 * np.pi * np.interp(time_s, starts_s, numbers)
    # Breathing in is quicker than breathing out.
    wave = -0.5 * np.cos(angle_rad + draws.generator().uniform(0.2, 0.6) * (1 - np.cos(angle_rad)))
    return np.asarray(wave * draws.of("depth").gain(time_s, 3, 0.25)[0])


def ventilator_breaths(time_s: Float64, seed: int) -> Float64:
    """The lungs fill for a set time, and empty passively."""
    inflation_s, filling_s, emptying_s = Draws(seed, "lungs").generator().uniform([0.3, 0.08, 0.1], [0.5, 0.16, 0.2])
    period_s = 1 / ventilator_rate_hz(seed)
    since_s = time_s % period_s
    filled = 1 - np.exp(-np.minimum(since_s, inflation_s) / filling_s)
    emptied = np.expm1(-np.maximum(since_s - inflation_s, 0) / emptying_s)
    return np.asarray(filled * (1 - emptied / np.expm1((inflation_s - period_s) / emptying_s)) - inflation_s / period_s)


def oscillations(time_s: Float64, seed: int) -> Float64:
    generator = Draws(seed, "piston").generator()
    orders = np.arange(1, 5)[:, np.newaxis]
    sizes = 0.5 * generator.uniform(0.2, 0.5) ** (orders - 1)
    angles_rad = 2 * np.pi * (orders * oscillator_rate_hz(seed) * time_s + generator.uniform(size=orders.shape))
    return np.asarray((sizes * np.sin(angles_rad)).sum(axis=0))


def _rocking_uv(
    chest: ChestMovement, time_s: Float64, draws: Draws, sizes_uv: tuple[float, float], lag_s: float
) -> Float64:
    """The head follows the chest, and the leads swing after it with a field of their own."""
    generator = draws.generator()
    head_lag_s, leads_lag_s = np.cumsum(generator.uniform(0.3, 1, 2)) * lag_s
    head = far_field(generator, 0.3) * chest(time_s - head_lag_s, draws.seed)
    leads = 0.3 * far_field(generator, 1) * chest(time_s - leads_lag_s, draws.seed)
    return np.asarray(log_uniform(generator, *sizes_uv) * draws.of("size").gain(time_s, 90, 0.12) * (head + leads))


def respiration(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """The infant's own breaths, uneven in length and depth."""
    eeg_uv += _rocking_uv(own_breaths, time_s, Draws(seed, "respiration"), (30, 100), 0.15)


def ventilator(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    eeg_uv += _rocking_uv(ventilator_breaths, time_s, Draws(seed, "ventilator"), (30, 100), 0.15)


def oscillator(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """High-frequency oscillatory ventilation: a line and three harmonics."""
    eeg_uv += _rocking_uv(oscillations, time_s, Draws(seed, "oscillator"), (20, 90), 0.03)
