import csv
import io

import numpy as np
import pytest

from algorithms.trends.catalog import TRENDS
from service.api.routes.imports import NO_START_WARNING
from tests.support.api import unix_s
from tests.support.in_process import service_in_process
from tests.support.signals import history_of_file, simulated_uv, trend_of, write_edf
from tests.support.waiting import eventually

START = "2024-03-01T10:00:00+00:00"


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    """A patient with 25 minutes, and 5 more an hour after the start."""
    folder = tmp_path_factory.mktemp("history")
    first = write_edf(
        folder / "first.edf", simulated_uv("seizures", 1500, onset_s=700), annotations=[(20, 5, "=handling")]
    )
    with service_in_process(folder / "data") as api:
        patient = api.admit()
        api.upload(
            patient,
            write_edf(folder / "second.edf", simulated_uv("mild", 300)),
            starts_at="2024-03-01T11:00Z",
        )
        recording = api.upload(patient, first, time_zone="UTC")
        yield api, patient, recording, first


def offsets_s(series):
    return [unix_s(time) - unix_s(START) for time in series["time"]]


@pytest.mark.parametrize("metric", TRENDS)
def test_every_trend_comes_back_from_the_store_as_the_pipeline_made_it(imported, metric):
    api, patient, recording, path = imported
    series, expected = (
        api.trend(patient, metric, recording_id=recording),
        trend_of(history_of_file(path), metric),
    )
    assert offsets_s(series) == list(expected["time_s"])
    assert series["unit"] == TRENDS[metric].unit
    blank = np.full(expected["value"].shape[1:], np.nan)
    values = np.array([blank if value is None else value for value in series["value"]], dtype=float)
    np.testing.assert_allclose(values, expected["value"], rtol=1e-5 if values.ndim == 1 else 1e-3)
    assert all(len(series[name]) == len(series["time"]) for name in TRENDS[metric].columns)


def test_history_runs_across_recordings_with_a_null_between(imported):
    api, patient, _, _ = imported
    series = api.trend(patient)
    assert (series["channel"], series["window_s"], series["overlapping"]) == ("P3", 1200, False)
    assert offsets_s(series)[148:151] == [1495, 3600, 3615]
    assert [value is None for value in series["value"][148:150]] == [False, True]
    assert series["provisional"][148:151] == [False, False, True]


def test_start_and_end_are_inclusive_and_do_not_shorten_the_window(imported):
    api, patient, _, _ = imported
    whole = api.trend(patient, channel="cz", window_s=300)
    part = api.trend(patient, channel="Cz", window_s=300, start=whole["time"][100], end=whole["time"][104])
    assert (part["time"], part["value"]) == (whole["time"][100:105], whole["value"][100:105])


@pytest.mark.parametrize("max_points", [1, 2, 3, 20, 179])
def test_max_points_is_kept_and_the_newest_point_stays(imported, max_points):
    api, patient, _, _ = imported
    series = api.trend(patient, max_points=max_points)
    assert 1 <= len(series["time"]) <= max_points
    assert series["value"][-1] == api.trend(patient)["value"][-1]


def test_csv_has_the_same_columns_with_blanks_for_nulls(imported):
    api, patient, _, _ = imported
    response = api.request("GET", f"/patients/{patient}/trends", params={"metric": "tpac", "format": "csv"})
    rows, series = list(csv.DictReader(io.StringIO(response.text))), api.trend(patient)
    assert [row["time"] for row in rows] == series["time"]
    assert [float(row["value"]) if row["value"] else None for row in rows] == series["value"]
    matrix = api.request("GET", f"/patients/{patient}/trends", params={"metric": "imcoh_matrix", "format": "csv"})
    assert "value[P3][P4]" in matrix.text.splitlines()[0]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"metric": "mood"}, "no metric 'mood'. There are: tpac"),
        ({"channel": "T7"}, "no channel 'T7'. It has: Fz"),
        ({"window_s": 9}, "10 to 7200"),
        ({"window_s": 7201}, "10 to 7200"),
        ({"max_points": 300_001}, "300000"),
        ({"start": "2024-03-02T00:00Z", "end": "2024-03-01T00:00Z"}, "before start"),
        ({"start": "yesterday"}, "start"),
    ],
)
def test_a_bad_query_is_refused_with_what_is_allowed(imported, query, message):
    api, patient, _, _ = imported
    assert message in api.refusal("GET", f"/patients/{patient}/trends", 422, params=query)


def test_a_patient_without_signal_has_empty_columns(imported):
    series = imported[0].trend(imported[0].admit())
    assert [series[name] for name in ("time", "value", "chance", "clean_s", "span_s", "provisional")] == [[]] * 6


def test_the_catalog_explains_every_metric_that_a_patient_has(imported):
    api, patient, _, _ = imported
    catalog = {metric["name"]: metric for metric in api.items("/metrics-catalog")}
    assert all(catalog[entry["metric"]]["meaning"] for entry in api.items(f"/patients/{patient}/metrics"))
    assert catalog["delta_power"]["unit"] == "µV²"


def test_annotations_and_rhythmic_episodes_are_events(imported):
    api, patient, _, _ = imported
    annotation, episode = api.items(f"/patients/{patient}/events")
    assert (annotation["text"], annotation["duration_s"], unix_s(annotation["at"]) - unix_s(START)) == (
        "=handling",
        5,
        20,
    )
    assert (episode["kind"], episode["onset_s"]) == ("rhythmic", pytest.approx(700, abs=15))


def test_recordings_that_overlap_are_all_given_and_marked(api, simulated_file):
    patient = api.admit()
    for start in ("10:00:00", "10:00:33"):
        api.upload(patient, simulated_file("mild", 100), starts_at=f"2024-03-01T{start}Z")
    series = api.trend(patient)
    assert (series["overlapping"], len(series["time"]), series["time"]) == (True, 18, sorted(series["time"]))


def test_simulated_signal_marks_the_recording_the_patient_and_every_export(api, simulated_file):
    patient = api.admit()
    recording = api.upload(patient, simulated_file("mild", 60))
    assert api.get(f"/recordings/{recording}")["simulated"]
    assert NO_START_WARNING in api.get(f"/recordings/{recording}")["warnings"]
    assert api.get(f"/patients/{patient}")["simulated"]
    assert api.trend(patient)["simulated"]
    eventually(lambda: api.items("/patients")[0]["simulated"])
    assert b"neotrend_simulator" in api.request("GET", f"/recordings/{recording}/export.edf").content[:256]
    assert ">Simulated<" in api.request("GET", f"/patients/{patient}/report.html").text
