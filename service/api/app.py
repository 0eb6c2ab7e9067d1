"""The web application: the API under /api/v1, and the dashboard at the root."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

from service.access.roles import Role
from service.api import live
from service.api.callers import Auditor, needs
from service.api.guards import SiteGuard
from service.api.limits import BodyLimit
from service.api.new_points import NewPoints
from service.api.problems import PROBLEM_RESPONSES, handle_problems
from service.api.routes import (
    accounts,
    alarms,
    audit,
    calibrations,
    clinical,
    exports,
    fhir,
    imports,
    networks,
    operation,
    patients,
    peers,
    recordings,
    session,
    streams,
    trends,
    ward,
)
from service.settings import Settings

PREFIX = "/api/v1"
DASHBOARD_FOLDER = Path(__file__).parent.parent / "dashboard"

_SUBJECTS = (ward, patients, clinical, recordings, imports, streams, trends, alarms, exports, calibrations, fhir)


def create_app(settings: Settings) -> FastAPI:
    """The caller puts a running `Node` in `app.state.node`."""
    # The interactive pages are off because they load scripts from another host.
    app = FastAPI(
        title="neotrend",
        summary="Research software, not a certified medical device.",
        version=version("neotrend"),
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # Traces would carry addresses, which hold searches for patients' names.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.new_points = NewPoints()
    handle_problems(app)
    app.add_middleware(BodyLimit, upload_mb=settings.maximum_upload_mb)
    app.add_middleware(Auditor)
    app.add_middleware(SiteGuard, settings=settings)

    for subject in (*_SUBJECTS, accounts, audit, operation):
        app.include_router(subject.router, prefix=PREFIX, dependencies=[needs()], responses=PROBLEM_RESPONSES)
    app.include_router(networks.router, prefix=PREFIX, dependencies=[needs(Role.VIEWER)], responses=PROBLEM_RESPONSES)
    # These check their callers themselves.
    app.include_router(session.router, prefix=PREFIX, responses=PROBLEM_RESPONSES)
    app.include_router(live.router, prefix=PREFIX)
    app.include_router(peers.router)
    app.include_router(operation.probes)
    app.include_router(operation.probes, prefix=PREFIX, include_in_schema=False)

    @app.get(f"{PREFIX}/openapi.json", include_in_schema=False)
    def description() -> dict[str, Any]:
        return app.openapi()

    @app.get("/", include_in_schema=False)
    async def dashboard() -> FileResponse:
        return FileResponse(DASHBOARD_FOLDER / "index.html")

    app.mount("/assets", StaticFiles(directory=DASHBOARD_FOLDER / "assets", check_dir=False))
    return app
