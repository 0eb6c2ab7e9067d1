import io
import shutil

import edfio
import mne
import numpy as np
import pytest

from service.moments import moment
from service.reports.warnings import IMPLAUSIBLE_SCALE
from simulators.head import ELECTRODES
from simulators.infant import DESCRIPTION
from streaming.clock import now_s
from streaming.source import Annotation, Opened
from tests.support.in_process import service_in_process
from tests.support.signals import seconds, simulated_uv, sine_uv, with_gap, write_edf
from tests.support.waiting import eventually


def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(api, tmp_path):
    patient, path = (
        api.admit(),
        write_edf(tmp_path / "odd.edf", simulated_uv("mild", 40)[:2], ["A", "B"], unit=""),
    )

    def refusal(content, **fields):
        return api.refusal("POST", f"/patients/{patient}/imports", 422, files={"file": content}, data=fields)

    assert "not an EDF" in refusal(b"hello")
    assert "channel_map" in refusal(path.read_bytes())
    assert "Set it with unit" in refusal(path.read_bytes(), channel_map="A=P3, B=P4")
    assert "blank entry" in refusal(path.read_bytes(), channel_map="=P3")
    assert "no time zone" in refusal(path.read_bytes(), time_zone="Nowhere")
    assert "field 'file'" in api.refusal("POST", f"/patients/{patient}/imports", 422)
    assert api.items(f"/patients/{patient}/recordings") == []

    recording = api.upload(patient, path, channel_map="A=P3, B=P4", unit="uV")
    assert api.get(f"/recordings/{recording}")["derivations"] == ["P3-P4"]
    eventually(lambda: not list((api.ward.store.data_dir / "uploads").iterdir()))


def test_an_implausible_scale_is_reported_and_gain_settles_it(api, tmp_path):
    path = write_edf(tmp_path / "large.edf", simulated_uv("mild", 100) * 100)
    for fields, caught in (({}, True), ({"gain": "0.01"}, False)):
        patient = api.admit()
        recording = api.upload(patient, path, **fields)
        assert (IMPLAUSIBLE_SCALE in api.get(f"/recordings/{recording}")["warnings"]) == caught
        assert (api.trend(patient)["value"][-1] is None) == caught


def test_an_upload_beyond_the_limit_is_refused(tmp_path):
    with service_in_process(tmp_path, maximum_upload_mb=2) as api:
        assert "limit of 2 MB" in api.refusal(
            "POST", f"/patients/{api.admit()}/imports", 413, files={"file": bytes(2_100_000)}
        )


def test_slow_channels_in_a_file_become_trends(api, tmp_path):
    extra = [edfio.EdfSignal(np.linspace(37, 33, 60), 1, label="Temp rectal", physical_dimension="degC")]
    patient = api.admit()
    api.upload(patient, write_edf(tmp_path / "cooled.edf", simulated_uv("mild", 60), extra=extra))
    series = api.trend(patient, "temperature")
    assert series["value"] == pytest.approx(np.linspace(37, 33, 60).reshape(6, 10).mean(axis=1), abs=0.001)
    assert series["unit"] == "°C"


@pytest.fixture
def gappy(api):
    """A finished live recording of 90.5 s with a gap, a marker and a note."""
    eeg_uv, patient, started_s = simulated_uv("mild", 90.5), api.admit("Ann Example"), int(now_s()) - 99.75
    recording, items = api.feed_by_hand(patient)
    for item in (
        Opened(DESCRIPTION, moment(started_s)),
        Annotation(70.25, 2.0, "ann example wakes"),
        *with_gap(eeg_uv, 30.3, 50.7),
    ):
        items.put(item)
    note = {"kind": "note", "category": "medication", "text": "Morphine für Annie"}
    api.post(f"/patients/{patient}/entries", 201, at=moment(started_s + 10).isoformat(), content=note)
    api.until(recording, stored_s=70)
    api.post(f"/recordings/{recording}/stop")
    return patient, recording, eeg_uv, started_s


@pytest.mark.parametrize(("suffix", "within_uv"), [("edf", 0.005), ("bdf", 0.0001)])
def test_an_export_opens_in_edfio_and_mne_and_matches_what_came_in(api, gappy, tmp_path, suffix, within_uv):
    _, recording, eeg_uv, _ = gappy
    path = tmp_path / f"export.{suffix}"
    path.write_bytes(api.request("GET", f"/recordings/{recording}/export.{suffix}").content)
    by_edfio, by_mne = getattr(edfio, f"read_{suffix}")(path), mne.io.read_raw(path, verbose="error")
    assert by_edfio.labels == tuple(by_mne.ch_names) == tuple(f"EEG {name}" for name in ELECTRODES)
    for exported_uv in (np.array([signal.data for signal in by_edfio.signals]), by_mne.get_data() * 1e6):
        for span in (seconds(0, 30.3), seconds(50.7, 90.5)):
            assert np.abs(exported_uv[:, span] - eeg_uv[:, span]).max() < within_uv
    assert list(by_mne.annotations.description) == [
        "Note: medication",
        "BAD_ACQ_SKIP",
        "X wakes",
        "BAD_ACQ_SKIP",
    ]
    assert by_mne.annotations.onset == pytest.approx([10, 30.3, 70.25, 90.5], abs=0.004)


def test_an_export_is_de_identified_unless_asked_otherwise(api, gappy):
    _, recording, _, started_s = gappy
    anonymous = api.request("GET", f"/recordings/{recording}/export.edf")
    assert b"ann" not in anonymous.content[:256].lower() + anonymous.headers["content-disposition"].encode()
    assert b"Annie" not in anonymous.content
    assert b"Startdate X " in anonymous.content[:256]
    named = edfio.read_edf(
        io.BytesIO(api.request("GET", f"/recordings/{recording}/export.edf?identified=true").content)
    )
    assert named.patient.name == "Ann_Example"
    assert named.starttime == moment(started_s).astimezone().time()
    assert (named.annotations[0].onset, named.annotations[0].text) == (
        pytest.approx(10),
        "Morphine für Annie",
    )


def test_an_export_read_back_in_has_the_same_gaps_and_trends(api, gappy, tmp_path):
    patient, recording, _, _ = gappy
    (tmp_path / "again.bdf").write_bytes(api.request("GET", f"/recordings/{recording}/export.bdf").content)
    twin = api.admit()
    assert api.get(f"/recordings/{api.upload(twin, tmp_path / 'again.bdf')}")["duration_s"] == 90.5
    assert api.gaps(twin) == api.gaps(patient) == [pytest.approx((30.3, 20.4), abs=0.004)]
    ours, theirs = (np.array(api.trend(who, "delta_power")["value"], dtype=float) for who in (patient, twin))
    np.testing.assert_allclose(theirs, ours, rtol=1e-4)


def test_a_fractional_rate_and_other_waveforms_are_exported_too(api, tmp_path):
    signals = [sine_uv(3, 50, 30)[:7515], sine_uv(2, 900, 30)[:7515]]
    made = [
        edfio.EdfSignal(s, 250.5, label=label, physical_dimension="uV")
        for s, label in zip(signals, ["ECG", "P3"], strict=True)
    ]
    edfio.Edf(made).write(tmp_path / "odd.edf")
    recording = api.upload(api.admit(), tmp_path / "odd.edf")
    exported = edfio.read_edf(io.BytesIO(api.request("GET", f"/recordings/{recording}/export.edf").content))
    assert exported.get_signal("ECG").sampling_frequency == 250.5
    assert exported.get_signal("ECG").data == pytest.approx(signals[0], abs=0.01)


def test_a_finished_recording_can_be_recomputed_from_raw_with_new_settings(tmp_path, simulated_file):
    with service_in_process(tmp_path / "data") as api:
        patient = api.admit()
        recording = api.upload(patient, simulated_file("mild", 900))
        before = {metric: api.trend(patient, metric) for metric in ("tpac", "aeeg_lower")}
    with service_in_process(tmp_path / "data", method={"aeeg_gain": 0.5}) as api:
        assert api.trend(patient, "aeeg_lower") == before["aeeg_lower"]
        api.post(f"/recordings/{recording}/recompute", 202)
        api.until(recording, state="finished")
        assert api.trend(patient) == before["tpac"]
        assert api.trend(patient, "aeeg_lower")["value"] == pytest.approx(
            np.array(before["aeeg_lower"]["value"]) / 2, rel=1e-4
        )


def test_trends_are_not_given_up_for_raw_eeg_that_is_gone(api, simulated_file):
    patient = api.admit()
    recording = api.upload(patient, simulated_file("mild", 60))
    eventually(lambda: api.ward.bed(recording) is None)
    shutil.rmtree(api.ward.store.raw_folder(recording))
    assert "no raw EEG" in api.refusal("POST", f"/recordings/{recording}/recompute", 409)
    assert api.trend(patient, "delta_power")["value"]


def test_an_upload_to_the_wrong_patient_can_be_deleted(api, simulated_file):
    patient = api.admit()
    recording = api.upload(patient, simulated_file("mild", 60))
    eventually(lambda: api.ward.bed(recording) is None)
    api.request("DELETE", f"/recordings/{recording}", 204)
    assert api.items(f"/patients/{patient}/recordings") == []
    assert not api.ward.store.raw_folder(recording).exists()


def test_a_file_never_passes_for_the_present(api, simulated_file):
    patient, path = api.admit(), simulated_file("mild", 60)

    def refusal(starts_s):
        form = {"files": {"file": path.read_bytes()}, "data": {"starts_at": moment(starts_s).isoformat()}}
        return api.refusal("POST", f"/patients/{patient}/imports", 422, **form)

    assert "in the future" in refusal(now_s() + 7200)
    api.feed_by_hand(patient)[1].put(Opened(DESCRIPTION, moment(now_s() - 100)))
    eventually(lambda: api.items(f"/patients/{patient}/recordings")[0]["started_at"])
    assert "overlap the live recording" in refusal(now_s() - 130)
    api.upload(patient, path, starts_at=moment(now_s() - 300).isoformat())


def test_retention_deletes_nothing_unless_it_is_set(tmp_path, simulated_file):
    data_dir = tmp_path / "data"
    with service_in_process(data_dir) as api:
        patient = api.admit()
        recording = api.upload(patient, simulated_file("mild", 60))
    for settings in ({}, {"retention_days": 1}):
        with service_in_process(data_dir, **settings) as api:
            pass
        assert (data_dir / "raw" / recording).exists()
    with service_in_process(data_dir, retention_days=1e-9) as api:
        eventually(lambda: api.items(f"/patients/{patient}/recordings") == [])
        assert not (data_dir / "raw" / recording).exists()
