"""The web application: the API under /api/v1, and the dashboard at the root."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

from service.api import live
from service.api.dependencies import needs
from service.api.limits import BodyLimit
from service.api.problems import PROBLEM_RESPONSES, handle_problems
from service.api.routes import alarms, clinical, exports, imports, networks, patients, recordings, streams, trends, ward
from service.settings import Settings
from service.storage.tokens import Role

PREFIX = "/api/v1"
DASHBOARD_FOLDER = Path(__file__).parent.parent / "dashboard"


def create_app(settings: Settings) -> FastAPI:
    """The caller puts a running `Ward` in `app.state.ward`."""
    # The interactive pages are off because they load scripts from another host.
    app = FastAPI(
        title="neotrend",
        summary="Research software, not a certified medical device.",
        version=version("neotrend"),
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    handle_problems(app)
    app.add_middleware(BodyLimit, upload_mb=settings.maximum_upload_mb)

    guarded = APIRouter(dependencies=[needs()], responses=PROBLEM_RESPONSES)
    for subject in (ward, patients, clinical, recordings, imports, streams, trends, alarms, exports):
        guarded.include_router(subject.router)
    app.include_router(guarded, prefix=PREFIX)
    app.include_router(networks.router, prefix=PREFIX, dependencies=[needs(Role.VIEWER)], responses=PROBLEM_RESPONSES)
    app.include_router(live.router, prefix=PREFIX)

    @app.get("/healthz")
    @app.get(f"{PREFIX}/healthz", include_in_schema=False)
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @app.get(f"{PREFIX}/openapi.json", include_in_schema=False)
    def description() -> dict[str, Any]:
        return app.openapi()

    @app.get("/", include_in_schema=False)
    async def dashboard() -> FileResponse:
        # A wall screen must not keep an old page after an upgrade. The assets have hashes in their names.
        return FileResponse(DASHBOARD_FOLDER / "index.html", headers={"Cache-Control": "no-cache"})

    app.mount("/assets", StaticFiles(directory=DASHBOARD_FOLDER / "assets", check_dir=False))
    return app
