from dataclasses import replace

import numpy as np
import pytest

from algorithms.bedside import BedsideSums
from algorithms.triage.evidence import Evidence
from algorithms.triage.findings import Finding
from service.alarms import rules
from service.alarms.board import AlarmAction, AlarmBoard
from service.alarms.watch import EvidenceWatch
from service.clinical.record import ClinicalRecord
from service.moments import moment
from service.monitoring.bedside import Bedside
from simulators import backgrounds
from simulators.infant import DESCRIPTION, SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.clock import now_s
from streaming.source import Chunk, Opened, Silence
from tests.support.in_process import service_in_process
from tests.support.signals import RATE_HZ, history_of, history_of_infant, history_of_scenario, simulated_uv, with_gap
from tests.support.waiting import eventually

ONSET_S = 1200
RULE = rules.Rule("test", "physiological", "high", onset_s=30, release_s=60)
HOLDS = {"": "message"}


def alarms_of(history):
    raised = {}
    EvidenceWatch(AlarmBoard("id", lambda alarm: raised.update({alarm.id: alarm}))).catch_up(history, float)
    return list(raised.values())


def board_after(*steps):
    board = AlarmBoard("id", lambda _: None)
    for time_s, condition in steps:
        board.judge(RULE, condition, time_s)
    return board


def test_an_alarm_waits_for_its_onset_delay_without_a_break():
    assert not board_after((0, HOLDS), (20, {}), (25, HOLDS), (50, HOLDS)).showing
    assert board_after((0, HOLDS), (30, HOLDS)).showing


def test_an_alarm_ends_only_after_its_release_time_and_never_for_lack_of_signal():
    raised = [(0, HOLDS), (30, HOLDS)]
    assert board_after(*raised, (40, {}), (90, HOLDS), (100, {}), (150, {})).showing[0].ended_at is None
    assert board_after(*raised, (40, None), (9000, None)).showing[0].ended_at is None
    assert board_after(*raised, (40, {}), (100, {})).showing[0].ended_at == moment(100)


def test_a_physiological_alarm_that_has_passed_shows_until_it_is_acknowledged():
    board = board_after((0, HOLDS), (30, HOLDS), (40, {}), (100, {}))
    board.act(board.showing[0].id, AlarmAction(action="acknowledged", by="nurse", at=moment(110)))
    assert not board.showing


def test_an_alarm_that_recurs_shows_once_and_is_acknowledged_once():
    board = board_after((0, HOLDS), (30, HOLDS), (40, {}), (100, {}), (200, HOLDS), (230, HOLDS), (240, {}), (300, {}))
    (alarm,) = board.showing
    assert alarm.raised_at == moment(230)
    board.act(alarm.id, AlarmAction(action="acknowledged", by="nurse", at=moment(310)))
    assert not board.showing


def test_a_new_subject_alarms_afresh_beside_an_acknowledged_one():
    board = board_after((0, {"P3": "a"}), (30, {"P3": "a"}))
    board.act(board.showing[0].id, AlarmAction(action="acknowledged", by="nurse", at=moment(35)))
    for time_s in (40, 70):
        board.judge(RULE, {"P3": "a", "C4": "b"}, time_s)
    assert [(alarm.subject, alarm.acknowledged) for alarm in board.showing] == [("C4", False), ("P3", True)]


GRADED = rules.Rule("graded", "physiological", "high", 30, 60, rearm_s=1000, degrees=("mild", "severe"))


def acknowledged_and_ended(subject):
    """Raised at 30 s, and over at 160 s. Gives the board, and every alarm as it was last saved."""
    saved = {}
    board = AlarmBoard("id", lambda alarm: saved.update({alarm.id: alarm}))
    hold(board, subject, 0)
    board.act(board.showing[0].id, AlarmAction(action="acknowledged", by="nurse", at=moment(40)))
    for time_s in (100, 160):
        board.judge(GRADED, {}, time_s)
    assert not board.showing
    return board, saved


def hold(board, subject, from_s):
    for time_s in (from_s, from_s + 30):
        board.judge(GRADED, {subject: "message"}, time_s)


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize(
    ("first", "then", "at_s", "sounds"),
    [
        ("mild", "mild", 1100, False),
        ("mild", "mild", 1200, True),
        ("mild", "severe", 200, True),
        ("severe", "mild", 200, False),
    ],
)
def test_what_was_acknowledged_sounds_again_only_if_worse_or_after_a_good_while(first, then, at_s, sounds, restarted):
    board, saved = acknowledged_and_ended(first)
    if restarted:
        board = AlarmBoard("id", lambda _: None, saved.values())
    hold(board, then, at_s)
    (alarm,) = board.showing
    assert (alarm.subject, alarm.ended_at, alarm.acknowledged) == (then, None, not sounds)


def test_a_worse_degree_takes_the_place_of_a_milder_one_and_need_not_wait_afresh():
    board = AlarmBoard("id", lambda _: None)
    board.judge(GRADED, {"mild": "message"}, 0)
    board.judge(GRADED, {"severe": "message"}, 30)
    assert [alarm.subject for alarm in board.showing] == ["severe"]
    board = AlarmBoard("id", lambda _: None)
    hold(board, "mild", 0)
    hold(board, "severe", 100)
    assert [alarm.subject for alarm in board.showing] == ["severe"]


@pytest.mark.parametrize(
    ("scenario", "seed", "kinds"),
    [
        ("low-voltage", 0, {"background_worsened"}),
        ("mild+attenuation", 0, {"asymmetry"}),
        ("mild+shorted-inputs", 0, {"background_hidden", "electrode_fault"}),
        ("low-voltage+periodic-discharges", 7, {"unclear_activity"}),
    ],
)
def test_what_lasts_calls_someone(scenario, seed, kinds):
    alarms = alarms_of(history_of_scenario(scenario, 600, seed, only=[BedsideSums]))
    assert {alarm.kind for alarm in alarms if alarm.ended_at is None} >= kinds


def test_a_severe_grade_alarms_with_no_better_hour_behind_it_unless_its_intervals_do():
    def worsened(**measures):
        now = Evidence(time_s=15, findings=Finding.SEVERE_BACKGROUND, pattern="flat", max_ibi_s=30, **measures)
        return rules.eeg_conditions([now], DESCRIPTION.montage)[rules.BACKGROUND_WORSENED]

    assert worsened(grade=4, interval_grade=3) == {"4": "Flat trace, grade 4."}
    assert worsened(grade=4, interval_grade=4) == {}


def test_six_sedated_hours_with_handling_raise_no_high_alarm_but_a_collapse_after_them_does():
    collapsing = replace(SCENARIOS["sedated"], later_background=backgrounds.BURST_SUPPRESSION)
    history = history_of_infant(SimulatedInfant(collapsing, 1, 6 * 3600 + 1200, 6 * 3600), [BedsideSums])
    (alarm,) = [alarm for alarm in alarms_of(history) if alarm.priority == "high"]
    assert (alarm.kind, alarm.raised_at.timestamp() > 6 * 3600) == ("long_intervals", True)


def test_twelve_healthy_hours_with_handling_raise_no_alarm():
    assert alarms_of(history_of_scenario("movement", 12 * 3600, seed=7, only=[BedsideSums])) == []


@pytest.mark.parametrize(
    ("scenario", "kind", "subject", "within_s"),
    [
        ("worsening", "background_worsened", "2", 900),
        ("seizures", "rhythmic_activity", "", 40),
        ("detached-lead", "electrode_fault", "P3", 80),
        ("mains", "electrode_fault", "C4", 80),
    ],
)
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_each_scenario_raises_its_own_alarm_in_time_and_no_other(scenario, kind, subject, within_s, seed):
    (alarm,) = alarms_of(history_of_scenario(scenario, ONSET_S + 900, seed, ONSET_S))
    assert (alarm.kind, alarm.subject) == (kind, subject)
    assert 0 < alarm.raised_at.timestamp() - ONSET_S <= within_s


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ("burst-suppression", {"long_intervals": 100, "background_worsened": 160}),
        ("inactive", {"long_intervals": 140, "background_worsened": 200}),
        ("low-voltage", {"background_worsened": 480}),
    ],
)
def test_a_sudden_collapse_alarms_in_time(later, expected):
    chunks = [Chunk(0, simulated_uv("mild", ONSET_S)), Chunk(ONSET_S * RATE_HZ, simulated_uv(later, 600))]
    first_s = {alarm.kind: alarm.raised_at.timestamp() - ONSET_S for alarm in reversed(alarms_of(history_of(chunks)))}
    assert first_s.keys() >= expected.keys()
    assert first_s.keys() <= {"long_intervals", "background_worsened"}
    assert all(0 < first_s[kind] <= within_s for kind, within_s in expected.items()), first_s


@pytest.mark.parametrize(
    ("age_h", "grade", "alarms"), [(5.1, 2, True), (4.9, 2, False), (6.1, 2, False), (5.5, 1, False)]
)
def test_the_window_alarm_needs_the_last_hour_and_an_abnormal_background(age_h, grade, alarms):
    assert bool(rules.window_condition(grade, ClinicalRecord.of(moment(0), None), age_h * 3600)) == alarms


def fill(items, scenario, duration_s):
    opened, *chunks = SimulatedInfant(SCENARIOS[scenario], duration_s=duration_s)
    for item in (Opened(opened.description, moment(now_s() - duration_s)), *chunks):
        items.put(item)


def test_alarms_with_their_acknowledgements_and_silences_survive_a_restart(tmp_path):
    with service_in_process(tmp_path) as api:
        patient = api.admit(born_at=moment(now_s() - 5.5 * 3600).isoformat())
        recording, items = api.feed_by_hand(patient)
        fill(items, "burst-suppression", 600)
        api.until(recording, stored_s=600)
        intervals, window = api.alarm("long_intervals"), api.alarm("window_closing")
        assert (intervals["category"], intervals["priority"]) == ("physiological", "high")
        api.post(f"/alarms/{intervals['id']}/acknowledge")
        api.post(f"/alarms/{window['id']}/silence", duration_s=600)
    with service_in_process(tmp_path) as api:
        bed = api.bed_until(recording, lambda bed: bed["background"])
        assert bed["triage"]["state"] == "not_enough_signal"
        assert "Before that: Burst suppression, grade 3" in bed["triage"]["reasons"]
        after = {
            alarm["id"]: alarm
            for alarm in api.items(f"/patients/{patient}/alarms")
            if alarm["category"] == "physiological"
        }
        assert after.keys() == {intervals["id"], window["id"]}
        assert after[intervals["id"]]["acknowledged"]
        (silence,) = after[window["id"]]["actions"]
        assert (silence["action"], silence["by"], silence["until"]) == (
            "silenced",
            "tester",
            after[window["id"]]["silenced_until"],
        )


def test_the_window_alarm_clears_once_cooling_is_entered(api):
    patient = api.admit(born_at=moment(now_s() - 5.5 * 3600).isoformat())
    _, items = api.feed_by_hand(patient)
    fill(items, "moderate", 300)
    window = api.alarm("window_closing")
    api.post(f"/patients/{patient}/entries", content={"kind": "cooling", "step": "cooling_started"})
    eventually(lambda: window["id"] not in [alarm["id"] for alarm in api.items("/alarms")])
    (kept,) = [alarm for alarm in api.items(f"/patients/{patient}/alarms") if alarm["id"] == window["id"]]
    assert (kept["cleared_by"], kept["acknowledged"]) == ("Cooling was entered", False)


def test_a_source_that_goes_quiet_is_stale_alarms_and_never_reads_as_no_concern(api):
    patient = api.admit()
    recording, items = api.feed_by_hand(patient)
    fill(items, "healthy", 600)
    items.put(Silence("The sender has stopped."))
    assert api.alarm("signal_lost")["category"] == "technical"
    bed = api.bed(recording)
    assert (bed["state"], bed["stale"], bed["triage"]["state"]) == ("lost", True, "not_enough_signal")
    assert bed["background"]["grade"] == 1
    api.post(f"/recordings/{recording}/stop")
    eventually(lambda: not api.items("/alarms") and not api.items("/beds"))
    assert api.items(f"/patients/{patient}/alarms")[0]["ended_at"]


def test_evidence_from_before_an_outage_is_stale_from_the_first_sample_after_it(api):
    recording, items = api.feed_by_hand(api.admit())
    fill(items, "healthy", 610)
    api.bed_until(recording, lambda bed: bed["background"] and bed["background"]["usable_s"] > 570)
    items.put(Chunk(7200 * RATE_HZ, np.zeros((8, RATE_HZ), np.float32)))
    (bedside,) = api.ward.bedsides
    eventually(lambda: bedside.bed.recording.duration_s > 7200)
    status = bedside.observe(bedside.bed.heard_s, {}, ())
    assert (status.stale, status.triage.state) == (True, "not_enough_signal")


def test_a_gap_does_not_count_towards_ending_an_alarm():
    eeg_uv = simulated_uv("seizures", 900)
    (alarm,) = [alarm for alarm in alarms_of(history_of(eeg_uv)) if alarm.kind == "rhythmic_activity"]
    ended_s = int(alarm.ended_at.timestamp())
    gappy = history_of(with_gap(eeg_uv, ended_s - 90, ended_s))
    (alarm,) = [alarm for alarm in alarms_of(gappy) if alarm.kind == "rhythmic_activity"]
    assert alarm.ended_at is None or alarm.ended_at.timestamp() >= ended_s + rules.RHYTHMIC_ACTIVITY.release_s


def test_a_bed_that_cannot_be_watched_says_so(api, monkeypatch):
    recording, items = api.feed_by_hand(api.admit())
    fill(items, "healthy", 600)
    api.bed_until(recording, lambda bed: bed["background"])
    monkeypatch.setattr(Bedside, "_silence", lambda *_: 1 / 0)
    bed = api.bed_until(recording, lambda bed: "internal error" in bed["triage"]["reasons"][0])
    assert (bed["stale"], bed["triage"]["state"]) == (True, "not_enough_signal")


@pytest.mark.parametrize("stopped", [False, True])
def test_a_bed_that_fails_alarms_until_it_is_stopped_and_a_restart_tries_it_again(tmp_path, database_url, stopped):
    with service_in_process(tmp_path, database_url) as api:
        patient = api.admit()
        recording, items = api.feed_by_hand(patient)
        fill(items, "healthy", 30)
        items.put(Chunk(30 * RATE_HZ, None))
        api.until(recording, state="failed", message="internal error", stopped_at=None)
        alarm = api.alarm("signal_lost")["id"]
        assert api.refusal("DELETE", f"/patients/{patient}", 409) == "A recording has not ended. Stop it first."
        if stopped:
            assert api.post(f"/recordings/{recording}/stop")["stopped_at"]
            eventually(lambda: not api.items("/beds"))
    with service_in_process(tmp_path, database_url) as api:
        assert [showing["id"] for showing in api.items("/alarms")] == ([] if stopped else [alarm])
        api.until(recording, stored_s=30, **({"state": "failed"} if stopped else {"message": "No stream named"}))
