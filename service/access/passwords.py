"""Passwords, as Argon2id hashes."""

import threading
import unicodedata
from functools import cache
from typing import Annotated

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from pydantic import Field

from service.access.keys import new_key

SHORTEST = 12

NewPassword = Annotated[str, Field(min_length=SHORTEST, max_length=200)]
TypedPassword = Annotated[str, Field(max_length=200)]

_hasher = PasswordHasher()
# Each hash takes 64 MB and a core. A crowd of them would starve the beds.
_one_at_a_time = threading.Lock()


def _normal(password: str) -> bytes:
    """Keyboards differ in how they send an accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def hash_password(password: str) -> str:
    with _one_at_a_time:
        return _hasher.hash(_normal(password))


@cache
def _decoy() -> str:
    return hash_password(new_key())


def matches(password_hash: str | None, password: str) -> bool:
    """It takes as long without a hash, so that time does not tell which names exist."""
    decoy = _decoy()
    try:
        with _one_at_a_time:
            return _hasher.verify(password_hash or decoy, _normal(password))
    except (VerificationError, InvalidHashError):
        return False
