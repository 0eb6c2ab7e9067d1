"""The infants that can be simulated."""

from dataclasses import dataclass, replace
from typing import Literal

from simulators import backgrounds, disturbances
from simulators.backgrounds import Background
from simulators.disturbances import DISTURBANCES, Disturbance
from streaming.errors import InputError


@dataclass(frozen=True)
class Scenario:
    """A disturbance, or the change to a later background, begins at the infant's onset time."""

    summary: str
    background: Background
    later_background: Background | None = None
    disturbance: Disturbance | tuple[Disturbance, ...] | None = None
    # Whether the onset comes some way in, unless it is set.
    begins_later: bool = True
    # With an oximeter, the EEG's size swings slowly, and cerebral saturation follows those swings or others.
    saturation: Literal["coupled", "uncoupled"] | None = None
    # These are there from the first sample, whatever the onset.
    throughout: tuple[Disturbance, ...] = ()
    # Whether ECG and respiration are recorded too, as two further rows.
    polygraphy: bool = False

    @property
    def from_onset(self) -> tuple[Disturbance, ...]:
        if isinstance(self.disturbance, tuple):
            return self.disturbance
        return (self.disturbance,) if self.disturbance else ()


SCENARIOS = {
    "healthy": Scenario("Continuous, with sleep cycling", backgrounds.HEALTHY),
    "mild": Scenario("Continuous, without cycling, and with weaker coupling", backgrounds.MILD),
    "moderate": Scenario("Discontinuous, with intervals under 10 s and weak coupling", backgrounds.MODERATE),
    "burst-suppression": Scenario("Bursts between 14 to 36 s of suppression", backgrounds.BURST_SUPPRESSION),
    "low-voltage": Scenario("Continuous and small", backgrounds.LOW_VOLTAGE),
    "inactive": Scenario("Almost nothing but amplifier noise", backgrounds.INACTIVE),
    "worsening": Scenario("Mild, turning moderate over ten minutes", backgrounds.MILD, backgrounds.MODERATE),
    "seizures": Scenario("Mild, with repeated left central seizures", backgrounds.MILD, None, disturbances.seizures),
    "varied-seizures": Scenario(
        "Mild, with seizures of any shape, size and focus", backgrounds.MILD, None, disturbances.varied_seizures
    ),
    "status": Scenario(
        "Burst suppression, then seizures most of the time", backgrounds.BURST_SUPPRESSION, None, disturbances.status
    ),
    "sedated": Scenario(
        "Cooled and sedated: discontinuous, with a rare long interval, and handled now and then",
        backgrounds.SEDATED,
        throughout=(disturbances.handling,),
    ),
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
    """A scenario, and after each `+` a disturbance or `polygraphy`, as in `inactive+ecg+polygraphy`."""
    first, *additions = (part.strip().lower().replace("_", "-").replace(" ", "-") for part in name.split("+"))
    if first not in SCENARIOS:
        raise InputError(
            f"There is no scenario {name.partition('+')[0]!r}. Choose from: {', '.join(SCENARIOS)}. "
            "Add disturbances with +, as in inactive+oscillator."
        )
    scenario = SCENARIOS[first]
    for addition in additions:
        if addition == "polygraphy":
            scenario = replace(scenario, polygraphy=True)
        elif addition in DISTURBANCES:
            summary = f"{scenario.summary}; {addition.replace('-', ' ')}"
            scenario = replace(scenario, summary=summary, disturbance=(*scenario.from_onset, DISTURBANCES[addition]))
        else:
            raise InputError(
                f"There is no disturbance {addition!r}. Add any of: {', '.join(DISTURBANCES)}, polygraphy."
            )
    return scenario
