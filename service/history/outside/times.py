"""Reads a column of times. Where it could mean two things, it asks instead of guessing."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Literal

from service.history.outside.table import Column
from service.moments import EARLIEST_YEAR, LATEST_YEAR
from streaming.edf.header import MONTHS
from streaming.errors import InputError

DateOrder = Literal["day_first", "month_first"]
TimeUnit = Literal["s", "min", "h"]

_UNITS_S = {"s": 1, "min": 60, "h": 3600}
_UNIT_WORDS = {"s": r"s|secs?|seconds?", "min": r"mins?|minutes?", "h": r"h|hrs?|hours?|hol"}
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap])?\.?m?\.? ?(z|utc|gmt)?([+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_ELAPSED = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


@dataclass(frozen=True, kw_only=True)
class TimeContext:
    zone: tzinfo | None = None  # None is this machine's
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    decimal_mark: str | None = None
    starts_s: float | None = None  # what elapsed times count from
    born_s: float | None = None


def unit_in_name(column: Column) -> str | None:
    return next((unit for unit, words in _UNIT_WORDS.items() if re.search(rf"\b({words})\b", column.key)), None)


def read_times_s(column: Column, context: TimeContext) -> list[float]:
    if column.is_numeric:
        return _counted(column, context)
    if all(_ELAPSED.fullmatch(cell) for cell in column.cells):
        if "elapsed" not in column.key and not re.fullmatch(r"0+:00:.*", column.cells[0]):
            raise column.refuse(0, "has no date. Add a date column, or put 'elapsed' in this one's name.")
        parts = [[float(part.replace(",", ".")) for part in cell.split(":")] for cell in column.cells]
        return [_origin_s(column, context) + 3600 * hours + 60 * minutes + seconds for hours, minutes, seconds in parts]
    return _dated(column, context)


def _origin_s(column: Column, context: TimeContext) -> float:
    if re.search(r"\b(life|age|hol|birth|postnatal)\b", column.key):
        if context.born_s is None:
            raise InputError(f"The column {column.name!r} counts from birth, and no time of birth has been given.")
        return context.born_s
    if context.starts_s is None:
        raise InputError(f"The column {column.name!r} counts from a start. Say when that was with starts_at.")
    return context.starts_s


def _counted(column: Column, context: TimeContext) -> list[float]:
    numbers = [number or 0.0 for number in column.numbers(context.decimal_mark)]
    unit = context.time_unit or unit_in_name(column)
    if min(numbers) > 1e9 and unit in (None, "s"):
        times_s = [number / 1000 if number > 1e12 else number for number in numbers]
    elif unit is None:
        raise InputError(
            f"The times in {column.name!r} are plain numbers. Put their unit in its name, as in 'time (s)', or set "
            "time_unit (--time-unit). If they are a spreadsheet's dates, format them as dates and save again."
        )
    else:
        times_s = [_origin_s(column, context) + number * _UNITS_S[unit] for number in numbers]
    for place, time_s in enumerate(times_s):
        if not 0 <= time_s < (LATEST_YEAR - EARLIEST_YEAR) * 365 * 86400:
            raise column.refuse(place, "is not a plausible time.")
    return times_s


def _dated(column: Column, context: TimeContext) -> list[float]:
    clocks = [_CLOCK.search(cell) for cell in column.cells]
    dates = [
        re.findall(r"\d+|[A-Za-z]{3,}", cell[: clock.start()] if clock else cell)
        for cell, clock in zip(column.cells, clocks, strict=True)
    ]
    # Weekday names say nothing.
    dates = [[part for part in date if part.isdigit() or part[:3].upper() in MONTHS] for date in dates]
    for place, date in enumerate(dates):
        if len(date) != 3 or not any(clocks):
            raise column.refuse(place, "is not a date and time. Write it like 2026-03-01 14:30:00.")
    order = context.date_order or _date_order(column, dates)
    times_s: list[float] = []
    for place, (date, clock) in enumerate(zip(dates, clocks, strict=True)):
        try:
            local = _date(date, order) + _time_of_day(clock)
            zoned = local.replace(tzinfo=_offset(clock) or context.zone)
            # The hour that clocks repeat in autumn: its second pass is the one that keeps the rows in order.
            time_s = zoned.timestamp()
            times_s.append(zoned.replace(fold=1).timestamp() if times_s and time_s <= times_s[-1] else time_s)
        except (ValueError, OverflowError):
            raise column.refuse(place, "is not a possible date and time.") from None
    return times_s


def _date_order(column: Column, dates: list[list[str]]) -> DateOrder:
    open_to_doubt = [
        (place, int(date[0]), int(date[1]))
        for place, date in enumerate(dates)
        if all(part.isdigit() for part in date) and len(date[0]) <= 2
    ]
    if any(second > 12 for _, _, second in open_to_doubt):
        return "month_first"
    if not any(first > 12 for _, first, _ in open_to_doubt):
        for place, first, second in open_to_doubt:
            # Nobody puts the month first between dots.
            if first != second and not re.search(r"\d\.\d+\.\d", column.cells[place]):
                raise column.refuse(place, "could be day first or month first. Set date_order (--date-order).")
    return "day_first"


def _date(parts: list[str], order: DateOrder) -> datetime:
    numbers = [MONTHS.index(part[:3].upper()) + 1 if part.isalpha() else int(part) for part in parts]
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = numbers
    elif parts[0].isalpha() or (order == "month_first" and parts[1].isdigit()):
        month, day, year = numbers
    else:
        day, month, year = numbers
    year += 2000 if year < 100 else 0
    if not EARLIEST_YEAR < year < LATEST_YEAR:
        raise ValueError
    return datetime(year, month, day)  # noqa: DTZ001 - the caller gives it a zone


def _time_of_day(clock: re.Match[str] | None) -> timedelta:
    """Spreadsheets leave the time out at midnight."""
    if clock is None:
        return timedelta()
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hours > (12 if clock[4] else 24) or minutes > 59 or seconds >= 61:
        raise ValueError
    if clock[4]:
        hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _offset(clock: re.Match[str] | None) -> tzinfo | None:
    if clock is None or not (clock[5] or clock[6]):
        return None
    text = (clock[6] or "+00").replace(":", "").ljust(5, "0")
    return timezone(int(f"{text[0]}1") * timedelta(hours=int(text[1:3]), minutes=int(text[3:])))
