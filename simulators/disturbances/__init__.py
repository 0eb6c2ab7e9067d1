"""What is laid over the simulated background: findings, seizures, artefacts and faults.

Each changes consecutive samples of EEG in place, given their times since its onset and the infant's seed.
"""

from collections.abc import Callable

from algorithms.arrays import Float32, Float64
from simulators.disturbances.amplifier import calibration, impedance_muted, impedance_tone, shorted_inputs
from simulators.disturbances.breathing import oscillator, respiration, ventilator
from simulators.disturbances.contacts import detached_lead, mains, poor_contact, pops, sweat
from simulators.disturbances.findings import attenuation, periodic_discharges
from simulators.disturbances.heart import ecg
from simulators.disturbances.motion import handling, hiccups, movement, muscle, patting, shivering
from simulators.seizures import LEFT_CENTRAL, STATUS, VARIED

__all__ = [
    "AMPLIFIER_STATES",
    "DISTURBANCES",
    "Disturbance",
    "attenuation",
    "calibration",
    "detached_lead",
    "ecg",
    "handling",
    "hiccups",
    "impedance_muted",
    "impedance_tone",
    "mains",
    "movement",
    "muscle",
    "oscillator",
    "patting",
    "periodic_discharges",
    "poor_contact",
    "pops",
    "respiration",
    "seizures",
    "shivering",
    "shorted_inputs",
    "status",
    "sweat",
    "turn_of",
    "varied_seizures",
    "ventilator",
]

Disturbance = Callable[[Float32, Float64, int], None]

seizures, varied_seizures, status = LEFT_CENTRAL, VARIED, STATUS

# In the order in which they act: from the brain, by the body and the electrodes, to the amplifier.
DISTURBANCES: dict[str, Disturbance] = {
    "attenuation": attenuation,
    "periodic-discharges": periodic_discharges,
    "seizures": seizures,
    "varied-seizures": varied_seizures,
    "status": status,
    "ecg": ecg,
    "respiration": respiration,
    "ventilator": ventilator,
    "oscillator": oscillator,
    "muscle": muscle,
    "shivering": shivering,
    "movement": movement,
    "handling": handling,
    "patting": patting,
    "hiccups": hiccups,
    "sweat": sweat,
    "pops": pops,
    "poor-contact": poor_contact,
    "mains": mains,
    "detached-lead": detached_lead,
    "calibration": calibration,
    "impedance-tone": impedance_tone,
    "impedance-muted": impedance_muted,
    "shorted-inputs": shorted_inputs,
}
AMPLIFIER_STATES = (calibration, impedance_tone, impedance_muted, shorted_inputs)

_TURNS = {disturbance: turn for turn, disturbance in enumerate(DISTURBANCES.values())}


def turn_of(disturbance: Disturbance) -> int:
    """One that is not in the table acts last."""
    return _TURNS.get(disturbance, len(_TURNS))
