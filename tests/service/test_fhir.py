"""fhir.resources has no R4 models any more. Its R4B ones are the same for the resources used here."""

import pytest
from fhir.resources.R4B import get_fhir_model_class

from service.fhir.resources import CODE_SYSTEM, METRICS
from tests.support.api import unix_s


def fetch(api, path, expect=200, **parameters):
    response = api.client.get(path if "://" in path else f"/api/v1/fhir{path}", params=parameters or None)
    assert (response.status_code, response.headers["content-type"]) == (expect, "application/fhir+json")
    get_fhir_model_class(response.json()["resourceType"]).model_validate_json(response.text)
    return response.json()


def found(bundle):
    return [entry["resource"] for entry in bundle.get("entry", [])]


def test_patients_are_found_and_read(api):
    patient = api.admit("Baby <A>", born_at="2024-03-01T14:30:00+00:00")
    api.admit("Other", simulated=True)
    (resource,) = found(fetch(api, "/Patient", name="baby"))
    assert resource == fetch(api, f"/Patient/{patient}") == found(fetch(api, "/Patient", _id=patient))[0]
    assert resource["name"] == [{"text": "Baby <A>"}]
    assert unix_s(resource["_birthDate"]["extension"][0]["valueDateTime"]) == unix_s("2024-03-01T14:30:00+00:00")
    first = fetch(api, "/Patient", _count=1)
    assert found(first)[0]["meta"]["security"][0]["code"] == "HTEST"
    assert found(fetch(api, first["link"][1]["url"])) == [resource]


def test_observations_are_the_trends_each_minute_in_our_own_codes_and_ucum(api, simulated_file):
    patient = api.admit()
    api.upload(patient, simulated_file("mild", 330), starts_at="2024-03-01T12:00:00Z")
    pages = [fetch(api, "/Observation", patient=f"Patient/{patient}", _count=40)]
    pages.append(fetch(api, pages[0]["link"][1]["url"]))
    everything = [*found(pages[0]), *found(pages[1])]
    assert len({resource["id"] for resource in everything}) == pages[0]["total"] == 5 * len(METRICS)
    declared = {concept["code"] for concept in fetch(api, "/CodeSystem/neotrend")["concept"]}
    for resource in everything:
        ((coding,), metric) = resource["code"]["coding"], resource["code"]["coding"][0]["code"]
        assert (coding["system"], metric in declared) == (CODE_SYSTEM, True)
        series = api.trend(patient, metric, start=resource["effectiveDateTime"], end=resource["effectiveDateTime"])
        assert [resource.get("valueQuantity", {}).get("value")] == series["value"]
        assert ("dataAbsentReason" in resource) == (series["value"] == [None])
    units = {resource["valueQuantity"]["code"] for resource in everything if "valueQuantity" in resource}
    assert units == {"1", "uV", "uV2", "Hz", "s", "min"}

    def coupling(**parameters):
        return found(fetch(api, "/Observation", subject=patient, code=f"{CODE_SYSTEM}|tpac", **parameters))

    (newest,) = coupling(_sort="-date", _count=1)
    assert (newest["effectiveDateTime"][11:19], newest["status"]) == ("12:05:05", "preliminary")
    assert fetch(api, f"/Observation/{newest['id']}") == newest
    dates = (["2024-03"], ["gt2024-03-01T12:02Z"], ["ge2024-03-01T12:02:05Z", "lt2024-03-01T13:04+01:00"], ["le2023"])
    assert [len(coupling(date=date)) for date in dates] == [5, 3, 2, 0]
    assert found(fetch(api, "/Observation", patient=patient, code="http://loinc.org|tpac")) == []


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/Observation", 400, "Name a patient"),
        ("/Observation?patient=a&date=yesterday", 400, "date"),
        ("/Patient?birthdate=2024", 400, "birthdate is not supported"),
        ("/Patient/nobody", 404, "no such patient"),
        ("/Encounter", 404, "Not Found"),
    ],
)
@pytest.mark.parametrize("database_url", [None])
def test_a_refusal_is_an_operation_outcome(api, path, status, message):
    assert message in fetch(api, path, status)["issue"][0]["diagnostics"]


def test_the_capability_statement_is_valid(api):
    assert fetch(api, "/metadata")["fhirVersion"] == "4.0.1"
