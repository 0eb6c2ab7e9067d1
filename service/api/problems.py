"""Every error leaves as `application/problem+json`, with a `detail` that a person can act on."""

import logging
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException

from service.errors import ConflictError, NotFoundError
from streaming.errors import InputError
from streaming.lsl.library import LslUnavailableError

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

_STATUSES = {NotFoundError: 404, ConflictError: 409, LslUnavailableError: 409}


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


def _respond(_: Request, error: Exception) -> JSONResponse:
    match error:
        case InputError():
            return problem(_STATUSES.get(type(error), 422), str(error))
        case RequestValidationError():
            return problem(422, explain(error))
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case OperationalError():
            return problem(503, f"The database cannot be used just now ({error.orig}). Nothing was changed; try again.")
        case OSError():
            logger.error("A request failed: %s", error.strerror)
            return problem(503, f"The disk cannot be used just now ({error.strerror}). Try again.")
    return problem(500, "Something went wrong in the service. Its log has the details.")


def handle_problems(app: FastAPI) -> None:
    for kind in (InputError, RequestValidationError, HTTPException, OperationalError, OSError, Exception):
        app.add_exception_handler(kind, _respond)
