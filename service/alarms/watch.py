"""Follows one recording's evidence block by block, and keeps its EEG alarms up to date."""

from collections import deque
from collections.abc import Callable

from algorithms.sums import History
from algorithms.timing import BLOCK_S
from algorithms.triage.evidence import Evidence, gather_evidence
from service.alarms.board import AlarmBoard
from service.alarms.rules import eeg_conditions
from service.clinical.triage import DIRECTION_OVER_S


class EvidenceWatch:
    def __init__(self, board: AlarmBoard, first_new_block: int = 0) -> None:
        """The hour before `first_new_block` is read for comparison, and raises nothing again."""
        self.recent: deque[Evidence] = deque()
        self.last_graded: Evidence | None = None  # however long ago
        self._board = board
        self._alarms_after_s = first_new_block * BLOCK_S + BLOCK_S
        self._next_block = max(0, first_new_block - DIRECTION_OVER_S // BLOCK_S)

    def catch_up(self, history: History, unix_time: Callable[[float], float]) -> None:
        for evidence in gather_evidence(history, range(self._next_block, history.block_count)):
            if self.recent and evidence.time_s <= self.recent[-1].time_s:
                continue
            after_gap = bool(self.recent) and evidence.time_s > self.recent[-1].time_s + BLOCK_S
            self.recent.append(evidence)
            self.last_graded = evidence if evidence.grade else self.last_graded
            while self.recent[0].time_s < evidence.time_s - DIRECTION_OVER_S:
                self.recent.popleft()
            if evidence.time_s > self._alarms_after_s:
                for rule, condition in eeg_conditions(self.recent, history.montage).items():
                    if after_gap:  # unseen time counts towards neither raising nor ending an alarm
                        self._board.judge(rule, None, unix_time(evidence.time_s))
                    self._board.judge(rule, condition, unix_time(evidence.time_s))
        self._next_block = history.block_count
