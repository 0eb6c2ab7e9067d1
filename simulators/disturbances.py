"""What is laid over the simulated background: seizures, artefacts and electrode faults.

Each changes ten seconds of EEG in place. `time_s` counts from the disturbance's onset.
"""

from collections.abc import Callable

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.head import ELECTRODES, POSITIONS, field_around

Disturbance = Callable[[Float32, Float64, np.random.Generator], None]

SEIZURE_EVERY_S = 900
SEIZURE_S = 120
HANDLING_EVERY_S = 1500
HANDLING_S = 40
HEART_RATE_HZ = 2.1


def _swell(time_s: Float64, duration_s: float, edge_s: float) -> Float64:
    return np.asarray(np.clip(np.minimum(time_s, duration_s - time_s) / edge_s, 0, 1))


def _wandering(time_s: Float64, generator: np.random.Generator, rows: int, knots: int) -> Float64:
    """Irregular swings of about unit size that start and end at zero."""
    knots_s = np.linspace(time_s[0], time_s[-1], knots)
    knots_s[1:-1] += generator.uniform(-0.45, 0.45, knots - 2) * (knots_s[1] - knots_s[0])
    heights = np.pad(generator.standard_normal((rows, knots - 2)), ((0, 0), (1, 1)))
    return np.array([np.interp(time_s, knots_s, row) for row in heights])


def seizures(eeg_uv: Float32, time_s: Float64, generator: np.random.Generator) -> None:
    """Two minutes of sharp waves around C3 every quarter of an hour, slowing from 2.2 to 1.1 Hz."""
    elapsed_s = time_s % SEIZURE_EVERY_S
    cycles = 2.2 * elapsed_s - 0.55 * elapsed_s**2 / SEIZURE_S + 0.06 * np.sin(1.3 * elapsed_s)
    wave = 0.45 * np.sin(2 * np.pi * cycles) - np.exp(7 * (np.cos(2 * np.pi * cycles) - 1))
    eeg_uv += 150 * field_around("C3", 0.35) * wave * _swell(elapsed_s, SEIZURE_S, 12)


def handling(eeg_uv: Float32, time_s: Float64, generator: np.random.Generator) -> None:
    """Forty seconds of tugged leads and muscle every 25 minutes."""
    swell = _swell(time_s % HANDLING_EVERY_S, HANDLING_S, 3)
    if swell.any():
        muscle_uv = 9 * generator.standard_normal(eeg_uv.shape) * np.abs(_wandering(time_s, generator, 1, 12))
        eeg_uv += swell * (110 * _wandering(time_s, generator, len(eeg_uv), 16) + muscle_uv)


def detached_lead(eeg_uv: Float32, time_s: Float64, generator: np.random.Generator) -> None:
    """P3 hangs in the air: it loses the brain, and picks up mains and the movement of its wire."""
    hum_uv = 450 * np.sin(2 * np.pi * 50 * time_s)
    eeg_uv[ELECTRODES.index("P3")] = hum_uv + 120 * _wandering(time_s, generator, 1, 9)[0]


def mains(eeg_uv: Float32, time_s: Float64, generator: np.random.Generator) -> None:
    """A hum everywhere that the notch removes, and an overwhelming one on C4, whose contact is poor."""
    amplitudes_uv = 15 + 5 * POSITIONS[:, :1] + 350 * field_around("C4", 0.01)
    eeg_uv += amplitudes_uv * np.sin(2 * np.pi * 50 * time_s)


def ecg(eeg_uv: Float32, time_s: Float64, generator: np.random.Generator) -> None:
    """The heart's field, which runs across the head from left to right."""
    beats = HEART_RATE_HZ * time_s + 0.05 * np.sin(0.4 * time_s)
    since_beat_s = (beats % 1 - 0.3) / HEART_RATE_HZ
    waves = [(1.0, 0.0, 0.011), (-0.45, 0.028, 0.012), (0.15, 0.17, 0.035)]  # R, S and T: size, delay, width
    complex_ = sum(size * np.exp(-0.5 * ((since_beat_s - delay_s) / width_s) ** 2) for size, delay_s, width_s in waves)
    eeg_uv += 40 * (POSITIONS[:, :1] + 0.3 * POSITIONS[:, 1:]) * complex_
