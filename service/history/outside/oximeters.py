"""What is particular to the exports of cerebral oximeters."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from service.history.outside.table import MOST_ROWS, Column
from service.history.outside.times import TimeContext, read_times_s
from service.history.readings import Points
from service.text_files import decode
from streaming.errors import InputError
from streaming.labels import interpret
from streaming.vitals import VitalAverager

_INVOS_LINE = re.compile(r"(\d[\d.]*/\d+/\d+[\s,;]+)?(\d\d?/\d\d?/\d\d(?:\d\d)?)[\s,;]+(\d\d?:\d\d:\d\d)[\s,;]+(.+)")
_INVOS_CHANNELS = 4
# Sensor or amplifier not connected, check or replace the sensor, poor signal, failure.
_INVOS_FAULTS = {"1", "2", "3", "11", "17", "19"}
_POOR_SIGNAL = re.compile(r"poor.?signal", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(\d\d?):\d\d:\d\d(?:[.,]\d+)?")


def is_saturation(name: str, cerebral: Collection[str]) -> bool:
    """By its name, unless the user has listed the columns that are."""
    if cerebral:
        return name.casefold() in {chosen.strip().casefold() for chosen in cerebral}
    return interpret(name).kind == "cerebral_saturation"


def invos_columns(raw: bytes) -> list[Column] | None:
    """The INVOS monitors' own files have no header. None if this is not one."""
    lines = [(number, line.strip()) for number, line in enumerate(decode(raw).split("\n"), start=1) if line.strip()]
    if not lines or _invos_row(lines[0][1]) is None:
        return None
    if len(lines) > MOST_ROWS:
        raise InputError(f"The file has {len(lines)} rows; the limit is {MOST_ROWS}.")
    rows = []
    for number, line in lines:
        if (row := _invos_row(line)) is None:
            raise InputError(f"Line {number} is not a whole line of an INVOS file. Remove it.")
        rows.append(row)
    names = ["Time", *(f"Ch {channel + 1} rSO2" for channel in range(_INVOS_CHANNELS))]
    numbers = [number for number, _ in lines]
    return [Column(name, list(cells), numbers) for name, cells in zip(names, zip(*rows, strict=True), strict=True)]


def _invos_row(line: str) -> list[str] | None:
    """Its time, and each channel's saturation. A channel has rSO2, event and status, among other fields."""
    if not (match := _INVOS_LINE.fullmatch(line)):
        return None
    has_version, fields = bool(match[1]), re.split(r"[\s,;]+", match[4].rstrip(",;"))
    if has_version and len(fields) == 4 * _INVOS_CHANNELS:  # a case history
        first, width = 0, 4
    elif has_version and len(fields) >= 11 * _INVOS_CHANNELS:  # output format 1, where a channel starts with its name
        first, width = 1, 11
    elif not has_version and len(fields) >= 7 * _INVOS_CHANNELS:  # output format 2
        first, width = 0, 7
    else:
        return None
    places = range(first, width * _INVOS_CHANNELS, width)
    off = [fields[place] == "0" or fields[place + 2] in _INVOS_FAULTS for place in places]
    return [f"{match[2]} {match[3]}", *("" if gone else fields[at] for at, gone in zip(places, off, strict=True))]


def dated_from_above(column: Column, context: TimeContext) -> Column:
    """Some exports have only the time of day in their rows, and the day on which they start above the header."""
    days = {
        (line, cells[1])
        for line, cells in column.above
        if len(cells) > 1 and re.fullmatch(r"((start|session|case|recording) ?)?date:?", cells[0], re.IGNORECASE)
    }
    clocks = [clock for cell in column.cells if (clock := _TIME_OF_DAY.fullmatch(cell))]
    if len(days) != 1 or len(clocks) < len(column.cells) or "elapsed" in column.key:
        return column
    if re.fullmatch(r"0+:00:00", column.cells[0]):
        raise column.refuse(0, "could be midnight or the start. Add a date column, or put 'elapsed' in its name.")
    ((line, text),) = days
    noon = Column("date", [f"{text} 12:00"], [line])
    day = datetime.fromtimestamp(read_times_s(noon, replace(context, zone=UTC))[0], UTC)
    midnights = np.cumsum(np.diff([int(clock[1]) for clock in clocks], prepend=0) < -12).tolist()
    cells = [f"{day + timedelta(later):%Y-%m-%d} {cell}" for later, cell in zip(midnights, column.cells, strict=True)]
    return replace(column, cells=cells)


def is_signal_flag(name: str) -> bool:
    return bool(_POOR_SIGNAL.search(name))


def saturation_means(trends: dict[str, Points], cerebral: Collection[str]) -> dict[str, Points]:
    """Ten-second means, as from any other oximeter, without sensor-off values and rows flagged as poor signal."""
    poor_s = {time_s for name, flags in trends.items() if is_signal_flag(name) for time_s, flag in flags if flag}
    means: dict[str, Points] = {}
    for name in (name for name in trends if is_saturation(name, cerebral)):
        kept = [point for point in trends[name] if point[0] not in poor_s]
        times_s, values = np.array(kept, dtype=np.float64).reshape(-1, 2).T
        averager = VitalAverager("cerebral_saturation", "%")
        if points := [*averager.add(times_s, values), *averager.finish()]:
            means[name] = list(points)
    return means
