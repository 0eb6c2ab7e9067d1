"""The one place where the study meets the detector."""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Float64
from algorithms.markers import rhythmic
from algorithms.sums import History
from algorithms.timing import BLOCK_S, MARGIN_S
from algorithms.trends.catalog import TRENDS
from algorithms.trends.evaluate import evaluate
from algorithms.trends.windows import WHOLE_HEAD


@dataclass(frozen=True)
class Detection:
    onset_s: float
    duration_s: float
    score: float
    pair: str | None


def detect(history: History) -> tuple[list[Detection], Float64]:
    """The flagged episodes, and a score for each second from the recording's first, with NaN where there is none."""
    by_block = evaluate(TRENDS["rhythmic_score"], history, WHOLE_HEAD, BLOCK_S, range(history.block_count))["value"]
    scores = np.concatenate([np.full(MARGIN_S, np.nan), np.repeat(by_block, BLOCK_S)])
    return [Detection(e.onset_s, e.duration_s, e.score, e.pair) for e in rhythmic.episodes(history)], scores
