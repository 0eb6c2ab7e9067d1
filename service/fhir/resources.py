"""The resources, as plain JSON. The codes are our own, since we know of no standard ones for these measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from importlib.metadata import version
from typing import Any

from algorithms.trends.catalog import TRENDS
from service.moments import moment
from service.storage.patients import StoredPatient
from streaming.clock import now_s

Resource = dict[str, Any]

MEDIA_TYPE = "application/fhir+json"
CODE_SYSTEM = "urn:uuid:6c1f0b0e-7a52-4d0b-9a39-3d5f6e2c8a41"
CODE_SYSTEM_ID = "neotrend"
NOTICE = "Research software, not a certified medical device."

_UCUM_SYSTEM = "http://unitsofmeasure.org"
_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_UCUM = {"1": "1", "µV": "uV", "µV²": "uV2", "Hz": "Hz", "s": "s", "min": "min"}
_TEST_DATA = {"meta": {"security": [{"system": f"{_TERMINOLOGY}/v3-ActReason", "code": "HTEST"}]}}

METRICS = (
    "tpac",
    "aeeg_lower",
    "aeeg_upper",
    "background_grade",
    "background_index",
    "longest_interval",
    "suppression_ratio",
    "rhythmic_score",
    "delta_power",
    "theta_power",
    "alpha_power",
    "beta_power",
    "gamma_power",
    "spectral_edge",
    "seizure_burden",
)


@dataclass(frozen=True)
class _Component:
    title: str
    unit: str


_COMPONENTS = {
    "window_s": _Component("Length of the window", "s"),
    "chance": _Component("tPAC that chance alone would give, as an RMS", "1"),
    "clean_s": _Component("Good signal in the window", "s"),
    "total_s": _Component("Seizure burden since the recording began", "s"),
    "max_hourly_burden_s": _Component("Seizure burden in the worst hour", "s"),
    "since_last_s": _Component("Time since the last flagged seizure", "s"),
    "scored_s": _Component("Time in the window in which seizures could be looked for", "s"),
}
_NOTES = {
    "rhythmic": "It overlaps rhythmic activity, which distorts it.",
    "contaminated": "An artefact in its window can make coupling of its own, so it is no finding.",
    "possible_status": "Flagged episodes fill half of the last hour, which is possible status.",
}


def _concept(code: str, title: str) -> Resource:
    return {"coding": [{"system": CODE_SYSTEM, "code": code, "display": title}], "text": title}


def _quantity(value: float, unit: str) -> Resource:
    return {"value": value, "unit": unit, "system": _UCUM_SYSTEM, "code": _UCUM[unit]}


def patient(stored: StoredPatient, zone: tzinfo | None) -> Resource:
    details = stored.record.details
    resource = {"resourceType": "Patient", "id": stored.id, "name": [{"text": details.label}]}
    if details.born_at:
        born = details.born_at.astimezone(zone)
        time = {"url": "http://hl7.org/fhir/StructureDefinition/patient-birthTime", "valueDateTime": born.isoformat()}
        resource |= {"birthDate": born.date().isoformat(), "_birthDate": {"extension": [time]}}  # type: ignore[dict-item]
    return resource | (_TEST_DATA if stored.simulated else {})


def observation(identifier: str, patient_id: str, point: Mapping[str, Any]) -> Resource:
    """`point` is one point of a trend, with the head of its series."""
    trend = TRENDS[point["metric"]]
    notes = [NOTICE, *(note for column, note in _NOTES.items() if point.get(column))]
    notes += ["It is off the published montage."] if trend.name == "tpac" and not point["published_montage"] else []
    resource: Resource = {
        "resourceType": "Observation",
        "id": identifier,
        "status": "preliminary" if point.get("provisional") else "final",
        "code": _concept(trend.name, trend.title),
        "subject": {"reference": f"Patient/{patient_id}"},
        "effectiveDateTime": point["time"],
        "bodySite": {"text": point["channel"]},
        "method": {"text": f"neotrend method version {point['method_version']}"},
        "note": [{"text": note} for note in notes],
        "component": [
            {"code": _concept(name, part.title), "valueQuantity": _quantity(point[name], part.unit)}
            for name, part in _COMPONENTS.items()
            if point.get(name) is not None
        ],
    }
    if point["value"] is None:
        unknown = {"system": f"{_TERMINOLOGY}/data-absent-reason", "code": "unknown"}
        resource["dataAbsentReason"] = {"coding": [unknown], "text": point["reason"]}
    else:
        resource["valueQuantity"] = _quantity(point["value"], trend.unit)
    return resource | (_TEST_DATA if point["simulated"] else {})


def bundle(resources: Sequence[Resource], base: str, links: Mapping[str, str], total: int | None = None) -> Resource:
    entries = [
        {"fullUrl": f"{base}/{found['resourceType']}/{found['id']}", "resource": found, "search": {"mode": "match"}}
        for found in resources
    ]
    parts = {
        "resourceType": "Bundle",
        "type": "searchset",
        "total": total,
        "link": [{"relation": relation, "url": url} for relation, url in links.items()],
        "entry": entries or None,
    }
    return {name: part for name, part in parts.items() if part is not None}


def outcome(status: int, detail: str) -> Resource:
    codes = {401: "login", 403: "forbidden", 404: "not-found", 405: "not-supported", 503: "transient"}
    code = codes.get(status, "invalid" if status < 500 else "exception")
    return {"resourceType": "OperationOutcome", "issue": [{"severity": "error", "code": code, "diagnostics": detail}]}


def code_system() -> Resource:
    concepts = [{"code": name, "display": TRENDS[name].title, "definition": TRENDS[name].meaning} for name in METRICS]
    return {
        "resourceType": "CodeSystem",
        "id": CODE_SYSTEM_ID,
        "url": CODE_SYSTEM,
        "name": "NeotrendMeasures",
        "status": "active",
        "experimental": True,
        "description": f"The trends of neotrend. {NOTICE}",
        "caseSensitive": True,
        "content": "complete",
        "concept": concepts + [{"code": name, "display": part.title} for name, part in _COMPONENTS.items()],
    }


def capabilities(base: str) -> Resource:
    searches = {
        "Patient": {"_id": "token", "name": "string"},
        "Observation": {"patient": "reference", "subject": "reference", "code": "token", "date": "date"},
    }
    offered = [
        {
            "type": kind,
            "interaction": [{"code": "read"}, {"code": "search-type"}],
            "searchParam": [{"name": name, "type": form} for name, form in parameters.items()],
        }
        for kind, parameters in searches.items()
    ]
    return {
        "resourceType": "CapabilityStatement",
        "status": "active",
        "date": moment(now_s()).isoformat(),
        "kind": "instance",
        "software": {"name": "neotrend", "version": version("neotrend")},
        "implementation": {"description": NOTICE, "url": base},
        "fhirVersion": "4.0.1",
        "format": ["json"],
        "rest": [{"mode": "server", "resource": [*offered, {"type": "CodeSystem", "interaction": [{"code": "read"}]}]}],
    }
