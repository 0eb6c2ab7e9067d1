"""Signing in and out, and choosing a password."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, Field

from service.access import accounts, sessions
from service.access.attempts import check_password
from service.access.passwords import NewPassword, TypedPassword, hash_password
from service.access.roles import Role
from service.access.sessions import Session
from service.access.tokens import find_caller
from service.api.callers import (
    LONGEST_COOKIE_S,
    TheCaller,
    ThePending,
    address_of,
    audited_as,
    cookie_name,
    credential_of,
    needs,
    set_cookie,
)
from service.api.dependencies import TheWard
from service.clinical.entries import Name, Strict
from service.errors import ConflictError, ForbiddenError, NotSignedInError
from service.storage.database import take_turn

router = APIRouter(tags=["session"])

Display = Annotated[bool, Field(description="For a wall display: read-only, and signed in until it is signed out")]


class PasswordSignIn(Strict):
    name: Name
    password: TypedPassword
    display: Display = False


class TokenSignIn(Strict):
    token: Name
    display: Display = False


class InvitationKey(Strict):
    invitation: Name


class Acceptance(InvitationKey):
    name: accounts.HolderName | None = Field(None, description="Only the first admin chooses one")
    password: NewPassword


class Invitee(BaseModel):
    name: str | None = Field(description="Null for the first admin")


class PasswordChange(Strict):
    password: TypedPassword
    new_password: NewPassword


class _Browser:
    """Where a new session's cookie goes."""

    def __init__(self, request: Request, response: Response, ward: TheWard, pending: ThePending) -> None:
        self.engine, self.address = ward.store.engine, address_of(request)
        self._request, self._response, self._pending = request, response, pending
        self._lasts_s = ward.settings.session_hours * 3600

    def sign_in(self, *, account_id: str | None = None, token: str | None = None, display: bool = False) -> Session:
        with self.engine.begin() as connection:
            sessions.close_session(connection, self._request.cookies.get(cookie_name(self._request), ""))
            lasts_s = self._lasts_s if account_id else None
            key = sessions.open_session(
                connection, account_id=account_id, token=token, display=display, lasts_s=lasts_s
            )
            session = self._pending.caller = sessions.find_session(connection, key)
        assert session
        set_cookie(self._request, self._response, key, None if session.expires_at else LONGEST_COOKIE_S)
        return session


TheBrowser = Annotated[_Browser, Depends()]


@router.post("/session", dependencies=[audited_as("signed_in")])
def sign_in(given: PasswordSignIn | TokenSignIn, browser: TheBrowser) -> Session:
    """Sets a cookie, which serves a browser in place of a token."""
    if isinstance(given, PasswordSignIn):
        account_id = check_password(browser.engine, given.name, given.password, browser.address)
        return browser.sign_in(account_id=account_id, display=given.display)
    with browser.engine.connect() as connection:
        if find_caller(connection, given.token) is None:
            raise NotSignedInError("That token is not known. It may have been revoked.")
    return browser.sign_in(token=given.token, display=given.display)


@router.post("/invitations/check", dependencies=[audited_as(None)])
def check_invitation(given: InvitationKey, ward: TheWard) -> Invitee:
    """Whom a one-time link is for. It is not used up."""
    with ward.store.engine.connect() as connection:
        account = accounts.invited_account(connection, given.invitation)
    return Invitee(name=account.name if account else None)


@router.post("/invitations/accept", dependencies=[audited_as("signed_in")])
def accept_invitation(given: Acceptance, ward: TheWard, browser: TheBrowser) -> Session:
    """Sets the password and signs in."""
    check_invitation(given, ward)
    password_hash = hash_password(given.password)
    with browser.engine.begin() as connection:
        take_turn(connection)
        account = accounts.accept_invitation(connection, given.invitation, given.name, password_hash)
    return browser.sign_in(account_id=account.id)


@router.get("/session", dependencies=[needs(Role.VIEWER), audited_as(None)])
def get_session(request: Request, response: Response, caller: TheCaller) -> Session:
    if not isinstance(caller, Session):
        return Session(**caller.model_dump(), by_password=False, display=False, expires_at=None)
    if caller.expires_at is None:
        set_cookie(request, response, request.cookies[cookie_name(request)], LONGEST_COOKIE_S)
    return caller


@router.delete("/session", status_code=204, dependencies=[needs(Role.VIEWER), audited_as("signed_out")])
def sign_out(request: Request, response: Response, ward: TheWard) -> None:
    if (credential := credential_of(request)) and credential.kind == "session":
        with ward.store.engine.begin() as connection:
            sessions.close_session(connection, credential.key)
        set_cookie(request, response, "", max_age_s=0)


@router.put("/session/password", dependencies=[needs(Role.VIEWER)])
def change_password(given: PasswordChange, caller: TheCaller, browser: TheBrowser) -> Session:
    """Signs the account out everywhere else."""
    if not isinstance(caller, Session) or not caller.by_password or caller.display:
        raise ConflictError("To change a password, sign in with it, and not as a wall display.")
    try:
        account_id = check_password(browser.engine, caller.name, given.password, browser.address)
    except NotSignedInError:
        raise ForbiddenError("The present password is wrong.") from None
    password_hash = hash_password(given.new_password)
    with browser.engine.begin() as connection:
        accounts.set_password(connection, account_id, password_hash)
    return browser.sign_in(account_id=account_id)
