"""The heartbeat, as the scalp picks it up and as a chest lead records it."""

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.draws import Draws, bump, log_uniform
from simulators.fields import far_field


def heart_rate_hz(seed: int) -> float:
    """On average. It runs from a cooled infant's to a distressed one's."""
    return Draws(seed, "heart rate").generator().uniform(60, 190) / 60


def _heart_vector(time_s: Float64, seed: int) -> Float64:
    """(3, times): the main axis, whose R wave is 1, and two across it, as the vector turns within each beat."""
    draws, period_s = Draws(seed, "heart"), 1 / heart_rate_hz(seed)
    generator = draws.generator()
    numbers, beats_s = draws.beats(time_s, period_s, drift=0.03, jitter=generator.uniform(0.005, 0.03))
    since_s = time_s - beats_s[:, np.newaxis]
    width_s = generator.uniform(0.007, 0.013)
    t_delay_s, t_width_s = generator.uniform([0.24, 0.04], [0.31, 0.06]) * np.sqrt(period_s)
    p_q_r_s_t = [
        (-0.09, 0.016),
        (-2 * width_s, width_s),
        (0, width_s),
        (2.3 * width_s, width_s),
        (t_delay_s, t_width_s),
    ]
    main = generator.uniform([0.03, -0.25, 1, -0.8, -0.1], [0.12, 0, 1, -0.15, 0.3])
    across = generator.uniform(-1, 1, (2, 5)) * [0.05, 0.3, 0.15, 0.5, 0.15]
    # Breathing moves the heart, so beats differ in size.
    sizes = np.exp(0.06 * draws.of("sizes").normal(numbers)[0])
    waves = np.array([sizes @ bump(since_s - delay_s, wave_width_s) for delay_s, wave_width_s in p_q_r_s_t])
    return np.asarray(np.vstack([main, across]) @ waves)


def ecg(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """An R wave of 25 to 90 µV across the head."""
    draws = Draws(seed, "ecg")
    generator = draws.generator()
    fields = np.hstack([share * far_field(generator, 0.1) for share in (1, 0.6, 0.6)])
    size_uv = log_uniform(generator, 25, 90) * draws.of("size").gain(time_s, 120, 0.1)
    eeg_uv += size_uv * (fields @ _heart_vector(time_s, seed))


def chest_lead_uv(time_s: Float64, seed: int) -> Float64:
    """It sees the heart from one direction, and so cannot account for all that the scalp picks up."""
    generator = Draws(seed, "chest lead").generator()
    direction = generator.choice([-1, 1]) * np.array([1, *generator.uniform(-0.4, 0.4, 2)])
    return np.asarray(log_uniform(generator, 400, 1200) * direction @ _heart_vector(time_s, seed))
