"""A simulated infant as a source. Every ten seconds follow from the seed alone."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from algorithms.arrays import Float32, Float64
from algorithms.timing import BLOCK_S, RATE_HZ
from simulators import oximeter, polygraphy
from simulators.disturbances import AMPLIFIER_STATES, Disturbance, turn_of
from simulators.head import ELECTRODES, STEP_SAMPLES, coupled_activity_uv
from simulators.scenarios import Scenario
from simulators.seizures import Seizure, Seizures
from streaming.description import DeclaredChannel, Description, Signal, describe
from streaming.edf.writer import EdfContents, write_edf
from streaming.options import ReadingOptions
from streaming.source import Chunk, Item, Opened, Reading
from streaming.units import MICROVOLTS

# Where the envelope peaks in the tPAC study's example of mild injury.
PREFERRED_PHASE_RAD = -np.pi / 4
WORSENING_S = 600
AMPLIFIER_NOISE_UV = 0.3
REFERENCE_SHARE = 0.7
# Wide enough for any artefact that is simulated, and still fine enough to keep amplifier noise.
FILE_RANGE_UV = 2000.0


@cache
def _described(*, with_polygraphy: bool, with_oximeter: bool) -> Description:
    labels = [f"EEG {name}" for name in ELECTRODES] + list(polygraphy.LABELS if with_polygraphy else ())
    channels = [DeclaredChannel(label, MICROVOLTS, RATE_HZ) for label in labels]
    if with_oximeter:
        channels.append(DeclaredChannel("rSO2", "%", 1 / BLOCK_S))
    return replace(describe(channels, ReadingOptions()), simulated=True)


DESCRIPTION = _described(with_polygraphy=False, with_oximeter=False)


def _times_s(step: int) -> Float64:
    return step * BLOCK_S + np.arange(STEP_SAMPLES) / RATE_HZ


@dataclass(frozen=True)
class SimulatedInfant:
    scenario: Scenario
    seed: int = 0
    duration_s: float | None = None  # None is for ever
    onset_s: float = 0.0

    @property
    def description(self) -> Description:
        return _described(with_polygraphy=self.scenario.polygraphy, with_oximeter=bool(self.scenario.saturation))

    @property
    def _onsets_s(self) -> dict[Disturbance, float]:
        """In the order in which the disturbances act. Each begins with a step."""
        onsets_s = dict.fromkeys(self.scenario.from_onset, float(math.ceil(self.onset_s / BLOCK_S) * BLOCK_S))
        onsets_s |= dict.fromkeys(self.scenario.throughout, 0.0)
        return {disturbance: onsets_s[disturbance] for disturbance in sorted(onsets_s, key=turn_of)}

    def seizures(self) -> list[Seizure]:
        """The truth, in the recording's time. The last may outlast the recording."""
        if self.duration_s is None:
            raise ValueError("Only a recording with a duration has a list of seizures.")
        found = [
            replace(seizure, onset_s=onset_s + seizure.onset_s)
            for disturbance, onset_s in self._onsets_s.items()
            if isinstance(disturbance, Seizures)
            for seizure in disturbance.spans(self.seed, self.duration_s - onset_s)
        ]
        return sorted(found, key=lambda seizure: seizure.onset_s)

    def __iter__(self) -> Iterator[Item]:
        yield Opened(self.description, None, self.duration_s)
        for step, chunk in enumerate(self.chunks()):
            yield chunk
            if self.scenario.saturation:
                yield Reading("cerebral_saturation", (step + 1) * BLOCK_S, self.saturation(step))

    def saturation(self, step: int) -> float:
        return oximeter.saturation(self.seed, (step + 0.5) * BLOCK_S, coupled=self.scenario.saturation == "coupled")

    def chunks(self) -> Iterator[Chunk]:
        for step in itertools.count():
            left = STEP_SAMPLES if self.duration_s is None else round(self.duration_s * RATE_HZ) - step * STEP_SAMPLES
            if left <= 0:
                return
            samples = self.eeg_uv(step)
            if self.scenario.polygraphy:
                samples = np.vstack([samples, self.polygraphy_uv(step)])
            yield Chunk(step * STEP_SAMPLES, samples[:, :left])

    def polygraphy_uv(self, step: int) -> Float32:
        time_s, onsets_s = _times_s(step), self._onsets_s
        rows_uv = polygraphy.polygraphy_uv(time_s, self.seed, onsets_s)
        for disturbance, onset_s in onsets_s.items():
            if disturbance in AMPLIFIER_STATES and time_s[0] >= onset_s:
                # Laid out below the EEG, so that these inputs get noise and gains of their own.
                inputs_uv = np.pad(rows_uv, ((len(ELECTRODES), 0), (0, 0)))
                disturbance(inputs_uv, time_s - onset_s, self.seed)
                rows_uv = inputs_uv[len(ELECTRODES) :]
        return rows_uv

    def eeg_uv(self, step: int) -> Float32:
        time_s = _times_s(step)
        before, after = self.scenario.background, self.scenario.later_background or self.scenario.background
        turned = float(np.clip((time_s[0] - self.onset_s) / WORSENING_S, 0, 1))
        gain = before.gain(self.seed, time_s)
        if after is not before:
            gain = (1 - turned) * gain + turned * after.gain(self.seed, time_s)
        if self.scenario.saturation:
            gain *= oximeter.eeg_gain(self.seed, time_s)
        depth = (1 - turned) * before.coupling_depth + turned * after.coupling_depth

        eeg_uv = coupled_activity_uv(self.seed, step, depth, PREFERRED_PHASE_RAD)
        # Amplifiers measure against an electrode of their own, which here lies between Fz and Cz.
        eeg_uv -= REFERENCE_SHARE * eeg_uv[[ELECTRODES.index("Fz"), ELECTRODES.index("Cz")]].mean(axis=0)
        eeg_uv *= gain.astype(np.float32)
        generator = np.random.default_rng([self.seed, 3, step])
        eeg_uv += AMPLIFIER_NOISE_UV * generator.standard_normal(eeg_uv.shape, dtype=np.float32)
        for disturbance, onset_s in self._onsets_s.items():
            if time_s[0] >= onset_s:
                disturbance(eeg_uv, time_s - onset_s, self.seed)
        return eeg_uv


def edf_pieces(infant: SimulatedInfant, on_progress: Callable[[float], None] = lambda _: None) -> Iterator[bytes]:
    """The infant as an EDF file. It has no date, so that one seed always gives the same bytes."""

    def chunks() -> Iterator[Chunk]:
        for step, chunk in enumerate(infant.chunks()):
            on_progress(chunk.stop_sample / RATE_HZ)
            if infant.scenario.saturation:
                held = np.full_like(chunk.samples[0], infant.saturation(step))
                chunk = replace(chunk, samples=np.vstack([chunk.samples, held]))
            yield chunk

    description = _described(with_polygraphy=infant.scenario.polygraphy, with_oximeter=False)
    limits = [(-FILE_RANGE_UV, FILE_RANGE_UV)] * len(description.signals)
    if infant.scenario.saturation:
        # The writer has one rate for all signals.
        saturation = Signal("rSO2", "cerebral_saturation", "%", len(limits), 1)
        description, limits = replace(description, signals=(*description.signals, saturation)), [*limits, (0, 100)]
    stretch = range(round((infant.duration_s or 0) * RATE_HZ))
    return write_edf(EdfContents(description=description, stretches=[stretch], limits=np.array(limits)), chunks())
