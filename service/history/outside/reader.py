"""From a CSV file to named trends: one for each column of numbers beside the time."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from algorithms.nirs.coupling import SATURATION
from service.history.outside import oximeters
from service.history.outside.oximeters import is_saturation
from service.history.outside.table import Column, is_blank, read_columns
from service.history.outside.times import TimeContext, read_times_s, unit_in_name
from service.history.readings import OUTSIDE, Points, Readings
from streaming.errors import InputError

MOST_TRENDS = 16

_TIME_NAME = re.compile(
    r"\b(time|timestamp|datetime|date|elapsed|onset|t|age|life|zeit|datum|uhrzeit|aika|heure|fecha|hora)\b"
)


def read_outside_trends(raw: bytes, context: TimeContext, cerebral: Collection[str] = ()) -> dict[str, Points]:
    """`cerebral` names the columns of cerebral saturation, where their own names do not say."""
    if columns := oximeters.invos_columns(raw):
        context = replace(context, date_order=context.date_order or "month_first")
    columns = _numbered_saturations(columns or read_columns(raw))
    timing = [column for column in columns if _TIME_NAME.search(column.key)]
    timing = timing or [column for column in columns[:1] if not column.is_numeric or unit_in_name(column)]
    if not timing:
        raise InputError(f"No column is named as the time: there are {_names(columns)}. Call it 'time'.")
    values = [column for column in columns if column not in timing and column.is_numeric]
    if unknown := [name for name in cerebral if not any(is_saturation(column.name, [name]) for column in values)]:
        raise InputError(f"No column of numbers is named {unknown[0]!r}: there are {_names(values)}.")
    saturations = [column for column in values if is_saturation(column.name, cerebral)]
    if saturations and (len(values) > MOST_TRENDS or len({column.name for column in values}) < len(values)):
        # Oximeters repeat their settings and status for every channel.
        flags = [column for column in values if oximeters.is_signal_flag(column.name)]
        values = saturations + (flags if len(flags) == 1 else [])
    if not 1 <= len(values) <= MOST_TRENDS:
        raise InputError(
            f"It needs 1 to {MOST_TRENDS} columns of numbers beside the time: there are {_names(columns)}."
        )
    if len({column.name[:200] for column in values}) < len(values):
        raise InputError(f"Two columns have one name: there are {_names(values)}. Rename one.")

    time_column = _join_date_and_time(timing)
    for place, cell in enumerate(time_column.cells):
        if is_blank(cell):
            raise time_column.refuse(place, "is no time. Every row needs one.")
    times_s = read_times_s(oximeters.dated_from_above(time_column, context) if saturations else time_column, context)
    return {column.name[:200]: _points(column, times_s, context) for column in values}


def as_readings(trends: dict[str, Points], cerebral: Collection[str] = ()) -> Readings:
    """Every column as it was imported, and those of cerebral saturation as that too."""
    saturations = oximeters.saturation_means(trends, cerebral)
    return {(OUTSIDE, name): points for name, points in trends.items()} | {
        (SATURATION, name): points for name, points in saturations.items()
    }


def _numbered_saturations(columns: list[Column]) -> list[Column]:
    """An oximeter may give each of its channels the same heading."""
    counts, seen = Counter(column.name for column in columns), Counter[str]()
    numbered = []
    for column in columns:
        seen[column.name] += 1
        is_repeated = counts[column.name] > 1 and is_saturation(column.name, ())
        numbered.append(replace(column, name=f"Ch {seen[column.name]} {column.name}") if is_repeated else column)
    return numbered


def _join_date_and_time(timing: list[Column]) -> Column:
    clocks = [column for column in timing if re.match(r"\d{1,2}:\d\d", column.cells[0])]
    # A date with dots, as in 13.03.2024, has only the characters of a number.
    dates = [column for column in timing if not column.is_numeric or column.cells[0].count(".") == 2]
    dates = [column for column in dates if ":" not in column.cells[0]]
    if not (clocks and dates):
        return timing[0]
    return replace(
        dates[0], cells=[f"{day} {clock}" for day, clock in zip(dates[0].cells, clocks[0].cells, strict=True)]
    )


def _points(column: Column, times_s: list[float], context: TimeContext) -> Points:
    points: dict[float, float | None] = {}
    for place, (time_s, value) in enumerate(zip(times_s, column.numbers(context.decimal_mark), strict=True)):
        if points.setdefault(time_s, value) != value:
            raise column.refuse(
                place,
                "has the same time as an earlier, different value. "
                "If a spreadsheet dropped the seconds, show them and save again.",
            )
    return sorted(points.items())


def _names(columns: list[Column]) -> str:
    return ", ".join(repr(column.name) for column in columns[:20])
