import doctest
from dataclasses import replace

import numpy as np
import pytest

import algorithms
from algorithms.bedside import BedsideSums
from algorithms.markers import tpac
from simulators.backgrounds import MILD
from simulators.head import ELECTRODES
from simulators.infant import SimulatedInfant
from simulators.scenarios import Scenario
from tests.support import reference
from tests.support.data import DISCONTINUOUS, HEALTHY_INFANTS, needs_public_data
from tests.support.signals import (
    ROW,
    at,
    beside_the_reference,
    history_of,
    seconds,
    simulated_uv,
    trend_of,
    with_gap,
)


def product_and_reference(scenario):
    history, conditioned, in_fault = beside_the_reference(scenario, 3000)
    assert not in_fault.any()
    return history, conditioned


def with_depth(depth, duration_s, seed=0):
    infant = SimulatedInfant(Scenario("", replace(MILD, coupling_depth=depth)), seed, duration_s)
    return history_of(infant.chunks(), only=[tpac.CouplingSums, BedsideSums])


@pytest.mark.parametrize("scenario", ["healthy", "moderate", "movement"])
def test_twenty_minute_windows_match_scipy_on_every_electrode(scenario):
    history, conditioned = product_and_reference(scenario)
    for electrode, x in zip(ELECTRODES, conditioned, strict=True):
        expected, columns = reference.Coupling(x), trend_of(history, "tpac", electrode)
        for end_s in (2205, 2605, 2995):
            point, window = at(columns, end_s), expected.window(end_s, 1200)
            assert (point["value"], point["chance"]) == pytest.approx(expected.over(window), abs=0.0005)
            assert (point["clean_s"], point["provisional"]) == (1200, False)
            assert point["span_s"] == pytest.approx(end_s - window[0], abs=5)


@pytest.mark.parametrize("window_s", [63, 300, 777])
def test_any_window_can_be_asked_for(window_s):
    history, conditioned = product_and_reference("healthy")
    expected, point = (
        reference.Coupling(conditioned[ROW["P3"]]),
        at(trend_of(history, "tpac", "P3", window_s), 2005),
    )
    assert point["clean_s"] == window_s
    assert (point["value"], point["chance"]) == pytest.approx(expected.over(expected.window(2005, window_s)), abs=0.002)


@needs_public_data
@pytest.mark.parametrize("path", [*HEALTHY_INFANTS, DISCONTINUOUS], ids=lambda path: path.stem)
def test_real_recordings_match_scipy(path):
    history, conditioned, in_fault = beside_the_reference(path)
    summary = tpac.summary(history)
    for electrode, x, unusable in zip(ELECTRODES, conditioned, in_fault, strict=True):
        expected = reference.Coupling(x, unusable)
        value, chance = expected.over(np.flatnonzero(expected.good))
        assert (summary[electrode]["value"], summary[electrode]["chance"]) == pytest.approx((value, chance), abs=0.002)


def test_phase_histogram_matches_scipy_and_peaks_at_the_planted_phase():
    history, conditioned = product_and_reference("healthy")
    expected, histogram = (
        reference.Coupling(conditioned[ROW["P3"]]),
        at(trend_of(history, "phase_histogram"), 2995)["value"],
    )
    assert histogram == pytest.approx(expected.histogram(expected.window(2995, 1200)), abs=0.0003)
    assert np.angle(histogram @ np.exp(1j * tpac.BIN_CENTRES_RAD)) == pytest.approx(-np.pi / 4, abs=0.4)
    assert at(trend_of(history, "tpac"), 2995)["preferred_phase_rad"] == pytest.approx(-np.pi / 4, abs=0.4)


def test_without_coupling_about_five_percent_of_independent_windows_exceed_the_chance_level():
    history = with_depth(0, 6 * 3600)
    points = [trend_of(history, "tpac", electrode, 300, stride=30) for electrode in ELECTRODES]
    exceeds = np.concatenate([(p["value"] > tpac.CHANCE_95 * p["chance"])[1:] for p in points])
    assert exceeds.size > 500
    assert 0.03 < exceeds.mean() < 0.07


def test_tpac_rises_with_the_depth_of_coupling():
    depths = [0, 0.05, 0.1, 0.2, 0.4]
    values = [np.mean([row["value"] for row in tpac.summary(with_depth(depth, 1210)).values()]) for depth in depths]
    assert np.all(np.diff(values) > 0.008)
    # A Rayleigh envelope gives √π/4 per unit of depth. The band's edges, bursts and the mean take a little of it.
    assert 0.7 < values[3] / (depths[3] * np.sqrt(np.pi) / 4) < 1


def test_a_value_needs_sixty_good_seconds_and_is_provisional_until_the_window_is_full():
    columns = trend_of(product_and_reference("healthy")[0], "tpac")
    assert np.isnan(at(columns, 55)["value"])
    assert at(columns, 55)["reason"] == "too little good signal"
    assert np.isfinite(at(columns, 75)["value"])
    assert list(columns["provisional"]) == list(columns["clean_s"] < 1200)
    assert (columns["provisional"][0], columns["provisional"][-1]) == (True, False)


def test_a_value_is_withheld_when_the_newest_good_second_is_five_minutes_old():
    eeg_uv = simulated_uv("mild", 1000)
    eeg_uv[:, seconds(400, 1000)] *= 0.05
    columns = trend_of(history_of(eeg_uv), "tpac")
    assert np.isfinite(at(columns, 695)["value"])
    assert np.isnan(at(columns, 705)["value"])
    assert at(columns, 705)["reason"] == "no recent good signal"


def test_a_window_looks_back_six_times_its_length_and_no_further():
    eeg_uv = simulated_uv("mild", 1000)
    eeg_uv[:, seconds(200, 720)] *= 0.05
    columns = trend_of(history_of(eeg_uv), "tpac", window_s=100)
    assert at(columns, 745)["span_s"] == 600
    assert at(columns, 745)["clean_s"] == pytest.approx(55 + 25, abs=2)


def test_a_gap_has_no_value_and_the_window_carries_on_after_it():
    columns = trend_of(history_of(with_gap(simulated_uv("mild", 600), 300, 400)), "tpac")
    assert np.isnan(at(columns, 355)["value"])
    assert at(columns, 355)["reason"] == "no signal"
    assert at(columns, 415)["clean_s"] == 290 + 10


def test_the_summary_needs_ten_good_seconds():
    def value(duration_s):
        return algorithms.summarize(simulated_uv("mild", duration_s), rate_hz=256, electrodes=ELECTRODES)["tpac"]["P3"][
            "value"
        ]

    assert value(19) is None
    assert value(20) > 0


def test_the_documented_example_gives_the_worked_value():
    assert doctest.testmod(algorithms.summary) == (0, 5)
