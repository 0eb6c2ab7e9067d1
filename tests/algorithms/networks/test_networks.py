"""The three analyses, from signal to graph."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal
import scipy.stats

from algorithms.networks import binary, bursts, correlation
from algorithms.networks.coherence import REGIONS, region_strengths
from service.networks.analysis import NetworkAnalysis, Period
from simulators.head import ELECTRODES
from streaming.errors import InputError
from streaming.source import Chunk
from tests.support import reference
from tests.support.signals import ROW, at, history_of, pink_uv, seconds, simulated_uv, sine_uv, trend_of

# Pairs keep their own reference, so what is planted in them stays as it is.
PAIRS = ["C3-P3", "C4-P4", "F3-F4", "O1-O2"]


def analyse(eeg_uv, leads=ELECTRODES, period=None, baseline=None):
    history = history_of(eeg_uv, leads)
    description = SimpleNamespace(simulated=True, montage=history.montage, reference_rows={})
    view = SimpleNamespace(history=history, description=description)

    def read_raw(span):
        return [Chunk(span.start, eeg_uv[:, span.start : span.stop].astype(np.float32))]

    return NetworkAnalysis(view, read_raw, period or Period(), baseline).run(lambda _: None)


def noise_uv(rows, duration_s):
    return np.random.default_rng(0).normal(0, 8, (rows, duration_s * 256))


def test_a_zero_lag_source_gives_correlation_alone_and_a_lagged_one_gives_coherence_too():
    *own_uv, shared_uv = noise_uv(5, 200)
    result = analyse(
        np.array(own_uv) + 4 * np.array([shared_uv, shared_uv, np.roll(shared_uv, 6), 0 * shared_uv]), PAIRS
    )
    _, zero_lag, lagged, unrelated = zip(
        result["imcoh"]["alpha"]["matrix"][0], result["cross_correlation"]["broad"]["matrix"][0], strict=True
    )
    assert zero_lag == (pytest.approx(0, abs=0.03), pytest.approx(0.94, abs=0.02))
    assert min(lagged) > 0.85
    assert unrelated[0] < 0.06
    assert unrelated[1] < 0.35
    assert result["cross_correlation"]["broad"]["core_edges"] == [["C3-P3", "C4-P4"]]


def test_cross_correlation_graphs_power_and_mean_frequency_match_scipy():
    eeg_uv = simulated_uv("mild", 60)
    found, conditioned = analyse(eeg_uv)["cross_correlation"], reference.condition(eeg_uv)
    assert found["seconds"] == 50
    for band, edges_hz in correlation.BANDS_HZ.items():
        filtered = scipy.signal.sosfiltfilt(scipy.signal.butter(4, edges_hz, "band", fs=256, output="sos"), conditioned)
        first, second = (
            scipy.stats.zscore(filtered[ROW[name], seconds(5, 55)].reshape(-1, 256), axis=1) for name in ("C3", "P4")
        )
        peaks = [
            np.abs(np.correlate(x, y, "full")[255 - 64 : 256 + 64]).max() / 256
            for x, y in zip(first, second, strict=True)
        ]
        assert found[band]["matrix"][ROW["C3"]][ROW["P4"]] == pytest.approx(np.mean(peaks), abs=0.001)
    tone = analyse(np.array([sine_uv(14.5, 20, 40)] * 4) + pink_uv(4, 40, 2), PAIRS)["cross_correlation"]["sigma"][
        "metrics"
    ]
    assert (tone["power_uv2"], tone["mean_frequency_hz"], tone["strength"]) == pytest.approx((200, 14.5, 3), rel=0.005)


def test_core_edges_lie_above_the_95th_percentile():
    counts = np.zeros((8, 8))
    counts[np.triu_indices(8, k=1)] = np.arange(28)
    assert correlation.core_edges(counts + counts.T) == [(5, 7), (6, 7)]


def test_the_change_from_a_baseline_shows_planted_hyperconnectivity():
    *own_uv, shared_uv = noise_uv(5, 300)
    shared_uv[seconds(0, 150)] = 0
    result = analyse(np.array(own_uv) + shared_uv, PAIRS, Period(160, 300), Period(0, 140))
    assert (result["period"], result["baseline"]["period"]) == (
        {"start_s": 165, "end_s": 295},
        {"start_s": 5, "end_s": 135},
    )
    change = result["change"]["cross_correlation"]["broad"]
    assert change["metrics"]["power_uv2"]["relative"] == pytest.approx(1, abs=0.1)
    assert change["metrics"]["mean_frequency_hz"]["difference"] == pytest.approx(0, abs=0.5)
    assert change["metrics"]["strength"]["relative"] > 0.5
    assert change["matrix"][0][1] > 0.15


def test_omega_is_the_magnitude_of_the_circular_correlation():
    phases = np.random.default_rng(0).vonmises(1, 2, (3, 400))
    phases[1] += phases[0]
    sines = np.sin(phases - scipy.stats.circmean(phases, axis=1, keepdims=True))
    expected = abs(sines[0] @ sines[1]) / np.linalg.norm(sines[0]) / np.linalg.norm(sines[1])
    weights = bursts.omega(np.array([phases, [phases[0], 2 - phases[0], phases[2]]]))
    assert weights[0, 1] == pytest.approx((expected + 1) / 2)
    assert weights[0, 2] < 0.1


def bursting_uv(shared_in_suppression):
    """Bursts of 8 s every 16 s, from 8 s on."""
    *own_uv, shared_uv = pink_uv(5, 400, 8)
    in_burst = np.arange(400 * 256) // (8 * 256) % 2 == 1
    return np.where(in_burst, 4 * np.array(own_uv), np.array(own_uv) / 8 + shared_uv / 4 * shared_in_suppression)


def test_segments_are_one_to_four_seconds_and_lie_in_what_they_are_named_for():
    history = history_of(bursting_uv(False), PAIRS)
    segments = bursts.find_segments(history, range(history.block_count))
    assert len(segments) > 90
    for segment in segments:
        assert 1 <= segment.stop_s - segment.start_s <= 4
        assert ((segment.start_s + segment.stop_s) / 2 // 8 % 2 == 1) == (segment.kind == "burst")


def test_the_classifier_finds_a_planted_difference():
    found = analyse(bursting_uv(True), PAIRS)["burst_suppression"]
    assert (
        found["suppression"]["features"]["link_density"]["mean"]
        > 2 * found["burst"]["features"]["link_density"]["mean"]
    )
    assert min(found["classifier"]["sensitivity"], found["classifier"]["specificity"]) > 0.9


def test_the_classifier_learns_nothing_from_runs_that_differ_only_at_random():
    generator = np.random.default_rng(0)
    segments = [bursts.Segment(0, 1, bursts.KINDS[run % 2], run) for run in range(200) for _ in range(4)]
    scores = bursts.cross_validate(np.repeat(generator.normal(size=(200, 6)), 4, axis=0), segments)
    assert (scores["sensitivity"] + scores["specificity"]) / 2 == pytest.approx(0.5, abs=0.1)


def test_continuous_eeg_has_no_suppression_network_and_says_so():
    result = analyse(simulated_uv("mild", 60))
    assert (result["burst_suppression"]["suppression"]["matrix"], result["burst_suppression"]["classifier"]) == (
        None,
        None,
    )
    assert any("No inter-burst interval" in warning for warning in result["warnings"])


def test_a_faulty_electrode_is_left_out_and_too_few_are_refused():
    eeg_uv = simulated_uv("detached-lead", 60)
    result = analyse(eeg_uv)
    assert "P3" not in result["channels"]
    assert "P3" in result["warnings"][0]
    assert np.shape(result["imcoh"]["delta"]["matrix"]) == (7, 7)
    with pytest.raises(InputError, match="too few electrodes: a network needs 4, and 3 of this recording's 4"):
        analyse(eeg_uv[2:6], ELECTRODES[2:6])
    assert at(trend_of(history_of(eeg_uv), "network_clustering"), 55)["reason"] == "an electrode has no usable epochs"


def test_a_rolling_trend_is_the_analysis_of_its_window():
    eeg_uv = simulated_uv("mild", 300)
    history, theta = history_of(eeg_uv), analyse(eeg_uv, period=Period(105, 205))["imcoh"]["theta"]
    for scope, metrics, channel in (("network", binary.GLOBAL, "theta"), ("node", binary.NODAL, "theta:C3")):
        for name in metrics:
            curve, area = (
                (theta["global"][name], theta["global_area"][name])
                if scope == "network"
                else (theta["nodal"][name]["C3"], theta["nodal_area"][name]["C3"])
            )
            np.testing.assert_allclose(
                at(trend_of(history, f"{scope}_{name}_sweep", channel, 100), 205)["value"], np.array(curve, dtype=float)
            )
            assert at(trend_of(history, f"{scope}_{name}", channel, 100), 205)["value"] == pytest.approx(area)


def test_region_strengths_by_hand():
    matrix = np.array([[0, 0.2, 0.4, 0.9], [0.2, 0, 0.6, 0.9], [0.4, 0.6, 0, 0.9], [0.9, 0.9, 0.9, 0]])
    strengths = region_strengths(matrix, ["P3", "O1", "C4", "Cz"])
    back, centre = REGIONS.index("left parieto-occipital"), REGIONS.index("right centro-temporal")
    assert (strengths[back, back], strengths[back, centre]) == pytest.approx((0.2, 0.5))
    assert np.isfinite(strengths).sum() == 3
