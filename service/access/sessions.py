"""Browsers' sessions, each opened with a password or with a token."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import Connection, delete, func, insert, select

from service.access.keys import digest_of, new_key
from service.access.roles import Caller, Role
from service.moments import optional_moment
from service.storage.tables import accounts, sessions, tokens
from streaming.clock import now_s


class Session(Caller):
    by_password: bool
    display: bool = Field(description="Whether it is a wall display's, which is read-only and does not expire")
    expires_at: datetime | None


_HOLDERS = select(
    sessions,
    func.coalesce(accounts.c.name, tokens.c.name).label("name"),
    func.coalesce(accounts.c.role, tokens.c.role).label("role"),
).select_from(sessions.outerjoin(accounts).outerjoin(tokens))


def open_session(
    connection: Connection,
    *,
    account_id: str | None = None,
    token: str | None = None,
    display: bool = False,
    lasts_s: float | None = None,
) -> str:
    connection.execute(delete(sessions).where(sessions.c.expires_at < now_s()))
    key = new_key()
    row = {
        "digest": digest_of(key),
        "account_id": account_id,
        "token_digest": digest_of(token) if token else None,
        "read_only": display,
        "expires_at": None if display or lasts_s is None else now_s() + lasts_s,
    }
    connection.execute(insert(sessions), row)
    return key


def close_session(connection: Connection, key: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.digest == digest_of(key)))


def find_session(connection: Connection, key: str) -> Session | None:
    row = connection.execute(_HOLDERS.where(sessions.c.digest == digest_of(key))).first()
    if row is None or (row.expires_at is not None and row.expires_at <= now_s()):
        return None
    return Session(
        name=row.name,
        role=Role.VIEWER if row.read_only else row.role,
        by_password=row.account_id is not None,
        display=row.read_only,
        expires_at=optional_moment(row.expires_at),
    )
