"""Simulated artefacts show that the stage is consistent. They say nothing of how it does on a ward."""

import numpy as np
import pytest
import scipy.signal

from algorithms.artefacts import report
from algorithms.artefacts.regression import explained, lagged
from algorithms.background import aeeg
from algorithms.background.summary import summarize_background
from algorithms.bedside import BedsideSums
from algorithms.markers import quality, tpac
from algorithms.seizures.episodes import episodes
from algorithms.triage.levels import Level
from simulators.disturbances.contacts import poor_electrodes, popping_electrode
from tests.support.data import FIELD_CASES, HEALTHY_INFANTS, OTHER_HEALTHY_INFANTS, needs_public_data
from tests.support.signals import (
    ROW,
    evidence_of,
    history_of,
    history_of_file,
    history_of_scenario,
    last_evidence,
    seconds,
    simulated_uv,
    sine_uv,
    trend_of,
)

SEEDS = range(3)
EVERY_KIND = "ecg oscillator respiration ventilator muscle shivering movement patting hiccups sweat pops poor-contact"


def analysed(scenario, seed=0, duration_s=200):
    return history_of_scenario(scenario, duration_s, seed, only=[BedsideSums])


def found_in(history):
    return {found.kind: found for found in report.summary(history)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("background", ["inactive", "burst-suppression"])
@pytest.mark.parametrize("artefact", EVERY_KIND.split())
def test_no_artefact_gives_a_suppressed_brain_a_mild_grade(artefact, background, seed):
    evidence = evidence_of(analysed(f"{background}+{artefact}", seed, 420), from_s=300)
    assert {now.grade for now in evidence} <= {3, 4, None}
    assert all(now.level >= Level.REVIEW for now in evidence)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("artefact", ["ecg", "oscillator", "ventilator", "muscle", "sweat", "pops", "poor-contact"])
def test_a_normal_brain_keeps_its_grade_under_an_artefact(artefact, seed):
    history = analysed(f"mild+{artefact}", seed)
    # This one's line is large, at 7 Hz, and strongest under one electrode, so a seizure cannot be ruled out.
    expected = (None, "rhythmic activity") if (artefact, seed) == ("oscillator", 0) else (1, None)
    background = summarize_background(history)
    assert ((background["grade"], background["hidden_by"]), episodes(history)) == (expected, [])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("artefact", "kind"),
    [
        ("ecg", "ECG"),
        ("ecg+polygraphy", "ECG"),
        ("oscillator", "oscillator"),
        ("ventilator", "ventilator"),
        ("muscle", "muscle"),
    ],
)
def test_what_can_be_removed_is_named_and_a_flat_trace_is_seen_through_it(artefact, kind, seed):
    history = analysed(f"inactive+{artefact}", seed)
    assert found_in(history)[kind].action == "removed"
    assert (summarize_background(history)["grade"], episodes(history)) == (4, [])
    assert aeeg.summary(history)["P3-P4"]["upper_uv"] < 5


@pytest.mark.parametrize("seed", SEEDS)
def test_a_bad_electrode_is_named_and_set_aside(seed):
    pops, contact = (found_in(analysed(f"inactive+{artefact}", seed)) for artefact in ("pops", "poor-contact"))
    assert (pops["pops"].channels, pops["pops"].action) == ((popping_electrode(seed),), "set_aside")
    assert set(contact["poor contact"].channels) == set(poor_electrodes(seed))
    assert contact["poor contact"].action == "set_aside"


@pytest.mark.parametrize("seed", SEEDS)
def test_breathing_that_follows_its_channel_is_named_and_is_no_seizure(seed):
    history = analysed("inactive+respiration+polygraphy", seed)
    assert ("respiration" in found_in(history), episodes(history)) == (True, [])


def jolts_uv(gaps_s, size_uv=100):
    """A jolt after each gap, whose field slopes across the head."""
    since_s = np.arange(200 * 256) / 256 - np.cumsum(gaps_s)[:, np.newaxis]
    wave = (np.exp(-0.5 * (since_s / 0.05) ** 2) - 0.5 * np.exp(-0.5 * ((since_s - 0.12) / 0.07) ** 2)).sum(axis=0)
    return size_uv * np.outer([0.5, -0.3, 0, 0.3, -0.7, -0.2, -1.1, -0.8], wave)


@pytest.mark.parametrize(("gaps_s", "kind"), [((0.45, 0.55), "patting"), ((2, 4), "hiccups")])
def test_jolts_that_reach_the_whole_head_at_once_are_set_aside_and_are_no_seizure(gaps_s, kind):
    artefact_uv = jolts_uv(np.random.default_rng(0).uniform(*gaps_s, 400))
    history = history_of(simulated_uv("low-voltage", 200) + artefact_uv, only=[BedsideSums])
    assert (found_in(history)[kind].action, episodes(history)) == ("set_aside", [])


def test_a_tremor_with_muscle_is_shivering_and_hides_the_background():
    generator = np.random.default_rng(0)
    tremor, muscle = (
        scipy.signal.sosfilt(scipy.signal.butter(4, band, "band", fs=256, output="sos"), generator.normal(size=shape))
        for band, shape in (((6, 9), 300 * 256), ((15, 70), (8, 300 * 256)))
    )
    eeg_uv = simulated_uv("inactive", 300) + 8 * muscle + np.outer(np.arange(8), 25 * tremor)
    now = last_evidence(history_of(eeg_uv, only=[BedsideSums]))
    assert (now.hidden_by, now.grade, now.level) == ("shivering", None, Level.REVIEW)


def test_sweat_and_movement_are_named():
    drift = scipy.signal.butter(2, (0.1, 0.5), "band", fs=256, output="sos")
    sweat_uv = scipy.signal.sosfilt(drift, np.random.default_rng(0).normal(0, 700, (8, 200 * 256)))
    history = history_of(simulated_uv("inactive", 200) + sweat_uv, only=[BedsideSums])
    assert found_in(history)["sweat"].action == "removed"
    assert summarize_background(history)["grade"] >= 3
    assert found_in(analysed("mild+handling", duration_s=60))["movement"].action == "set_aside"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ("calibration", "calibration signal"),
        ("impedance-tone", "impedance check"),
        ("shorted-inputs", "inputs shorted or disconnected"),
    ],
)
def test_an_amplifier_that_is_not_listening_gives_no_interval_and_is_named(state, cause, seed):
    eeg_uv = simulated_uv("mild", 200, seed)
    eeg_uv[:, seconds(80, 120)] = simulated_uv(f"mild+{state}", 40, seed)
    history = history_of(eeg_uv, only=[BedsideSums])
    assert set(quality.faults(history).values()) == {cause}
    assert found_in(history)[cause].share == pytest.approx(42 / 190, abs=0.02)
    assert [summarize_background(history)[name] for name in ("grade", "max_ibi_s")] == [1, 0]


@pytest.mark.parametrize("seed", SEEDS)
def test_clean_eeg_has_nothing_named_and_a_flat_one_is_not_taken_for_shorted_inputs(seed):
    assert [found_in(analysed(scenario, seed)) for scenario in ("mild", "inactive")] == [{}, {}]


def test_a_seizure_is_still_found_under_ecg_and_an_oscillator():
    (episode,) = episodes(history_of_scenario("inactive+ecg+oscillator+seizures", 300, 0, 100, [BedsideSums]))
    assert episode.duration_s == pytest.approx(120, abs=25)


@pytest.mark.parametrize("spoilt", [np.nan, 0, "noise"])
def test_reference_channels_that_hold_nothing_of_use_change_nothing(spoilt):
    eeg_uv = simulated_uv("mild", 60)
    rows = np.random.default_rng(0).normal(size=(2, 60 * 256)) if spoilt == "noise" else np.full((2, 60 * 256), spoilt)
    with_them = history_of(np.vstack([eeg_uv, rows]), reference_rows={"ecg": 8, "respiration": 9})
    assert aeeg.summary(with_them) == aeeg.summary(history_of(eeg_uv))


def test_the_fit_recovers_a_filtered_reference_and_is_not_led_by_a_burst():
    generator = np.random.default_rng(0)
    reference, noise = generator.normal(size=(2, 1280)).astype(np.float32)
    source = scipy.signal.lfilter([0, 2, -1], 1, reference)
    noise *= np.where(np.arange(1280) // 64 == 9, 200, 0.05)
    fitted = explained((source + noise)[np.newaxis].astype(np.float32), lagged(reference, range(-2, 5)), 0.5)
    assert np.abs(fitted - source).max() < 0.05
    assert not explained(noise[np.newaxis], lagged(reference, range(-2, 5)), 0.5).any()


@pytest.mark.parametrize("artefact", ["ecg", "ventilator", "hiccups"])
def test_coupling_that_an_artefact_made_is_marked_and_keeps_its_published_value(artefact):
    history = history_of_scenario(f"low-voltage+{artefact}", 300)
    alone = history_of_scenario(f"low-voltage+{artefact}", 300, only=[tpac.CouplingSums])
    marked, unmarked = tpac.summary(history)["P3"], tpac.summary(alone)["P3"]
    assert (marked["contaminated"], unmarked["contaminated"]) == (True, None)
    assert marked["value"] == unmarked["value"]
    assert trend_of(history, "tpac")["contaminated"][-1] is True


def test_coupling_is_not_marked_on_clean_eeg_nor_once_the_artefact_has_left_the_window():
    eeg_uv = simulated_uv("mild", 400)
    eeg_uv[ROW["P3"], seconds(0, 100)] += sine_uv(10, 20, 100)
    marks = trend_of(history_of(eeg_uv), "tpac", window_s=120)["contaminated"]
    assert (marks[10], marks[-1]) == (True, False)


def test_the_trend_gives_the_share_set_aside_and_says_what_was_done():
    history, electrode = analysed("inactive+oscillator+poor-contact"), poor_electrodes(0)[0]
    columns = trend_of(history, "artefacts")
    assert columns["set_aside"][-1].startswith("poor contact at")
    assert electrode in columns["set_aside"][-1]
    assert columns["removed"][-1].startswith("oscillator")
    assert trend_of(history, "artefacts", electrode)["value"][-1] == 1
    assert trend_of(analysed("mild"), "artefacts")["value"][-1] == 0


@needs_public_data
def test_little_of_real_healthy_infants_is_set_aside():
    histories = map(history_of_file, (*HEALTHY_INFANTS, *OTHER_HEALTHY_INFANTS))
    assert np.mean([trend_of(history, "artefacts", window_s=7200)["value"][-1] for history in histories]) < 0.05


@needs_public_data
@pytest.mark.parametrize(
    "name", ["calibration-bipolar", "calibration-referential", "impedance-check-quiet", "impedance-check-tone"]
)
def test_real_eeg_with_a_stretch_of_maintenance_reads_as_without_it(name):
    background = summarize_background(history_of_file(FIELD_CASES / f"{name}.edf"))
    assert (background["grade"], background["max_ibi_s"]) == (1, 0)


@needs_public_data
def test_a_real_flat_trace_is_grade_4_and_a_disconnected_amplifier_is_no_trace():
    assert summarize_background(history_of_file(FIELD_CASES / "flat-control.edf"))["grade"] == 4
    now = last_evidence(history_of_file(FIELD_CASES / "amplifier-disconnected.edf"))
    assert (now.grade, set(now.faults.values())) == (None, {"inputs shorted or disconnected"})
