"""What goes wrong between the skin and an electrode."""

import numpy as np

from algorithms.arrays import Float32, Float64
from simulators.draws import Draws, log_uniform, swell
from simulators.fields import patch
from simulators.head import ELECTRODES, POSITIONS, field_around

MAINS_HZ = 50

_LONGEST_POP_S = 8


def sweat(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """Swings of several seconds over a patch of skin, which differ from one electrode to the next."""
    draws = Draws(seed, "sweat")
    generator = draws.generator()
    scale_s, field = generator.uniform(0.9, 2.2), patch(generator, (0.5, 1))
    swings = 0.6 * draws.of("shared").wander(time_s, 1.3 * scale_s)
    swings = swings + 0.8 * draws.of("own").wander(time_s, scale_s, len(ELECTRODES))
    eeg_uv += log_uniform(generator, 40, 150) * swell(time_s, np.inf, 5) * field * swings


def popping_electrode(seed: int) -> str:
    return ELECTRODES[Draws(seed, "popping electrode").generator().integers(len(ELECTRODES))]


def pops(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """Steps at one electrode that die away, at random, 6 to 30 times a minute."""
    draws = Draws(seed, "pops")
    generator = draws.generator()
    rate_hz, decay_s = log_uniform(generator, 0.1, 0.5), log_uniform(generator, 0.08, 0.5)
    size_uv = generator.choice([-1, 1]) * log_uniform(generator, 60, 250)
    for second in range(max(int(time_s[0]) - _LONGEST_POP_S, 0), int(time_s[-1]) + 1):
        chance = draws.of(second).generator()
        for _ in range(chance.poisson(rate_hz)):
            since_s = np.maximum(time_s - second - chance.random(), 0)
            pop = np.exp(-since_s / decay_s) - np.exp(-since_s / 0.004)
            eeg_uv[ELECTRODES.index(popping_electrode(seed))] += size_uv * chance.lognormal(0, 0.35) * pop


def poor_electrodes(seed: int) -> tuple[str, ...]:
    generator = Draws(seed, "poor electrodes").generator()
    return tuple(ELECTRODES[row] for row in sorted(generator.permutation(len(ELECTRODES))[: generator.integers(1, 3)]))


def poor_contact(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """One or two dry electrodes. They keep the brain, under mains and a drift whose spectrum is much like EEG's."""
    for electrode in poor_electrodes(seed):
        draws = Draws(seed, "poor contact").of(electrode)
        generator = draws.generator()
        scales_s = 1.3 / 2.1 ** np.arange(8)
        sizes = scales_s ** generator.uniform(0.35, 0.6)
        drift = sizes @ np.vstack([draws.of(index).wander(time_s, scale_s) for index, scale_s in enumerate(scales_s)])
        drift_uv = log_uniform(generator, 15, 60) * drift / np.linalg.norm(sizes)
        cycles = MAINS_HZ * time_s + generator.random() + 0.3 * Draws(seed, "grid").wander(time_s, 20)[0]
        hum_uv = log_uniform(generator, 30, 200) * (np.sin(2 * np.pi * cycles) + 0.04 * np.sin(4 * np.pi * cycles))
        eeg_uv[ELECTRODES.index(electrode)] += (drift_uv + hum_uv) * draws.of("size").gain(time_s, 30, 0.2)[0]


def detached_lead(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """P3 hangs in the air: it loses the brain, and picks up mains and the movement of its wire."""
    hum_uv = 450 * np.sin(2 * np.pi * MAINS_HZ * time_s)
    eeg_uv[ELECTRODES.index("P3")] = hum_uv + 100 * Draws(seed, "loose wire").wander(time_s, 1)[0]


def mains(eeg_uv: Float32, time_s: Float64, seed: int) -> None:
    """A hum everywhere that the notch removes, and an overwhelming one on C4, whose contact is poor."""
    amplitudes_uv = 15 + 5 * POSITIONS[:, :1] + 350 * field_around("C4", 0.01)
    eeg_uv += amplitudes_uv * np.sin(2 * np.pi * MAINS_HZ * time_s)
