import numpy as np
import pytest
import scipy.signal
import scipy.stats

from algorithms.artefacts.kinds import ARTEFACTS, Artefact
from algorithms.background.summary import summarize_background
from algorithms.bedside import BedsideSums
from algorithms.conditioning.states import STATES, State
from algorithms.montage import Montage
from algorithms.pairs import neighbouring_pairs
from algorithms.seizures import burden, episodes, features
from algorithms.settings import MethodSettings
from algorithms.sums import BlockSums, History, SumsInMemory
from algorithms.triage.findings import Finding
from algorithms.triage.levels import Level
from simulators.head import ELECTRODES, field_around
from simulators.infant import SimulatedInfant
from simulators.scenarios import scenario_named
from tests.support.data import HEALTHY_INFANTS, OTHER_HEALTHY_INFANTS, helsinki_clips, needs_public_data
from tests.support.signals import (
    ROW,
    at,
    evidence_of,
    history_of,
    history_of_file,
    history_of_infant,
    history_of_scenario,
    last_evidence,
    seconds,
    simulated_uv,
    sine_uv,
    trend_of,
)

FLAG = MethodSettings.rhythmic_flag_score
TIME_S = np.arange(1280) / 64


@needs_public_data
def test_the_score_separates_real_seizure_clips_from_seizure_free_ones():
    positive, negative = (
        np.array([episodes.highest_score(history_of_file(path)) for path in paths]) for paths in helsinki_clips()
    )
    assert (len(positive), len(negative)) == (14, 11)
    assert scipy.stats.mannwhitneyu(positive, negative).statistic / (14 * 11) >= 0.92
    assert (positive >= FLAG).sum() >= 10
    assert (negative >= FLAG).sum() <= 1


@needs_public_data
def test_a_hundred_minutes_of_healthy_infants_have_under_a_minute_flagged_and_at_most_one_alarming():
    histories = [history_of_file(path) for path in (*HEALTHY_INFANTS, *OTHER_HEALTHY_INFANTS)]
    burdens_s = [burden.summary(history)["burden_s"] for history in histories]
    assert len(histories) == 17
    assert sum(burdens_s) < 60
    assert sum(burden_s >= 20 for burden_s in burdens_s) <= 1
    assert {summarize_background(history)["grade"] for history in histories} == {1}


def analytic(signal):
    return scipy.signal.hilbert(signal).astype(np.complex64)


def test_harmonic_structure_is_the_normalised_third_moment_and_no_gaussian_rhythm_has_it():
    phase, valid = 2 * np.pi * 2 * TIME_S, np.ones(20, bool)
    locked = analytic(np.cos(phase) + 0.5 * np.cos(2 * phase + 1))
    expected = abs((np.abs(locked) ** 2 * locked).mean()) / (np.abs(locked) ** 3).mean()
    assert features.harmonic_structure(locked, valid) == pytest.approx((expected, locked.real.std()), rel=1e-3)
    ringing = scipy.signal.lfilter(*scipy.signal.iirpeak(3, 5, fs=64), np.random.default_rng(0).normal(size=1280))
    assert features.harmonic_structure(analytic(ringing), valid)[0] < 0.1 < expected


def test_a_few_sharp_transients_are_no_harmonic_structure():
    noise, train = np.random.default_rng(0).normal(size=1280), 30.0 * (np.arange(1280) % 32 == 0)
    brief, lasting = (analytic(noise + train * (np.abs(TIME_S - 10) < span_s)) for span_s in (2, 8))
    valid = np.ones(20, bool)
    assert features.harmonic_structure(brief, valid)[0] < 0.1 * features.harmonic_structure(lasting, valid)[0]


def test_likeness_needs_no_period():
    generator = np.random.default_rng(0)
    spikes_s = np.cumsum(generator.uniform(0.7, 1.6, 25))
    train = analytic(np.exp(-0.5 * ((TIME_S - spikes_s[:, np.newaxis]) / 0.03) ** 2).sum(axis=0) - 0.07)
    assert features.wave_likeness(train) > 0.9
    assert features.wave_likeness(analytic(generator.normal(size=1280))) < 0.4


def test_regularity_follows_a_period_that_drifts():
    regularity, period_s = features.tracked_regularity(analytic(scipy.signal.chirp(TIME_S, 1.5, 20, 1.0)))
    assert regularity > 0.9
    assert period_s == pytest.approx(0.88, abs=0.05)
    assert features.tracked_regularity(analytic(np.random.default_rng(0).normal(size=1280)))[0] < 0.3


@pytest.mark.parametrize("leads", [ELECTRODES, ["C3", "C4", "P3", "P4"], ["C3-P3", "C4-P4"]], ids=len)
@pytest.mark.parametrize("background", ["mild", "burst-suppression", "inactive"])
def test_a_clear_seizure_is_flagged_within_30_s_on_any_montage_and_background(background, leads):
    eeg_uv = simulated_uv(f"{background}+seizures", 300, onset_s=120)
    rows = [eeg_uv[ROW[lead[:2]]] - (eeg_uv[ROW[lead[3:]]] if "-" in lead else 0) for lead in leads]
    found = episodes.episodes(history_of(np.array(rows), leads, only=[BedsideSums]))
    assert 105 <= found[0].onset_s <= 140
    assert 80 <= sum(episode.duration_s for episode in found) <= 140


@pytest.mark.parametrize("seed", range(3))
def test_irregular_seizures_of_any_shape_are_found_on_a_flat_background_and_nothing_between_them(seed):
    infant = SimulatedInfant(scenario_named("inactive+varied-seizures"), seed, 1800, 120)
    flagged = episodes.scores_by_second(history_of_infant(infant, [BedsideSums])) >= FLAG
    for seizure in infant.seizures():
        assert flagged[int(seizure.onset_s) : int(seizure.end_s)].any(), seizure
        flagged[int(seizure.onset_s) - 15 : int(seizure.end_s) + 15] = False
    assert len(infant.seizures()) > 1
    assert not flagged.any()


def test_the_background_is_not_graded_from_seizure_time():
    history = history_of_scenario("inactive+seizures", 720, onset_s=400, only=[BedsideSums])
    assert np.nanmax(trend_of(history, "aeeg_lower")["value"]) > 10
    assert {now.grade for now in evidence_of(history, 200)} <= {4, None}


def focal_spikes_uv(size_uv, duration_s, rate_hz=1):
    """As steady as a machine, around C3."""
    wave = np.exp(8 * (np.cos(2 * np.pi * rate_hz * np.arange(duration_s * 256) / 256) - 1))
    return size_uv * field_around("C3", 0.3) * wave


@pytest.mark.parametrize(("size_uv", "level"), [(75, Level.REVIEW), (150, Level.URGENT_REVIEW)])
def test_a_steady_focal_rhythm_is_not_passed_off_as_a_ventilator(size_uv, level):
    history = history_of(simulated_uv("mild", 420) + focal_spikes_uv(size_uv, 420), only=[BedsideSums])
    assert last_evidence(history).level >= level


@pytest.mark.parametrize("kind", ["ecg", "respiration"])
def test_a_seizure_that_reaches_a_reference_lead_is_not_regressed_away(kind):
    eeg_uv = simulated_uv("inactive+seizures", 120)
    history = history_of(np.vstack([eeg_uv, eeg_uv[ROW["C3"]]]), only=[BedsideSums], reference_rows={kind: 8})
    assert burden.summary(history)["burden_s"] >= 80


def test_eeg_too_broken_up_to_score_is_not_of_no_concern():
    eeg_uv = simulated_uv("mild", 900)
    eeg_uv[:, :: 7 * 256] = np.nan
    now = last_evidence(history_of(eeg_uv, only=[BedsideSums]))
    assert (now.grade, now.usable_s > 300, now.level) == (1, True, Level.NOT_ENOUGH_SIGNAL)


def scored(scores):
    """A history that has only these scores, one for each block."""
    rhythms = np.array([[(score, 1, 2, 1)] if score >= 0 else [(0, 0, 0, 0)] for score in scores], np.float32)
    good = np.full((1, 10), State.GOOD, np.uint8)
    clean = {STATES: good, ARTEFACTS: np.full((2, 10), Artefact.CHECKED.bits)}
    blocks = [BlockSums(index, {episodes.RHYTHM: rhythm} | clean) for index, rhythm in enumerate(rhythms)]
    return History(Montage.of(["C3", "O2"], 256), MethodSettings(), SumsInMemory(blocks), len(blocks))


def test_burden_by_a_worked_example():
    # 50 s with a pause of one block in it, 20 s an hour later, and then half an hour.
    scores = np.zeros(1000)
    scores[[10, 11, 13, 14, 400, 401]] = scores[800:980] = 0.9
    history = scored(scores)
    assert burden.summary(history) == {"episodes": 3, "burden_s": 1870, "max_hourly_burden_s": 1800, "scored_s": 10_000}
    assert sum(episode.duration_s for episode in episodes.episodes(history)) == 1870
    columns = trend_of(history, "seizure_burden")
    names = ("value", "total_s", "max_hourly_burden_s", "since_last_s", "possible_status")
    rows = {block: [columns[name][block] for name in names] for block in (5, 14, 399, 410, 978, 999)}
    assert np.isnan(rows.pop(5)[3])
    assert rows == {
        14: [50 / 60, 50, 50, 0, False],
        399: [0, 50, 50, 3850, False],
        410: [20 / 60, 70, 50, 90, False],
        978: [1790 / 60, 1860, 1790, 0, False],
        999: [30, 1870, 1800, 200, True],
    }


def test_time_that_could_not_be_scored_has_no_burden_rather_than_none():
    history = scored([-1] * 20)
    assert burden.summary(history) == {"episodes": None, "burden_s": None, "max_hourly_burden_s": None, "scored_s": 0}
    assert np.isnan(trend_of(history, "seizure_burden")["value"]).all()


@pytest.mark.parametrize(
    ("scores", "finding", "level"),
    [
        ([0.4] * 8, Finding(0), Level.NOT_ENOUGH_SIGNAL),
        ([0.4] * 9, Finding.WEAK_RHYTHM, Level.REVIEW),
        ([0.5], Finding.BRIEF_RHYTHM, Level.REVIEW),
        ([0.5] * 2, Finding.SEIZURE, Level.URGENT_REVIEW),
        ([0.5] * 180 + [0] * 90, Finding.POSSIBLE_STATUS, Level.URGENT_REVIEW),
    ],
)
def test_the_two_levels_of_evidence(scores, finding, level):
    now = last_evidence(scored([0, *scores]))
    assert (now.findings, now.level) == (finding, level)


def test_a_seizure_becomes_one_episode_at_its_electrode_and_marks_what_it_overlaps():
    history = history_of(simulated_uv("seizures", 900, onset_s=300))
    (episode,) = episodes.episodes(history)
    assert episode.onset_s == pytest.approx(300, abs=15)
    assert episode.duration_s == pytest.approx(120, abs=25)
    assert "C3" in episode.pair
    tpac, margin = trend_of(history, "tpac"), trend_of(history, "aeeg_lower")
    assert [at(tpac, time_s)["rhythmic"] for time_s in (285, 355, 895)] == [False, True, True]
    assert [at(margin, time_s)["rhythmic"] for time_s in (285, 355, 895)] == [False, True, False]


@pytest.mark.parametrize("electrode", ELECTRODES)
def test_a_rhythm_under_any_one_electrode_is_found(electrode):
    eeg_uv = simulated_uv("mild", 80)
    eeg_uv[ROW[electrode], seconds(30, 55)] += sine_uv(2.5, 90, 25)
    (episode,) = episodes.episodes(history_of(eeg_uv))
    assert electrode in episode.pair.split("-")


@pytest.mark.parametrize(
    "scenario", ["healthy", "moderate", "burst-suppression", "inactive", "movement", "mains", "ecg-on-flat"]
)
def test_backgrounds_and_artefacts_are_not_flagged(scenario):
    assert episodes.episodes(history_of(simulated_uv(scenario, 600))) == []


def test_thinning_keeps_a_brief_episode():
    columns = trend_of(history_of(simulated_uv("seizures", 900, onset_s=300)), "rhythmic_score", stride=40)
    assert list(columns["flagged"]) == [False, True, False]
    assert columns["value"][1] == columns["maximum"][1] > 0.7


def test_without_usable_signal_there_is_no_score():
    assert np.isnan(episodes.highest_score(history_of(np.zeros((8, 60 * 256)))))


@pytest.mark.parametrize("leads", ["P3 P4", "C3-P3 C4-P4", "Fp1 F3 Fz C3 C5 Pz", "C0 C1x"])
def test_every_lead_is_in_some_pair(leads):
    pairs = neighbouring_pairs(Montage.of(leads.split(), 256))
    assert {lead for pair in pairs for lead in pair.signs} == set(leads.split())
