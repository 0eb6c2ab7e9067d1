"""Reading the audit trail. No route changes it."""

from collections.abc import Iterator
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from fastapi.responses import StreamingResponse

from service.access.audit import AuditEntry, AuditQuery, read_trail
from service.access.roles import Role
from service.api.callers import TheNode, audited_as, needs
from service.api.dependencies import Page, ThePaging
from service.moments import moment
from service.text_files import csv_lines
from streaming.clock import now_s

router = APIRouter(tags=["audit"], dependencies=[needs(Role.ADMIN)])

ROWS_AT_A_TIME = 10_000

TheQuery = Annotated[AuditQuery, Depends()]


@router.get("/audit")
def list_audit(node: TheNode, query: TheQuery, paging: ThePaging) -> Page[AuditEntry]:
    """The newest first."""
    node.audit.save()
    with node.ward.store.engine.connect() as connection:
        return paging.of_rest(read_trail(connection, query, paging.limit + 1, paging.offset))


@router.get(
    "/audit.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
    dependencies=[audited_as("exported")],
)
def export_audit(node: TheNode, query: TheQuery) -> Response:
    node.audit.save()
    # With its end fixed, new entries cannot shift the pages.
    query = query.model_copy(update={"end": query.end or moment(now_s() + 0.001)})

    def lines() -> Iterator[str]:
        names, offset = ["at", *(name for name in AuditEntry.model_fields if name != "at")], 0
        yield csv_lines([names])
        while True:
            with node.ward.store.engine.connect() as connection:
                entries = read_trail(connection, query, ROWS_AT_A_TIME, offset)
            if not entries:
                return
            yield csv_lines([[row[name] for name in names] for row in (e.model_dump(mode="json") for e in entries)])
            offset += len(entries)

    headers = {"Content-Disposition": 'attachment; filename="audit.csv"'}
    return StreamingResponse(lines(), media_type="text/csv", headers=headers)
