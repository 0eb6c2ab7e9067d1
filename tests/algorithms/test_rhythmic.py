import numpy as np
import pytest
import scipy.stats

from algorithms.markers import rhythmic
from algorithms.montage import Montage
from simulators.head import ELECTRODES
from tests.support.data import DISCONTINUOUS, HEALTHY_INFANTS, helsinki_clips, needs_public_data
from tests.support.signals import (
    ROW,
    at,
    history_of,
    history_of_file,
    seconds,
    simulated_uv,
    sine_uv,
    trend_of,
)


@needs_public_data
def test_the_score_separates_real_seizure_clips_from_seizure_free_ones():
    positive, negative = ([rhythmic.summary(history_of_file(path)) for path in paths] for paths in helsinki_clips())
    assert (len(positive), len(negative)) == (14, 11)
    assert scipy.stats.mannwhitneyu(positive, negative).statistic / (14 * 11) >= 0.85


@needs_public_data
@pytest.mark.parametrize("path", [*HEALTHY_INFANTS, DISCONTINUOUS], ids=lambda path: path.stem)
def test_real_recordings_without_seizures_are_not_flagged_even_with_ecg_pick_up(path):
    assert rhythmic.episodes(history_of_file(path)) == []


def test_a_seizure_becomes_one_episode_at_its_electrode_and_marks_what_it_overlaps():
    history = history_of(simulated_uv("seizures", 900, onset_s=300))
    (episode,) = rhythmic.episodes(history)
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
    (episode,) = rhythmic.episodes(history_of(eeg_uv))
    assert electrode in episode.pair.split("-")


@pytest.mark.parametrize(
    "scenario", ["healthy", "moderate", "burst-suppression", "inactive", "movement", "mains", "ecg-on-flat"]
)
def test_backgrounds_and_artefacts_are_not_flagged(scenario):
    assert rhythmic.episodes(history_of(simulated_uv(scenario, 600))) == []


def test_thinning_keeps_a_brief_episode():
    columns = trend_of(history_of(simulated_uv("seizures", 900, onset_s=300)), "rhythmic_score", stride=40)
    assert list(columns["flagged"]) == [False, True, False]
    assert columns["value"][1] == columns["maximum"][1] > 0.7


def test_without_usable_signal_there_is_no_score():
    assert np.isnan(rhythmic.summary(history_of(np.zeros((8, 60 * 256)))))


@pytest.mark.parametrize("leads", ["P3 P4", "C3-P3 C4-P4", "Fp1 F3 Fz C3 C5 Pz", "C0 C1x"])
def test_every_lead_is_in_some_pair(leads):
    pairs = rhythmic.neighbouring_pairs(Montage.of(leads.split(), 256))
    assert {lead for pair in pairs for lead in pair.signs} == set(leads.split())
