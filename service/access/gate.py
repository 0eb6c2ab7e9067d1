"""Says who holds a token or a session's key."""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from service.access.roles import Caller
from service.access.sessions import find_session
from service.access.tokens import find_caller
from streaming.clock import now_s

# Long enough for a scraper that comes once a minute.
REMEMBERED_S = 70


@dataclass(frozen=True)
class Credential:
    kind: Literal["token", "session"]
    key: str


class Gate:
    """While the database is down, those who were here just before stay in: alarms must still be answered."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lately: dict[Credential, tuple[Caller, float]] = {}
        self._down_since_s: float | None = None

    def identify(self, credential: Credential) -> Caller | None:
        find = find_caller if credential.kind == "token" else find_session
        try:
            with self._engine.connect() as connection:
                caller = find(connection, credential.key)
        except OperationalError:
            since_s = self._down_since_s = self._down_since_s or now_s()
            caller, seen_s = self._lately.get(credential, (None, 0.0))
            if seen_s < since_s - REMEMBERED_S:
                raise
            return caller
        self._down_since_s = None
        lately = {other: seen for other, seen in self._lately.items() if seen[1] > now_s() - 2 * REMEMBERED_S}
        lately.pop(credential, None)
        self._lately = lately | ({credential: (caller, now_s())} if caller else {})
        return caller
