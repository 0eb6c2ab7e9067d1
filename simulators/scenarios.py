"""The infants that can be simulated."""

from dataclasses import dataclass
from typing import Literal

from simulators import backgrounds, disturbances
from simulators.backgrounds import Background
from simulators.disturbances import Disturbance
from streaming.errors import InputError


@dataclass(frozen=True)
class Scenario:
    """A disturbance, or the change to a later background, begins at the infant's onset time."""

    summary: str
    background: Background
    later_background: Background | None = None
    disturbance: Disturbance | None = None
    # Whether the onset comes some way in, unless it is set.
    begins_later: bool = True
    # With an oximeter, the EEG's size swings slowly, and cerebral saturation follows those swings or others.
    saturation: Literal["coupled", "uncoupled"] | None = None


SCENARIOS = {
    "healthy": Scenario("Continuous, with sleep cycling", backgrounds.HEALTHY),
    "mild": Scenario("Continuous, without cycling, and with weaker coupling", backgrounds.MILD),
    "moderate": Scenario("Discontinuous, with intervals under 10 s and weak coupling", backgrounds.MODERATE),
    "burst-suppression": Scenario("Bursts between 14 to 36 s of suppression", backgrounds.BURST_SUPPRESSION),
    "low-voltage": Scenario("Continuous and small", backgrounds.LOW_VOLTAGE),
    "inactive": Scenario("Almost nothing but amplifier noise", backgrounds.INACTIVE),
    "worsening": Scenario("Mild, turning moderate over ten minutes", backgrounds.MILD, backgrounds.MODERATE),
    "seizures": Scenario("Mild, with repeated left central seizures", backgrounds.MILD, None, disturbances.seizures),
    "detached-lead": Scenario("Healthy, until P3 comes off", backgrounds.HEALTHY, None, disturbances.detached_lead),
    "mains": Scenario("Healthy, with 50 Hz hum that overwhelms C4", backgrounds.HEALTHY, None, disturbances.mains),
    "movement": Scenario("Healthy, and handled now and then", backgrounds.HEALTHY, None, disturbances.handling),
    "ecg-on-flat": Scenario(
        "Inactive, with ECG pick-up", backgrounds.INACTIVE, None, disturbances.ecg, begins_later=False
    ),
    "nirs-coupled": Scenario(
        "Healthy, with a saturation that follows the EEG", backgrounds.HEALTHY, saturation="coupled"
    ),
    "nirs-uncoupled": Scenario(
        "The same EEG, with an unrelated saturation", backgrounds.HEALTHY, saturation="uncoupled"
    ),
}


def scenario_named(name: str) -> Scenario:
    try:
        return SCENARIOS[name.lower().replace("_", "-").replace(" ", "-")]
    except KeyError:
        raise InputError(f"There is no scenario {name!r}. Choose from: {', '.join(SCENARIOS)}.") from None
