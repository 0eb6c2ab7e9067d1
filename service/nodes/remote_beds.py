"""Other nodes' beds, as they were last told. One whose node has fallen silent is shown as lost, and alarms."""

import threading
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from service.alarms import rules
from service.alarms.board import Alarm, AlarmAction, AlarmBoard
from service.monitoring.status import BedStatus

SILENT_AFTER_S = 3
NO_WORD = "No word from the node that has this bed"


@dataclass
class _Told:
    node_id: str
    status: BedStatus
    heard_s: float
    silence_alarms: AlarmBoard | None = None  # ours, and not stored: only a bed's own node may write


class RemoteBeds:
    def __init__(self) -> None:
        self._told: dict[str, _Told] = {}
        self._lock = threading.Lock()

    def __contains__(self, recording_id: str) -> bool:
        return recording_id in self._told

    def hear(self, node_id: str, statuses: Iterable[BedStatus], heard_s: float) -> None:
        with self._lock:
            kept = {key: told for key, told in self._told.items() if told.node_id != node_id}
            self._told = kept | {status.recording_id: _Told(node_id, status, heard_s) for status in statuses}

    def presume(self, node_id: str, status: BedStatus) -> None:
        """A bed that only the database knows of."""
        with self._lock:
            self._told = {status.recording_id: _Told(node_id, status, 0)} | self._told

    def settle(self, alive: Collection[str], at_beds: Collection[str]) -> None:
        """A dead node's beds are lost at once, and go once they have ended."""
        with self._lock:
            for key, told in list(self._told.items()):
                if told.node_id not in alive:
                    told.heard_s = 0
                    if key not in at_beds:
                        del self._told[key]

    def forget(self, recording_id: str) -> None:
        with self._lock:
            self._told.pop(recording_id, None)

    def statuses(self, now_s: float, taken_over: Collection[str]) -> list[BedStatus]:
        with self._lock:
            self._told = {key: told for key, told in self._told.items() if key not in taken_over}
            told_now = list(self._told.values())
        return [told.status if now_s - told.heard_s < SILENT_AFTER_S else _lost(told, now_s) for told in told_now]

    def node_with_alarm(self, alarm_id: str) -> str | None:
        with self._lock:
            having = (t.node_id for t in self._told.values() if any(a.id == alarm_id for a in t.status.alarms))
            return next(having, None)

    def act(self, alarm_id: str, action: AlarmAction) -> Alarm | None:
        with self._lock:
            boards = [told.silence_alarms for told in self._told.values() if told.silence_alarms]
        return next(filter(None, (board.act(alarm_id, action) for board in boards)), None)


def _lost(told: _Told, now_s: float) -> BedStatus:
    board = told.silence_alarms = told.silence_alarms or AlarmBoard(told.status.recording_id, lambda _: None)
    board.judge(rules.SIGNAL_LOST, {"node": f"{NO_WORD}."}, now_s)
    lost = told.status.unseen(NO_WORD, now_s)
    return lost.model_copy(update={"state": "lost", "message": f"{NO_WORD}.", "alarms": board.showing + lost.alarms})
