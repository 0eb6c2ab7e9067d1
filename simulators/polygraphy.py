"""The ECG and respiration channels that are often recorded beside the EEG."""

from collections.abc import Mapping

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.disturbances import Disturbance, breathing, heart
from simulators.draws import Draws, log_uniform

LABELS = ("ECG", "Resp")

# With none of these, the infant breathes alone and the scalp does not show it.
_CHEST_MOVEMENTS: dict[Disturbance, breathing.ChestMovement] = {
    breathing.respiration: breathing.own_breaths,
    breathing.ventilator: breathing.ventilator_breaths,
    breathing.oscillator: breathing.oscillations,
}


def polygraphy_uv(time_s: Float64, seed: int, onsets_s: Mapping[Disturbance, float]) -> Float32:
    """Both run from the first sample, in step with the artefacts that they cause from these onsets."""
    draws = Draws(seed, "polygraphy")
    heartbeat_uv = heart.chest_lead_uv(time_s - onsets_s.get(heart.ecg, 0), seed)
    causes = [cause for cause in _CHEST_MOVEMENTS if cause in onsets_s] or [breathing.respiration]
    chest = sum(_CHEST_MOVEMENTS[cause](time_s - onsets_s.get(cause, 0), seed) for cause in causes)
    generator = draws.generator()
    # Each channel picks up a little of the other.
    ecg_uv = heartbeat_uv + generator.uniform(-60, 60) * chest
    respiration_uv = log_uniform(generator, 100, 500) * chest + generator.uniform(-0.01, 0.01) * heartbeat_uv
    noise_uv = 3 * draws.of("noise").noise(time_s, 2) + 10 * draws.of("drift").wander(time_s, 3, 2)
    return np.asarray(np.array([ecg_uv, respiration_uv]) + noise_uv, dtype=np.float32)
