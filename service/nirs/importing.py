"""A SNIRF file as a patient's readings."""

from itertools import chain

from service.history.readings import Readings, reading_key
from streaming.errors import InputError
from streaming.nirs.pairs import Optics
from streaming.nirs.readings import LightReadings
from streaming.nirs.snirf import Snirf
from streaming.source import Caution, Reading

UNDATED = "The SNIRF file has no start date, so it is shown as starting with the EEG."


def snirf_readings(snirf: Snirf, optics: Optics, starts_s: float) -> tuple[Readings, list[str]]:
    """The readings, and warnings."""
    light, readings = LightReadings(snirf.channels, optics), Readings()
    warnings = [*snirf.warnings, *light.warnings]
    converted = chain.from_iterable(light.add(*piece) for piece in snirf.pieces())
    for item in chain(converted, light.finish()):
        if isinstance(item, Reading):
            readings.setdefault(reading_key(item), []).append((starts_s + item.time_s, item.value))
        elif isinstance(item, Caution):
            warnings.append(item.text)
    if not readings:
        raise InputError("No ten seconds of the SNIRF file have usable light: it is too noisy, sparse or stuck.")
    return readings, warnings
