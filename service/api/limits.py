"""Refuses a request body that is too large, before it has been read."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MEGABYTE = 1_000_000
JSON_LIMIT_MB = 1
CSV_LIMIT_MB = 50


class BodyLimit:
    def __init__(self, app: ASGIApp, upload_mb: int) -> None:
        self._app = app
        self._limits_mb = {"imports": upload_mb, "nirs": upload_mb, "outside-trends": CSV_LIMIT_MB}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limit_mb = self._limits_mb.get(scope["path"].rpartition("/")[2], JSON_LIMIT_MB)
        declared = Headers(scope=scope).get("content-length", "")
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            if not declared.isdigit() or int(declared) <= limit_mb * MEGABYTE:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit_mb * MEGABYTE:
                    return message
            raise HTTPException(413, f"The request is larger than the limit of {limit_mb} MB.")

        return await self._app(scope, receive_within_limit, send)
