"""Multipart uploads. They are read by hand so that nothing is spooled before the caller has been checked."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, BinaryIO, TypeVar

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from starlette.datastructures import UploadFile

from streaming.errors import InputError

Fields = TypeVar("Fields", bound=BaseModel)


def upload_schema(fields: type[BaseModel]) -> dict[str, Any]:
    """The route's OpenAPI description: a file, and these fields beside it."""
    properties = {"file": {"type": "string", "format": "binary"}, **fields.model_json_schema()["properties"]}
    schema = {"type": "object", "required": ["file"], "properties": properties}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


@asynccontextmanager
async def uploaded(request: Request, fields: type[Fields]) -> AsyncIterator[tuple[BinaryIO, Fields]]:
    async with request.form(max_files=1) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError("Send the file as the multipart field 'file'.")
        try:
            given = fields.model_validate({name: value for name, value in form.items() if name != "file" and value})
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        yield file.file, given
