import numpy as np
import pytest

from algorithms.background import aeeg
from algorithms.background.sums import AEEG
from algorithms.montage import Montage
from tests.support.signals import at, history_of, pink_uv, seconds, simulated_uv, sine_uv, trend_of


def reading_uv(frequency_hz, **settings):
    margins = aeeg.summary(history_of(np.array([sine_uv(frequency_hz, 50, 60)]), ["P3-P4"], **settings))["P3-P4"]
    return (margins["lower_uv"] + margins["upper_uv"]) / 2


def test_a_ten_hertz_sine_of_100_microvolts_peak_to_peak_reads_100():
    assert reading_uv(10) == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("frequency_hz", [2, 3, 5, 7.5, 12, 15])
def test_the_gain_rises_twelve_decibels_per_decade_from_two_to_fifteen_hertz(frequency_hz):
    assert 20 * np.log10(reading_uv(frequency_hz) / 100) == pytest.approx(12 * np.log10(frequency_hz / 10), abs=0.1)


@pytest.mark.parametrize("frequency_hz", [0.5, 1, 20, 40])
def test_what_lies_outside_the_band_is_rejected(frequency_hz):
    assert history_of(np.array([sine_uv(frequency_hz, 50, 60)]), ["P3-P4"]).read(AEEG, range(5)).max() < 1


def test_the_gain_is_a_setting():
    assert reading_uv(10, aeeg_gain=0.54) == pytest.approx(54, rel=0.01)


def test_margins_are_the_tenth_and_ninetieth_percentiles_over_thirty_seconds():
    history = history_of(pink_uv(1, 120, 20), ["P3-P4"])
    sizes_uv = np.concatenate([np.zeros(5), history.read(AEEG, range(history.block_count)).ravel()])
    for metric, percent in (("aeeg_lower", 10), ("aeeg_upper", 90)):
        columns = trend_of(history, metric)
        expected = [np.percentile(sizes_uv[end_s - 30 : end_s], percent) for end_s in columns["time_s"][2:]]
        assert columns["value"][2:] == pytest.approx(expected, rel=1e-5)


def test_the_density_puts_time_at_its_height_and_keeps_a_brief_event_when_thinned():
    signal_uv = sine_uv(4, 3.1 / 0.4**0.6, 1200)  # slower than any oscillator
    signal_uv[seconds(500, 506)] *= 10
    columns = trend_of(history_of(np.array([signal_uv]), ["P3-P4"]), "aeeg_density", stride=60)
    quiet, with_event = at(columns, 1195)["value"], at(columns, 595)["value"]
    assert aeeg.DENSITY_EDGES_UV[quiet.argmax()] == 6
    assert quiet.max() == 1
    assert with_event[aeeg.DENSITY_EDGES_UV[:-1] > 50].sum() == pytest.approx(6 / 590)


def test_high_amplitude_seconds_stay_in_the_aeeg():
    assert aeeg.summary(history_of(simulated_uv("mild", 60) * 4))["P3-P4"]["lower_uv"] > 35


@pytest.mark.parametrize(
    ("leads", "expected"),
    [
        ("Fz C3 Cz C4 P3 P4 O1 O2", "P3-P4 C3-C4 C3-P3 C4-P4"),
        ("F3 F4 P3 P4", "P3-P4 F3-P3 F4-P4"),
        ("F3 F4 T7 C3 Cz C4 T8 O1 O2", "C3-C4 C3-O1 C4-O2"),
        ("C3-P3 C4-P4", "C3-P3 C4-P4"),
        ("C3-P3 C4-P4 P3-P4", "P3-P4 C3-C4 C3-P3 C4-P4"),
        ("Fpz-Cz", "Fpz-Cz"),
        ("P3", ""),
    ],
)
def test_the_bedside_derivations_are_the_nearest_that_the_leads_allow(leads, expected):
    assert Montage.of(leads.split(), 256).derivation_names == tuple(expected.split())
