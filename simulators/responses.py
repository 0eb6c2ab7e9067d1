"""Nineteen electrodes of noise, in which one dipole answers a repeated stimulus."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.signal

from algorithms.arrays import Float64
from algorithms.study.layout import on_sphere
from algorithms.timing import RATE_HZ
from simulators.infant import AMPLIFIER_NOISE_UV, FILE_RANGE_UV
from streaming.description import DeclaredChannel, describe
from streaming.edf.writer import EdfContents, write_edf
from streaming.options import ReadingOptions
from streaming.source import Annotation, Chunk
from streaming.units import MICROVOLTS

EVENT = "stimulus"
DURATION_S = 400
STIMULUS_EVERY_S = 6
RESPONSE_UV = 15.0
NOISE_UV = 12.0
# In head radii: right, forward and up. It lies under C3.
DIPOLE_AT = np.array([-0.42, -0.05, 0.45])

_ROWS = ("Fp1 Fp2", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "O1 O2")
DESCRIPTION = replace(
    describe([DeclaredChannel(name, MICROVOLTS, RATE_HZ) for name in " ".join(_ROWS).split()], ReadingOptions()),
    simulated=True,
)
LEADS = DESCRIPTION.montage.leads

_NOISE_SPREAD_RADII = 0.5
_NOISE_MEMORY = 0.97  # per sample, which makes the spectrum fall from about 1 Hz


def dipole_pattern(at: Float64, moment: Float64) -> Float64:
    """A dipole's potential on a uniform sphere of radius 1, around its mean, with its largest entry at 1."""
    electrodes = on_sphere(LEADS)
    rays = electrodes - at
    lengths = np.linalg.norm(rays, axis=1, keepdims=True)
    along = (electrodes * rays).sum(axis=1, keepdims=True)
    potential = (2 * rays / lengths**3 + (electrodes * lengths + rays) / (lengths * (lengths + along))) @ moment
    potential -= potential.mean()
    return np.asarray(potential / potential[np.abs(potential).argmax()])


PATTERN = dipole_pattern(DIPOLE_AT, DIPOLE_AT)


def response(time_s: Float64) -> Float64:
    """A burst of 6 Hz that peaks at 1, half a second after the stimulus."""
    return np.asarray(np.cos(2 * np.pi * 6 * (time_s - 0.5)) * np.exp(-0.5 * ((time_s - 0.5) / 0.2) ** 2))


def noise_uv(seed: int, seconds: int) -> Iterator[Float64]:
    """Second after second of slow noise that neighbouring electrodes share."""
    generator, electrodes = np.random.default_rng([seed, 5]), on_sphere(LEADS)
    spread = np.exp(-0.5 * (np.linalg.norm(electrodes[:, np.newaxis] - electrodes, axis=2) / _NOISE_SPREAD_RADII) ** 2)
    spread *= NOISE_UV * np.sqrt(1 - _NOISE_MEMORY**2) / np.linalg.norm(spread, axis=1, keepdims=True)
    state = np.zeros((len(LEADS), 1))
    for _ in range(seconds):
        sources, amplifier = generator.standard_normal((2, len(LEADS), RATE_HZ))
        slow_uv, state = scipy.signal.lfilter([1], [1, -_NOISE_MEMORY], spread @ sources, zi=state)
        yield slow_uv + AMPLIFIER_NOISE_UV * amplifier


def edf_pieces(duration_s: int, seed: int, peak_uv: float = RESPONSE_UV, pattern: Float64 = PATTERN) -> Iterator[bytes]:
    onsets_s = range(2 * STIMULUS_EVERY_S, duration_s - STIMULUS_EVERY_S, STIMULUS_EVERY_S)

    def chunks() -> Iterator[Chunk]:
        for second, eeg_uv in enumerate(noise_uv(seed, duration_s)):
            since_s = second % STIMULUS_EVERY_S
            if second - since_s in onsets_s:
                eeg_uv += peak_uv * np.outer(pattern, response(since_s + np.arange(RATE_HZ) / RATE_HZ))
            yield Chunk(second * RATE_HZ, eeg_uv.astype(np.float32))

    contents = EdfContents(
        description=DESCRIPTION,
        stretches=[range(duration_s * RATE_HZ)],
        limits=np.tile([-FILE_RANGE_UV, FILE_RANGE_UV], (len(LEADS), 1)),
        annotations=[Annotation(onset_s, None, EVENT) for onset_s in onsets_s],
    )
    return write_edf(contents, chunks())
