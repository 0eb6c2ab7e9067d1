from dataclasses import replace

import edfio
import numpy as np
import pytest
import scipy.ndimage
import scipy.signal

from simulators import backgrounds, disturbances
from simulators.head import ELECTRODES
from simulators.infant import SimulatedInfant, edf_pieces
from simulators.scenarios import SCENARIOS, scenario_named
from streaming.errors import InputError

RATE_HZ = 256


def samples_uv(scenario, duration_s, seed=0, onset_s=0):
    chosen = scenario_named(scenario) if isinstance(scenario, str) else scenario
    return np.hstack([chunk.samples for chunk in SimulatedInfant(chosen, seed, duration_s, onset_s).chunks()])


def test_disturbances_are_added_by_name_and_act_from_the_brain_outwards():
    assert scenario_named("Seizures + poor_contact").from_onset == (disturbances.seizures, disturbances.poor_contact)
    added_uv = samples_uv("mild+ecg+attenuation", 20) - samples_uv("mild+attenuation", 20)
    np.testing.assert_allclose(added_uv, samples_uv("inactive+ecg", 20) - samples_uv("inactive", 20), atol=1e-3)
    assert not samples_uv("mild+impedance-muted+ecg+polygraphy", 10).any()
    for name in ("mild+gremlins", "mild+"):
        with pytest.raises(InputError, match="Add any of: attenuation"):
            scenario_named(name)


def test_a_sedated_infant_is_handled_before_the_onset_of_anything_else():
    worsening = replace(SCENARIOS["sedated"], later_background=backgrounds.INACTIVE)
    handled_uv, left_alone_uv = (
        samples_uv(one, 60, onset_s=3000) for one in (worsening, replace(worsening, throughout=()))
    )
    assert np.flatnonzero((handled_uv != left_alone_uv).any(axis=0))[-1] / RATE_HZ == pytest.approx(40, abs=0.1)


def test_sedated_intervals_are_mostly_short_rarely_over_ten_seconds_and_not_flat():
    def quiet(duration_s, rate_hz):
        times_s = np.arange(duration_s * rate_hz).reshape(-1, 600 * rate_hz) / rate_hz
        gains = np.hstack([backgrounds.SEDATED.gain(1, time_s) for time_s in times_s])
        return gains == gains.min()

    intervals_s = np.bincount(scipy.ndimage.label(quiet(72 * 3600, 10))[0])[1:] / 10
    assert np.median(intervals_s) == pytest.approx(4, abs=0.2)
    assert 0.007 < (intervals_s > 10).mean() < 0.014

    eeg_uv = samples_uv(replace(SCENARIOS["sedated"], throughout=()), 1200, seed=1)
    band = scipy.signal.butter(2, [0.5, 30], "band", fs=RATE_HZ, output="sos")
    pair_uv = scipy.signal.sosfiltfilt(band, eeg_uv[ELECTRODES.index("P3")] - eeg_uv[ELECTRODES.index("P4")])
    sizes_uv = np.ptp(pair_uv.reshape(-1, 2 * RATE_HZ), axis=1)
    assert 12 < np.median(sizes_uv[quiet(1200, RATE_HZ).reshape(-1, 2 * RATE_HZ).all(axis=1)]) < 15


@pytest.mark.parametrize(("name", "row"), [("ecg", 8), ("respiration", 9), ("ventilator", 9), ("oscillator", 9)])
@pytest.mark.parametrize("seed", range(3))
def test_polygraphy_keeps_step_with_the_artefact_from_a_late_onset(name, row, seed):
    rows_uv = samples_uv(f"inactive+{name}+polygraphy", 90, seed, onset_s=25)
    np.testing.assert_array_equal(rows_uv[:8], samples_uv(f"inactive+{name}", 90, seed, onset_s=25))
    before_uv, after_uv = np.split(rows_uv, [30 * RATE_HZ], axis=1)
    assert before_uv[row].std() == pytest.approx(after_uv[row].std(), rel=0.4)
    scalp_uv = after_uv[after_uv[:8].std(axis=1).argmax()]
    lagged_uv = np.column_stack([np.roll(after_uv[row], lag) for lag in range(-8, 64, 2)] + [np.ones(scalp_uv.size)])
    assert np.linalg.lstsq(lagged_uv, scalp_uv)[1][0] < 0.3 * scalp_uv.size * scalp_uv.var()


def test_a_file_holds_the_polygraphy_beside_the_oximeter():
    infant = SimulatedInfant(scenario_named("nirs-coupled+ecg+polygraphy"), 2, 20)
    assert [signal.kind for signal in infant.description.signals[8:]] == ["ecg", "respiration"]
    signals = edfio.read_edf(b"".join(edf_pieces(infant))).signals
    assert [signal.label for signal in signals[8:]] == ["ECG", "Resp", "rSO2"]
    np.testing.assert_allclose([one.data for one in signals[:10]], samples_uv(infant.scenario, 20, 2), atol=0.04)
    assert signals[10].data[0] == pytest.approx(infant.saturation(0), abs=0.01)
