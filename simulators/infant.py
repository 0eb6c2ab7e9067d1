"""A simulated infant as a source. Every ten seconds follow from the seed alone, so it can start anywhere."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from algorithms.arrays import Float32
from algorithms.timing import BLOCK_S, RATE_HZ
from simulators.head import ELECTRODES, STEP_SAMPLES, coupled_activity_uv
from simulators.scenarios import Scenario
from streaming.description import DeclaredChannel, describe
from streaming.options import ReadingOptions
from streaming.source import Chunk, Item, Opened
from streaming.units import MICROVOLTS

# Where the envelope peaks in the tPAC study's example of mild injury.
PREFERRED_PHASE_RAD = -np.pi / 4
WORSENING_S = 600
AMPLIFIER_NOISE_UV = 0.3
REFERENCE_SHARE = 0.7

DESCRIPTION = replace(
    describe([DeclaredChannel(f"EEG {name}", MICROVOLTS, RATE_HZ) for name in ELECTRODES], ReadingOptions()),
    simulated=True,
)


@dataclass(frozen=True)
class SimulatedInfant:
    scenario: Scenario
    seed: int = 0
    duration_s: float | None = None  # None is for ever
    onset_s: float = 0.0
    first_step: int = 0  # how many ten-second steps of its life to leave out

    def __iter__(self) -> Iterator[Item]:
        yield Opened(DESCRIPTION, None, self.duration_s)
        yield from self.chunks()

    def chunks(self) -> Iterator[Chunk]:
        for step in itertools.count():
            left = (
                STEP_SAMPLES
                if self.duration_s is None
                else round(self.duration_s * RATE_HZ) - step * STEP_SAMPLES
            )
            if left <= 0:
                return
            yield Chunk(step * STEP_SAMPLES, self.eeg_uv(self.first_step + step)[:, :left])

    def eeg_uv(self, step: int) -> Float32:
        time_s = step * BLOCK_S + np.arange(STEP_SAMPLES) / RATE_HZ
        before, after = self.scenario.background, self.scenario.later_background or self.scenario.background
        turned = float(np.clip((time_s[0] - self.onset_s) / WORSENING_S, 0, 1))
        gain = (1 - turned) * before.gain(self.seed, time_s) + turned * after.gain(self.seed, time_s)
        depth = (1 - turned) * before.coupling_depth + turned * after.coupling_depth

        eeg_uv = coupled_activity_uv(self.seed, step, depth, PREFERRED_PHASE_RAD)
        # Amplifiers measure against an electrode of their own, which here lies between Fz and Cz.
        eeg_uv -= REFERENCE_SHARE * eeg_uv[[ELECTRODES.index("Fz"), ELECTRODES.index("Cz")]].mean(axis=0)
        eeg_uv *= gain.astype(np.float32)
        generator = np.random.default_rng([self.seed, 3, step])
        eeg_uv += AMPLIFIER_NOISE_UV * generator.standard_normal(eeg_uv.shape, dtype=np.float32)
        if self.scenario.disturbance and time_s[0] >= self.onset_s:
            self.scenario.disturbance(eeg_uv, time_s - np.ceil(self.onset_s / BLOCK_S) * BLOCK_S, generator)
        return eeg_uv
