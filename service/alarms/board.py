"""The alarms of one bed. It is told the time, and never reads a clock."""

import threading
import uuid
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field, computed_field

from service.alarms.rules import Category, Condition, Priority, Rule
from service.moments import moment

_PRIORITIES = ("high", "medium", "low")


class AlarmAction(BaseModel):
    action: Literal["acknowledged", "silenced"]
    by: str
    at: datetime
    until: datetime | None = None


class Alarm(BaseModel):
    id: str
    recording_id: str
    kind: str
    subject: str
    category: Category
    priority: Priority
    message: str
    raised_at: datetime
    ended_at: datetime | None = None
    actions: list[AlarmAction] = []
    cleared_by: str | None = Field(None, description="What answered it, so that it needs no acknowledgement")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def acknowledged(self) -> bool:
        return any(action.action == "acknowledged" for action in self.actions)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def silenced_until(self) -> datetime | None:
        return next((action.until for action in reversed(self.actions) if action.until), None)

    @property
    def shows(self) -> bool:
        """A physiological alarm stays up until someone has seen it, even if its cause has passed."""
        unseen = self.category == "physiological" and not (self.acknowledged or self.cleared_by)
        return self.ended_at is None or unseen


class AlarmBoard:
    def __init__(self, recording_id: str, on_change: Callable[[Alarm], None], earlier: Iterable[Alarm] = ()) -> None:
        self._recording_id = recording_id
        self._on_change = on_change
        self._alarms: dict[str, Alarm] = {}
        # The last of each (kind, subject) that was acknowledged and has ended.
        self._known: dict[tuple[str, str], Alarm] = {}
        # Since when each (kind, subject) has disagreed with its alarm: held without one, or absent with one.
        self._differs_since_s: dict[tuple[str, str], float] = {}
        self._lock = threading.Lock()
        for alarm in sorted(earlier, key=lambda alarm: alarm.raised_at):
            self._file(alarm)

    @property
    def showing(self) -> list[Alarm]:
        """Those that still need someone first, then by priority. One that has recurred stands for its forerunners."""
        with self._lock:
            in_order = sorted(self._alarms.values(), key=lambda alarm: alarm.raised_at)
        newest = {(alarm.kind, alarm.subject): alarm for alarm in in_order}
        newest_first = list(newest.values())[::-1]
        return sorted(newest_first, key=lambda alarm: (alarm.acknowledged, _PRIORITIES.index(alarm.priority)))

    def judge(self, rule: Rule, condition: Condition, now_s: float) -> None:
        with self._lock:
            active = {a.subject: a for a in self._alarms.values() if a.kind == rule.kind and a.ended_at is None}
            differing = set() if condition is None else condition.keys() ^ active.keys()
            for key in [key for key in self._differs_since_s if key[0] == rule.kind and key[1] not in differing]:
                since_s = self._differs_since_s.pop(key)
                # A finding that worsens while it waits for its alarm does not begin to wait again.
                for subject in differing - active.keys() if key[1] not in active else ():
                    if rule.covers(subject, key[1]):
                        self._differs_since_s[rule.kind, subject] = since_s
            for subject, message in (condition or {}).items():
                if subject in active and active[subject].message != message:
                    self._put(active[subject].model_copy(update={"message": message}))
            for subject in sorted(differing):
                held_s = now_s - self._differs_since_s.setdefault((rule.kind, subject), now_s)
                if subject in active and held_s >= rule.release_s and active[subject].id in self._alarms:
                    self._put(active[subject].model_copy(update={"ended_at": moment(now_s)}))
                elif condition and subject in condition and held_s >= rule.onset_s:
                    self._raise(rule, subject, condition[subject], now_s)

    def _raise(self, rule: Rule, subject: str, message: str, now_s: float) -> None:
        for alarm in [alarm for alarm in self._alarms.values() if alarm.kind == rule.kind]:
            if alarm.subject != subject and rule.covers(subject, alarm.subject):
                self._clear(alarm, "A worse degree took its place", now_s)
        covering = [
            alarm
            for alarm in (*self._known.values(), *self._alarms.values())
            if alarm.kind == rule.kind and alarm.acknowledged and rule.covers(alarm.subject, subject)
            if alarm.ended_at is None or now_s - alarm.ended_at.timestamp() < rule.rearm_s
        ]
        if same := next((alarm for alarm in covering if alarm.subject == subject), None):
            self._put(same.model_copy(update={"ended_at": None, "message": message}))
            return
        self._put(
            Alarm(
                id=uuid.uuid4().hex,
                recording_id=self._recording_id,
                kind=rule.kind,
                subject=subject,
                category=rule.category,
                priority=rule.priority,
                message=message,
                raised_at=moment(now_s),
                actions=covering[0].actions if covering else [],
            )
        )

    def act(self, alarm_id: str, action: AlarmAction) -> Alarm | None:
        """None if the alarm is not on this board."""
        with self._lock:
            if alarm_id not in self._alarms:
                return None
            target = self._alarms[alarm_id]
            alike = [a for a in self._alarms.values() if (a.kind, a.subject) == (target.kind, target.subject)]
            # A recurrence that was raised since the page was drawn has not been seen, and is left alone.
            changed = [
                a.model_copy(update={"actions": [*a.actions, action]}) for a in alike if a.raised_at <= target.raised_at
            ]
            return {alarm.id: self._put(alarm) for alarm in changed}[alarm_id]

    def clear(self, rule: Rule, cause: str, now_s: float) -> None:
        """End this rule's alarms at once, because what they asked for has been answered."""
        with self._lock:
            for alarm in [alarm for alarm in self._alarms.values() if alarm.kind == rule.kind]:
                self._clear(alarm, cause, now_s)

    def _clear(self, alarm: Alarm, cause: str, now_s: float) -> None:
        ended_at = alarm.ended_at or max(moment(now_s), alarm.raised_at)
        self._put(alarm.model_copy(update={"ended_at": ended_at, "cleared_by": cause}))

    def end_all(self, now_s: float) -> None:
        with self._lock:
            for alarm in list(self._alarms.values()):
                self._put(alarm.model_copy(update={"ended_at": alarm.ended_at or max(moment(now_s), alarm.raised_at)}))

    def _put(self, alarm: Alarm) -> Alarm:
        earlier = self._alarms.get(alarm.id)
        if earlier is None or earlier.ended_at != alarm.ended_at:
            self._differs_since_s.pop((alarm.kind, alarm.subject), None)
        self._file(alarm)
        self._on_change(alarm)
        return alarm

    def _file(self, alarm: Alarm) -> None:
        if alarm.shows:
            self._alarms[alarm.id] = alarm
            return
        self._alarms.pop(alarm.id, None)
        known = self._known.get((alarm.kind, alarm.subject))
        if alarm.acknowledged and (known is None or known.raised_at <= alarm.raised_at):
            self._known[alarm.kind, alarm.subject] = alarm
