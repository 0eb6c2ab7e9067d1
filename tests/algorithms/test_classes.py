"""One test for each clause of the class tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.background import classes
from algorithms.background.classes import Measures, Pattern, VoltageClass
from algorithms.settings import MethodSettings

NORMAL = {
    "lower_uv": 8,
    "upper_uv": 20,
    "peak_uv": 35,
    "max_ibi_s": 0,
    "interval_share": 0,
    "inactive_share": 0,
    "cycling": False,
    "periodic": False,
    "usable_s": 600,
}
BURST_SUPPRESSION = {
    "lower_uv": 1,
    "upper_uv": 26,
    "peak_uv": 50,
    "max_ibi_s": 25,
    "interval_share": 0.85,
    "inactive_share": 0.8,
}
FLAT = {
    "lower_uv": 1,
    "upper_uv": 2,
    "peak_uv": 3,
    "max_ibi_s": 600,
    "interval_share": 1,
    "inactive_share": 1,
}


def judge(table, limits=None, intervals=10, **changes):
    """The window has so many intervals, all of the longest length."""
    limits, values = limits or MethodSettings(), NORMAL | changes
    spent_s = min(intervals * values["max_ibi_s"], values["usable_s"])
    values["over_normal_s"] = spent_s * (values["max_ibi_s"] > limits.normal_interval_s)
    values["in_long_intervals_s"] = spent_s * (values["max_ibi_s"] >= limits.long_interval_s)
    return table(Measures(**{name: np.array([value]) for name, value in values.items()}), limits)[0]


def test_voltage_is_normal_with_upper_above_10_and_lower_above_5():
    assert judge(classes.voltage_class, lower_uv=5.1, upper_uv=10.1) == VoltageClass.NORMAL


def test_voltage_is_moderately_abnormal_with_upper_above_10_and_lower_at_or_below_5():
    assert judge(classes.voltage_class, lower_uv=5, upper_uv=10.1) == VoltageClass.MODERATELY_ABNORMAL


def test_voltage_is_suppressed_with_upper_at_or_below_10():
    assert judge(classes.voltage_class, lower_uv=6, upper_uv=10) == VoltageClass.SUPPRESSED


def test_pattern_is_continuous_with_normal_voltage_and_intervals_up_to_6_s():
    assert judge(classes.pattern, max_ibi_s=6) == Pattern.CONTINUOUS


def test_pattern_is_discontinuous_with_a_variable_lower_margin_below_5_and_upper_above_10():
    assert judge(classes.pattern, lower_uv=3.5) == Pattern.DISCONTINUOUS


def test_pattern_is_burst_suppression_with_lower_at_0_to_2_and_bursts_above_25():
    assert judge(classes.pattern, lower_uv=2, peak_uv=26) == Pattern.BURST_SUPPRESSION
    assert judge(classes.pattern, lower_uv=2, peak_uv=24) == Pattern.DISCONTINUOUS


def test_pattern_is_burst_suppression_even_if_bursts_are_too_rare_to_lift_the_upper_margin():
    assert (
        judge(classes.pattern, **BURST_SUPPRESSION | {"upper_uv": 2, "interval_share": 0.96})
        == Pattern.BURST_SUPPRESSION
    )


def test_pattern_is_low_voltage_when_continuous_at_about_5():
    assert judge(classes.pattern, lower_uv=4, upper_uv=6, peak_uv=8) == Pattern.LOW_VOLTAGE


def test_pattern_is_flat_below_5():
    assert judge(classes.pattern, lower_uv=2, upper_uv=4.9, peak_uv=6) == Pattern.FLAT


def test_where_margins_and_intervals_disagree_the_worse_finding_stands():
    assert judge(classes.pattern, max_ibi_s=6.5) == Pattern.DISCONTINUOUS
    assert judge(classes.pattern, max_ibi_s=20, inactive_share=0.7) == Pattern.BURST_SUPPRESSION
    assert judge(classes.grade, max_ibi_s=12) == 3
    assert judge(classes.grade, lower_uv=6, upper_uv=9) == 2


def test_grade_1_is_continuous():
    assert judge(classes.grade) == 1


def test_grade_2_is_discontinuous_with_intervals_under_10_s():
    assert judge(classes.grade, lower_uv=3, max_ibi_s=9.5) == 2


@pytest.mark.parametrize("interval_s", [10, 60])
def test_grade_3_has_intervals_of_10_to_60_s(interval_s):
    assert judge(classes.grade, lower_uv=3, max_ibi_s=interval_s) == 3


@pytest.mark.parametrize(
    ("interval_s", "intervals", "grade"), [(7, 1, 1), (7, 3, 2), (12, 1, 2), (12, 4, 2), (12, 5, 3)]
)
def test_one_interval_makes_no_pattern(interval_s, intervals, grade):
    assert judge(classes.grade, intervals=intervals, max_ibi_s=interval_s) == grade


@pytest.mark.parametrize(
    ("weeks", "normal_s"), [(None, 6), (40, 6), (37, 6), (36.9, 10), (34, 10), (33.9, 20), (30, 20), (29.9, 35)]
)
def test_the_interval_limits_follow_age(weeks, normal_s):
    limits = MethodSettings().at_age(weeks)
    assert [judge(classes.grade, limits, max_ibi_s=normal_s + more_s) for more_s in (0, 0.5, 4)] == [1, 2, 3]


def test_periodic_discharges_on_a_low_margin_are_burst_suppression():
    assert [judge(classes.grade, lower_uv=3, periodic=periodic) for periodic in (False, True)] == [2, 3]


def test_grade_3_is_also_severe_attenuation():
    assert judge(classes.grade, lower_uv=4, upper_uv=6, peak_uv=8) == 3


def test_grade_4_is_below_10_microvolts():
    assert judge(classes.grade, **FLAT | {"upper_uv": 6, "max_ibi_s": 20}) == 4


def test_grade_4_is_also_intervals_over_60_s():
    assert judge(classes.grade, **BURST_SUPPRESSION | {"max_ibi_s": 60.5}) == 4


def test_the_limits_are_settings():
    assert judge(classes.grade, MethodSettings(lower_margin_uv=9)) == 2
    assert judge(classes.grade, MethodSettings(normal_interval_s=15, long_interval_s=20), max_ibi_s=12) == 1


def test_the_index_lands_in_the_published_ranges():
    assert 0 <= judge(classes.index, **FLAT) <= 33
    assert 27 <= judge(classes.index, **BURST_SUPPRESSION) <= 61
    assert 61 <= judge(classes.index) <= 91
    assert 90 < judge(classes.index, cycling=True) <= 100


microvolts, share = st.floats(0, 60), st.floats(0, 1)


@given(
    microvolts,
    microvolts,
    microvolts,
    share,
    st.floats(0, 20),
    st.sampled_from(["lower_uv", "upper_uv", "peak_uv"]),
)
def test_the_index_never_falls_with_more_voltage_continuity_or_cycling(lower, upper, peak, interval_share, more, which):
    base = {"lower_uv": lower, "upper_uv": upper, "peak_uv": peak, "interval_share": interval_share}
    before = judge(classes.index, **base)
    for change in ({which: base[which] + more}, {"interval_share": interval_share / 2}, {"cycling": True}):
        assert 0 <= before <= judge(classes.index, **base | change) + 1e-9 <= 100.001
