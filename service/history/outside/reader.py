"""From a CSV file to named trends: one for each column of numbers beside the time."""

import re
from dataclasses import replace

from service.history.outside.table import Column, is_blank, read_columns
from service.history.outside.times import TimeContext, read_times_s, unit_in_name
from streaming.errors import InputError

MOST_TRENDS = 16

Points = list[tuple[float, float | None]]

_TIME_NAME = re.compile(
    r"\b(time|timestamp|datetime|date|elapsed|onset|t|age|life|zeit|datum|uhrzeit|aika|heure|fecha|hora)\b"
)


def read_outside_trends(raw: bytes, context: TimeContext) -> dict[str, Points]:
    columns = read_columns(raw)
    timing = [column for column in columns if _TIME_NAME.search(column.key)]
    timing = timing or [column for column in columns[:1] if not column.is_numeric or unit_in_name(column)]
    if not timing:
        raise InputError(f"No column is named as the time: there are {_names(columns)}. Call it 'time'.")
    values = [column for column in columns if column not in timing and column.is_numeric]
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
    times_s = read_times_s(time_column, context)
    return {column.name[:200]: _points(column, times_s, context) for column in values}


def _join_date_and_time(timing: list[Column]) -> Column:
    clocks = [column for column in timing if re.match(r"\d{1,2}:\d\d", column.cells[0])]
    dates = [column for column in timing if not column.is_numeric and ":" not in column.cells[0]]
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
