"""Simulated backgrounds show that the software is consistent. They say nothing of clinical accuracy."""

import numpy as np
import pytest

from algorithms.background.summary import summarize_background
from algorithms.bedside import BedsideSums
from algorithms.triage.evidence import gather_evidence
from algorithms.triage.findings import Finding
from algorithms.triage.levels import Level
from tests.support.data import DISCONTINUOUS, HEALTHY_INFANTS, needs_public_data
from tests.support.signals import (
    ROW,
    at,
    history_of,
    history_of_file,
    history_of_scenario,
    last_evidence,
    seconds,
    simulated_uv,
    sine_uv,
    trend_of,
    with_gap,
)

GRADING = (BedsideSums,)
CLASSES = {
    "healthy": ("continuous", 1, (61, 100)),
    "mild": ("continuous", 1, (61, 91)),
    "moderate": ("discontinuous", 2, (33, 70)),
    "burst-suppression": ("burst_suppression", 3, (27, 61)),
    "low-voltage": ("low_voltage", 3, (0, 45)),
    "inactive": ("flat", 4, (0, 33)),
}


@pytest.mark.parametrize("seed", range(20))
def test_every_simulated_background_gets_its_class_over_many_seeds(seed):
    for scenario, (pattern, grade, (lowest, highest)) in CLASSES.items():
        history = history_of_scenario(scenario, 620, seed, only=GRADING)
        summary, now = summarize_background(history), last_evidence(history)
        assert (summary["pattern"], summary["grade"]) == (now.pattern, now.grade) == (pattern, grade), scenario
        assert lowest <= summary["index"] <= highest, scenario


@needs_public_data
def test_the_real_discontinuous_recording_is_grade_3_with_long_intervals():
    summary = summarize_background(history_of_file(DISCONTINUOUS))
    assert summary["pattern"] in ("discontinuous", "burst_suppression")
    assert summary["grade"] == 3
    assert 25 < summary["max_ibi_s"] < 40


@needs_public_data
@pytest.mark.parametrize("path", HEALTHY_INFANTS, ids=lambda path: path.stem)
def test_the_real_healthy_infants_are_continuous_and_grade_1(path):
    summary = summarize_background(history_of_file(path))
    assert (summary["pattern"], summary["grade"], summary["lifted_by"]) == ("continuous", 1, None)


def two_sides(left_quiet, right_quiet, quiet_uv=2):
    sides = np.array([sine_uv(3, 40, 200), sine_uv(4, 40, 200)])
    for side, quiet in zip(sides, (left_quiet, right_quiet), strict=True):
        side[seconds(*quiet)] *= quiet_uv / 40
    return history_of(sides, ["C3-P3", "C4-P4"])


def test_an_interval_must_be_quiet_on_all_derivations_and_is_also_given_per_side():
    history = two_sides((50, 80), (68, 100))
    longest_s = [
        at(trend_of(history, "longest_interval", channel), 195)["value"] for channel in ("head", "C3-P3", "C4-P4")
    ]
    assert longest_s == pytest.approx([12, 30, 32], abs=0.5)


def test_a_pause_under_two_seconds_is_no_interval():
    assert at(trend_of(two_sides((50, 51.5), (50, 51.5)), "longest_interval"), 195)["value"] == 0


def test_an_interval_still_running_counts():
    assert at(trend_of(two_sides((100, 200), (100, 200)), "longest_interval"), 145)["value"] == pytest.approx(
        45, abs=0.5
    )


@pytest.mark.parametrize(("quiet_uv", "below_5", "below_10"), [(2, 0.2, 0.2), (4, 0, 0.2), (6, 0, 0)])
def test_the_suppression_ratio_is_the_share_below_5_microvolts_peak_to_peak(quiet_uv, below_5, below_10):
    point = at(trend_of(two_sides((50, 88), (50, 88), quiet_uv), "suppression_ratio"), 195)
    assert (point["value"], point["below_10_uv"]) == pytest.approx((below_5, below_10), abs=0.01)


def test_a_gap_is_not_an_interval():
    history = history_of(with_gap(simulated_uv("mild", 400), 100, 200))
    assert summarize_background(history)["max_ibi_s"] == 0


def test_a_recording_is_classed_from_twenty_seconds_up():
    assert summarize_background(history_of(simulated_uv("mild", 20)))["grade"] == 1
    assert summarize_background(history_of(simulated_uv("mild", 19)))["grade"] is None


def test_the_bedside_class_does_not_flicker_on_a_borderline_trace():
    eeg_uv = simulated_uv("mild", 3600)
    lower_uv = np.nanmedian(trend_of(history_of(eeg_uv), "background_grade")["lower_uv"])
    columns = trend_of(history_of(eeg_uv * 5 / lower_uv), "background_grade")
    below = (columns["lower_uv"] <= 5)[np.isfinite(columns["value"])]
    grades = columns["value"][np.isfinite(columns["value"])]
    worsened, improved = np.flatnonzero(np.diff(grades) > 0), np.flatnonzero(np.diff(grades) < 0)
    assert np.count_nonzero(np.diff(below)) > worsened.size + improved.size > 0
    assert all(later - earlier >= 30 for earlier in worsened for later in improved if later > earlier)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(("scenario", "cycles"), [("healthy", True), ("mild", False), ("moderate", False)])
def test_cycling_needs_three_hours_and_is_found_only_where_it_is(scenario, cycles, seed):
    history = history_of_scenario(scenario, 3 * 3600, seed, only=GRADING)
    columns = trend_of(history, "sleep_cycling")
    assert np.isnan(at(columns, 10_195)["value"])
    assert columns["present"][-1] == summarize_background(history)["cycling"] == cycles
    if cycles:
        assert 2700 <= columns["period_s"][-1] <= 4500
        assert last_evidence(history).index > 90
    now = last_evidence(history)
    assert (Finding.NO_CYCLING in now.findings, now.level == Level.NO_CONCERN_FOUND) == (not cycles, cycles)


@pytest.mark.parametrize(
    ("lost", "level"), [(["C3", "P3"], Level.NO_CONCERN_FOUND), (["C3", "P3", "O1"], Level.NOT_ENOUGH_SIGNAL)]
)
def test_no_concern_needs_an_electrode_on_each_side(lost, level):
    eeg_uv = simulated_uv("mild", 620)
    eeg_uv[[ROW[lead] for lead in lost], seconds(500, 620)] = np.nan
    now = last_evidence(history_of(eeg_uv))
    assert (now.grade, now.level) == (1, level)


def test_rhythmic_activity_is_urgent_even_where_no_background_can_be_judged():
    leads = ["C3", "O2"]
    history = history_of(simulated_uv("seizures", 400, onset_s=120)[[ROW[lead] for lead in leads]], leads)
    found = list(gather_evidence(history, range(history.block_count)))
    assert not any(now.has_background for now in found)
    assert {now.level for now in found} == {Level.NOT_ENOUGH_SIGNAL, Level.REVIEW, Level.URGENT_REVIEW}


def test_no_concern_needs_five_usable_minutes_and_ends_a_minute_after_they_do():
    eeg_uv = simulated_uv("healthy", 900)
    eeg_uv[:, seconds(700, 900)] = 0
    history = history_of(eeg_uv)
    levels = {now.time_s: now.level for now in gather_evidence(history, range(history.block_count))}
    assert [levels[time_s] for time_s in (295, 305, 695, 765)] == [
        Level.NOT_ENOUGH_SIGNAL,
        Level.NO_CONCERN_FOUND,
        Level.NO_CONCERN_FOUND,
        Level.NOT_ENOUGH_SIGNAL,
    ]


def test_the_lull_after_a_rhythmic_episode_still_asks_for_review():
    now = last_evidence(history_of(simulated_uv("seizures", 890)))
    assert (now.grade, now.rhythmic_s, now.level) == (1, 0, Level.REVIEW)
