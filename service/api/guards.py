"""Keeps other web sites out: checks Host and Origin, and tells browsers to trust nothing else."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from service.api.callers import subprotocol_token
from service.api.problems import problem
from service.settings import Settings

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# The summary is one file with its own styles, and the dashboard shows it in a frame. It can run no script.
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; frame-ancestors 'self'"

_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class SiteGuard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._allowed = {name.lower() for name in settings.allowed_hosts}
        own = ("localhost", settings.host, socket.gethostname(), urlsplit(settings.node_url or "").hostname or "")
        self._own = {name.lower() for name in own if name}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # Only the dashboard's own files, which have hashes in their names, may be kept on the disk.
                kept = "max-age=31536000" if "/assets/" in scope["path"] and message["status"] < 400 else "no-store"
                for name, value in (_HEADERS | {"Cache-Control": kept}).items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if refusal := self._refusal(scope):
            app = problem(*refusal) if scope["type"] == "http" else WebSocketClose()
        return await app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        if not self._is_ours(_name_in(f"//{headers.get('host', '')}")):
            return 400, "The service does not go by this host name. If it should, add the name to allowed_hosts."
        # A page that gives a token in its socket's subprotocol borrows nobody's cookie, and may lie anywhere.
        if subprotocol_token(scope) is None and self._is_foreign(scope, headers):
            return 403, "This request comes from another site. Behind a proxy, add the public name to allowed_hosts."
        return None

    def _is_ours(self, name: str) -> bool:
        """Another site can point a name of its own at this address, but not if a certificate must bear the name."""
        vouched = not self._allowed and bool(self._settings.tls_certificate or self._settings.trusted_proxy)
        return vouched or name in self._own or name in self._allowed or _is_address(name)

    def _is_foreign(self, scope: Scope, headers: Headers) -> bool:
        origin, site = headers.get("origin"), headers.get("sec-fetch-site")
        if origin is None:
            return site in ("cross-site", "same-site") and scope.get("method") not in ("GET", "HEAD")
        behind_proxy = self._settings.trusted_proxy
        hosts = {headers.get("host"), headers.get("x-forwarded-host") if behind_proxy else None}
        same = site == "same-origin" or origin.partition("://")[2].lower() in {host.lower() for host in hosts if host}
        return not (same or (behind_proxy and origin.lower().removeprefix("https://") in self._allowed))


def _name_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
