"""`account` and `token`. They work on the database directly, whether or not the service is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from service.cli.options import ConfigFile, DatabaseUrl, DataDir, console
from service.cli.store import opened_store
from streaming.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Connection

account = typer.Typer(help="Add, reset and remove people's accounts.", no_args_is_help=True)
token = typer.Typer(help="Make and revoke tokens, for programs.", no_args_is_help=True)

ACTOR = "(command line)"

Name = Annotated[
    str, typer.Argument(help="Who holds it. Entries, acknowledgements and the audit trail carry this name.")
]
RoleOption = Annotated[Literal["viewer", "clinician", "admin"], typer.Option()]
Place = tuple[Path | None, Path | None, str | None]


@contextmanager
def _audited(place: Place, operation: str, subject: str, *, create: bool = False) -> Iterator["Connection"]:
    from service.access.audit import Act, AuditTrail
    from service.storage.database import take_turn

    if not (subject.strip() and subject.isprintable()):
        raise InputError("It needs a name, in printable characters.")
    with opened_store(*place, create=create) as store:
        with store.engine.begin() as connection:
            take_turn(connection)
            yield connection
        trail = AuditTrail(store.engine)
        trail.note(Act(actor=ACTOR, action="changed", operation=operation, subject=subject.strip()))
        trail.save()


def _print_link(config: Path | None, key: str) -> None:
    from service.access.accounts import invitation_link
    from service.settings import load_settings

    console.print(
        "This link sets the password, once, within a day. If the service has another address, change that part."
    )
    print(invitation_link(load_settings(config).address(), key))


@account.command()
def add(
    name: Name, role: RoleOption, data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None
) -> None:
    """Print a one-time link, by which the new account's owner chooses a password."""
    from service.access import accounts
    from service.access.roles import Role

    with _audited((config, data_dir, database_url), "account add", name, create=True) as connection:
        key = accounts.invite(connection, accounts.add_account(connection, name.strip(), Role(role)).id)
    _print_link(config, key)


@account.command()
def reset(name: str, data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None) -> None:
    """Void a password, and print a one-time link for choosing another."""
    from service.access import accounts

    with _audited((config, data_dir, database_url), "account reset", name) as connection:
        key = accounts.invite(connection, accounts.account_named(connection, name).id)
    _print_link(config, key)


@account.command()
def remove(name: str, data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None) -> None:
    """Remove an account, and sign it out everywhere."""
    from service.access import accounts

    with _audited((config, data_dir, database_url), "account remove", name) as connection:
        accounts.remove_account(connection, accounts.account_named(connection, name))
    console.print("Removed.")


@account.command("list")
def list_accounts(data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None) -> None:
    """Each account's role and name."""
    from service.access.accounts import find_accounts

    with opened_store(config, data_dir, database_url) as store, store.engine.connect() as connection:
        for found in find_accounts(connection):
            print(f"{found.role:10} {found.name}" + ("" if found.has_password else " (no password yet)"))


@token.command()
def create(
    name: Name, role: RoleOption, data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None
) -> None:
    """Print a new token. It cannot be shown again."""
    from service.access.roles import Role
    from service.access.tokens import create_token

    with _audited((config, data_dir, database_url), "token create", name, create=True) as connection:
        secret = create_token(connection, name.strip(), Role(role))
    print(secret)


@token.command()
def revoke(name: str, data_dir: DataDir = None, database_url: DatabaseUrl = None, config: ConfigFile = None) -> None:
    """Revoke every token of this name."""
    from service.access.tokens import revoke_tokens

    with _audited((config, data_dir, database_url), "token revoke", name) as connection:
        if not (count := revoke_tokens(connection, name)):
            raise InputError(f"No token is named {name!r}.")
    console.print(f"Revoked: {count}")
