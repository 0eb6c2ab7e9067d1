"""Flagged time and episodes, read from the stored scores."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Array, Bools, Float64, Integers
from algorithms.montage import Montage
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S, MARGIN_S, block_start_s
from algorithms.trends.windows import Columns, Windows, running_totals

# (1, 4): the best pair's score; the numbers of its two leads, counted from 1; and 1 if any pair was usable
RHYTHM = "rhythm"

# A score from this share of the flagging score is weaker evidence.
WEAK_SHARE_OF_FLAG = 0.85


def scores(windows: Windows) -> Array:
    return windows.read(RHYTHM, row=0)[:, 0]


def flagged_blocks(windows: Windows) -> Bools:
    return scores(windows) >= windows.settings.rhythmic_flag_score


def suspect_blocks(windows: Windows) -> Bools:
    """Flagged, or with weaker evidence."""
    return scores(windows) >= WEAK_SHARE_OF_FLAG * windows.settings.rhythmic_flag_score


def overlaps(windows: Windows, starts: Integers) -> Bools:
    """Whether any block from these starts to the windows' stops is flagged."""
    running = running_totals(flagged_blocks(windows))
    return running[windows.stops] > running[starts]


def pair_name(lead_numbers: Array | list[float], montage: Montage) -> str | None:
    return "-".join(montage.leads[int(number) - 1] for number in lead_numbers if number) or None


def trend(windows: Windows) -> Columns:
    rhythms = windows.read(RHYTHM, row=0)[windows.stops - 1]
    return {
        "value": np.where(rhythms[:, 3] > 0, rhythms[:, 0].astype(np.float64), np.nan),
        "pair": np.array([pair_name(numbers, windows.montage) for numbers in rhythms[:, 1:3].tolist()], dtype=object),
        "flagged": flagged_blocks(windows)[windows.stops - 1],
    }


@dataclass(frozen=True)
class Episode:
    onset_s: float
    duration_s: float
    score: float
    pair: str | None

    @property
    def text(self) -> str:
        return f"Rhythmic activity at {self.pair}, score {self.score:.2f}"


def from_the_start(history: History, block_count: int) -> Array:
    """`RHYTHM`, as (blocks, 4)."""
    try:
        rhythms: Array = history.read(RHYTHM, range(block_count))[0]
    except NoSumsError:
        return np.zeros((block_count, 4))
    return rhythms


def episodes(history: History) -> list[Episode]:
    """Runs of flagged blocks, placed where they are strongest. One unflagged block does not split a run."""
    rhythms = from_the_start(history, history.block_count)
    flagged = np.flatnonzero(rhythms[:, 0] >= history.settings.rhythmic_flag_score)
    found = []
    for run in np.split(flagged, np.flatnonzero(np.diff(flagged) > 2) + 1) if flagged.size else []:
        strongest = rhythms[run[rhythms[run, 0].argmax()]]
        duration_s = int(run[-1] - run[0] + 1) * BLOCK_S
        pair = pair_name(strongest[1:3], history.montage)
        found.append(Episode(block_start_s(int(run[0])), duration_s, float(strongest[0]), pair))
    return found


def scores_by_second(history: History) -> Float64:
    """From the recording's start to its last block's end, with NaN where no pair could be judged."""
    rhythms = from_the_start(history, history.block_count)
    return np.concatenate([np.full(MARGIN_S, np.nan), np.where(rhythms[:, 3], rhythms[:, 0], np.nan).repeat(BLOCK_S)])


def highest_score(history: History) -> float:
    return float(np.fmax.reduce(scores_by_second(history)))
