"""Times are Unix seconds inside, which no time zone can bend, and ISO 8601 with an offset outside."""

import re
from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, AwareDatetime, BeforeValidator

from streaming.clock import now_s
from streaming.errors import InputError

EARLIEST_YEAR, LATEST_YEAR = 1970, 2200
FUTURE_ALLOWANCE_S = 600


def _within_reason(moment: datetime) -> datetime:
    if not EARLIEST_YEAR <= moment.year <= LATEST_YEAR:
        raise ValueError(f"the year must be from {EARLIEST_YEAR} to {LATEST_YEAR}")
    return moment.astimezone(UTC)


def _restore_plus(text: object) -> object:
    """An offset's `+` arrives as a space when a query string was not escaped."""
    return re.sub(r"(?<=\d) (?=\d\d:\d\d$)", "+", text) if isinstance(text, str) and "T" in text else text


Moment = Annotated[AwareDatetime, BeforeValidator(_restore_plus), AfterValidator(_within_reason)]


def moment(unix_s: float) -> datetime:
    return datetime.fromtimestamp(round(unix_s, 3), UTC)


def optional_moment(unix_s: float | None) -> datetime | None:
    return None if unix_s is None else moment(unix_s)


def refuse_future(field: str, value: datetime | None, latest_s: float = 0) -> None:
    """A slip of the date would bend hours of life. A few minutes are allowed for clocks that disagree."""
    if value and value.timestamp() > max(now_s(), latest_s) + FUTURE_ALLOWANCE_S:
        raise InputError(f"{field}: That time is in the future. Check the date and the time zone.")


def spoken_duration(duration_s: float) -> str:
    """Such as `40 s`, `12 min` or `3 h 05 min`."""
    if duration_s < 120:
        return f"{duration_s:.0f} s"
    hours, minutes = divmod(int(duration_s // 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
