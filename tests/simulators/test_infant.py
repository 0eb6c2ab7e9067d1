import numpy as np
import pytest
import scipy.signal

from simulators.faults import StreamFaults
from simulators.head import ELECTRODES
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS, scenario_named
from streaming.errors import InputError
from tests.support import reference
from tests.support.data import HELSINKI, needs_public_data
from tests.support.signals import ROW, history_of, simulated_uv, trend_of

SEIZURE_FREE = (3, 18, 28, 30, 35, 42, 48, 53, 57, 59, 70)


def features(raw_uv):
    """The spectrum's slope, delta power, and the correlation of near and of far electrodes."""
    conditioned = reference.condition(raw_uv)
    frequencies_hz, density = scipy.signal.welch(conditioned[ROW["P3"]], 256, nperseg=1024)
    fitted = (frequencies_hz >= 1) & (frequencies_hz <= 25)
    slope = np.polyfit(np.log(frequencies_hz[fitted]), np.log(density[fitted]), 1)[0]
    correlation = np.corrcoef(conditioned)
    near, far = correlation[ROW["O1"], ROW["O2"]], correlation[ROW["Fz"], ROW["O1"]]
    return slope, reference.power_uv2(frequencies_hz, density, 1, 4), near, far


@needs_public_data
@pytest.mark.parametrize("scenario", ["mild", "moderate"])
def test_spectrum_size_and_correlation_lie_within_the_range_of_real_neonates(scenario):
    real = np.array(
        [features(reference.read_study_electrodes(HELSINKI / f"eeg{n}.edf", ELECTRODES)[0]) for n in SEIZURE_FREE]
    )
    simulated = features(simulated_uv(scenario, 300))
    assert (real.min(axis=0) < simulated).all()
    assert (simulated < real.max(axis=0)).all()


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_seed_gives_one_infant_whatever_the_duration(scenario):
    short, long = simulated_uv(scenario, 25.5, seed=3), simulated_uv(scenario, 60, seed=3)
    assert short.shape == (8, 6528)
    np.testing.assert_array_equal(short, long[:, :6528])
    assert not np.allclose(short, simulated_uv(scenario, 25.5, seed=4))


def test_the_joins_between_steps_cannot_be_seen():
    steps_uv = np.abs(np.diff(simulated_uv("mild", 3000), axis=1))
    assert steps_uv[:, 2559::2560].mean() == pytest.approx(steps_uv.mean(), rel=0.1)


def test_worsening_lowers_both_the_background_and_the_coupling():
    history = history_of(SimulatedInfant(SCENARIOS["worsening"], 1, 7200, onset_s=3000).chunks())
    grades = trend_of(history, "background_grade")["value"]
    assert (grades[290], grades[-1]) == (1, 2)
    coupling = np.mean([trend_of(history, "tpac", electrode)["value"] for electrode in ELECTRODES], axis=0)
    assert coupling[290] > 1.5 * coupling[-1]


def test_scenarios_and_faults_are_found_by_name_or_refused_with_the_choices():
    assert scenario_named("Burst_Suppression") is SCENARIOS["burst-suppression"]
    assert StreamFaults.parse(["clock-jump=-60", "bunched"]) == StreamFaults(clock_jump=-60, bunched=True)
    with pytest.raises(InputError, match="Choose from: healthy"):
        scenario_named("grumpy")
    for fault in ("wobble", "drop", "drop=-1", "drop=nan"):
        with pytest.raises(InputError, match="fault"):
            StreamFaults.parse([fault])
