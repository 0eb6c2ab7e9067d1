"""Accounts and tokens."""

from fastapi import APIRouter
from pydantic import Field

from service.access import accounts, tokens
from service.access.accounts import Account, HolderName
from service.access.passwords import NewPassword, hash_password
from service.access.roles import Role
from service.access.tokens import Token
from service.api.callers import ThePending, needs
from service.api.dependencies import Identifier, Page, ThePaging, TheWard
from service.clinical.entries import Strict
from service.storage.database import take_turn

router = APIRouter(tags=["accounts"], dependencies=[needs(Role.ADMIN)])


class RoleChange(Strict):
    role: Role


class NewToken(RoleChange):
    name: HolderName


class NewAccount(NewToken):
    password: NewPassword | None = Field(None, description="Without one, its owner chooses it by a one-time link")


class InvitedAccount(Account):
    invitation: str | None = Field(description="The link is the dashboard's address with #invitation= and this")


class IssuedToken(Token):
    token: str = Field(description="It cannot be shown again")


@router.get("/accounts")
def list_accounts(ward: TheWard, paging: ThePaging) -> Page[Account]:
    with ward.store.engine.connect() as connection:
        return paging.of_all(accounts.find_accounts(connection))


@router.post("/accounts", status_code=201)
def add_account(new: NewAccount, ward: TheWard, pending: ThePending) -> InvitedAccount:
    password_hash = hash_password(new.password) if new.password else None
    pending.subject = f"{new.name}, {new.role}"
    with ward.store.engine.begin() as connection:
        account_id = accounts.add_account(connection, new.name, new.role).id
        accounts.set_password(connection, account_id, password_hash)
        key = None if password_hash else accounts.invite(connection, account_id)
        return InvitedAccount(**vars(accounts.get_account(connection, account_id)), invitation=key)


@router.patch("/accounts/{account_id}")
def change_role(account_id: Identifier, change: RoleChange, ward: TheWard, pending: ThePending) -> Account:
    with ward.store.engine.begin() as connection:
        take_turn(connection)
        account = accounts.change_role(connection, accounts.get_account(connection, account_id), change.role)
    pending.subject = f"{account.name}, {account.role}"
    return account


@router.post("/accounts/{account_id}/reset")
def reset_account(account_id: Identifier, ward: TheWard, pending: ThePending) -> InvitedAccount:
    """Voids the password, signs the account out, and gives a one-time link for choosing another."""
    with ward.store.engine.begin() as connection:
        take_turn(connection)
        accounts.keep_an_admin(connection, accounts.get_account(connection, account_id))
        key = accounts.invite(connection, account_id)
        account = accounts.get_account(connection, account_id)
    pending.subject = account.name
    return InvitedAccount(**vars(account), invitation=key)


@router.delete("/accounts/{account_id}", status_code=204)
def remove_account(account_id: Identifier, ward: TheWard, pending: ThePending) -> None:
    """Its name stays on what it wrote, and in the audit trail."""
    with ward.store.engine.begin() as connection:
        take_turn(connection)
        accounts.remove_account(connection, account := accounts.get_account(connection, account_id))
    pending.subject = account.name


@router.get("/tokens")
def list_tokens(ward: TheWard, paging: ThePaging) -> Page[Token]:
    with ward.store.engine.connect() as connection:
        return paging.of_all(tokens.all_tokens(connection))


@router.post("/tokens", status_code=201)
def create_token(new: NewToken, ward: TheWard, pending: ThePending) -> IssuedToken:
    pending.subject = f"{new.name}, {new.role}"
    with ward.store.engine.begin() as connection:
        secret = tokens.create_token(connection, new.name, new.role)
        token = next(token for token in tokens.all_tokens(connection) if token.id == tokens.token_id(secret))
    return IssuedToken(**vars(token), token=secret)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: Identifier, ward: TheWard, pending: ThePending) -> None:
    with ward.store.engine.begin() as connection:
        pending.subject = tokens.revoke_token(connection, token_id)
