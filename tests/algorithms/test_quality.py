import numpy as np
import pytest

from algorithms.markers import power, quality
from algorithms.summary import summarize_history
from simulators.head import ELECTRODES
from tests.support import reference
from tests.support.data import DISCONTINUOUS, HELSINKI, MISSCALED, needs_public_data
from tests.support.signals import (
    ROW,
    history_of,
    history_of_file,
    seconds,
    simulated_uv,
    sine_uv,
    trend_of,
    with_gap,
)

DURATION_S = 240
P3 = ROW["P3"]


def noise_uv(deviation_uv):
    return np.random.default_rng(5).normal(0, deviation_uv, DURATION_S * 256)


FAULTS = {
    "NaN": (lambda eeg: np.nan, "no values"),
    "infinity": (lambda eeg: np.inf, "no values"),
    "zero": (lambda eeg: 0, "flat or stuck"),
    "at the rail": (lambda eeg: 3276.7, "flat or stuck"),
    "clipping": (lambda eeg: np.clip(eeg[P3] + sine_uv(1.1, 900, DURATION_S), -400, 400), "railed"),
    "hum": (lambda eeg: eeg[P3] + sine_uv(60, 300, DURATION_S), "mains pick-up"),
    "huge": (lambda eeg: sine_uv(1.3, 4000, DURATION_S), "out of range"),
    "amplifier noise alone": (lambda eeg: noise_uv(0.3), "detached"),
    "swinging free": (lambda eeg: sine_uv(0.9, 300, DURATION_S) + sine_uv(1.6, 150, DURATION_S), "detached"),
    "hiss": (lambda eeg: eeg[P3] + noise_uv(50), "noisy"),
}


def shares(history):
    return quality.summary(history, gaps_s=0)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_electrode_is_named_with_its_cause_and_spoils_no_other(fault):
    spoil, cause = FAULTS[fault]
    eeg_uv = simulated_uv("mild", DURATION_S)
    without_it = power.summary(history_of(np.delete(eeg_uv, P3, axis=0), [e for e in ELECTRODES if e != "P3"]))
    eeg_uv[P3] = spoil(eeg_uv)
    history = history_of(eeg_uv)
    assert quality.faults(history) == {"P3": cause}
    assert shares(history)["P3"]["fault"] > 0.95
    assert trend_of(history, "quality", "head")["cause"][-1] == f"P3: {cause}"
    for electrode, expected in without_it.items():
        assert power.summary(history)[electrode] == pytest.approx(expected, rel=0.02)


def test_bridged_electrodes_are_both_named_and_do_not_read_as_a_suppressed_derivation():
    eeg_uv = simulated_uv("mild", DURATION_S)
    eeg_uv[P3] = eeg_uv[ROW["P4"]] + noise_uv(0.4)
    history = history_of(eeg_uv)
    assert quality.faults(history) == {"P3": "bridged", "P4": "bridged"}
    summary = summarize_history(history, 0)
    assert summary["aeeg"]["P3-P4"]["lower_uv"] is None
    assert summary["background"]["pattern"] == "continuous"


def test_a_detached_electrode_stays_detached_between_bursts():
    eeg_uv = simulated_uv("burst-suppression", DURATION_S)
    eeg_uv[P3] = noise_uv(0.3)
    assert shares(history_of(eeg_uv))["P3"]["fault"] > 0.95


@pytest.mark.parametrize("scenario", ["inactive", "burst-suppression", "low-voltage", "ecg-on-flat", "seizures"])
def test_a_sick_brain_is_not_a_fault(scenario):
    assert quality.faults(history_of(simulated_uv(scenario, DURATION_S))) == {}


def test_a_suppressed_hemisphere_is_not_a_fault():
    eeg_uv = simulated_uv("mild", DURATION_S)
    left = [ROW["C3"], ROW["P3"], ROW["O1"]]
    eeg_uv[left] = simulated_uv("inactive", DURATION_S)[left]
    assert quality.faults(history_of(eeg_uv)) == {}


def test_a_midline_electrode_that_reads_zero_from_the_start_is_the_reference():
    eeg_uv = simulated_uv("mild", DURATION_S)
    rereferenced = history_of(eeg_uv - eeg_uv[ROW["Cz"]])
    assert quality.faults(rereferenced) == {}
    assert power.summary(rereferenced)["Cz"] == pytest.approx(power.summary(history_of(eeg_uv))["Cz"], rel=0.001)


def test_a_midline_electrode_that_goes_flat_later_is_a_fault():
    eeg_uv = simulated_uv("mild", DURATION_S)
    eeg_uv[ROW["Cz"], seconds(120, DURATION_S)] = 0
    assert shares(history_of(eeg_uv))["Cz"]["fault"] == pytest.approx(0.5, abs=0.02)


def test_a_step_costs_three_seconds_and_does_not_ring_into_the_rest():
    eeg_uv = simulated_uv("mild", DURATION_S)
    before = power.summary(history_of(eeg_uv))
    eeg_uv[P3, seconds(100.5, DURATION_S)] += 20_000
    history = history_of(eeg_uv)
    assert shares(history)["P3"] == pytest.approx(
        {"good": 227 / 230, "fault": 3 / 230, "low_voltage": 0, "high_amplitude": 0, "missing": 0}
    )
    assert power.summary(history)["P3"] == pytest.approx(before["P3"], rel=0.03)


def test_with_fewer_than_three_study_electrodes_the_recordings_own_reference_stays():
    signals_uv = np.array([sine_uv(6, 20, 60), sine_uv(6, 20, 60), sine_uv(10, 20, 60)])
    assert power.summary(history_of(signals_uv, ["P3", "P4", "T7"]))["P3"]["theta"] == pytest.approx(200, rel=0.01)
    assert power.summary(history_of(signals_uv, ["P3", "P4", "C3"]))["P3"]["theta"] == pytest.approx(200 / 9, rel=0.01)


@pytest.mark.parametrize(
    ("deviation_uv", "state"), [(2.9, "low_voltage"), (3.1, "good"), (49, "good"), (51, "high_amplitude")]
)
def test_a_seconds_state_goes_by_its_conditioned_deviation(deviation_uv, state):
    assert shares(history_of(np.array([sine_uv(7, deviation_uv * np.sqrt(2), 40)]), ["P3"]))["P3"][state] == 1


def test_a_gap_is_missing_and_the_five_seconds_beside_it_count_for_nothing():
    result = quality.summary(history_of(with_gap(simulated_uv("mild", DURATION_S), 100, 160)), gaps_s=60)["P3"]
    assert (result["missing"], result["good"]) == pytest.approx((60 / 220, 160 / 220))


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 100, 1000])
def test_a_wrong_scale_is_not_analysed(factor):
    history = history_of(simulated_uv("mild", 60) * factor)
    assert set(quality.faults(history).values()) == {"implausible scale"}
    assert summarize_history(history, 0)["background"]["grade"] is None


@needs_public_data
def test_the_misscaled_real_recording_is_caught_throughout():
    assert {share["fault"] for share in shares(history_of_file(MISSCALED)).values()} == {1}


@needs_public_data
def test_real_suppression_is_low_voltage_as_scipy_finds_it_and_not_fault():
    result = shares(history_of_file(DISCONTINUOUS))
    deviations_uv = reference.deviations_uv(
        reference.condition(*reference.read_study_electrodes(DISCONTINUOUS, ELECTRODES))[P3]
    )
    assert result["P3"]["low_voltage"] == pytest.approx(np.mean(deviations_uv[5:-5] < 3), abs=0.01)
    assert max(share["fault"] for share in result.values()) < 0.1


@needs_public_data
def test_real_neonatal_clips_with_seizures_and_silent_references_are_hardly_ever_in_fault():
    faults = [share["fault"] for path in HELSINKI.glob("*.edf") for share in shares(history_of_file(path)).values()]
    assert len(faults) == 31 * 19
    assert np.mean(faults) < 0.01
    assert max(faults) < 0.25
