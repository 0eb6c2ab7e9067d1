"""Seizure burden: the time spent in episodes."""

import numpy as np

from algorithms.arrays import Bools, Float64
from algorithms.artefacts.kinds import ARTEFACTS, EARLIER_METHOD
from algorithms.seizures.episodes import episodes, from_the_start
from algorithms.sums import History
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import Columns, Windows, running_totals

HOUR_S = 3600
# Status is customarily seizure for half of an hour.
STATUS_S = 1800

COLUMNS = {
    "total_s": "Seconds in episodes since the recording began",
    "max_hourly_burden_s": "The most that any 60 minutes of it have had",
    "since_last_s": "Seconds since the last flagged block; 0 during an episode, and null before the first",
    "scored_s": "Seconds of the window in which seizures could be looked for",
    "possible_status": "Whether episodes fill half of the last hour",
}


def _running_s(flagged: Bools) -> Float64:
    """A pause inside an episode is booked when the episode goes on, so that no value looks ahead."""
    credited = flagged.astype(np.int64)
    credited[2:] += flagged[2:] & ~flagged[1:-1] & flagged[:-2]
    return running_totals(credited) * BLOCK_S


def _within_s(running_s: Float64, window_s: int) -> Float64:
    return np.minimum(running_s - running_s[np.maximum(np.arange(running_s.size) - window_s // BLOCK_S, 0)], window_s)


def trend(windows: Windows, window_s: int | None = None) -> Columns:
    window_s = window_s or windows.window_s
    rhythms, stops = from_the_start(windows.history, windows.blocks.stop), windows.last_blocks + 1
    flagged = rhythms[:, 0] >= windows.settings.rhythmic_flag_score
    running_s = _running_s(flagged)
    hourly_s = _within_s(running_s, HOUR_S)
    flagged_stops = np.append(np.nan, np.flatnonzero(flagged) + 1)
    # Method version 1 missed most seizures, so its flags count, but its silence does not.
    checked = windows.read_or_zeros(ARTEFACTS, 0, (BLOCK_S,), np.uint16)[:, 0] != 0
    scored = rhythms[windows.blocks.start :, 3]
    scored_s, burden_s = windows.totals(scored * checked, window_s) * BLOCK_S, _within_s(running_s, window_s)[stops]
    known = (scored_s > 0) | (burden_s > 0)
    return {
        "value": np.where(known, burden_s / 60, np.nan),
        "reason": np.where(known | (windows.totals(scored, window_s) == 0), np.array(None), EARLIER_METHOD),
        "total_s": running_s[stops],
        "max_hourly_burden_s": np.maximum.accumulate(hourly_s)[stops],
        "since_last_s": (stops - flagged_stops[np.searchsorted(flagged_stops[1:], stops, side="right")]) * BLOCK_S,
        "scored_s": scored_s,
        "possible_status": hourly_s[stops] >= STATUS_S,
    }


def summary(history: History) -> dict[str, float | None]:
    """Null where nothing could be scored, since none found is not none there."""
    rhythms = from_the_start(history, history.block_count)
    running_s = _running_s(rhythms[:, 0] >= history.settings.rhythmic_flag_score)
    found: dict[str, float | None] = {
        "episodes": len(episodes(history)),
        "burden_s": float(running_s[-1]),
        "max_hourly_burden_s": float(_within_s(running_s, HOUR_S).max()),
    }
    checked_s = sum(np.count_nonzero(marks[0]) for marks in history.slabs(ARTEFACTS))
    scored_s = float(min(rhythms[:, 3].sum() * BLOCK_S, checked_s))
    return (found if scored_s or running_s[-1] else dict.fromkeys(found)) | {"scored_s": scored_s}
