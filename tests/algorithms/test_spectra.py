from itertools import combinations

import numpy as np
import pytest
import scipy.signal

from algorithms.markers import coherence, power
from simulators.head import ELECTRODES
from tests.support import reference
from tests.support.data import DISCONTINUOUS, HEALTHY_INFANTS, needs_public_data
from tests.support.signals import (
    ROW,
    at,
    beside_the_reference,
    history_of,
    seconds,
    simulated_uv,
    sine_uv,
    trend_of,
    without_faults,
)

REAL = [pytest.param(path, id=path.stem, marks=needs_public_data) for path in (*HEALTHY_INFANTS, DISCONTINUOUS)]


def product_and_reference(source):
    history, conditioned, in_fault = beside_the_reference(source, 600)
    return history, without_faults(conditioned, in_fault)


@pytest.mark.parametrize("source", ["healthy", "movement", "inactive", *REAL])
def test_band_power_is_within_one_percent_of_welch(source):
    history, conditioned = product_and_reference(source)
    summary = power.summary(history)
    for electrode, x in zip(ELECTRODES, conditioned, strict=True):
        spectrum = reference.spectrum(x)
        expected = {band: reference.power_uv2(*spectrum, *edges) for band, edges in reference.BANDS_HZ.items()}
        assert summary[electrode] == pytest.approx(expected, rel=0.01)


def test_a_trend_window_equals_one_call_of_welch_over_its_segments():
    history, conditioned = product_and_reference("mild")
    bipolar = conditioned[ROW["P3"]] - conditioned[ROW["P4"]]
    for channel, x in (("P3", conditioned[ROW["P3"]]), ("P3-P4", bipolar)):
        assert reference.deviations_uv(x)[242:305].max() < 50
        frequencies_hz, density = scipy.signal.welch(x[seconds(242, 305)], 256, "hamming", 1024, 768, detrend=False)
        powers = {
            band: reference.power_uv2(frequencies_hz, density, *edges) for band, edges in reference.BANDS_HZ.items()
        }
        shown = (frequencies_hz >= 0.5) & (frequencies_hz < 30)
        hz, running = frequencies_hz[shown], density[shown].cumsum()
        expected = {
            "theta_power": powers["theta"],
            "spectrogram": density[shown],
            "mean_frequency": np.average(hz, weights=density[shown]),
            "spectral_edge": hz[np.searchsorted(running, 0.95 * running[-1])],
            "relative_delta_power": powers["delta"] / sum(powers.values()),
            "slow_power": reference.power_uv2(frequencies_hz, density, 0.5, 4),
            "total_power": reference.power_uv2(frequencies_hz, density, 0.5, 20),
        }
        for metric, value in expected.items():
            assert at(trend_of(history, metric, channel, 60), 305)["value"] == pytest.approx(value, rel=0.01), metric


def test_a_band_above_the_sources_nyquist_frequency_is_undefined():
    history = history_of(scipy.signal.resample_poly(simulated_uv("mild", 60), 100, 256, axis=1), rate_hz=100)
    assert np.isnan(power.summary(history)["P3"]["gamma"])
    assert power.summary(history)["P3"]["beta"] > 0
    assert np.isnan(coherence.summary(history)["gamma"]).all()


def test_asymmetry_follows_the_ratio_of_the_hemispheres_powers():
    left_uv = simulated_uv("mild", 100)[0]
    history = history_of(np.array([left_uv, left_uv / 2]), ["C3-P3", "C4-P4"])
    assert at(trend_of(history, "asymmetry"), 95)["value"] == pytest.approx((4 - 1) / (4 + 1), abs=0.001)


@pytest.mark.parametrize("source", ["healthy", "movement", "burst-suppression", *REAL])
def test_imaginary_coherence_is_within_a_hundredth_of_mne_connectivity(source):
    history, conditioned = product_and_reference(source)
    summary = coherence.summary(history)
    for first, second in list(combinations(range(8), 2))[::3]:
        expected = reference.imaginary_coherence(conditioned[first], conditioned[second])
        assert {band: summary[band][first][second] for band in expected} == pytest.approx(expected, abs=0.01)


def test_the_rolling_matrix_and_a_pairs_trend_match_mne_connectivity():
    history, conditioned = product_and_reference("healthy")
    expected = reference.imaginary_coherence(conditioned[ROW["C3"]], conditioned[ROW["P3"]], 205, 505)["alpha"]
    point = at(trend_of(history, "imcoh_matrix", "alpha", 300), 505)
    assert point["value"][ROW["P3"], ROW["C3"]] == pytest.approx(expected, abs=0.01)
    assert at(trend_of(history, "imcoh_alpha", "C3:P3", 300), 505)["value"] == point["value"][ROW["P3"], ROW["C3"]]
    assert not point["provisional"]
    assert at(trend_of(history, "imcoh_matrix"), 505)["provisional"]


def test_only_a_lagged_source_gives_imaginary_coherence():
    noise_uv = np.random.default_rng(1).normal(0, 8, (4, 300 * 256))
    shared_uv = 3 * noise_uv[3]
    leads = ["C3-P3", "C4-P4", "F3-F4"]
    summary = coherence.summary(
        history_of(noise_uv[:3] + np.array([shared_uv, shared_uv, np.roll(shared_uv, 6)]), leads)
    )
    assert summary["alpha"][0][1] < 0.03
    assert summary["alpha"][0][2] > 0.8


def test_the_notch_list_is_a_setting():
    eeg_uv = simulated_uv("mild", 60)
    eeg_uv[ROW["P3"]] += sine_uv(47, 20, 60)
    assert power.summary(history_of(eeg_uv))["P3"]["gamma"] > 50
    assert power.summary(history_of(eeg_uv, notches_hz=(47, 50)))["P3"]["gamma"] < 1
