"""Cerebral saturation, from an oximeter's export or an EDF channel, through to neurovascular coupling."""

import json
from datetime import UTC, datetime, timedelta

import edfio
import numpy as np
import pytest
import scipy.signal
from typer.testing import CliRunner

from algorithms.nirs.coupling import SATURATION
from service.cli.main import app
from service.history.outside.reader import as_readings, read_outside_trends
from service.history.outside.times import TimeContext
from service.history.readings import StoredReadings, save_imported
from simulators.infant import SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.labels import interpret
from streaming.source import Reading
from tests.support.in_process import service_in_process
from tests.support.signals import FILE_START, simulated_uv, write_edf

START = datetime(2024, 3, 4, 23, 59, 50, tzinfo=UTC)
ROWS = [(START + timedelta(seconds=5 * row), value) for row, value in enumerate([70, 72, 0, 0, 0, 80])]
MEANS = [(START.timestamp() + 10, 71), (START.timestamp() + 30, 80)]


def lines(pattern, header="", off="0"):
    return header + "".join(pattern.format(at=at, value=value or off) + "\r\n" for at, value in ROWS)


def saturations(text, cerebral=()):
    trends = read_outside_trends(text.encode(), TimeContext(zone=UTC), cerebral)
    return {name: points for (metric, name), points in as_readings(trends, cerebral).items() if metric != "outside"}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (lines("1.2.34.56/1/1  {at:%m/%d/%y  %H:%M:%S}  {value}  0  0  0" + "  0  0  1  0" * 3), "Ch 1 rSO2"),
        (lines("{at:%m/%d/%y %H:%M:%S} 55 0 3 0 0 0 0 {value} 0 4 0 0 0 0" + " 0" * 14), "Ch 2 rSO2"),
        (lines("7.1/1/1 {at:%m/%d/%y %H:%M:%S} L {value} 0 4" + " 0" * 7 + (" R" + " 0" * 10) * 3), "Ch 1 rSO2"),
        (
            lines("{at:%H:%M:%S},{value},0", "Export\nDate,2024-03-04\n\nTime,rSO2 (%),Poor Signal Quality\n", "--"),
            "rSO2 (%)",
        ),
        (lines("{at:%d.%m.%Y;%H:%M:%S};{value};60;97", "Date;Time;SctO₂ L;Renal rSO2;SpO2\n", "---"), "SctO2 L"),
        (lines("{at:%FT%T},0,1,{value},4", "time,rSO2,Status,rSO2,Status\n"), "Ch 2 rSO2"),
        (lines("{at:%FT%T},{value}" + ",1" * 20, "time,StO2," + ",".join(f"x{n}" for n in range(20)) + "\n"), "StO2"),
    ],
)
def test_an_export_becomes_ten_second_means_without_its_sensor_off_values(text, name):
    assert saturations(text) == {name: MEANS}


def test_columns_can_be_named_as_cerebral_and_poor_signal_is_left_out():
    text = lines("{at:%FT%T},{value},66", "time,Ch1,rSO2\n")
    assert saturations(text, ["ch1"]) == {"Ch1": MEANS}
    with pytest.raises(InputError, match="No column of numbers is named 'Ch9'"):
        saturations(text, ["Ch9"])
    flagged = "time,rSO2,Poor Signal Quality\n2024-03-04 23:59:50,71,0\n2024-03-04 23:59:55,20,1\n"
    assert saturations(flagged) == {"rSO2": MEANS[:1]}


def test_a_cut_line_and_a_doubtful_date_are_refused():
    with pytest.raises(InputError, match="Line 7 is not a whole line"):
        saturations(lines("1.2/1/1 {at:%m/%d/%y %H:%M:%S}" + " 70 0 0 0" * 4) + "1.2/1/1 03/05/24 00:00:20 7")
    with pytest.raises(InputError, match=r"Line 1.*date_order"):
        saturations(lines("{at:%H:%M:%S},{value}", "Date,03/04/2024\nTime,rSO2\n"))
    with pytest.raises(InputError, match="has no date"):
        saturations(lines("{at:%H:%M:%S},{value}", "Date of birth,2024-03-03\nTime,rSO2\n"))


@pytest.mark.parametrize(
    ("label", "declared_type", "kind"),
    [
        ("rScO2", "", "cerebral_saturation"),
        ("Left", "NIRS", "cerebral_saturation"),
        ("rSO2 renal", "", "somatic_saturation"),
        ("rSO2 Baseline", "", "other"),
        ("1-1:1", "nirs_raw", "other"),
        ("1-1:1", "nirs_hbo", "other"),
    ],
)
def test_only_cerebral_saturation_is_taken_for_it(label, declared_type, kind):
    assert interpret(label, declared_type).kind == kind


def test_the_simulators_file_holds_the_saturation_that_its_stream_gives(simulated_file):
    def readings(source):
        return np.array([(item.time_s, item.value) for item in source if isinstance(item, Reading)])

    streamed = [
        readings(SimulatedInfant(SCENARIOS[name], duration_s=60)) for name in ("nirs-coupled", "nirs-uncoupled")
    ]
    np.testing.assert_allclose(readings(EdfSource(simulated_file("nirs-coupled", 60))), streamed[0], atol=0.002)
    assert not np.allclose(*streamed, atol=0.1)
    np.testing.assert_array_equal(simulated_uv("nirs-coupled", 60), simulated_uv("nirs-uncoupled", 60))


@pytest.fixture(scope="module")
def six_hours(tmp_path_factory):
    """Noise whose size swings, with a saturation channel that follows it, and an export of one that does not."""
    folder, generator = tmp_path_factory.mktemp("coupling"), np.random.default_rng(0)
    shared, unrelated = scipy.signal.lfilter([0.08], [1, -0.997], generator.standard_normal((2, 6 * 3600)))
    noise_uv = scipy.signal.lfilter(
        [4], [1, -0.9], generator.standard_normal(100 * shared.size)
    )  # white would be muscle
    eeg_uv = noise_uv * np.exp(0.15 * shared).repeat(100)
    saturation = edfio.EdfSignal(70 + 3 * shared, 1, label="rSO2", physical_dimension="%")
    rows = (f"{FILE_START + timedelta(seconds=at)},{70 + 3 * unrelated[at]:.0f}\n" for at in range(0, shared.size, 30))
    (folder / "oximeter.csv").write_text("time,SctO2\n" + "".join(rows))
    return write_edf(folder / "eeg.edf", [eeg_uv], ["P3-P4"], 100, extra=[saturation]), folder / "oximeter.csv"


@pytest.fixture(scope="module")
def analysis(six_hours):
    """The result, and the page."""
    edf, export = six_hours
    result, page = edf.with_name("result.json"), edf.with_name("page.html")
    arguments = [edf, "--outside", export, "--time-zone", "UTC", "--out", result, "--html", page]
    assert CliRunner().invoke(app, ["analyze", *map(str, arguments)], catch_exceptions=False).exit_code == 0
    return json.loads(result.read_text()), page.read_text()


def test_analyze_and_the_service_give_the_same_coupling_for_a_channel_and_an_export(six_hours, analysis, api):
    (edf, export), (result, page) = six_hours, analysis
    analysed = {each["channel"]: each["value"][-1] for each in result["trends"] if "neurovascular" in each["metric"]}
    assert analysed["P3-P4:SctO2"] < 0.25 < 0.9 < analysed["P3-P4:main"]
    assert result["summary"]["neurovascular_coupling"] == pytest.approx(analysed["P3-P4:main"], abs=0.01)
    assert "Neurovascular coupling" in page

    patient = api.admit()
    api.upload(patient, edf, time_zone="UTC")
    upload = {"files": {"file": export.read_bytes()}, "data": {"time_zone": "UTC"}}
    answer = api.request("POST", f"/patients/{patient}/outside-trends", 201, **upload).json()
    assert [item["metric"] for item in answer["items"]] == ["outside", "cerebral_saturation"]
    assert {"metric": "neurovascular_coupling", "channels": list(analysed)} in api.items(f"/patients/{patient}/metrics")
    for channel, value in analysed.items():
        assert api.trend(patient, "neurovascular_coupling", channel=channel)["value"][-1] == value
    picture = api.trend(patient, "neurovascular_coherence", max_points=9)
    assert (picture["significant"][4], picture["value"][-1]) == ([1] * 13, None)
    csv = api.request("GET", f"/patients/{patient}/trends?metric=neurovascular_coherence&format=csv&max_points=9").text
    assert "significant[0.001]" in csv

    upload["data"]["time_zone"] = "Asia/Tokyo"
    assert (
        "does not overlap" in api.request("POST", f"/patients/{patient}/outside-trends", **upload).json()["warnings"][0]
    )


def test_stored_sensors_are_listed_for_a_span_with_the_default_first(tmp_path, database_url):
    with service_in_process(tmp_path, database_url=database_url) as api:
        patient, engine = api.admit(), api.ward.store.engine
        stored = {"Ch 2": [(10, 60), (20, 61)], "main": [(20, 70)], "Ch 1": [(500, 80)]}
        with engine.begin() as connection:
            save_imported(connection, patient, {(SATURATION, name): points for name, points in stored.items()})
        unsaved = [{"metric": SATURATION, "channel": name, "read_at": 30, "value": 62} for name in ("Ch 2", "Left")]
        readings = StoredReadings(engine, patient, unsaved)
        assert readings.channels(SATURATION, 0, 100) == ["main", "Ch 2", "Left"]
        assert readings.points(SATURATION, "Ch 2", 20, 100) == [(20, 61), (30, 62)]
