"""What can be found in the EEG, and how urgently each finding asks for a look."""

from enum import IntFlag, auto

from algorithms.triage.levels import Level


class Finding(IntFlag):
    POSSIBLE_STATUS = auto()
    SEIZURE = auto()
    SEVERE_BACKGROUND = auto()
    BRIEF_RHYTHM = auto()
    EARLIER_SEIZURE = auto()
    WEAK_RHYTHM = auto()
    PERIODIC_DISCHARGES = auto()
    ASYMMETRY = auto()
    HIDDEN_BACKGROUND = auto()
    ABRUPT_RISE = auto()
    ABNORMAL_BACKGROUND = auto()
    HIGH_VOLTAGE = auto()
    LIFTED_MARGIN = auto()
    NO_CYCLING = auto()
    UNCHECKED = auto()
    # The only finding that reassures, and it needs evidence of its own.
    NORMAL_BACKGROUND = auto()


_URGENT = Finding.POSSIBLE_STATUS | Finding.SEIZURE | Finding.SEVERE_BACKGROUND

# In the order in which they are told.
LEVELS = {finding: Level.URGENT_REVIEW if finding in _URGENT else Level.REVIEW for finding in Finding} | {
    Finding.NORMAL_BACKGROUND: Level.NO_CONCERN_FOUND
}
