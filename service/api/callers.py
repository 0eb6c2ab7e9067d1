"""Who is calling a route, whether they may, and what the audit trail will say of it."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.requests import HTTPConnection
from fastapi.security import HTTPBearer
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.access.audit import Act, Action
from service.access.gate import Credential
from service.access.roles import Caller, Role
from service.errors import ForbiddenError, NotSignedInError
from service.node import Node

# Browsers keep no cookie for longer. A wall display's is renewed whenever its page loads.
LONGEST_COOKIE_S = 400 * 86400
SUBPROTOCOL_PREFIX = "bearer."


async def _node(connection: HTTPConnection) -> Node:
    node: Node = connection.app.state.node
    return node


TheNode = Annotated[Node, Depends(_node)]


def address_of(connection: HTTPConnection) -> str:
    return connection.client.host if connection.client else ""


def cookie_name(connection: HTTPConnection) -> str:
    """Cookies ignore ports, so two services on one machine would otherwise sign each other out."""
    port = connection.headers.get("host", "").rpartition(":")[2]
    return f"neotrend-{port}" if port.isascii() and port.isdigit() else "neotrend"


def set_cookie(request: Request, response: Response, key: str, max_age_s: int | None) -> None:
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(cookie_name(request), key, max_age_s, httponly=True, samesite="strict", secure=secure)


def subprotocol_token(scope: Scope) -> str | None:
    offered: list[str] = scope.get("subprotocols", [])
    return next(
        (name.removeprefix(SUBPROTOCOL_PREFIX) for name in offered if name.startswith(SUBPROTOCOL_PREFIX)), None
    )


def credential_of(connection: HTTPConnection) -> Credential | None:
    """A token that is sent always decides, so a wrong one never falls back on a cookie."""
    scheme, _, bearer = connection.headers.get("authorization", "").partition(" ")
    if (token := subprotocol_token(connection.scope)) is not None or scheme.lower() == "bearer":
        return Credential("token", bearer.strip() if token is None else token)
    key = connection.cookies.get(cookie_name(connection))
    return Credential("session", key) if key else None


@dataclass
class Pending:
    """The trail's entry for a request, which its route may add to before the answer goes out."""

    action: Action | None  # None leaves no entry unless it is refused
    operation: str
    caller: Caller | None = None
    patient_id: str | None = None
    subject: str | None = None


async def _pending(request: Request) -> Pending:
    ids = {name: str(value)[:100].replace("\x00", "") for name, value in request.path_params.items()}
    action: Action = "viewed" if request.method == "GET" else "changed"
    pending = Pending(action, request.scope["route"].name, patient_id=ids.pop("patient_id", None))
    pending.subject = next(iter(ids.values()), None)
    if request.method == "GET" and request.query_params.get("format") == "csv":
        pending.action = "exported"
    request.state.pending = pending
    return pending


ThePending = Annotated[Pending, Depends(_pending)]


def audited_as(action: Action | None) -> Any:
    async def mark(pending: ThePending) -> None:
        pending.action = action

    return Depends(mark)


def _caller(
    request: Request, node: TheNode, pending: ThePending, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]
) -> Caller:
    credential = credential_of(request)
    if credential is None or (caller := node.gate.identify(credential)) is None:
        raise NotSignedInError(
            "Sign in, or send a valid token as 'Authorization: Bearer TOKEN'. Make one with: neotrend token create"
        )
    pending.caller = caller
    return caller


TheCaller = Annotated[Caller, Depends(_caller)]


def needs(role: Role | None = None) -> Any:
    """With no role named, reading needs a viewer and anything else a clinician."""

    async def check(request: Request, caller: TheCaller) -> None:
        needed = role or (Role.VIEWER if request.method == "GET" else Role.CLINICIAN)
        if not caller.role.covers(needed):
            raise ForbiddenError(f"This needs the {needed} role, and you have the {caller.role} role.")

    return Depends(check)


class Auditor:
    """Notes each request that succeeds, each that its role forbids, and each failed attempt to sign in."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def note_and_send(message: Message) -> None:
            if message["type"] == "http.response.start" and (pending := scope.get("state", {}).get("pending")):
                _note(HTTPConnection(scope), pending, message["status"])
            await send(message)

        await self._app(scope, receive, note_and_send)


def _note(connection: HTTPConnection, pending: Pending, status: int) -> None:
    refused = status == 403 or (pending.action == "signed_in" and status in (401, 429))
    if action := "refused" if refused else pending.action if status < 400 else None:
        caller = pending.caller
        act = Act(
            actor=caller.name if caller else None,
            role=caller.role if caller else None,
            action=action,
            operation=pending.operation,
            patient_id=pending.patient_id,
            subject=pending.subject,
            address=address_of(connection),
        )
        connection.app.state.node.audit.note(act)
