"""How strongly an artefact shows at each electrode. Every field is a column, and is drawn at random."""

import numpy as np

from algorithms.arrays import Float64
from simulators.head import ELECTRODES, POSITIONS, field_around

_BESIDE_REFERENCE = [ELECTRODES.index("Fz"), ELECTRODES.index("Cz")]


def far_field(generator: np.random.Generator, unevenness: float) -> Float64:
    """A slope across the head in any direction, made uneven by each contact. Its extremes are 1 apart."""
    angle_rad = generator.uniform(0, 2 * np.pi)
    field = POSITIONS @ [np.cos(angle_rad), np.sin(angle_rad)] + unevenness * generator.standard_normal(len(ELECTRODES))
    return np.asarray((field - field[_BESIDE_REFERENCE].mean()) / np.ptp(field))[:, np.newaxis]


def patch(generator: np.random.Generator, radii: tuple[float, float]) -> Float64:
    """1 at any one electrode, and unevenly less around it."""
    centre = int(generator.integers(len(ELECTRODES)))
    field = field_around(ELECTRODES[centre], generator.uniform(*radii))
    field *= generator.uniform(0.5, 1, field.shape)
    field[centre] = 1
    return field
