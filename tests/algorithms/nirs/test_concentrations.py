from itertools import combinations

import bct
import numpy as np
import pytest
import scipy.signal

from algorithms.nirs import concentrations, infraslow, wavelengths
from algorithms.nirs.extinction import PRAHL

WAVELENGTHS_NM = np.array([690.0, 735, 760, 810, 850, 905])
SNR = np.array([2e3, 5e4, 1e4, 3e5, 8e3, 1e5])
# The third chromophore is made up. Only the algebra is under test.
ABSORBANCE = 3 * np.column_stack([PRAHL.absorbance(WAVELENGTHS_NM, 6), 0.01 * np.sin(WAVELENGTHS_NM / 60)])
VARIANCE = concentrations.density_variance(SNR, SNR)


@pytest.mark.parametrize(("rows", "columns"), [([2, 4], 2), (slice(None), 2), (slice(None), 3)])
def test_predicted_uncertainty_is_within_5_per_cent_of_monte_carlo(rows, columns):
    absorbance, truth_um = ABSORBANCE[rows, :columns], np.array([2.0, -1.0, 0.3])[:columns]
    noise = np.random.default_rng(0).standard_normal((2, 20_000, len(absorbance))) / np.sqrt(SNR[rows])
    density = concentrations.optical_density((1 + noise[0]) * 10 ** -(absorbance @ truth_um), 1 + noise[1])
    unmixing = concentrations.unmixing(absorbance, VARIANCE[rows])
    found_um, predicted_um = density @ unmixing.T, concentrations.uncertainty_um(unmixing, VARIANCE[rows])
    assert found_um.mean(axis=0) == pytest.approx(truth_um, abs=0.02)
    assert predicted_um == pytest.approx(found_um.std(axis=0), rel=0.05)
    information = absorbance.T @ np.diag(np.log(10) ** 2 * SNR[rows] / 2) @ absorbance
    assert predicted_um**2 == pytest.approx(np.linalg.inv(information).diagonal())


@pytest.mark.parametrize(("count", "target"), [(3, None), (4, 2), (6, 0)])
def test_wavelength_sets_come_in_the_order_of_trying_each(count, target):
    def cost(chosen):
        sds = concentrations.uncertainty_um(
            concentrations.unmixing(ABSORBANCE[chosen], VARIANCE[chosen]), VARIANCE[chosen]
        )
        return sds @ sds if target is None else sds[target] ** 2

    ranking = wavelengths.rank(ABSORBANCE, VARIANCE, count, target)
    assert ranking.exhaustive
    assert ranking.sets.tolist() == sorted(map(list, combinations(range(6), count)), key=cost)


def test_a_search_that_leaves_sets_out_says_so_and_still_finds_the_best(monkeypatch):
    absorbance = PRAHL.absorbance(np.arange(650.0, 951, 15), 6)
    variance = np.random.default_rng(0).uniform(1, 4, len(absorbance))
    whole = wavelengths.rank(absorbance, variance, 5)
    monkeypatch.setattr(wavelengths, "MOST_SETS", 500)
    pruned = wavelengths.rank(absorbance, variance, 5)
    assert (whole.exhaustive, pruned.exhaustive) == (True, False)
    assert pruned.sets[0].tolist() == whole.sets[0].tolist()


def test_band_power_is_welchs_and_a_band_that_is_too_slow_has_none():
    signals = np.random.default_rng(0).standard_normal((2, 3000))
    frequencies_hz, density = scipy.signal.welch(signals, 1, nperseg=600, nfft=4000, detrend="linear")
    for band, power in infraslow.band_power([signals, signals[:, :100]], 600).items():
        low_hz, high_hz = infraslow.BANDS_HZ[band]
        inside = (frequencies_hz > low_hz - 1e-9) & (frequencies_hz < high_hz - 1e-9)
        assert power == pytest.approx(density[:, inside].sum(axis=1) / 4000)
    assert np.isnan(infraslow.band_power([signals], 300)["endogenic"]).all()


def test_connectivity_finds_a_shared_wave_in_its_own_band_and_its_graphs_are_bctpys():
    signals = np.random.default_rng(0).standard_normal((6, 4000))
    signals[:3] += np.sin(2 * np.pi * 0.03 * np.arange(4000))
    found = infraslow.connectivity([signals], "neurogenic", list("abcdef"))
    assert found["matrix"][0, 1:3].min() > 1 > 0.3 > abs(found["matrix"][0, 3:]).max()
    assert np.nanmax(infraslow.connectivity([signals], "endogenic", list("abcdef"))["matrix"]) < 0.3
    weights = np.nan_to_num(found["matrix"]).clip(0)
    graphs = [bct.threshold_proportional(weights, share) > 0 for share in (0.2, 0.4)]
    assert found["global"]["global_efficiency"][[1, 5]] == pytest.approx([bct.efficiency_bin(g) for g in graphs])


def test_removing_a_principal_component_takes_out_a_jolt_that_all_channels_share():
    signals = np.random.default_rng(0).standard_normal((8, 1000))
    jolted = signals + np.arange(1, 9)[:, np.newaxis] * 20 * (np.arange(1000) % 200 < 5)
    assert infraslow.without_components(jolted, 1).std(axis=1).max() < 1.1 < jolted.std(axis=1).min()
