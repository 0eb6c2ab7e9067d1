"""Named accounts, and the one-time links by which their owners choose a password."""

import unicodedata
import uuid
from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field
from sqlalchemy import ColumnElement, Connection, delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from service.access.keys import digest_of, new_key
from service.access.roles import Caller, Role
from service.clinical.entries import Name
from service.errors import ConflictError, NotFoundError, NotSignedInError
from service.moments import moment
from service.storage.tables import accounts, invitations, sessions
from streaming.clock import now_s

INVITATION_LASTS_S = 24 * 3600


def printable(name: str) -> str:
    if not (name.strip() and name.isprintable()):
        raise ValueError("a name must be in printable characters")
    return name.strip()


HolderName = Annotated[Name, AfterValidator(printable)]


class Account(Caller):
    id: str
    has_password: bool = Field(description="False until the owner has followed their link")
    created_at: datetime


def name_key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def find_accounts(connection: Connection, *conditions: ColumnElement[bool]) -> list[Account]:
    return [
        Account(
            id=row.id,
            name=row.name,
            role=row.role,
            has_password=row.password_hash is not None,
            created_at=moment(row.created_at),
        )
        for row in connection.execute(select(accounts).where(*conditions).order_by(accounts.c.name_key))
    ]


def get_account(connection: Connection, account_id: str) -> Account:
    return _only(find_accounts(connection, accounts.c.id == account_id))


def account_named(connection: Connection, name: str) -> Account:
    return _only(find_accounts(connection, accounts.c.name_key == name_key(name)))


def _only(found: list[Account]) -> Account:
    if not found:
        raise NotFoundError("There is no such account.")
    return found[0]


def working_admins(connection: Connection) -> list[Account]:
    return find_accounts(connection, accounts.c.role == Role.ADMIN.value, accounts.c.password_hash.is_not(None))


def add_account(connection: Connection, name: str, role: Role) -> Account:
    row = {"id": uuid.uuid4().hex, "name": name, "name_key": name_key(name), "role": role.value}
    try:
        connection.execute(insert(accounts).values(**row, created_at=now_s()))
    except IntegrityError:
        raise ConflictError("An account of that name exists already.") from None
    return get_account(connection, row["id"])


def change_role(connection: Connection, account: Account, role: Role) -> Account:
    if role is not Role.ADMIN:
        keep_an_admin(connection, account)
    connection.execute(update(accounts).where(accounts.c.id == account.id).values(role=role.value))
    return get_account(connection, account.id)


def remove_account(connection: Connection, account: Account) -> None:
    keep_an_admin(connection, account)
    connection.execute(delete(accounts).where(accounts.c.id == account.id))


def keep_an_admin(connection: Connection, leaving: Account) -> None:
    if [admin.id for admin in working_admins(connection)] == [leaving.id]:
        raise ConflictError("This is the last admin. Make another first.")


def set_password(connection: Connection, account_id: str, password_hash: str | None) -> None:
    """Signs the account out everywhere, and voids its links."""
    connection.execute(update(accounts).where(accounts.c.id == account_id).values(password_hash=password_hash))
    for table in (sessions, invitations):
        connection.execute(delete(table).where(table.c.account_id == account_id))


def invite(connection: Connection, account_id: str | None) -> str:
    """A key that sets this account's password, in place of the old one, or with None makes the first admin."""
    if account_id:
        set_password(connection, account_id, None)
    connection.execute(delete(invitations).where(invitations.c.expires_at < now_s()))
    key, expires_s = new_key(), now_s() + INVITATION_LASTS_S
    connection.execute(insert(invitations).values(digest=digest_of(key), account_id=account_id, expires_at=expires_s))
    return key


def invitation_link(address: str, key: str) -> str:
    # Browsers never send what follows the #, so it reaches no proxy's log.
    return f"{address}/#invitation={key}"


def invited_account(connection: Connection, key: str) -> Account | None:
    """None if the key invites the first admin."""
    valid = (invitations.c.digest == digest_of(key), invitations.c.expires_at > now_s())
    row = connection.execute(select(invitations).where(*valid)).first()
    if row is None or (row.account_id is None and working_admins(connection)):
        raise NotSignedInError("This link has been used, or has expired. Ask an admin for a new one.")
    return get_account(connection, row.account_id) if row.account_id else None


def accept_invitation(connection: Connection, key: str, name: str | None, password_hash: str) -> Account:
    account = invited_account(connection, key)
    if account is None:
        if name is None:
            raise ConflictError("The first admin needs a name.")
        account = add_account(connection, name, Role.ADMIN)
    if account.role is Role.ADMIN:
        connection.execute(delete(invitations).where(invitations.c.account_id.is_(None)))
    set_password(connection, account.id, password_hash)
    return account
