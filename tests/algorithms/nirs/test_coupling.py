from dataclasses import dataclass

import numpy as np
import pytest
import scipy.signal

from algorithms.background.sums import AEEG
from algorithms.conditioning.states import STATES, State
from algorithms.montage import Montage
from algorithms.nirs import coupling, wavelets
from algorithms.settings import MethodSettings
from algorithms.sums import History, Run
from algorithms.trends.catalog import TRENDS
from algorithms.trends.evaluate import evaluate
from tests.support.signals import trend_of

HOUR = 360  # blocks


def red_noise(shape, redness, seed):
    white = np.random.default_rng(seed).standard_normal((*shape[:-1], shape[-1] + 500))
    return scipy.signal.lfilter([np.sqrt(1 - redness**2)], [1, -redness], white)[..., 500:]


@dataclass
class Signals:
    """A logarithm of the aEEG and saturations, one value for each block, as a history's two sources."""

    level: np.ndarray
    saturations: dict

    def runs(self, name, blocks, rows):
        seconds = np.repeat(self.level[np.newaxis, blocks.start : blocks.stop, np.newaxis], 10, axis=2)
        states = np.where(np.isnan(seconds), State.MISSING, State.GOOD).astype(np.uint8)
        sums = {AEEG: 20 * np.exp(seconds), STATES: states}
        return [Run(blocks.start, sums[name])] if name in sums else []

    def sensors(self, metric):
        return list(self.saturations)

    def readings(self, metric, sensor, start_s, stop_s):
        return 10.0 * np.arange(self.level.size) + 10, self.saturations[sensor]


def history(level, **saturations):
    signals = Signals(level, saturations)
    return History(Montage.of(["P3-P4"], 256), MethodSettings(), signals, level.size, signals)


def coupled(hours):
    shared, own = red_noise((2, round(hours * HOUR)), 0.97, seed=1)
    return 0.1 * shared, 70 + 3 * shared + own


def test_coherence_is_that_of_morlet_wavelets_convolved_in_time():
    first, second = np.random.default_rng(0).standard_normal((2, 1, 300))
    second += first
    found = wavelets.coherence(first, second)[0]

    def whitened(signal):
        signal = signal - signal.mean()
        residual = signal[1:] - max(0, signal[1:] @ signal[:-1] / (signal[:-1] @ signal[:-1])) * signal[:-1]
        return np.append(0, residual - residual.mean())

    def smoothed(frequency_hz):
        scale = (6 + np.sqrt(38)) / (4 * np.pi * frequency_hz * 200)
        lags = np.arange(-150, 151) / scale
        bell = np.exp(-(lags**2) / 2)
        x, y = (np.convolve(whitened(s[0]), bell * np.exp(6j * lags)) / np.sqrt(scale) for s in (first, second))
        parts = (x * y.conj(), abs(x) ** 2, abs(y) ** 2)
        return np.array([np.convolve(part / scale, bell / bell.sum())[300:600] for part in parts])

    for row, frequency_hz in enumerate(wavelets.FREQUENCIES_HZ):
        weights = zip(range(-2, 3), (0.3, 1, 1, 1, 0.3), strict=True)
        cross, x, y = sum(weight * smoothed(frequency_hz * 2 ** (voice / 6)) for voice, weight in weights)
        inside = np.isfinite(found[row])
        assert (~inside).sum() / 2 * 200 == pytest.approx(np.sqrt(2) / 1.033 / frequency_hz, abs=101)
        np.testing.assert_allclose(found[row, inside], (abs(cross) ** 2 / (x * y).real)[inside], atol=2e-3)


@pytest.mark.parametrize(("redness", "gaps"), [((0, 0.99), 0), ((0.6, 0.9), 0), ((0.99, 0.99), 0), ((0.8, 0.8), 8)])
def test_unrelated_red_noise_is_significant_about_5_per_cent_of_the_time(redness, gaps):
    level, saturation = (red_noise((400, 180), each, seed) for seed, each in enumerate(redness, start=10))
    for row, starts in zip(level, np.random.default_rng(3).integers(0, 180, (400, gaps)), strict=True):
        for start in starts:
            row[start : start + 2] = np.nan
    judged = coupling.judge(level, saturation)
    assert judged["value"].mean() == pytest.approx(0.05, abs=0.01)
    assert (judged["value"] > judged["chance_95"]).mean() == pytest.approx(0.05, abs=0.03)


def test_it_needs_six_hours_of_both_signals():
    level, saturation = coupled(7)
    found = trend_of(history(level, main=saturation), "neurovascular_coupling")
    first = np.flatnonzero(np.isfinite(found["value"]))[0]
    assert found["time_s"][first] == pytest.approx(6 * 3600, abs=20)
    assert set(found["reason"][:first]) == {coupling.NEEDS_MORE}
    assert found["value"][first:].min() > 0.8

    assert coupling.summary(history(level[: 6 * HOUR - 2], main=saturation[: 6 * HOUR - 2])) > 0.8
    saturation[: round(1.2 * HOUR)] = np.nan
    assert np.isnan(coupling.summary(history(level, main=saturation)))


@pytest.mark.parametrize("lost", ["aEEG", "saturation", "stuck"])
def test_a_gap_in_either_signal_is_left_out_with_its_cones(lost):
    level, saturation = coupled(12)
    gap = slice(7 * HOUR, 8 * HOUR)
    (level if lost == "aEEG" else saturation)[gap] = 95 if lost == "stuck" else np.nan
    recorded = history(level, main=saturation)
    picture = trend_of(recorded, "neurovascular_coherence")["value"]
    from_the_gap_min = np.maximum(gap.start - np.arange(12 * HOUR), np.arange(12 * HOUR) - gap.stop) / 6
    for row, cone_min in ((0, 91), (-1, 23)):
        assert np.isnan(picture[from_the_gap_min < cone_min - 7, row]).all()
        assert np.isfinite(picture[abs(from_the_gap_min - cone_min - 12) < 5, row]).all()
    share = trend_of(recorded, "neurovascular_coupling")
    noticed_s = coupling.STUCK_S + coupling.JUDGED_EVERY_S if lost == "stuck" else 300
    assert np.isnan(share["value"][gap.start + noticed_s // 10 : gap.stop]).all()
    assert share["value"][-1] > 0.8
    assert share["paired_s"][-1] == pytest.approx(7 * 3600, abs=400)


def test_signals_broken_by_many_long_gaps_give_no_value():
    level, saturation = coupled(12)
    saturation[np.arange(12 * HOUR) % HOUR < 100] = np.nan
    assert np.isnan(coupling.summary(history(level, main=saturation)))


def test_the_picture_shows_when_and_at_which_frequency_the_signals_agree():
    level, saturation = 0.3 * red_noise((2, 16 * HOUR), 0.9, seed=2)
    wave = np.sin(2 * np.pi * 0.84e-3 * 10 * np.arange(16 * HOUR)) * (np.arange(16 * HOUR) > 8 * HOUR)
    picture = trend_of(history(0.1 * (level + wave), main=70 + saturation + wave), "neurovascular_coherence")
    before, after = picture["significant"][2 * HOUR : 7 * HOUR], picture["significant"][9 * HOUR : 14 * HOUR]
    assert after[:, 10:12].mean() == 1
    assert before.mean() < 0.15
    assert after[:, :5].mean() < 0.25


def test_a_live_value_is_the_one_that_history_gives_later_and_each_sensor_has_its_own():
    level, saturation = coupled(10)
    other = 70 + red_noise((10 * HOUR,), 0.97, seed=5)
    whole, trend = history(level, Left=saturation, Right=other), TRENDS["neurovascular_coupling"]
    assert trend.channels_of(whole) == ["P3-P4:Left", "P3-P4:Right"]
    assert trend.channels_of(history(level)) == []
    later, picture = (trend_of(whole, name, "P3-P4:Right") for name in (trend.name, "neurovascular_coherence"))
    assert later["value"][-1] < 0.3 < 0.8 < trend_of(whole, trend.name)["value"][-1]
    for block in (2156, 2157, 2900, 2936, 2937, 3599):
        then, only = history(level[: block + 1], Right=other[: block + 1]), range(block, block + 1)
        live = evaluate(trend, then, "P3-P4", coupling.WINDOW_S, only)
        np.testing.assert_array_equal(live["value"], later["value"][block])
        alone = evaluate(TRENDS["neurovascular_coherence"], whole, "P3-P4:Right", 200, only)
        np.testing.assert_allclose(alone["value"][0], picture["value"][block], atol=1e-5)
