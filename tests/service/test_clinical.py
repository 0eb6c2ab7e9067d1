from datetime import timedelta

import pytest

from algorithms.artefacts.report import Found
from algorithms.triage.evidence import Evidence
from algorithms.triage.findings import Finding
from service.clinical import sarnat
from service.clinical.entries import BloodGas, Details, SarnatExam
from service.clinical.reasons import WORDS
from service.clinical.record import ClinicalRecord
from service.clinical.screening import ScreeningLimits, checklist
from service.clinical.triage import triage
from service.moments import moment
from streaming.clock import now_s

ITEMS = list(SarnatExam.model_fields)[1:]
CALM = {
    "findings": Finding.NORMAL_BACKGROUND,
    "grade": 1,
    "pattern": "continuous",
    "voltage_class": "normal",
    "index": 85,
    "usable_s": 600,
}
SEVERE = CALM | {
    "findings": Finding.SEVERE_BACKGROUND,
    "grade": 3,
    "pattern": "burst_suppression",
    "max_ibi_s": 30,
    "index": 35,
}


def exam(scores):
    return {"kind": "sarnat", **dict(zip(ITEMS, map(int, scores.replace(" ", "")), strict=True))}


@pytest.mark.parametrize(
    ("scores", "total", "stage"),
    [
        ("0000 00 000", 0, "normal"),
        ("1000 00 000", 1, "mild"),
        ("3300 00 000", 6, "mild"),
        ("0000 23 123", 6, "mild"),
        ("2200 02 000", 6, "moderate"),
        ("2330 00 000", 8, "severe"),
        ("2233 00 000", 10, "moderate"),
        ("3223 00 000", 10, "severe"),
        ("3333 33 333", 18, "severe"),
    ],
)
def test_sarnat_total_and_stage(scores, total, stage):
    scored = SarnatExam(**exam(scores))
    assert (sarnat.total(scored), sarnat.stage(scored)) == (total, stage)


@pytest.mark.parametrize(
    ("gas", "details", "met"),
    [
        ({"ph": 7.0}, {}, True),
        ({"base_deficit_mmol_l": 16}, {}, True),
        ({"ph": 7.1, "base_deficit_mmol_l": 5}, {}, None),
        ({"ph": 7.1, "base_deficit_mmol_l": 5}, {"acute_perinatal_event": True, "apgar_10_min": 5}, True),
        (
            {"ph": 7.2, "base_deficit_mmol_l": 12},
            {"acute_perinatal_event": True, "ventilated_10_min": True},
            True,
        ),
        ({"ph": 7.1, "base_deficit_mmol_l": 5}, {"acute_perinatal_event": False, "apgar_10_min": 2}, False),
        ({"ph": 7.3, "base_deficit_mmol_l": 2}, {"acute_perinatal_event": True, "apgar_10_min": 2}, False),
        (None, {"acute_perinatal_event": True, "apgar_10_min": 4}, True),
        (None, {}, None),
    ],
)
def test_the_screening_item_for_acidosis_is_unknown_until_it_is_known(gas, details, met):
    gases = [BloodGas(kind="blood_gas", **gas)] if gas else []
    assert checklist(Details(label="a", **details), gases, [], ScreeningLimits())[2].met is met


def test_the_other_screening_items_and_their_limits():
    details = Details(label="a", gestational_age_weeks=35.5, birth_weight_g=1800, clinical_seizures=False)
    assert [item.met for item in checklist(details, [], ["mild", "moderate"], ScreeningLimits())] == [
        False,
        True,
        None,
        True,
    ]
    assert [item.met for item in checklist(details, [], ["mild"], ScreeningLimits(gestational_age_weeks=35))] == [
        True,
        True,
        None,
        False,
    ]


def test_stale_signal_is_never_no_concern_and_keeps_the_last_finding_in_view():
    assert triage([Evidence(time_s=15, **CALM)], silence="No signal").state == "not_enough_signal"
    assert triage([Evidence(time_s=15, **SEVERE)], silence="No signal").reasons == [
        "No signal",
        "Before that: Burst suppression, grade 3",
    ]
    assert triage([]).state == "not_enough_signal"


@pytest.mark.parametrize(("before", "state"), [(SEVERE, "urgent_review"), (CALM, "review")])
def test_a_hidden_background_says_why_and_what_to_do_and_keeps_the_last_finding(before, state):
    contact = Found("poor contact", ("P3", "C4"), "set_aside", 1)
    hidden = Evidence(time_s=7215, findings=Finding.HIDDEN_BACKGROUND, hidden_by="poor contact", artefacts=[contact])
    result = triage([hidden], last_graded=Evidence(time_s=15, **before))
    assert result.state == state
    assert (
        result.reasons[0]
        == "Background hidden by poor contact at P3, C4. Check the impedance, and reapply the electrode"
    )
    assert result.reasons[1].startswith("Last graded 2 h 00 min earlier: ")
    assert result.reasons[1].endswith(f"grade {before['grade']}")


def test_every_finding_has_words():
    assert WORDS.keys() == set(Finding)


def test_under_36_weeks_the_term_limits_are_said_not_to_apply():
    result = triage([Evidence(time_s=15, **CALM)], ClinicalRecord.of(None, 35.9))
    assert result.state == "review"
    assert "do not apply" in result.reasons[0]
    assert triage([Evidence(time_s=15, **CALM)], ClinicalRecord.of(None, 36)).state == "no_concern_found"


@pytest.mark.parametrize(
    ("then", "now", "apart_s", "direction"),
    [
        (CALM, SEVERE, 3600, "worsening"),
        (SEVERE, CALM, 3600, "improving"),
        (CALM, CALM | {"index": 96}, 3600, "steady"),
        (CALM, CALM | {"index": 65}, 3600, "worsening"),
        (CALM, CALM | {"burden_in_hour_s": 60}, 3600, "worsening"),
        (CALM | {"burden_in_hour_s": 480}, CALM | {"burden_in_hour_s": 480}, 3600, "unknown"),
        (SEVERE, CALM | {"findings": Finding.ABRUPT_RISE}, 3600, "unknown"),
        (SEVERE, CALM | {"findings": Finding.WEAK_RHYTHM}, 3600, "unknown"),
        (CALM, SEVERE, 900, "unknown"),
    ],
)
def test_direction_over_the_last_hour(then, now, apart_s, direction):
    assert triage([Evidence(time_s=15, **then), Evidence(time_s=15 + apart_s, **now)]).direction == direction


def test_corrections_and_withdrawals_keep_the_earlier_value_with_who_and_when(api):
    patient = api.admit(birth_weight_g=3000)
    api.request("PATCH", f"/patients/{patient}", json={"birth_weight_g": 3100})
    first = api.post(f"/patients/{patient}/entries", 201, content=exam("2220 00 000"))
    second = api.request(
        "PUT", f"/patients/{patient}/entries/{first['id']}", json={"content": exam("1110 00 000")}
    ).json()
    assert "already been corrected" in api.refusal("DELETE", f"/patients/{patient}/entries/{first['id']}", 409)

    record = api.get(f"/patients/{patient}/record")
    assert [entry["content"].get("birth_weight_g") for entry in record["entries"][:2]] == [3000, 3100]
    assert record["entries"][2] == first | {"replaced_by": second["id"]}
    assert (second["at"], second["author"]) == (first["at"], "tester")
    assert [(result["total"], result["stage"]) for result in record["exams"]] == [(3, "mild")]
    assert api.get(f"/patients/{patient}")["birth_weight_g"] == 3100

    api.request("DELETE", f"/patients/{patient}/entries/{second['id']}")
    record = api.get(f"/patients/{patient}/record")
    assert (record["exams"], len(record["entries"])) == ([], 5)


def test_cooling_times_become_phases_and_screening_uses_the_first_hours_gas(api):
    born = moment(now_s() - 90 * 3600)
    patient = api.admit(born_at=born.isoformat())

    def write(hours, **content):
        api.post(
            f"/patients/{patient}/entries",
            201,
            at=(born + timedelta(hours=hours)).isoformat(),
            content=content,
        )

    write(77, kind="cooling", step="rewarming_started")
    write(5, kind="cooling", step="cooling_started")
    write(0.2, kind="blood_gas", ph=7.3, base_deficit_mmol_l=3)
    write(9, kind="blood_gas", ph=6.9)
    record = api.get(f"/patients/{patient}/record")
    cooling, rewarming = record["cooling"]
    assert (cooling["phase"], cooling["end"], rewarming["end"]) == ("cooling", rewarming["start"], None)
    assert record["screening"][2]["met"] is False


def test_patients_are_found_by_any_part_of_their_label_as_plain_text(api):
    for label in ("Ünal 100%", "ünal_2", "Other'); DROP TABLE patients;--"):
        discharged = api.admit(label)
    api.post(f"/patients/{discharged}/discharge")

    def labels(**query):
        return [patient["label"] for patient in api.items("/patients", **query)]

    assert labels(search="ÜNAL") == ["ünal_2", "Ünal 100%"]
    assert labels(search="%") == ["Ünal 100%"]
    assert labels(discharged=True) == ["Other'); DROP TABLE patients;--"]
    page = api.get("/patients", limit=2)
    assert (len(page["items"]), labels(limit=2, cursor=page["next"])) == (2, ["Ünal 100%"])
