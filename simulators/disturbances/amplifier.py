"""States of the amplifier in which no input carries the infant. Each takes any number of rows."""

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.draws import Draws, log_uniform


def shorted_inputs(inputs_uv: Float32, time_s: Float64, seed: int) -> None:
    """Only the amplifier's own white noise."""
    draws = Draws(seed, "shorted inputs")
    inputs_uv[:] = log_uniform(draws.generator(), 0.2, 1.5) * draws.of("noise").noise(time_s, len(inputs_uv))


def calibration(inputs_uv: Float32, time_s: Float64, seed: int) -> None:
    """One square wave on every input, whose gains differ by about 1 %."""
    generator = Draws(seed, "calibration").generator()
    rate_hz, size_uv = generator.choice([0.25, 0.5, 1, 2]), generator.choice([50, 100, 200])
    gains = generator.normal(1, 0.01, (len(inputs_uv), 1))
    shorted_inputs(inputs_uv, time_s, seed)
    inputs_uv += size_uv * gains * np.where(rate_hz * time_s % 1 < 0.5, 0.5, -0.5)


def impedance_tone_hz(seed: int) -> float:
    return Draws(seed, "impedance tone").generator().uniform(7, 35)


def impedance_tone(inputs_uv: Float32, time_s: Float64, seed: int) -> None:
    """A test current, which gives each electrode a voltage in proportion to its impedance."""
    generator = Draws(seed, "impedances").generator()
    amplitudes_uv = log_uniform(generator, 60, 300) * generator.uniform(0.3, 1.7, (len(inputs_uv), 1))
    shorted_inputs(inputs_uv, time_s, seed)
    inputs_uv += amplitudes_uv * np.sin(2 * np.pi * impedance_tone_hz(seed) * time_s)


def impedance_muted(inputs_uv: Float32, time_s: Float64, seed: int) -> None:
    """Other amplifiers send zeros while they check."""
    inputs_uv[:] = 0
