from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from algorithms.study.components import band_power, correlated_components
from service.cli.main import app
from service.study.batch import Failure
from service.study.events.responses import events_report
from service.study.events.sources import project
from service.study.events.trials import Design, Period, Trials, cut_trials
from service.study.manifest import Entry
from simulators import responses
from streaming.errors import InputError
from tests.study.made import trials_uv
from tests.support.signals import seconds, simulated_uv, write_edf

DESIGN = Design(event="Stimulus", baseline=Period(-1, 0), periods=(Period(0, 1),))
BASELINE, *PERIODS = DESIGN.slices


def test_a_planted_component_its_pattern_and_its_dipole_are_recovered_from_a_file(tmp_path):
    file = tmp_path / "responses.edf"
    for command in (
        f"simulate responses --out {file} --duration 200",
        f"study events {file} --event STIMULUS --out {tmp_path} --baseline -1:0 --period 0:1 "
        "--head-circumference-cm 35",
    ):
        CliRunner().invoke(app, command, catch_exceptions=False)
    correlation, patterns, courses, power, sources = (
        pd.read_csv(tmp_path / f"event_{name}.csv").query("component == 1")
        for name in ("correlation", "patterns", "courses", "power", "sources")
    )
    assert list(correlation.correlation > correlation.surrogate_level) == [False, True]
    assert np.corrcoef(patterns.pattern, responses.PATTERN)[0, 1] > 0.98
    assert courses.time_s[courses.mean_uv.idxmax()] == 0.5
    assert courses.mean_uv.max() == pytest.approx(responses.RESPONSE_UV, rel=0.2)
    assert power.band[power.over_baseline.idxmax()] == "theta"
    assert np.linalg.norm(sources.to_numpy()[0, 1:] - responses.DIPOLE_AT * 35 / (2 * np.pi)) < 2
    assert (tmp_path / "events.html").read_text().count("<img") == 4


def test_noise_alone_passes_the_surrogate_level_in_about_5_percent():
    noise_uv = trials_uv(0, 1000, 0)[:, :6]
    found = [correlated_components(own, BASELINE, PERIODS, surrogates=99) for own in np.split(noise_uv, 100)]
    assert 1 <= sum(one.p[1].min() <= 0.05 for one in found) <= 11


def test_correlation_is_the_mean_cross_covariance_over_the_mean_variance():
    repeats_uv = trials_uv(0, 6, 15)
    found = correlated_components(repeats_uv, BASELINE, PERIODS, surrogates=1)
    covariance = np.cov(found.filters[:, 0] @ repeats_uv[..., PERIODS[0]])
    between = np.mean([covariance[pair] for pair in combinations(range(6), 2)])
    assert found.correlation[1, 0] == pytest.approx(between / covariance.diagonal().mean())
    np.testing.assert_allclose(found.filters.T @ found.patterns, np.eye(3), atol=1e-9)


def test_band_power_is_a_sines_and_a_band_too_slow_for_the_period_is_undefined():
    course_uv = np.repeat([2, 6], 64) * np.sin(2 * np.pi * 20 * np.arange(128) / 128)
    power_uv2 = band_power(course_uv[np.newaxis, np.newaxis], [slice(0, 64), slice(64, 128)], 128)[:, 0]
    np.testing.assert_allclose(power_uv2[:, 3], [2, 18], rtol=1e-3)
    assert np.isnan(power_uv2[:, 0]).all()


def infants(count):
    calm = np.ones((4, 19), bool)
    made = (Trials(responses.LEADS, 256, True, 4, trials_uv(seed, 4, 15), calm) for seed in range(count))
    return [(Entry(line=1, file=f"{n}.edf", path=None, infant=str(n)), own) for n, own in enumerate(made)]


def test_across_infants_a_bad_file_and_a_bad_electrode_are_left_out():
    faulty = np.tile(np.array(responses.LEADS) != "O2", (4, 1))
    results = [(entry, replace(own, calm=faulty)) for entry, own in infants(9)]
    results[0] = (results[0][0], Failure("Unreadable."))
    report = events_report(results, DESIGN)
    assert report.facts[2:] == ["infants: 8", "electrodes: 18", "correlated across infants"]
    assert report.tables["event_trials"].left_out[0] == "Unreadable."
    assert report.tables["event_correlation"].query("component == 1").p.iloc[1] < 0.05
    with pytest.raises(InputError, match="infants needs 6 usable ones, not 3"):
        events_report(infants(3), DESIGN, "infants")


def test_sources_are_refused_with_fewer_than_19_electrodes():
    with pytest.raises(InputError, match=r"19 or more.*there are 18"):
        project(responses.PATTERN[:18, np.newaxis], responses.LEADS[:18], 35)


def test_trials_at_an_edge_or_overlapping_are_dropped_and_faults_are_marked(tmp_path):
    eeg_uv = simulated_uv("mild", 60)
    eeg_uv[4, seconds(38, 44)] = 0
    notes = [(onset_s, None, "stimulus") for onset_s in (2, 14.5, 15, 25, 41, 58)] + [(30, None, "Baby Ann fed")]
    path = write_edf(tmp_path / "in.edf", eeg_uv, annotations=notes)
    trials = cut_trials(DESIGN, path)
    assert (trials.events, list(trials.calm[:, 4])) == (6, [True, True, False])
    with pytest.raises(InputError, match=r"repeated events: 'stimulus'\.$"):
        cut_trials(replace(DESIGN, event="light"), path)


@pytest.mark.parametrize("text", ["1", "0:0.1", "2:1", "0:nan", "-0.5:1"])
def test_a_bad_period_is_refused(text):
    with pytest.raises(InputError, match="The period"):
        replace(DESIGN, periods=(Period.parse(text),))
