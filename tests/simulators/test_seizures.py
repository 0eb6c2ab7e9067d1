import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

from simulators.head import ELECTRODES
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS, scenario_named

RATE_HZ = 256


def seizures_alone_uv(infant):
    without = replace(infant, scenario=replace(infant.scenario, disturbance=None))
    return np.hstack(
        [one.samples - other.samples for one, other in zip(infant.chunks(), without.chunks(), strict=True)]
    )


def during(eeg_uv, start_s, stop_s):
    return eeg_uv[..., math.ceil(start_s * RATE_HZ) : math.ceil(stop_s * RATE_HZ)]


@pytest.mark.parametrize("name", ["seizures", "inactive+varied-seizures", "status"])
@pytest.mark.parametrize("seed", range(3))
def test_the_listed_seizures_are_those_in_the_signal(name, seed):
    infant = SimulatedInfant(scenario_named(name), seed, 1300, onset_s=95)
    eeg_uv, listed = seizures_alone_uv(infant), np.zeros(1300 * RATE_HZ, dtype=bool)
    assert len(infant.seizures()) >= 2
    for seizure in infant.seizures():
        during(listed, seizure.onset_s, seizure.end_s)[:] = True
        first_uv = during(eeg_uv, seizure.onset_s, seizure.onset_s + 4)
        assert ELECTRODES[first_uv.std(axis=1).argmax()] == seizure.focus
        whole_uv = during(eeg_uv[ELECTRODES.index(seizure.focus)], seizure.onset_s, seizure.end_s)
        sizes_uv = np.ptp(whole_uv[: whole_uv.size // 512 * 512].reshape(-1, 512), axis=1)
        assert sizes_uv.min() > 0
        assert np.median(sizes_uv) == pytest.approx(seizure.size_uv, rel=0.35)
    assert not eeg_uv[:, ~listed].any()


@pytest.mark.parametrize("seed", range(4))
def test_the_left_central_seizure_is_large_irregular_slows_and_spreads_with_a_lag(seed):
    infant = SimulatedInfant(SCENARIOS["seizures"], seed, 120)
    spans = [(one.onset_s, one.duration_s, one.focus) for one in replace(infant, duration_s=1800).seizures()]
    assert spans == [(0, 120, "C3"), (900, 120, "C3")]
    eeg_uv = seizures_alone_uv(infant)
    focus_uv, neighbour_uv = eeg_uv[ELECTRODES.index("C3")], eeg_uv[ELECTRODES.index("P3")]
    assert np.ptp(during(focus_uv - neighbour_uv, 50, 70)) > 150

    sharpness = -np.diff(scipy.signal.savgol_filter(focus_uv, 15, 3), 2) * np.sign(np.mean(focus_uv**3))
    periods_s = np.diff(scipy.signal.find_peaks(sharpness, height=0.25, distance=0.3 * RATE_HZ)[0]) / RATE_HZ
    assert np.median(periods_s[-20:]) > 1.4 * np.median(periods_s[:20])
    assert 0.04 < np.median(np.abs(np.diff(np.log(periods_s)))) < 0.12

    early, late = (during(neighbour_uv, *span).std() / during(focus_uv, *span).std() for span in [(0, 6), (60, 90)])
    assert late > 1.3 * early
    # What is not a copy of the focus is the neighbour's own discharge.
    own_uv = during(neighbour_uv - early * focus_uv, 60, 90)
    lag = scipy.signal.correlate(own_uv, during(focus_uv, 60, 90)).argmax() - (own_uv.size - 1)
    assert 0.015 < lag / RATE_HZ < 0.07


def test_varied_seizures_take_every_shape_and_focus_and_status_fills_most_of_the_hour():
    varied = SimulatedInfant(SCENARIOS["varied-seizures"], 1, 12 * 3600).seizures()
    assert {one.focus for one in varied} == set(ELECTRODES)
    assert {one.shape for one in varied} == {"spikes", "sharp-and-slow", "delta"}
    assert max(one.size_uv for one in varied) > 4 * min(one.size_uv for one in varied)
    assert sum(one.duration_s for one in SimulatedInfant(SCENARIOS["status"], 1, 3600).seizures()) > 2400
    assert SimulatedInfant(SCENARIOS["status"], 1, 600, onset_s=900).seizures() == []
