"""Bounds on rates are those of the binomial distribution at about 99 %."""

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
from sklearn.metrics import cohen_kappa_score, roc_auc_score
from statsmodels.regression.mixed_linear_model import MixedLM
from statsmodels.stats.multitest import fdrcorrection
from statsmodels.stats.proportion import proportion_confint

from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.study import cutoff, mixed
from algorithms.study.clusters import cluster_test
from algorithms.study.layout import neighbours
from algorithms.study.measures import half_stepped_tpac
from service.study.cohort import regression
from service.study.cohort.features import welch_tests
from service.study.cohort.grades import agreement
from simulators.cohort import PLANTED_DIFFERENCE
from tests.study.made import AFFECTED, cohort_sums


def windows(couplings, window_s):
    return [half_stepped_tpac(own, window_s) for own in couplings]


def quick_effects(series, affected, variance_ratio=2.0):
    """Without the search for the variances, which takes nearly all the time. `fit` is tested against this."""
    return mixed.effects(series, mixed.designs(series, 1, ~affected)[0], ~affected, variance_ratio)


@pytest.fixture(scope="module")
def ragged():
    """Overlapping windows of wandering tPAC, in recordings of unequal length."""
    return windows([own[: 3600 + 100 * place] for place, own in enumerate(cohort_sums(0, 7200, 0.004))], 600)


def test_the_estimates_are_those_of_statsmodels(ragged):
    found = mixed.fit(ragged, 1 / 12, ~AFFECTED)
    rows = [
        (infant, 1000 * value, int(not AFFECTED[infant]), step / 12 - found.centre_h)
        for infant, values in enumerate(ragged)
        for step, value in enumerate(values)
    ]
    table = pd.DataFrame(rows, columns=["infant", "tpac", "mild", "time"])
    expected = MixedLM.from_formula("tpac ~ mild * time", table, groups="infant").fit(reml=False)
    assert found.converged
    np.testing.assert_allclose(1000 * found.effects.estimate, expected.fe_params, rtol=1e-3)
    assert 1000 * found.residual_sd == pytest.approx(expected.scale**0.5, rel=1e-3)


@pytest.mark.parametrize("window_s", [600, 3600])
def test_with_equal_recordings_the_group_test_is_welchs(window_s):
    series = windows(cohort_sums(1, 3600), window_s)
    found, means = mixed.fit(series, 1, ~AFFECTED).effects, np.mean(series, axis=1)
    welch = scipy.stats.ttest_ind(means[~AFFECTED], means[AFFECTED], equal_var=False)
    np.testing.assert_allclose([found.low[1], found.high[1], found.p[1]], [*welch.confidence_interval(), welch.pvalue])


def test_the_interval_covers_the_planted_difference_in_about_95_of_100_cohorts():
    found = [quick_effects(windows(cohort_sums(seed, 2400), 1200), AFFECTED) for seed in range(100)]
    assert sum(one.low[1] <= PLANTED_DIFFERENCE <= one.high[1] for one in found) >= 89
    assert sum(one.low[1] > 0 for one in found) >= 89


def test_the_estimate_grows_with_the_window_and_levels_off():
    couplings = cohort_sums(0, 14_400)
    at_10_s, at_1_min, at_5_min, at_20_min, at_1_h = (
        quick_effects(windows(couplings, window_s), AFFECTED).estimate[1] for window_s in (10, 60, 300, 1200, 3600)
    )
    assert 0 < at_10_s < at_1_min < at_5_min < at_20_min
    assert at_10_s < at_20_min / 2
    assert at_1_h == pytest.approx(at_20_min, rel=0.1)


def test_shuffled_labels_give_about_5_percent_false_positives(ragged):
    labels = np.random.default_rng(0).permuted(np.tile(AFFECTED, (600, 1)), axis=1)
    rates = np.mean([quick_effects(ragged, affected).p[1::2] < 0.05 for affected in labels], axis=0)
    assert ((rates > 0.027) & (rates < 0.073)).all()


def test_shuffled_labels_give_a_cross_validated_auc_near_a_half(ragged, monkeypatch):
    assert cutoff.cross_validate(ragged, AFFECTED).auc.interval[0] > 0.5
    monkeypatch.setattr(cutoff, "REPEATS", 1)
    labels = np.random.default_rng(0).permuted(np.tile(AFFECTED, (100, 1)), axis=1)
    found = [cutoff.cross_validate(ragged, affected) for affected in labels]
    # Without cross-validation these would be near 0.57 and 1.15.
    assert np.mean([one.auc.value for one in found]) == pytest.approx(0.5, abs=0.03)
    assert np.mean([one.sensitivity.value + one.specificity.value for one in found]) == pytest.approx(1, abs=0.05)


def test_an_infant_counts_once_however_many_windows_it_has(ragged):
    once, often = (cutoff.cross_validate([np.tile(ragged[0], times), *ragged[1:]], AFFECTED) for times in (1, 50))
    assert (often.cutoff, often.auc.value) == pytest.approx((once.cutoff, once.auc.value))


def test_groups_that_lie_apart_are_cut_midway_and_keep_an_honest_interval():
    found = cutoff.cross_validate(list(np.array([[1.0], [2], [3], [7], [8], [9]])), np.arange(6) < 3)
    assert (found.cutoff, found.above, found.auc.value) == (5, False, 1)
    assert found.auc.interval[0] < 0.7
    assert found.sensitivity.interval == pytest.approx(proportion_confint(3, 3, method="wilson"))


def test_auc_is_scikit_learns_with_ties_and_gaps():
    values = np.random.default_rng(0).integers(5, size=33).astype(float)
    assert cutoff.auc(np.append(values, np.nan), np.append(AFFECTED, True)) == pytest.approx(
        roc_auc_score(AFFECTED, values)
    )


@pytest.fixture
def features():
    keys = pd.MultiIndex.from_product(
        [["power_db"], ["delta", "theta"], STUDY_ELECTRODES], names=["measure", "band", "channel"]
    )
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(33, 16)) + np.outer(AFFECTED, np.arange(16) < 3), None, keys
    )


def test_welch_tests_are_corrected_over_the_electrodes_of_one_band(features):
    tests = welch_tests(features, AFFECTED)
    p = scipy.stats.ttest_ind(features[~AFFECTED], features[AFFECTED], equal_var=False).pvalue
    np.testing.assert_allclose(tests.q, np.concatenate([fdrcorrection(band)[1] for band in np.split(p, 2)]))
    np.testing.assert_allclose(tests.q_all, fdrcorrection(p)[1])


def test_a_two_by_two_table_gives_its_odds_ratio_and_separation_is_reported():
    exposed, outcome = np.repeat([[1.0, 1, 0, 0], [1, 0, 1, 0]], [9, 3, 4, 8], axis=1)
    per_sd = regression.logistic(exposed, outcome)["odds_ratio"]
    assert per_sd ** (1 / exposed.std(ddof=1)) == pytest.approx(9 * 8 / (3 * 4))
    assert "do not overlap" in regression.logistic(outcome, outcome)["status"]


def test_kappa_is_scikit_learns_and_an_ungraded_recording_is_wrong():
    generator = np.random.default_rng(0)
    theirs = generator.integers(4, size=60)
    ours = np.append(np.clip(theirs + generator.integers(-1, 2, size=60), 0, 3)[:-5], [4] * 5)
    by_infant = np.zeros((20, 4, 5), int)
    np.add.at(by_infant, (np.arange(60) // 3, theirs, ours), 1)
    found = agreement(by_infant)
    kappas = [cohen_kappa_score(theirs[:-5], ours[:-5], weights=weights) for weights in (None, "quadratic")]
    np.testing.assert_allclose(found.value, [np.mean(theirs == ours), *kappas])
    assert ((found.low < found.value) & (found.value < found.high)).all()


def test_clusters_are_mnes():
    values = np.random.default_rng(0).normal(size=(10, 6, 8))
    values[:, 2:5, [4, 6]] += 1.3
    near = neighbours(STUDY_ELECTRODES)
    assert [lead for lead, is_near in zip(STUDY_ELECTRODES, near[6], strict=True) if is_near] == ["P3", "O2"]
    t, found = cluster_test(values, near)
    their_t, theirs, their_p, _ = mne.stats.permutation_cluster_1samp_test(
        values, adjacency=mne.stats.combine_adjacency(6, scipy.sparse.coo_array(near)), out_type="mask", verbose="error"
    )
    np.testing.assert_allclose(t, their_t)
    expected = sorted(zip((their_t[mask].sum() for mask in theirs), their_p, strict=True), key=lambda c: -abs(c[0]))
    np.testing.assert_allclose([cluster.mass for cluster in found], [mass for mass, _ in expected])
    np.testing.assert_allclose([cluster.p for cluster in found], [p for _, p in expected], atol=0.035)
    assert found[0].p < 0.05 < found[1].p


def test_clusters_between_groups_use_welchs_t_and_skip_gaps():
    values, treated = np.random.default_rng(0).normal(size=(14, 4, 8)), np.arange(14) < 6
    values[treated, 1:3, :3] -= 3
    values[0, 0] = np.nan
    t, found = cluster_test(values, neighbours(STUDY_ELECTRODES), treated)
    expected = scipy.stats.ttest_ind(values[treated], values[~treated], equal_var=False, nan_policy="omit")
    np.testing.assert_allclose(t, expected.statistic)
    assert found[0].cells[1:3, :3].all()
    assert found[0].p < 0.01
