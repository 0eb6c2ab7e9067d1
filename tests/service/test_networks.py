import json
import threading

import pytest
from typer.testing import CliRunner

from service.access.roles import Role
from service.cli.main import app
from simulators.infant import DESCRIPTION
from streaming.source import Chunk, Opened
from tests.support.data import DISCONTINUOUS, needs_public_data
from tests.support.signals import simulated_uv, write_edf
from tests.support.waiting import eventually


def by_command(path, out, *options):
    outcome = CliRunner().invoke(
        app, ["networks", str(path), "--out", str(out), *map(str, options)], catch_exceptions=False
    )
    assert outcome.exit_code == 0
    assert "NaN" not in out.read_text()
    return json.loads(out.read_text())


def until(api, job, holds):
    return eventually(lambda: holds(now := api.get(f"/jobs/{job['id']}")) and now)


def test_rest_gives_for_a_period_what_the_command_gives(api, simulated_file, tmp_path):
    path = simulated_file("moderate", 300)
    recording = api.upload(api.admit(), path, starts_at="2024-03-01T10:00Z")
    job = api.post(
        f"/recordings/{recording}/networks", 202, start="2024-03-01T10:02Z", baseline={"end": "2024-03-01T10:02Z"}
    )
    expected = by_command(path, tmp_path / "out.json", "--start", 120, "--baseline-end", 120)
    assert until(api, job, lambda now: now["state"] == "finished")["result"] == expected
    delta = expected["imcoh"]["delta"]
    assert (len(delta["matrix"]), len(delta["sparsity"]), len(delta["global"]["clustering"])) == (8, 19, 19)
    assert expected["simulated"]


def test_what_cannot_be_analysed_is_refused_at_once(api, tmp_path):
    recording = api.upload(
        api.admit(), write_edf(tmp_path / "two.edf", simulated_uv("mild", 60)[:2], ["C3-P3", "C4-P4"]), time_zone="UTC"
    )
    for body, message in (
        ({}, "too few electrodes"),
        ({"start": "2024-03-01T12:00Z"}, "period holds no whole block"),
        ({"baseline": {"start": "2024-03-01T10:01Z", "end": "2024-03-01T10:00Z"}}, "baseline must end after"),
    ):
        assert message in api.refusal("POST", f"/recordings/{recording}/networks", 422, json=body)


@pytest.mark.usefixtures("pause_jobs")
def test_a_long_analysis_shows_progress_and_only_its_owner_can_cancel_it(api, simulated_file):
    recording = api.upload(api.admit(), simulated_file("moderate", 300))
    job = api.post(f"/recordings/{recording}/networks", 202)
    until(api, job, lambda now: 0 < now["progress"] < 1)
    assert "Only tester" in api.refusal("DELETE", f"/jobs/{job['id']}", 403, headers=api.headers_of(Role.CLINICIAN))
    stopped = api.request("DELETE", f"/jobs/{job['id']}").json()
    following = api.ward.jobs.start("tester", lambda _: {})
    eventually(lambda: following.state == "finished")
    assert api.get(f"/jobs/{job['id']}") == stopped | {"state": "cancelled", "result": None}


def test_beds_go_on_while_every_job_is_stuck_and_the_queue_is_bounded(api):
    release = threading.Event()
    try:
        for _ in range(8):
            api.ward.jobs.start("tester", lambda _: release.wait() and {})
        recording, items = api.feed_by_hand(api.admit())
        items.put(Opened(DESCRIPTION, None))
        items.put(Chunk(0, simulated_uv("mild", 100)))
        api.bed_until(recording, lambda bed: bed["tpac"] and bed["tpac"]["value"])
        api.until(recording, stored_s=100)
        assert "already waiting" in api.refusal("POST", f"/recordings/{recording}/networks", 409)
    finally:
        release.set()


@needs_public_data
def test_the_real_discontinuous_recording_has_both_networks(tmp_path):
    found = by_command(DISCONTINUOUS, tmp_path / "out.json")["burst_suppression"]
    assert len(found["channels"]) == 19
    assert found["suppression"]["segments"] > found["burst"]["segments"] >= 5
    assert found["classifier"]["folds"] == 5
