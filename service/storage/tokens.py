"""Bearer tokens. Only their digests are kept, so a copy of the database lets nobody in."""

import hashlib
import secrets
from enum import StrEnum

from pydantic import BaseModel
from sqlalchemy import Connection, delete, insert, select

from service.storage.tables import tokens
from streaming.clock import now_s


class Role(StrEnum):
    """Each may do all that those before it may."""

    VIEWER = "viewer"
    CLINICIAN = "clinician"
    ADMIN = "admin"

    def covers(self, needed: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(needed)


class Caller(BaseModel):
    name: str
    role: Role


def _digest(token: str) -> str:
    # A fast hash is enough: a token is 256 random bits, not something that a person chose.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def create_token(connection: Connection, name: str, role: Role) -> str:
    token = f"nt_{secrets.token_urlsafe(32)}"
    connection.execute(insert(tokens).values(digest=_digest(token), name=name, role=role.value, created_at=now_s()))
    return token


def revoke_tokens(connection: Connection, name: str) -> int:
    return connection.execute(delete(tokens).where(tokens.c.name == name)).rowcount


def find_caller(connection: Connection, token: str) -> Caller | None:
    row = connection.execute(select(tokens).where(tokens.c.digest == _digest(token))).first()
    return Caller(name=row.name, role=row.role) if row else None
