"""Checks a name and password, a limited number of times. The count is in the database, so nodes share it."""

import math

from sqlalchemy import Connection, Engine, delete, insert, select

from service.access.accounts import name_key
from service.access.keys import digest_of
from service.access.passwords import matches
from service.errors import NotSignedInError, TooManyAttemptsError
from service.storage.database import take_turn
from service.storage.tables import accounts
from service.storage.tables import sign_in_attempts as attempts
from streaming.clock import now_s

COUNTED_FOR_S = 300
MOST_PER_NAME = 5
MOST_PER_ADDRESS = 30


def check_password(engine: Engine, name: str, password: str, address: str) -> str:
    """Gives the account's id."""
    # A digest, since people type their password into the name field.
    name_digest = digest_of(name_key(name))
    with engine.begin() as connection:
        take_turn(connection)
        _refuse_too_many(connection, name_digest, address)
        # It counts as failed until it has succeeded, so that many at once gain nothing.
        connection.execute(insert(attempts).values(name_digest=name_digest, address=address, tried_at=now_s()))
        account = connection.execute(select(accounts).where(accounts.c.name_key == name_key(name))).first()
    if not matches(account.password_hash if account else None, password) or account is None:
        raise NotSignedInError("The name or the password is wrong.")
    with engine.begin() as connection:
        connection.execute(delete(attempts).where(attempts.c.name_digest == name_digest))
    return str(account.id)


def _refuse_too_many(connection: Connection, name_digest: str, address: str) -> None:
    connection.execute(delete(attempts).where(attempts.c.tried_at < now_s() - COUNTED_FOR_S))
    limits = ((attempts.c.name_digest == name_digest, MOST_PER_NAME), (attempts.c.address == address, MOST_PER_ADDRESS))
    for alike, most in limits:
        newest_first = select(attempts.c.tried_at).where(alike).order_by(attempts.c.tried_at.desc())
        if (tried_s := connection.scalar(newest_first.offset(most - 1).limit(1))) is not None:
            raise TooManyAttemptsError(math.ceil(tried_s + COUNTED_FOR_S - now_s()))
