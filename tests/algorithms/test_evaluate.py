from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import algorithms
from algorithms.trends.catalog import TRENDS
from algorithms.trends.evaluate import evaluate
from algorithms.trends.windows import Windows
from tests.support.signals import at, history_of, simulated_uv, trend_of, with_gap


@cache
def long_history():
    return history_of(with_gap(simulated_uv("healthy", 22_500), 1000, 1400))


@pytest.mark.parametrize("metric", TRENDS)
def test_a_live_point_equals_the_same_point_read_from_history_later(metric):
    history, trend = long_history(), TRENDS[metric]
    channel, window_s = trend.default_channel(history.montage), trend.window_s(None, 10)
    later = trend_of(history, metric)
    assert set(later) == {"time_s", "value", "reason", *trend.columns}
    for block in (30, 141, 1085, 2165):
        live = evaluate(trend, history, channel, window_s, range(block, block + 1))
        for name, column in live.items():
            expected = later[name][block : block + 1]
            assert (
                list(column) == list(expected)
                if column.dtype == object
                else np.allclose(column, expected, equal_nan=True)
            ), name


@pytest.mark.parametrize("metric", TRENDS)
def test_every_trend_is_null_in_a_gap_and_says_why(metric):
    point = at(trend_of(long_history(), metric), 1205)
    assert np.isnan(point["value"]).all()
    assert point["reason"] == "no signal"


def test_thinned_points_carry_the_range_that_they_stand_for():
    full, thinned = (trend_of(long_history(), "delta_power", stride=stride) for stride in (1, 50))
    assert thinned["time_s"][-1] == full["time_s"][-1]
    assert thinned["maximum"][-1] == full["value"][-50:].max()
    assert np.nanmin(thinned["minimum"]) == np.nanmin(full["value"])


@given(
    st.lists(st.floats(-5, 5).map(round) | st.just(np.nan), min_size=1, max_size=60),
    st.integers(1, 12),
    st.integers(1, 15),
    st.floats(0, 1),
)
def test_rolling_quantiles_match_numpy(values, width, stride, quantile):
    values, lasts = np.array(values, dtype=float), np.arange(0, len(values), stride)
    found = Windows(long_history(), "P3", 10 * width, range(len(values)), lasts).quantile(values, quantile)
    windows = [values[max(0, last + 1 - width) : last + 1] for last in lasts]
    expected = [np.nanquantile(window, quantile) if np.isfinite(window).any() else np.nan for window in windows]
    assert found == pytest.approx(expected, nan_ok=True)


def test_the_offered_python_interface_is_the_released_one():
    assert algorithms.__all__ == ["METHOD_VERSION", "summarize"]
    summary = algorithms.summarize(simulated_uv("mild", 40)[:2], rate_hz=256, electrodes=["t3", "CZ"], notches_hz=[50])
    assert list(summary["tpac"]) == ["T7", "Cz"]


@pytest.mark.parametrize(
    ("shape", "rate_hz", "message"), [((3, 9000), 256, "must be shaped"), ((2, 9000), 64, "rates from 100")]
)
def test_summarize_names_what_is_wrong_with_its_input(shape, rate_hz, message):
    with pytest.raises(ValueError, match=message):
        algorithms.summarize(np.zeros(shape), rate_hz=rate_hz, electrodes=["P3", "P4"])
