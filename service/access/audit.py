"""The trail of who viewed, changed, exported or acknowledged what. It names patients by their random id alone."""

import threading
import uuid
from collections import deque
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection, Engine, select

from service.access.roles import Role
from service.clinical.entries import Name
from service.moments import Moment, moment
from service.storage.database import Row, upsert
from service.storage.tables import audit
from streaming.clock import now_s

Action = Literal["viewed", "changed", "exported", "acknowledged", "erased", "signed_in", "signed_out", "refused"]

# A page asks for the same things again and again. Within this long, the same view or refusal is noted once.
REPEATS_WITHIN_S = 300
MOST_UNSAVED = 100_000


class Act(BaseModel):
    actor: str | None = Field(None, description="Null if nobody was signed in")
    role: Role | None = None
    action: Action
    operation: str = Field(description="The route's operationId, or the command")
    patient_id: str | None = None
    subject: str | None = Field(None, description="The recording, entry, alarm, account or token that it concerned")
    address: str | None = None


class AuditEntry(Act):
    at: datetime


class AuditQuery(BaseModel):
    patient_id: Name | None = None
    actor: Name | None = None
    action: Action | None = None
    start: Moment | None = None
    end: Moment | None = None


class AuditTrail:
    """Noting never waits for the database, so that its trouble delays no alarm's acknowledgement."""

    def __init__(self, engine: Engine) -> None:
        self.dropped = 0
        self._engine = engine
        self._unsaved: deque[Row] = deque()
        self._noted_s: dict[tuple[object, ...], float] = {}
        self._noting, self._saving = threading.Lock(), threading.Lock()

    @property
    def unsaved(self) -> int:
        return len(self._unsaved)

    def note(self, act: Act) -> None:
        row = act.model_dump(mode="json")
        with self._noting:
            if act.action in ("viewed", "refused") and self._is_repeat(tuple(row.values())):
                return
            if len(self._unsaved) < MOST_UNSAVED:
                self._unsaved.append(row | {"id": uuid.uuid4().hex, "acted_at": now_s()})
            else:
                self.dropped += 1

    def _is_repeat(self, key: tuple[object, ...]) -> bool:
        while self._noted_s and self._noted_s[oldest := next(iter(self._noted_s))] < now_s() - REPEATS_WITHIN_S:
            del self._noted_s[oldest]
        repeat = key in self._noted_s
        self._noted_s.setdefault(key, now_s())
        return repeat

    def save(self) -> None:
        with self._saving:
            if rows := list(self._unsaved.copy()):
                with self._engine.begin() as connection:
                    upsert(connection, audit, rows)
                for _ in rows:
                    self._unsaved.popleft()


def read_trail(connection: Connection, query: AuditQuery, limit: int, offset: int) -> list[AuditEntry]:
    """The newest first."""
    equal = query.model_dump(include={"patient_id", "actor", "action"}, exclude_none=True)
    chosen = select(audit).filter_by(**equal).order_by(audit.c.acted_at.desc(), audit.c.id)
    if query.start:
        chosen = chosen.where(audit.c.acted_at >= query.start.timestamp())
    if query.end:
        chosen = chosen.where(audit.c.acted_at <= query.end.timestamp())
    rows = connection.execute(chosen.limit(limit).offset(offset)).mappings()
    return [AuditEntry.model_validate({**row, "at": moment(row["acted_at"])}) for row in rows]
