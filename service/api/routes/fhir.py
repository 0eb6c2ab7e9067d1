"""FHIR R4, read-only."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import JSONResponse

from service.api.callers import ThePending, audited_as
from service.api.dependencies import Identifier, ThePatient, TheWard, current_recording, open_archive
from service.clinical.entries import Name
from service.errors import NotFoundError
from service.fhir import resources, search
from service.fhir.resources import Resource
from service.storage.patients import find_patients
from streaming.errors import InputError


class FhirResponse(JSONResponse):
    media_type = resources.MEDIA_TYPE


router = APIRouter(prefix="/fhir", tags=["FHIR"], default_response_class=FhirResponse)


def _base(request: Request) -> str:
    return str(request.url_for("fhir_capabilities")).removesuffix("/metadata")


@dataclass(frozen=True)
class _Search:
    request: Request
    count: Annotated[int, Query(alias="_count", ge=0, description="At most 1000 are given")] = 100
    offset: Annotated[int, Query(alias="_offset", ge=0, le=10**9)] = 0

    @property
    def page(self) -> slice:
        return slice(self.offset, self.offset + min(self.count, 1000))

    def refuse_others(self, *known: str) -> None:
        """A filter that was silently ignored would give more than was asked for."""
        if unknown := set(self.request.query_params) - {*known, "_count", "_offset", "_format"}:
            raise InputError(f"{min(unknown)} is not supported. These are: {', '.join(known)}, _count.")

    def bundle(self, found: list[Resource], *, more: bool, total: int | None = None) -> Resource:
        url = self.request.url
        links = {"self": str(url)}
        links |= {"next": str(url.include_query_params(_offset=self.page.stop))} if more and found else {}
        return resources.bundle(found, _base(self.request), links, total)


TheSearch = Annotated[_Search, Depends()]


@router.get("/metadata", dependencies=[audited_as(None)])
async def fhir_capabilities(request: Request) -> Resource:
    return resources.capabilities(_base(request))


@router.get(f"/CodeSystem/{resources.CODE_SYSTEM_ID}", dependencies=[audited_as(None)])
async def fhir_code_system() -> Resource:
    return resources.code_system()


@router.get("/Patient")
def fhir_search_patients(
    ward: TheWard,
    asked: TheSearch,
    pending: ThePending,
    name: Annotated[Name | None, Query(description="Part of the label, in any letter case")] = None,
    identifier: Annotated[Name | None, Query(alias="_id")] = None,
) -> Resource:
    asked.refuse_others("_id", "name")
    size = asked.page.stop - asked.offset
    with ward.store.engine.connect() as connection:
        found = find_patients(connection, name or "", None, size + 1, asked.offset, patient_id=identifier)
    pending.patient_id = found[0].id if identifier and found else None
    return asked.bundle([resources.patient(one, ward.settings.zone) for one in found[:size]], more=len(found) > size)


@router.get("/Patient/{patient_id}")
def fhir_read_patient(archive: ThePatient, ward: TheWard) -> Resource:
    return resources.patient(archive.patient, ward.settings.zone)


@router.get("/Observation")
def fhir_search_observations(
    ward: TheWard,
    asked: TheSearch,
    pending: ThePending,
    patient: Name | None = None,
    subject: Name | None = None,
    code: Annotated[list[Name] | None, Query()] = None,
    date: Annotated[list[Name] | None, Query()] = None,
    sort: Annotated[Literal["date", "-date"], Query(alias="_sort")] = "date",
) -> Resource:
    """One patient's main trends, a value for each minute."""
    asked.refuse_others("patient", "subject", "code", "date", "_sort")
    if (reference := patient or subject) is None:
        raise InputError("Name a patient, as patient=ID.")
    metrics, span_s = search.metrics_named(code or []), search.span_of(date or [], ward.settings.zone)
    try:
        archive = open_archive(ward, reference.rpartition("Patient/")[2])
    except NotFoundError:
        return asked.bundle([], more=False, total=0)
    pending.patient_id = archive.patient.id
    found, total = search.find_observations(archive, metrics, span_s, asked.page, newest_first=sort == "-date")
    return asked.bundle(found, more=total > asked.page.stop, total=total)


@router.get("/Observation/{observation_id}")
def fhir_read_observation(observation_id: Identifier, ward: TheWard, pending: ThePending) -> Resource:
    pending.patient_id = current_recording(ward, observation_id.partition(".")[0]).patient_id
    return search.read_observation(open_archive(ward, pending.patient_id), observation_id)
