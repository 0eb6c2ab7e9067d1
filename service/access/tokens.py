"""Bearer tokens, for programs."""

from datetime import datetime

from sqlalchemy import Connection, delete, func, insert, select

from service.access.keys import digest_of, new_key
from service.access.roles import Caller, Role
from service.errors import NotFoundError
from service.moments import moment
from service.storage.tables import tokens
from streaming.clock import now_s

_ID_LENGTH = 16


class Token(Caller):
    id: str
    created_at: datetime


def token_id(token: str) -> str:
    return digest_of(token)[:_ID_LENGTH]


def create_token(connection: Connection, name: str, role: Role) -> str:
    token = new_key("nt_")
    connection.execute(insert(tokens).values(digest=digest_of(token), name=name, role=role.value, created_at=now_s()))
    return token


def all_tokens(connection: Connection) -> list[Token]:
    return [
        Token(id=row.digest[:_ID_LENGTH], name=row.name, role=row.role, created_at=moment(row.created_at))
        for row in connection.execute(select(tokens).order_by(tokens.c.created_at))
    ]


def revoke_tokens(connection: Connection, name: str) -> int:
    return connection.execute(delete(tokens).where(tokens.c.name == name)).rowcount


def revoke_token(connection: Connection, identifier: str) -> str:
    """Gives its name."""
    chosen = delete(tokens).where(func.substr(tokens.c.digest, 1, _ID_LENGTH) == identifier)
    name: str | None = connection.scalar(chosen.returning(tokens.c.name))
    if name is None:
        raise NotFoundError("There is no such token.")
    return name


def find_caller(connection: Connection, token: str) -> Caller | None:
    row = connection.execute(select(tokens).where(tokens.c.digest == digest_of(token))).first()
    return Caller(name=row.name, role=row.role) if row else None
