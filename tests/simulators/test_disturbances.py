"""Each disturbance is measured alone, with SciPy."""

import numpy as np
import pytest
import scipy.signal

from simulators import backgrounds
from simulators.disturbances import DISTURBANCES, amplifier, breathing, contacts, findings, heart, motion
from simulators.head import ELECTRODES
from simulators.infant import SimulatedInfant
from simulators.scenarios import Scenario

RATE_HZ = 256
SEEDS = range(6)
ROW = {name: row for row, name in enumerate(ELECTRODES)}


def alone_uv(name, seed, duration_s, start_s=0, under_uv=0):
    time_s = start_s + np.arange(duration_s * RATE_HZ) / RATE_HZ
    eeg_uv = np.full((8, time_s.size), under_uv, dtype=np.float32)
    DISTURBANCES[name](eeg_uv, time_s, seed)
    return eeg_uv


def over_mild_uv(disturbance, seed):
    infant = SimulatedInfant(Scenario("", backgrounds.MILD, None, disturbance), seed, 60)
    return np.hstack([chunk.samples for chunk in infant.chunks()])


def components(eeg_uv):
    """The principal fields, sizes and waveforms."""
    return np.linalg.svd(eeg_uv - eeg_uv.mean(axis=1, keepdims=True), full_matrices=False)


def peak_times_s(eeg_uv, apart_s, height=0.4):
    wave = components(eeg_uv)[2][0]
    wave *= np.sign(wave[np.abs(wave).argmax()])
    return scipy.signal.find_peaks(wave, height=height * wave.max(), distance=apart_s * RATE_HZ)[0] / RATE_HZ


def spectrum(eeg_uv, segment_s):
    frequencies_hz, density = scipy.signal.welch(eeg_uv, RATE_HZ, nperseg=segment_s * RATE_HZ)
    return frequencies_hz, np.atleast_2d(density).sum(axis=0)


def share_between(eeg_uv, low_hz, high_hz, segment_s=20):
    frequencies_hz, density = spectrum(eeg_uv, segment_s)
    return density[(frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)].sum() / density.sum()


def strongest_hz(eeg_uv, segment_s=20):
    frequencies_hz, density = spectrum(eeg_uv, segment_s)
    return frequencies_hz[density.argmax()]


@pytest.mark.parametrize("name", DISTURBANCES)
@pytest.mark.parametrize("seed", [0, 1])
def test_steps_made_in_any_order_join_into_the_signal_made_at_once(name, seed):
    under_uv, duration_s = np.arange(8)[:, np.newaxis] * 10, 260 if name == "varied-seizures" else 70
    steps = {start_s: alone_uv(name, seed, 10, start_s, under_uv) for start_s in reversed(range(0, duration_s, 10))}
    whole_uv = alone_uv(name, seed, duration_s, 0, under_uv)
    assert np.abs(whole_uv - under_uv).max() > 10
    np.testing.assert_allclose(np.hstack([steps[start_s] for start_s in sorted(steps)]), whole_uv, atol=0.01)


@pytest.mark.parametrize("name", ["ecg", "respiration", "ventilator", "oscillator", "patting", "hiccups"])
def test_fields_and_sizes_differ_between_infants_and_no_field_is_of_rank_one(name):
    signals_uv = [alone_uv(name, seed, 20) for seed in range(12)]
    fields, sizes = zip(*(components(each - each.mean(axis=0))[:2] for each in signals_uv), strict=True)
    main = np.array(fields)[:, :, 0]
    share_of_best_fixed_field = np.linalg.norm(main, 2) ** 2 / len(main)
    assert share_of_best_fixed_field < 0.8
    assert all(0.01 < size[1] / size[0] < 0.9 for size in sizes)
    between_uv = [np.ptp(each[:, np.newaxis] - each, axis=2).max() for each in signals_uv]
    assert 15 < min(between_uv) < max(between_uv) / 2 < 200


@pytest.mark.parametrize("seed", SEEDS)
def test_the_heart_beats_at_its_rate_but_not_like_a_clock(seed):
    periods_s = np.diff(peak_times_s(alone_uv("ecg", seed, 120), 0.28, height=0.5))
    assert 60 <= 60 * heart.heart_rate_hz(seed) <= 190
    assert 1 / periods_s.mean() == pytest.approx(heart.heart_rate_hz(seed), rel=0.04)
    assert 0.01 < periods_s.std() / periods_s.mean() < 0.08


@pytest.mark.parametrize("seed", SEEDS)
def test_machines_keep_time_and_an_infant_does_not(seed):
    def share_in_lines(name, rate_hz):
        eeg_uv = alone_uv(name, seed, 200)
        assert strongest_hz(eeg_uv) == pytest.approx(rate_hz, rel=0.15)
        return [share_between(eeg_uv, n * rate_hz - 0.012, n * rate_hz + 0.012, 200) for n in range(1, 5)]

    oscillator = share_in_lines("oscillator", breathing.oscillator_rate_hz(seed))
    assert sum(oscillator) > 0.98
    assert oscillator[1] > 0.02
    assert sum(share_in_lines("ventilator", breathing.ventilator_rate_hz(seed))) > 0.9
    assert sum(share_in_lines("respiration", breathing.breathing_rate_hz(seed))) < 0.6


@pytest.mark.parametrize("seed", SEEDS)
def test_muscle_is_fast_sweat_is_slow_and_shivering_comes_in_volleys(seed):
    assert share_between(alone_uv("muscle", seed, 60), 20, 128) > 0.85
    assert share_between(alone_uv("sweat", seed, 120), 0, 0.5) > 0.95
    high_pass = scipy.signal.butter(4, 25, "high", fs=RATE_HZ, output="sos")
    envelope = np.abs(scipy.signal.sosfiltfilt(high_pass, alone_uv("shivering", seed, 30)))
    assert strongest_hz(envelope.mean(axis=0), 2) == pytest.approx(motion.shivering_rate_hz(seed), abs=0.7)


@pytest.mark.parametrize(
    ("name", "least", "most"), [("movement", 0.1, 0.4), ("patting", 0.1, 0.5), ("handling", 0.02, 0.03)]
)
def test_bouts_leave_the_rest_of_the_time_clean(name, least, most):
    eeg_uv = np.hstack([alone_uv(name, 2, 10, start_s) for start_s in range(0, 1500, 10)])
    assert least < eeg_uv.any(axis=0).mean() < most


@pytest.mark.parametrize("seed", SEEDS)
def test_pats_hiccups_and_discharges_come_at_their_rates(seed):
    rate_hz = motion.patting_rate_hz(seed)
    pats_s = peak_times_s(alone_uv("patting", seed, 20), 0.25)
    assert 1 / np.median(np.diff(pats_s)) == pytest.approx(rate_hz, rel=0.1)
    assert 1.3 < np.median(np.diff(peak_times_s(alone_uv("hiccups", seed, 120), 0.6))) < 5.5

    discharges_uv = alone_uv("periodic-discharges", seed, 240)
    assert ELECTRODES[discharges_uv.std(axis=1).argmax()] == findings.discharge_focus(seed)
    for half in np.array_split(np.diff(peak_times_s(discharges_uv, 0.6)), 2):
        assert half.mean() == pytest.approx(findings.discharge_period_s(seed), rel=0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_pops_are_abrupt_and_at_one_electrode(seed):
    eeg_uv = alone_uv("pops", seed, 300)
    (row,) = np.flatnonzero(eeg_uv.any(axis=1))
    assert ELECTRODES[row] == contacts.popping_electrode(seed)
    steps, _ = scipy.signal.find_peaks(np.abs(eeg_uv[row, 2:] - eeg_uv[row, :-2]), prominence=20)
    assert 4 < steps.size / 5 < 36


def test_poor_contact_puts_drift_and_mains_on_one_or_two_electrodes():
    chosen = set()
    for seed in range(12):
        eeg_uv = alone_uv("poor-contact", seed, 40)
        rows = np.flatnonzero(eeg_uv.any(axis=1))
        assert tuple(ELECTRODES[row] for row in rows) == contacts.poor_electrodes(seed)
        chosen.add(tuple(rows))
        for row_uv in eeg_uv[rows]:
            assert row_uv.std() * np.sqrt(share_between(row_uv, 49.5, 50.5)) > 12
            assert row_uv.std() * np.sqrt(share_between(row_uv, 2, 15)) > 2
    assert {len(rows) for rows in chosen} == {1, 2}
    assert len(chosen) > 6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_amplifiers_own_states_replace_the_infant(seed):
    square_uv = over_mild_uv(amplifier.calibration, seed)
    assert np.corrcoef(square_uv).min() > 0.99
    assert np.abs(square_uv).std() < 0.1 * np.abs(square_uv).mean()
    tone_uv, tone_hz = over_mild_uv(amplifier.impedance_tone, seed), amplifier.impedance_tone_hz(seed)
    assert share_between(tone_uv[0] - tone_uv[1:], tone_hz - 0.2, tone_hz + 0.2) > 0.99
    assert not over_mild_uv(amplifier.impedance_muted, seed).any()
    noise_uv = over_mild_uv(amplifier.shorted_inputs, seed)
    assert noise_uv.std() < 1.6
    assert share_between(noise_uv, 1, 11) == pytest.approx(10 / 128, rel=0.1)
    assert np.abs(np.corrcoef(noise_uv) - np.eye(8)).max() < 0.04


def test_attenuation_shrinks_either_side_and_spares_the_other():
    pairs = {"left": [ROW["C3"], ROW["P3"]], "right": [ROW["C4"], ROW["P4"]]}
    assert {findings.attenuated_side(seed) for seed in SEEDS} == set(pairs)
    for seed in SEEDS:
        before_uv, after_uv = (over_mild_uv(each, seed)[:, 10 * RATE_HZ :] for each in (None, findings.attenuation))
        for side, rows in pairs.items():
            kept = np.diff(after_uv[rows], axis=0).std() / np.diff(before_uv[rows], axis=0).std()
            assert 0.2 <= kept <= 0.45 if side == findings.attenuated_side(seed) else kept == 1
