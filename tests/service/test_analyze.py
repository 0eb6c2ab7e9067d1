import json

import edfio
import numpy as np
import pytest
import scipy.signal
from typer.testing import CliRunner

import algorithms
from service.cli.main import app
from service.reports.warnings import IMPLAUSIBLE_SCALE
from simulators.disturbances.contacts import popping_electrode
from simulators.head import ELECTRODES
from tests.support.data import DISCONTINUOUS, EDF_CASES, MISSCALED, needs_public_data
from tests.support.signals import ROW, simulated_uv, sine_uv, write_edf

DURATION_S = 300


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def analyze(path, out, *options):
    outcome = CliRunner().invoke(
        app, ["analyze", str(path), "--out", str(out), *map(str, options)], catch_exceptions=False
    )
    assert outcome.exit_code == 0, outcome.output
    return json.loads(out.read_text(), parse_constant=refuse)


@pytest.fixture
def run(tmp_path):
    def write_and_analyze(signals, *options, **file):
        return analyze(write_edf(tmp_path / "in.edf", signals, **file), tmp_path / "out.json", *options)

    return write_and_analyze


def test_the_result_has_the_documented_shape(run):
    result = run(simulated_uv("seizures", DURATION_S, onset_s=100), annotations=[(3, None, "start")])
    assert result["method_version"] == 2
    assert result["recording"]["duration_s"] == DURATION_S
    assert result["recording"]["annotations"] == [{"onset_s": 3, "duration_s": None, "text": "start"}]
    assert result["recording"]["channels"][0] == {
        "label": "Fz",
        "name": "Fz",
        "kind": "eeg",
        "rate_hz": 256,
        "unit": "uV",
    }
    summary = result["summary"]
    assert sum(summary["quality"]["P3"].values()) == pytest.approx(1)
    assert summary["tpac"]["P3"].keys() == {"value", "chance", "clean_s", "contaminated"}
    assert (
        summary["band_power"]["P3"].keys()
        == summary["imcoh"].keys() - {"channels"}
        == {"delta", "theta", "alpha", "beta", "gamma"}
    )
    assert summary["aeeg"].keys() == {"P3-P4", "C3-C4", "C3-P3", "C4-P4"}
    assert summary["background"].keys() >= {"pattern", "grade", "index", "max_ibi_s", "suppression_ratio"}
    assert summary["neurovascular_coupling"] is None
    assert summary["rhythmic_score"] > 0.7
    (episode,) = [event for event in result["events"] if event["kind"] == "rhythmic"]
    assert (summary["seizures"]["episodes"], summary["seizures"]["burden_s"]) == (1, episode["duration_s"])
    assert summary["seizures"]["max_hourly_burden_s"] == episode["duration_s"]
    assert (result["triage"]["state"], [alarm["kind"] for alarm in result["alarms"]]) == (
        "urgent_review",
        ["rhythmic_activity"],
    )
    assert [event["kind"] for event in result["events"]] == ["annotation", "rhythmic"]
    assert any("short" in warning for warning in result["warnings"])
    assert {series["channel"] for series in result["trends"] if series["metric"] == "tpac"} == set(ELECTRODES)


def variants():
    eeg_uv = simulated_uv("mild", DURATION_S).astype(float)
    order = [5, 2, 7, 0, 3, 1, 6, 4]
    extra = [
        edfio.EdfSignal(sine_uv(1, 3e6, DURATION_S), 256, label=label, physical_dimension="uV")
        for label in ("POL $A1", "ECG", "-")
    ]
    yield "labels", {"signals": eeg_uv, "labels": [f"EEG {name.upper()}-Ref" for name in ELECTRODES]}
    yield "order", {"signals": eeg_uv[order], "labels": [ELECTRODES[row] for row in order]}
    yield (
        "extra channels",
        {
            "signals": np.vstack([eeg_uv, eeg_uv[0] * 2 + eeg_uv[7]]),
            "labels": [*ELECTRODES, "Fp1"],
            "extra": extra,
        },
    )
    yield "volts", {"signals": eeg_uv / 1e6, "unit": "V"}
    yield "millivolts", {"signals": eeg_uv / 1e3, "unit": "mV"}
    yield "offset", {"signals": eeg_uv + np.linspace(-40_000, 60_000, 8)[:, np.newaxis]}
    for rate_hz in (200, 250, 500, 512, 1000):
        yield (
            f"{rate_hz} Hz",
            {"signals": scipy.signal.resample(eeg_uv, DURATION_S * rate_hz, axis=1), "rate_hz": rate_hz},
        )


@pytest.mark.parametrize("file", [pytest.param(file, id=name) for name, file in variants()])
def test_the_same_eeg_gives_the_same_result_however_it_was_exported(run, file):
    expected, found = (
        algorithms.summarize(simulated_uv("mild", DURATION_S), rate_hz=256, electrodes=ELECTRODES),
        run(**file)["summary"],
    )
    for electrode in ELECTRODES:
        assert found["tpac"][electrode] == pytest.approx(expected["tpac"][electrode], abs=0.0005)
        assert found["band_power"][electrode] == pytest.approx(expected["band_power"][electrode], rel=0.005)
    assert found["aeeg"]["P3-P4"] == pytest.approx(expected["aeeg"]["P3-P4"], rel=0.005)
    for name in ("pattern", "grade", "index", "max_ibi_s", "suppression_ratio"):
        assert found["background"][name] == expected["background"][name]


def test_a_bipolar_recording_gives_the_same_aeeg_and_says_what_it_lacks(run):
    eeg_uv, pairs = simulated_uv("moderate", DURATION_S), ["C3-P3", "C4-P4", "P3-P4"]
    result = run([eeg_uv[ROW[pair[:2]]] - eeg_uv[ROW[pair[3:]]] for pair in pairs], labels=pairs)
    referential = algorithms.summarize(eeg_uv, rate_hz=256, electrodes=ELECTRODES)
    assert result["summary"]["aeeg"]["C3-C4"] == pytest.approx(referential["aeeg"]["C3-C4"], rel=0.005)
    assert result["summary"]["background"]["grade"] == 2
    assert result["summary"]["tpac"]["P3-P4"]["value"] > 0
    assert any("off the published montage" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("signals", "labels"),
    [
        (np.zeros((8, 60 * 256)), ELECTRODES),
        (simulated_uv("mild", 8), ELECTRODES),
        (np.zeros((1, 60 * 256)), ["P3"]),
    ],
)
def test_a_recording_with_no_usable_signal_gives_nulls_a_warning_and_a_page(run, tmp_path, signals, labels):
    result = run(signals, "--html", tmp_path / "page.html", labels=labels)
    summary = result["summary"]
    assert (
        summary["tpac"]["P3"]["value"],
        summary["band_power"]["P3"]["delta"],
        summary["rhythmic_score"],
    ) == (None, None, None)
    assert (summary["background"]["pattern"], result["triage"]["state"]) == (None, "not_enough_signal")
    assert summary["quality"]["P3"]["fault"] + summary["quality"]["P3"]["missing"] == 1
    assert any("no usable signal" in warning for warning in result["warnings"])
    assert "not enough signal" in (tmp_path / "page.html").read_text()


def test_the_page_is_self_contained_and_no_output_names_the_patient(run, tmp_path):
    result = run(simulated_uv("mild", 100), "--html", tmp_path / "page.html", patient="Secret_Name")
    page = (tmp_path / "page.html").read_text()
    assert "Secret" not in page + json.dumps(result)
    assert not any(reference in page for reference in ("src=", "href=", "url(", "<script"))


def test_birth_details_and_an_outside_trend_can_be_given(run, tmp_path):
    (tmp_path / "bsn.csv").write_text("Hours of life;BSN\n2,01;55\n2,02;60\n")
    birth = ("--born-at", "2024-03-01T08:00", "--time-zone", "UTC", "--gestational-age-weeks", 34)
    result = run(simulated_uv("mild", 400), *birth, "--outside", tmp_path / "bsn.csv")
    assert (result["triage"]["state"], result["triage"]["window_left_s"]) == ("review", 4 * 3600 - 400)
    assert (result["trends"][-1]["time"][0], result["trends"][-1]["value"]) == (
        "2024-03-01T10:00:36.000+00:00",
        [55, 60],
    )


@needs_public_data
def test_real_files(tmp_path):
    out = tmp_path / "out.json"
    assert analyze(DISCONTINUOUS, out)["summary"]["background"]["grade"] == 3
    gappy = analyze(EDF_CASES / "quirks/gap_60s.edf", out)["recording"]
    assert (gappy["duration_s"], gappy["gaps"]) == (70, [{"start_s": 5, "duration_s": 60}])
    misscaled = analyze(MISSCALED, out)
    assert misscaled["summary"]["background"]["grade"] is None
    assert IMPLAUSIBLE_SCALE in misscaled["warnings"]
    assert analyze(MISSCALED, out, "--gain", 0.01)["summary"]["tpac"]["P3"]["value"] > 0


def test_it_says_what_artefact_was_found_where_and_what_was_done(run):
    result = run(simulated_uv("inactive+oscillator+pops", DURATION_S))
    found = {one["kind"]: one for one in result["summary"]["artefacts"]}
    assert (found["oscillator"]["action"], found["pops"]["action"]) == ("removed", "set_aside")
    assert found["pops"]["channels"] == [popping_electrode(0)]
    assert any(warning.startswith(f"Set aside: pops at {popping_electrode(0)}") for warning in result["warnings"])
    assert result["summary"]["background"]["grade"] == 4


def test_the_intervals_are_judged_by_the_infants_age(run):
    eeg_uv = simulated_uv("mild", DURATION_S)
    eeg_uv[:, np.arange(eeg_uv.shape[1]) // 256 % 30 < 16] *= 0.2
    term, preterm = run(eeg_uv), run(eeg_uv, "--gestational-age-weeks", 31)
    assert (term["triage"]["state"], [alarm["kind"] for alarm in term["alarms"]]) == (
        "urgent_review",
        ["long_intervals"],
    )
    assert (preterm["triage"]["state"], preterm["alarms"]) == ("review", [])
