from dataclasses import replace

import pytest

from algorithms.settings import MethodSettings
from simulators.infant import DESCRIPTION
from streaming.source import Chunk, Opened
from tests.support.calibration import calibration
from tests.support.signals import simulated_uv

REAL = replace(DESCRIPTION, simulated=False)


def bed_with(api, name, description=DESCRIPTION, scenario="healthy", duration_s=400):
    """Gives its patient, and a function that gives its next status with fresh signal."""
    patient = api.admit()
    recording, items = api.feed_by_hand(patient, name)
    items.put(Opened(description, None))
    items.put(Chunk(0, simulated_uv(scenario, duration_s)))
    sent = [duration_s * 256]

    def status(holds):
        def fresh(bed):
            items.put(Chunk(sent[0], simulated_uv(scenario, duration_s)[:, :1]))
            sent[0] += 1
            return not bed["stale"] and holds(bed)

        return api.bed_until(recording, fresh)

    return patient, status


def test_a_value_on_the_affected_side_asks_for_review_until_the_calibration_is_withdrawn(api):
    patient, status = bed_with(api, "Cot 1")
    before = status(lambda bed: bed["triage"]["state"] == "no_concern_found")
    assert before["cutoff"] is None

    api.post("/calibrations", 201, **calibration(cutoff=1e-6))
    spared = status(lambda bed: bed["cutoff"])
    assert (spared["triage"], spared["cutoff"]["finding"]) == (before["triage"], None)
    assert spared["cutoff"]["value"] == api.trend(patient, window_s=60)["value"][-1]

    loaded = api.post("/calibrations", 201, **calibration(cutoff=0.9))
    flagged = status(lambda bed: bed["triage"]["state"] == "review")
    assert flagged["triage"]["reasons"][0] == "tPAC at P3 is below the simulated cut-off"
    assert api.get(f"/patients/{patient}/calibration") == {"applied": loaded, "refusals": []}
    assert loaded["loaded_by"] == "tester"

    api.request("DELETE", f"/calibrations/{loaded['id']}", 204)
    status(lambda bed: bed["triage"]["state"] == "no_concern_found")


def test_a_calibration_never_lowers_a_finding_nor_judges_a_provisional_value(api):
    api.post("/calibrations", 201, **calibration(cutoff=0.9, window_s=1200))
    for scenario, state in (("burst-suppression", "urgent_review"), ("healthy", "no_concern_found")):
        _, status = bed_with(api, scenario, scenario=scenario)
        assert status(lambda bed, state=state: bed["triage"]["state"] == state)["cutoff"]["value"] is None


def test_a_simulated_calibration_applies_to_simulated_beds_only(api):
    api.post("/calibrations", 201, **calibration(cutoff=0.9))
    patient, status = bed_with(api, "Cot 1", REAL)
    assert status(lambda bed: bed["triage"]["state"] == "no_concern_found")["cutoff"] is None
    assert "simulated beds only" in api.get(f"/patients/{patient}/calibration")["refusals"][0]
    api.post("/calibrations", 201, **calibration(cutoff=0.9, simulated=False))
    assert "this site's" in status(lambda bed: bed["triage"]["state"] == "review")["triage"]["reasons"][0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method_version": 3}, "method version 3"),
        ({"method_version": 1, "marker": "aeeg_lower", "channel": "P3-P4", "window_s": 30}, "method version 1"),
        ({"leads": ["P3", "P4"]}, "montage"),
        ({"method_settings": vars(MethodSettings(notches_hz=(47,)))}, "notches_hz"),
        ({"marker": "mood"}, "no trend 'mood'"),
        ({"channel": "T7"}, "no tpac at T7"),
        ({"cutoff": None}, "cutoff"),
    ],
)
@pytest.mark.parametrize("database_url", [None])
def test_one_from_another_method_or_montage_is_refused(api, changes, message):
    assert message in api.refusal("POST", "/calibrations", 422, json=calibration(**changes))
    assert api.items("/calibrations") == []
