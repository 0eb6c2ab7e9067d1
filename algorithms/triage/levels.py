"""The four triage states."""

from enum import IntEnum


class Level(IntEnum):
    """The numbers are the values of the `triage` trend."""

    NOT_ENOUGH_SIGNAL = 0
    NO_CONCERN_FOUND = 1
    REVIEW = 2
    URGENT_REVIEW = 3
