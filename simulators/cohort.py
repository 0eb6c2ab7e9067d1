"""A cohort with a planted difference in tPAC, the size of the published one. It is chosen, not measured in infants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulators import backgrounds
from simulators.backgrounds import Background
from simulators.infant import SimulatedInfant
from simulators.scenarios import Scenario

SIZES = (15, 18)
DURATION_S = 7200
TPAC_SD = 0.005
PLANTED_COLUMN = "planted_tpac"


@dataclass(frozen=True)
class Group:
    name: str
    background: Background
    grade: int
    mean_tpac: float
    mean_sarnat: float
    adverse_share: float
    # Measured at P3, from pairs of infants that differ in depth alone. Bursts lower it.
    tpac_per_depth: float


MILD = Group("mild", backgrounds.MILD, 1, 0.022, 4, 0.15, 0.347)
MODERATE = Group("moderate", backgrounds.MODERATE, 2, 0.014, 10, 0.5, 0.321)
PLANTED_DIFFERENCE = MILD.mean_tpac - MODERATE.mean_tpac


@dataclass(frozen=True)
class Member:
    label: str
    group: Group
    tpac: float
    sarnat: int
    adverse: bool
    seed: int

    @property
    def file(self) -> str:
        return f"{self.label}.edf"

    def infant(self, duration_s: float) -> SimulatedInfant:
        background = replace(self.group.background, coupling_depth=self.tpac / self.group.tpac_per_depth)
        return SimulatedInfant(Scenario(self.group.name, background), self.seed, duration_s)


def members(sizes: tuple[int, int], seed: int) -> list[Member]:
    """Infants are drawn freely, so one cohort's difference scatters around the planted one."""
    generator = np.random.default_rng([seed, 4])
    return [
        Member(
            f"sim-{number:02}",
            group,
            tpac=max(0.0, generator.normal(group.mean_tpac, TPAC_SD)),
            sarnat=int(generator.binomial(18, group.mean_sarnat / 18)),
            adverse=generator.random() < group.adverse_share,
            seed=int(generator.integers(2**32)),
        )
        for number, group in enumerate([MILD] * sizes[0] + [MODERATE] * sizes[1], start=1)
    ]


def manifest(cohort: Sequence[Member]) -> str:
    rows = (
        f"{one.file},{one.label},{one.group.name},{one.group.grade},{one.sarnat},{one.adverse:d},{one.tpac:.5f}\n"
        for one in cohort
    )
    return f"file,infant,group,grade,sarnat,outcome,{PLANTED_COLUMN}\n" + "".join(rows)
