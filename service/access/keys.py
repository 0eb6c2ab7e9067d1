"""Random secrets. Only their digests are kept, so a copy of the database lets nobody in."""

import hashlib
import secrets


def new_key(prefix: str = "") -> str:
    return prefix + secrets.token_urlsafe(32)


def digest_of(key: str) -> str:
    # A fast hash is enough: a key is 256 random bits, not something that a person chose.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
