"""No concern has to be earned: what keeps a lively trace from passing for a healthy one."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms.artefacts.kinds import ARTEFACTS, EARLIER_METHOD
from algorithms.background import assessment
from algorithms.background.pick_up import PICK_UP
from algorithms.background.sums import QUIET_SWING, SIDES, SLOW_SHARE
from algorithms.bedside import BedsideSums
from algorithms.seizures.discharges import DISCHARGES
from algorithms.sums import BlockSums, SumsInMemory
from algorithms.trends.catalog import TRENDS
from algorithms.triage.findings import Finding
from algorithms.triage.levels import Level
from simulators.disturbances.findings import discharge_period_s
from tests.support.signals import ROW, evidence_of, history_of, last_evidence, pink_uv, seconds, simulated_uv, trend_of

SLOW_DISCHARGES = 7  # a seed
LEFT = [ROW["C3"], ROW["P3"], ROW["O1"]]


def judged(eeg_uv, *leads):
    return last_evidence(history_of(eeg_uv, *leads, only=[BedsideSums]))


def test_a_normal_background_alone_earns_no_concern():
    now = judged(simulated_uv("mild", 420))
    assert (now.findings, now.level) == (Finding.NORMAL_BACKGROUND, Level.NO_CONCERN_FOUND)


@pytest.mark.parametrize("noisy", ["P3", "P3 P4", "P3 C4", "P3 C4 O1"])
@pytest.mark.parametrize("scenario", ["inactive", "burst-suppression"])
def test_noise_that_looks_like_eeg_on_some_electrodes_does_not_hide_a_quiet_brain(scenario, noisy):
    eeg_uv, rows = simulated_uv(scenario, 420), [ROW[name] for name in noisy.split()]
    eeg_uv[rows] += pink_uv(len(rows), 420, 15)
    now = judged(eeg_uv)
    assert (now.hidden_by, now.grade, now.level) == (assessment.DISAGREEMENT, None, Level.REVIEW)


def test_nor_does_it_on_two_of_only_four_electrodes():
    leads = ["C3", "C4", "P3", "P4"]
    eeg_uv = simulated_uv("inactive", 420)[[ROW[name] for name in leads]]
    eeg_uv[1:3] += pink_uv(2, 420, 15)
    assert judged(eeg_uv, leads).grade is None


def test_one_quiet_pair_does_not_invent_suppression():
    eeg_uv = simulated_uv("mild", 420)
    eeg_uv[ROW["P4"]] += 0.7 * (eeg_uv[ROW["P3"]] - eeg_uv[ROW["P4"]])
    history = history_of(eeg_uv, only=[BedsideSums])
    assert trend_of(history, "aeeg_upper", "P3-P4")["value"][-1] < 10
    assert last_evidence(history).grade == 1


@pytest.mark.parametrize("dry", [6, 8])
def test_a_flat_trace_with_most_electrodes_dry_gets_no_mild_grade(dry):
    phases = 2 * np.pi * (50 * np.arange(420 * 256) / 256 + np.random.default_rng(0).random((dry, 1)))
    eeg_uv = simulated_uv("inactive", 420)
    eeg_uv[:dry] += pink_uv(dry, 420, 12) + 70 * np.sin(phases)
    now = judged(eeg_uv)
    assert (now.hidden_by, now.grade) == ("poor contact", None)


def test_mains_on_the_only_pair_hides_the_background():
    hum_uv = 70 * np.sin(2 * np.pi * 50 * np.arange(420 * 256) / 256)
    now = judged(pink_uv(1, 420, 15) + hum_uv, ["P3-P4"])
    assert (now.hidden_by, now.grade) == ("poor contact", None)


@pytest.mark.parametrize(("share", "asymmetric"), [(0.7, False), (0.35, True), (0.05, True)])
def test_a_side_with_under_half_the_voltage_asks_for_review(share, asymmetric):
    sides_uv = pink_uv(2, 420, 20) * [[share], [1]]
    now = judged(sides_uv, ["C3-P3", "C4-P4"])
    assert now.left_over_right == pytest.approx(share, rel=0.1)
    assert (Finding.ASYMMETRY in now.findings, now.level == Level.REVIEW) == (asymmetric, asymmetric)


def test_one_suppressed_side_gets_no_grade_from_the_other():
    eeg_uv = simulated_uv("mild", 420)
    eeg_uv[LEFT] = simulated_uv("inactive", 420)[LEFT]
    now = judged(eeg_uv)
    assert (Finding.ASYMMETRY in now.findings, now.grade, now.level) == (True, None, Level.REVIEW)


@pytest.mark.parametrize(("gain", "grade"), [(2.2, 1), (4.3, None)])
def test_high_voltage_asks_for_review_and_very_high_voltage_has_no_grade(gain, grade):
    now = judged(gain * simulated_uv("mild", 420))
    assert (Finding.HIGH_VOLTAGE in now.findings, now.grade, now.level) == (True, grade, Level.REVIEW)


def test_a_spectrum_that_is_not_eegs_has_no_grade():
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(0, 30, (8, 420 * 256)))
    in_band = np.abs(np.arange(spectrum.shape[1]) / 420 - 8) < 4
    now = judged(simulated_uv("inactive", 420) + np.fft.irfft(spectrum * in_band))
    assert (now.hidden_by, now.grade, now.level) == (assessment.ODD_SPECTRUM, None, Level.REVIEW)


def test_periodic_discharges_ask_for_review_and_are_not_counted_as_seizures():
    assert discharge_period_s(SLOW_DISCHARGES) > 2.5
    now = judged(simulated_uv("mild", 420) + 3 * simulated_uv("inactive+periodic-discharges", 420, SLOW_DISCHARGES))
    assert (Finding.PERIODIC_DISCHARGES in now.findings, now.burden_s, now.level) == (True, 0, Level.REVIEW)


def test_an_abrupt_rise_never_earns_grade_1_but_a_slow_one_does():
    eeg_uv, time_s = simulated_uv("mild", 3000), np.arange(3000 * 256) / 256
    abrupt, slow = (
        evidence_of(history_of(eeg_uv * np.interp(time_s, (600, end_s), (0.07, 1)), only=[BedsideSums]), 600)
        for end_s in (610, 2400)
    )
    assert 1 not in {now.grade for now in abrupt}
    assert Finding.ABRUPT_RISE in abrupt[-1].findings
    assert slow[-1].level == Level.NO_CONCERN_FOUND


def test_one_long_interval_is_not_grade_3():
    eeg_uv = simulated_uv("mild", 700)
    eeg_uv[:, seconds(400, 415)] *= 0.1
    assert max(now.grade for now in evidence_of(history_of(eeg_uv, only=[BedsideSums]), 200)) == 2


def of_method_1(history, ecg_share):
    """The same recording with only the sums that method version 1 kept."""
    newer, pick_up = (ARTEFACTS, DISCHARGES, QUIET_SWING, SIDES, SLOW_SHARE), np.float32([(ecg_share, 0)] * 4)
    blocks = [
        BlockSums(
            block.index, {name: sums for name, sums in block.sums.items() if name not in newer} | {PICK_UP: pick_up}
        )
        for block in history.source.blocks
    ]
    return replace(history, source=SumsInMemory(blocks))


def test_a_recording_of_method_1_answers_for_every_trend_and_never_reads_better():
    history = history_of(simulated_uv("mild", 420))
    clean, with_ecg = of_method_1(history, 0), of_method_1(history, 0.8)
    assert (Finding.UNCHECKED in last_evidence(clean).findings, last_evidence(clean).level) == (True, Level.REVIEW)
    assert (last_evidence(with_ecg).grade, last_evidence(with_ecg).lifted_by) == (None, "ECG")
    assert trend_of(clean, "tpac")["contaminated"][-1] is None
    assert {trend_of(clean, name)["reason"][-1] for name in ("artefacts", "seizure_burden")} == {EARLIER_METHOD}
    for name in TRENDS.keys() - {"artefacts", "seizure_burden"}:
        np.testing.assert_allclose(*(np.isnan(trend_of(own, name)["value"]) for own in (clean, history)), err_msg=name)
