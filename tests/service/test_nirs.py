"""Raw light, from a SNIRF file or an LSL stream, through to concentrations."""

import json
import threading

import h5py
import mne
import numpy as np
import pytest
from typer.testing import CliRunner

from algorithms.nirs.extinction import PRAHL
from service.cli.main import app
from service.nirs.extinction import read_extinction
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS
from simulators.sender import Sender
from streaming.errors import InputError
from streaming.lsl.library import load_lsl
from streaming.lsl.light import light_channels
from streaming.nirs.pairs import LightChannel, Optics
from streaming.nirs.readings import LightReadings
from streaming.source import Caution, Reading
from tests.support.signals import simulated_uv, write_edf
from tests.support.waiting import eventually

# Made up for these tests. It is not the enzyme's spectrum.
OXCCO = {700: 1.0, 780: 1.5, 830: 2.5, 900: 1.2}
OXCCO_TABLE = "wavelength,oxCCO\n" + "".join(f"{nm},{value}\n" for nm, value in OXCCO.items())
FOUR_NM = (730, 780, 830, 880)


def light_of(changes_um, wavelengths_nm, noise=1e-5, distance_cm=3, seed=0):
    """From (samples, chromophores) to (samples, wavelengths), with a DPF of 6."""
    nm = np.array(wavelengths_nm, dtype=float)
    table = [PRAHL.spectra["hbo"].at(nm), PRAHL.spectra["hhb"].at(nm), np.interp(nm, list(OXCCO), list(OXCCO.values()))]
    density = changes_um @ np.array(table[: changes_um.shape[1]]) / 1000 * distance_cm * 6
    return 50 * 10**-density * (1 + noise * np.random.default_rng(seed).standard_normal(density.shape))


def write_snirf(path, pairs, wavelengths_nm=(760, 850), rate_hz=5, together=False, **tags):
    """`pairs` holds each source's light at one detector, 30 mm away."""
    lists = [(source, 1, nm, 1) for source in range(1, len(pairs) + 1) for nm in range(1, len(wavelengths_nm) + 1)]
    fields = ("sourceIndex", "detectorIndex", "wavelengthIndex", "dataType")
    angles = np.arange(len(pairs))
    with h5py.File(path, "w") as file:
        file["formatVersion"] = "1.1"
        defaults = {"MeasurementDate": "2024-03-01", "MeasurementTime": "10:00:20Z", "SubjectID": "Secret"}
        for name, value in (defaults | {"LengthUnit": "mm", "TimeUnit": "s", "FrequencyUnit": "Hz"} | tags).items():
            file[f"nirs/metaDataTags/{name}"] = value
        file["nirs/data1/dataTimeSeries"] = np.hstack(pairs)
        file["nirs/data1/time"] = [0, 1 / rate_hz] if together else np.arange(len(pairs[0])) / rate_hz
        for field, column in zip(fields, zip(*lists, strict=True), strict=True):
            if together:
                file[f"nirs/data1/measurementLists/{field}"] = column
            for number, value in enumerate(() if together else column, start=1):
                file[f"nirs/data1/measurementList{number}/{field}"] = value
        file["nirs/probe/wavelengths"] = wavelengths_nm
        file["nirs/probe/sourcePos3D"] = np.column_stack([30 * np.cos(angles), 30 * np.sin(angles), 80 + 0 * angles])
        file["nirs/probe/detectorPos3D"] = [[0, 0, 80.0]]
    return path


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def analysed(path, *options):
    command("nirs", "analyze", path, "--out", path.with_suffix(".json"), *options)
    return json.loads(path.with_suffix(".json").read_text())


def step_um(samples=500):
    """Nothing for 40 s at 5 Hz, and then a change in all three."""
    return np.outer(np.arange(samples) >= 200, [2, -1, 0.3])


def test_hbo_and_hhb_agree_with_mne_reading_the_same_file(tmp_path):
    changes_um = np.random.default_rng(0).standard_normal((2, 600, 2)).cumsum(axis=1) / 20
    path = write_snirf(tmp_path / "a.snirf", [light_of(each, (761, 850), 1e-3) for each in changes_um], (761, 850))
    assert "Secret" not in json.dumps(analysed(path, "--csv", tmp_path / "a.csv"))
    ours_um = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 1:].T
    with mne.utils.use_log_level("error"):
        density = mne.preprocessing.nirs.optical_density(mne.io.read_raw_snirf(path))
        theirs_um = 1e6 * mne.preprocessing.nirs.beer_lambert_law(density, ppf=6).get_data()
    # mne rounds ln 10 to 2.303.
    np.testing.assert_allclose(ours_um, theirs_um * 2.303 / np.log(10), atol=1e-6)


def test_the_built_in_table_is_prahls_as_mne_carries_it():
    wavelengths_nm = np.arange(600.0, 1001)
    theirs = mne.preprocessing.nirs._beer_lambert_law._load_absorption(wavelengths_nm) / 0.2303
    np.testing.assert_allclose(PRAHL.absorbance(wavelengths_nm, 1) * 1e6, theirs)


def test_oxcco_needs_the_users_table_and_the_uncertainty_is_that_of_two_samples(tmp_path):
    path = write_snirf(tmp_path / "a.snirf", [light_of(step_um(20_000), FOUR_NM, 1e-3)], FOUR_NM, together=True)
    without = analysed(path)
    assert without["oxcco"] is None
    assert "--extinction" in without["warnings"][0]
    (tmp_path / "table.csv").write_text(OXCCO_TABLE)
    result = analysed(path, "--extinction", tmp_path / "table.csv", "--csv", tmp_path / "a.csv")
    changes_um = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)[:, 1:]
    assert changes_um[200:].mean(axis=0) - changes_um[:200].mean(axis=0) == pytest.approx([2, -1, 0.3], abs=0.01)
    predicted_um = list(result["pairs"]["S1-D1"]["uncertainty_um"].values())
    assert predicted_um == pytest.approx(np.diff(changes_um[200:], axis=0).std(axis=0), rel=0.05)


def test_ten_second_readings_have_the_uncertainty_that_monte_carlo_gives():
    channels = [LightChannel(place, "S1-D1", nm, 3) for place, nm in enumerate(FOUR_NM)]
    optics, runs = Optics(extinction=read_extinction(OXCCO_TABLE.encode())), []
    for seed in range(2500):
        light = LightReadings(channels, optics)
        intensity = light_of(step_um(300)[100:], FOUR_NM, np.array([1e-3, 4e-3, 2e-3, 1e-3]), seed=seed)
        items = [*light.add(np.arange(200) / 10, intensity), *light.finish()]
        runs.append([item.value for item in items[-6:]])
    changes_um, sds_um = np.array(runs)[:, ::2], np.array(runs)[:, 1::2]
    assert changes_um.mean(axis=0) == pytest.approx([2, -1, 0.3], abs=0.002)
    assert sds_um.mean(axis=0) == pytest.approx(changes_um.std(axis=0), rel=0.05)


@pytest.mark.parametrize("spoilt", [0.0, np.nan, 4095.3, np.random.default_rng(0).uniform(1, 99, (50, 2))])
def test_light_that_is_absent_stuck_or_noisy_gives_no_reading(spoilt):
    intensity = light_of(np.zeros((200, 2)), (760, 850))
    intensity[100:150] = spoilt
    light = LightReadings([LightChannel(0, "A", 760, 3), LightChannel(1, "A", 850, 3)], Optics())
    items = [
        item for at in range(0, 200, 7) for item in light.add(np.arange(200)[at : at + 7] / 5, intensity[at : at + 7])
    ]
    items += light.finish()
    assert {item.time_s for item in items if isinstance(item, Reading)} == {10, 20, 40}
    assert sum(isinstance(item, Caution) for item in items) == 1


def test_power_is_a_change_from_the_baseline_across_a_gap_and_poor_pairs_are_dropped(tmp_path):
    times_s = np.arange(10_000) / 5
    wave_um = np.sin(2 * np.pi * 0.07 * times_s) * np.where(times_s < 900, 0.2, 0.4) + times_s / 500
    pairs = [light_of(np.outer(wave_um, [1, -0.3]), (760, 850), 1e-4, seed=seed) for seed in range(5)]
    pairs[0][6000:6500] = np.nan
    pairs[4] *= np.random.default_rng(0).uniform(0.5, 1.5, (10_000, 2))
    result = analysed(write_snirf(tmp_path / "a.snirf", pairs), "--baseline-end", 900)
    assert result["warnings"] == ["Dropped: S5-D1: the SNR is below 44."]
    hbo = result["hbo"]
    assert not [time_s for time_s in hbo["time_s"] if 1200 <= time_s < 1300]
    assert np.abs(hbo["change_um"]).max() < 0.45
    assert hbo["bands"]["myogenic"]["baseline_power_um2"] == pytest.approx([0.02] * 4, rel=0.02)
    assert hbo["bands"]["myogenic"]["power_change_percent"] == pytest.approx([300] * 4, rel=0.02)
    assert len(hbo["bands"]["myogenic"]["connectivity"]["global"]["clustering"]) == 8


def spoil(path, name, value):
    with h5py.File(path, "a") as file:
        del file[name]
        if value is not None:
            file[name] = value


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("nirs/data1/time", None, "no /nirs/data1/time"),
        ("nirs/data1/time", np.zeros(500), "rising time"),
        ("nirs/data1/time", "soon", "does not follow the format"),
        ("nirs/data1/measurementLists/dataType", [99999] * 2, "Export the raw light"),
        ("nirs/data1/measurementLists/wavelengthIndex", [0, 1], "count from 1"),
        ("nirs/probe/wavelengths", [760, 1100], "two wavelengths that the extinction table covers"),
        ("nirs/metaDataTags/LengthUnit", "m", "--distance-cm"),
        ("nirs/data1/dataTimeSeries", np.ones((500, 2)), "stuck"),
        ("nirs/probe", h5py.ExternalLink("other.snirf", "nirs/probe"), "link to elsewhere"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, value, message):
    path = write_snirf(tmp_path / "a.snirf", [light_of(step_um()[:, :2], (760, 850))], together=True)
    spoil(path, name, value)
    with pytest.raises(InputError, match=message):
        analysed(path)
    assert not path.with_suffix(".json").exists()


def test_an_extinction_table_may_be_per_molar_but_a_wrong_unit_is_refused():
    own = read_extinction("λ (nm);HbO2 (cm-1/M);Hb (cm-1/M);DPF\n760;600;1500;5,5\n850;1100;700;4,5\n".encode())
    assert own.absorbance(np.array([805.0]), 6) == pytest.approx(np.array([[0.85, 1.1]]) * 5 / 1000)
    for text, message in {
        "nm,HbO\n760,1.35\n850,2.44\n": "2.3\\d* times Prahl's",
        "nm,oxCCO\n760,0.002\n": "peaks at 0.002",
        "nm,oxCCO\n0.76,2\n": "Line 2.*not a wavelength in nm",
        "760,2\n850,3\n": "header row",
    }.items():
        with pytest.raises(InputError, match=message):
            read_extinction(text.encode())


def test_the_wavelengths_command_ranks_sets_by_given_or_measured_snr(tmp_path):
    _, best, *rest = command("nirs", "wavelengths", "--candidates", "690, 780-820/20, 900").split("\n")[:-1]
    assert (best.split(",")[0], len(rest)) == ("690 900", 9)
    light = light_of(np.zeros((500, 2)), FOUR_NM, np.array([1e-4, 1e-4, 1e-4, 1e-2]))
    path = write_snirf(tmp_path / "a.snirf", [light], FOUR_NM)
    assert command("nirs", "wavelengths", "--snirf", path).split("\n")[1].startswith("730 830,")
    with pytest.raises(InputError, match="--extinction"):
        command("nirs", "wavelengths", "--best-for", "oxcco")


def test_a_snirf_file_goes_on_the_eegs_time_axis_in_an_upload_and_in_analyze(api, tmp_path):
    path, patient = write_snirf(tmp_path / "a.snirf", [light_of(step_um(), FOUR_NM)], FOUR_NM), api.admit()
    route = f"/patients/{patient}/nirs"
    answer = api.request("POST", route, 201, files={"file": path.read_bytes()}, data={"extinction": OXCCO_TABLE})
    assert len(answer.json()["items"]) == 6
    served = api.trend(patient, "oxcco_change")
    assert (served["channel"], served["unit"], served["time"][0]) == ("S1-D1", "µM", "2024-03-01T10:00:30.000+00:00")
    assert served["value"] == pytest.approx([0] * 4 + [0.3] * 6, abs=0.002)

    (tmp_path / "table.csv").write_text(OXCCO_TABLE)
    light = ("--nirs", path, "--extinction", tmp_path / "table.csv", "--time-zone", "UTC")
    command("analyze", write_edf(tmp_path / "a.edf", simulated_uv("mild", 40)), "--out", tmp_path / "out", *light)
    assert served in json.loads((tmp_path / "out").read_text())["trends"]

    assert "not a SNIRF file" in api.refusal("POST", route, 422, files={"file": b"time,BSN\n"})
    spoil(path, "nirs/metaDataTags/MeasurementDate", "unknown")
    assert "starts_at" in api.refusal("POST", route, 422, files={"file": path.read_bytes()})


def stream_info(name, channels):
    info = load_lsl().StreamInfo(name, "NIRS", len(channels), 5, "float32", name)
    listing = info.desc().append_child("channels")
    for fields in channels:
        entry = listing.append_child("channel")
        for key, value in fields.items():
            entry.append_child_value(key, str(value))
    return info


def test_light_is_found_in_the_ways_that_senders_declare_it():
    channels = [
        {"label": "x", "type": "Intensity", "source": "N1/A", "detector": "N2/1", "wavelen": 735, "length": 25},
        {"label": "3-12:7", "type": "nirs_raw", "wavelength": 760},
        {"label": "S2_D1 850", "type": "fnirs_cw_amplitude"},
        {"label": "S2_D1 850", "type": "fnirs_od"},
        {"label": "3-12:7", "type": "nirs_hbo"},
        {"label": "Pump 700"},
    ]
    assert light_channels(stream_info("unsent", channels)) == [
        LightChannel(0, "N1/A-N2/1", 735, 2.5),
        LightChannel(1, "S3-D12", 760, None),
        LightChannel(2, "S2-D1", 850, None),
    ]


def test_a_live_bed_takes_saturation_and_raw_light_from_further_streams(api, stream_name):
    pylsl, stop, patient = load_lsl(), threading.Event(), api.admit()
    outlet = pylsl.StreamOutlet(stream_info(f"{stream_name}-nirs", [{"label": f"S1_D1 {nm}"} for nm in FOUR_NM]))
    infant = SimulatedInfant(SCENARIOS["nirs-coupled"])
    sender = Sender(stream_name, infant.description)
    api.monitor(patient, stream_name, light={"distance_cm": 3, "extinction": OXCCO_TABLE})
    sender.wait_for_receiver(stop)
    playing = threading.Thread(target=sender.send, args=(infant, 10, stop))
    playing.start()
    try:
        eventually(lambda: outlet.have_consumers() and api.trend(patient, "cerebral_saturation")["value"])
        outlet.push_chunk(
            light_of(step_um(250)[150:].repeat(2, axis=0), FOUR_NM), list(pylsl.local_clock() + np.arange(200) / 5)
        )
        eventually(lambda: api.trend(patient, "oxcco_change")["value"][-1:] == [pytest.approx(0.3, abs=0.01)])
    finally:
        stop.set()
        playing.join()
    assert api.trend(patient, "hbo_change")["value"][-1] == pytest.approx(2, abs=0.01)
    assert [event["text"] for event in api.items(f"/patients/{patient}/events")] == ["NIRS zero set: S1-D1"]
    assert [metric for metric in api.items(f"/patients/{patient}/metrics") if "saturation" in metric["metric"]] == [
        {"metric": "cerebral_saturation", "channels": ["main"]}
    ]
