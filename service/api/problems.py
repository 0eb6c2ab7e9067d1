"""Every error leaves as `application/problem+json`, with a `detail` that a person can act on.

FHIR clients expect an `OperationOutcome` instead, and get one.
"""

import logging
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException

from service.errors import (
    ConflictError,
    ForbiddenError,
    NodeUnreachableError,
    NotFoundError,
    NotSignedInError,
    TooManyAttemptsError,
)
from service.fhir import resources as fhir
from service.storage.database import cause_of
from streaming.errors import InputError
from streaming.lsl.library import LslUnavailableError

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_STATUSES = {
    ForbiddenError: 403,
    NodeUnreachableError: 503,
    NotFoundError: 404,
    ConflictError: 409,
    LslUnavailableError: 409,
}


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


PROBLEM_RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {"description": meaning, "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}
    for status, meaning in (("4XX", "The request was refused"), ("5XX", "The service is in trouble"))
}


def problem(status: int, detail: str, headers: Any = None) -> JSONResponse:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail.encode(errors="replace").decode())
    return JSONResponse(body.model_dump(), status, headers, MEDIA_TYPE)


def explain(error: RequestValidationError | ValidationError) -> str:
    """Names each field and what is wrong with it, without echoing the value, which may be a patient's."""
    return "; ".join(
        f"{'.'.join(str(part) for part in item['loc'] if part not in ('body', 'query')) or 'request'}: "
        + item["msg"].removeprefix("Value error, ")
        for item in error.errors()[:10]
    )


def _diagnose(error: Exception) -> tuple[int, str, Any]:
    match error:
        case NotSignedInError():
            return 401, str(error), {"WWW-Authenticate": "Bearer"}
        case TooManyAttemptsError():
            return 429, str(error), {"Retry-After": str(error.retry_after_s)}
        case InputError():
            return _STATUSES.get(type(error), 422), str(error), None
        case RequestValidationError():
            return 422, explain(error), None
        case HTTPException():
            return error.status_code, error.detail, error.headers
        case OperationalError() | PoolTimeoutError():
            return (
                503,
                f"The database cannot be used just now ({cause_of(error)}). Nothing was changed; try again.",
                None,
            )
        case OSError():
            logger.error("A request failed: %s", error.strerror)
            return 503, f"The disk cannot be used just now ({error.strerror}). Try again.", None
    return 500, "Something went wrong in the service. Its log has the details.", None


def _respond(request: Request, error: Exception) -> JSONResponse:
    status, detail, headers = _diagnose(error)
    if "/v1/fhir/" in request.scope["path"]:
        status = 400 if status == 422 else status
        return JSONResponse(
            fhir.outcome(status, detail.encode(errors="replace").decode()), status, headers, fhir.MEDIA_TYPE
        )
    return problem(status, detail, headers)


def handle_problems(app: FastAPI) -> None:
    for kind in (
        InputError,
        RequestValidationError,
        HTTPException,
        OperationalError,
        PoolTimeoutError,
        OSError,
        Exception,
    ):
        app.add_exception_handler(kind, _respond)
