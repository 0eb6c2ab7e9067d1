"""For those who run the service: health, readiness, metrics and nodes."""

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from service.access.roles import Role
from service.api.callers import TheNode, audited_as, needs
from service.api.dependencies import Page, ThePaging, TheWard
from service.api.problems import PROBLEM_RESPONSES
from service.metrics import MEDIA_TYPE, exposition
from service.storage.tables import nodes
from streaming.clock import now_s

# These stand at the root, where probes and scrapers look for them, as well as under the API's prefix.
probes = APIRouter(tags=["operation"], responses=PROBLEM_RESPONSES)
router = APIRouter(tags=["operation"])

WATCH_STALLED_AFTER_S = 10


class NodeListing(BaseModel):
    id: str
    url: str
    alive: bool
    answering: bool = Field(description="Whether it is the one that gave this answer")
    recordings: list[str] = Field(description="Those at a bed, which it alone writes")


@probes.get("/healthz")
async def health() -> dict[str, str]:
    """The process answers. It needs no login."""
    return {"status": "ok"}


@probes.get("/readyz")
def readiness(ward: TheWard) -> dict[str, str]:
    """The database answers and the beds are being watched; otherwise 503. It needs no login."""
    try:
        with ward.store.engine.connect() as connection:
            connection.execute(select(nodes.c.id).limit(1))
    except SQLAlchemyError:
        raise HTTPException(503, "Not ready.") from None
    stalled = now_s() - ward.status.now.timestamp() > WATCH_STALLED_AFTER_S
    if stalled or (ward.peers.possible and not ward.peers.is_joined):
        raise HTTPException(503, "Not ready.")
    return {"status": "ready"}


@probes.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
    dependencies=[needs(Role.VIEWER), audited_as(None)],
)
def metrics(node: TheNode) -> Response:
    """This node's own, for Prometheus."""
    return Response(exposition(node), media_type=MEDIA_TYPE)


@router.get("/nodes", dependencies=[needs(Role.ADMIN)])
def list_nodes(ward: TheWard, paging: ThePaging) -> Page[NodeListing]:
    """Every node that has ever joined. With SQLite there are none."""
    with ward.store.engine.connect() as connection:
        rows = connection.execute(select(nodes).order_by(nodes.c.number)).all()
    listings = [
        NodeListing(
            id=row.id,
            url=row.url,
            alive=row.id == ward.store.node_id or row.id in ward.peers.alive,
            answering=row.id == ward.store.node_id,
            recordings=[recording for recording, writer in ward.peers.writers.items() if writer == row.id],
        )
        for row in rows
    ]
    return paging.of_all(listings)
