"""The LSL streams in reach, to choose from."""

import numpy as np
from fastapi import APIRouter
from pydantic import BaseModel, Field

from service.access.roles import Role
from service.api.callers import audited_as, needs
from service.api.dependencies import Page, ThePaging, TheWard
from service.errors import NotFoundError
from service.storage.ownership import AT_A_BED
from service.storage.recordings import StreamSource, find_recordings
from streaming.errors import InputError
from streaming.lsl.survey import SEARCH_S, sample, survey
from streaming.options import ReadingOptions

router = APIRouter(prefix="/streams", tags=["streams"], dependencies=[needs(Role.CLINICIAN), audited_as("viewed")])

PREVIEW_S = 2


class StreamListing(BaseModel):
    name: str
    host: str
    type: str
    rate_hz: float
    labels: list[str]
    leads: list[str] = Field(description="The EEG that would be analysed")
    warnings: list[str]
    problem: str | None = Field(description="Why it cannot be used as it is")
    simulated: bool
    bed: str | None = Field(description="The bed that already has it")


class Preview(BaseModel):
    rate_hz: float
    leads: list[str]
    warnings: list[str]
    samples_uv: list[list[float | None]]


@router.get("")
def list_streams(ward: TheWard, paging: ThePaging) -> Page[StreamListing]:
    in_reach = ward.directory.streams(SEARCH_S)
    with ward.store.engine.connect() as connection:
        recordings = find_recordings(connection, *AT_A_BED)
    beds = {name: recording.bed for recording in recordings for name in recording.source.streams}
    listings = []
    for found in (survey(stream, in_reach, ReadingOptions()) for stream in in_reach):
        stream, description = found.stream, found.description
        listings.append(
            StreamListing(
                name=stream.name,
                host=stream.host,
                type=stream.content_type,
                rate_hz=stream.rate_hz,
                labels=found.labels,
                leads=list(description.montage.leads) if description else [],
                warnings=list(description.warnings) if description else [],
                problem=found.problem,
                simulated=bool(description and description.simulated),
                bed=beds.get(stream.name),
            )
        )
    return paging.of_all(listings)


@router.post("/preview")
def preview_stream(source: StreamSource, ward: TheWard) -> Preview:
    """Two seconds of a stream, read as a recording with this source would read it. Nothing is stored."""
    in_reach = ward.directory.streams(SEARCH_S)
    stream = next((stream for stream in in_reach if stream.name == source.name), None)
    if stream is None:
        raise NotFoundError(f"No stream named {source.name!r} is in reach.")
    found = survey(stream, in_reach, source.reading_options())
    if found.description is None:
        raise InputError(found.problem)
    samples_uv = sample(stream, found.description, PREVIEW_S).astype(np.float64).round(2)
    return Preview(
        rate_hz=stream.rate_hz,
        leads=list(found.description.montage.leads),
        warnings=list(found.description.warnings),
        samples_uv=np.where(np.isfinite(samples_uv), samples_uv, np.array(None)).tolist(),
    )
