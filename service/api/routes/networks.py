"""Network analyses of a period. They change nothing that is stored, so a viewer may ask for them."""

from fastapi import APIRouter
from pydantic import Field

from service.access.roles import Role
from service.api.callers import TheCaller, audited_as
from service.api.dependencies import Identifier, TheHospital, TheRecording, TheWard
from service.api.routes.exports import stored_raw
from service.clinical.entries import Strict
from service.errors import ForbiddenError
from service.history.timeline import Timeline
from service.moments import Moment
from service.monitoring.bed import stored_maintenance
from service.networks.analysis import NetworkAnalysis, Period
from service.networks.jobs import Job

router = APIRouter(tags=["networks"], dependencies=[audited_as("viewed")])


class TimeSpan(Strict):
    start: Moment | None = Field(None, description="By default the recording's start")
    end: Moment | None = Field(None, description="By default its end")

    def period(self, timeline: Timeline) -> Period:
        limits = {"start_s": self.start, "end_s": self.end}
        return Period(**{name: timeline.signal_s(limit.timestamp()) for name, limit in limits.items() if limit})


class NetworksRequest(TimeSpan):
    baseline: TimeSpan | None = Field(None, description="A period to compare with")


@router.post("/recordings/{recording_id}/networks", status_code=202)
def analyse_networks(
    recording: TheRecording, ward: TheWard, caller: TheCaller, request: NetworksRequest | None = None
) -> Job:
    """The job's result is what `neotrend networks` writes."""
    request, (raw, view) = request or NetworksRequest(), stored_raw(ward, recording)
    baseline = request.baseline.period(view.timeline) if request.baseline else None
    with ward.store.engine.connect() as connection:
        maintenance = stored_maintenance(connection, recording.id)
    analysis = NetworkAnalysis(view, raw.chunks, request.period(view.timeline), baseline, maintenance)
    return ward.jobs.start(caller.name, analysis.run, recording.id)


@router.get("/jobs/{job_id}")
def get_job(job_id: Identifier, hospital: TheHospital) -> Job:
    return hospital.job(job_id)


@router.delete("/jobs/{job_id}")
def cancel_job(job_id: Identifier, hospital: TheHospital, caller: TheCaller) -> Job:
    owner = hospital.job(job_id).owner
    if owner != caller.name and not caller.role.covers(Role.ADMIN):
        raise ForbiddenError(f"Only {owner} or an admin can cancel this.")
    return hospital.job(job_id, cancel=True)
