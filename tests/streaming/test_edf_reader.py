from datetime import UTC, datetime

import edfio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streaming.edf.annotations import parse_annotations
from streaming.edf.reader import EdfSource
from streaming.errors import InputError
from streaming.options import ReadingOptions
from streaming.source import Annotation, Chunk, Reading
from tests.support.data import EDF_CASES, needs_public_data
from tests.support.signals import sine_uv, write_edf

IN_UTC = ReadingOptions(time_zone="UTC")


def quirk(name, options=IN_UTC):
    return EdfSource(EDF_CASES / "quirks" / f"{name}.edf", options)


def chunks(source):
    return [item for item in source if isinstance(item, Chunk)]


def spans_s(source):
    return [
        (c.first_sample / source.description.rate_hz, c.stop_sample / source.description.rate_hz)
        for c in chunks(source)
    ]


def warnings(source):
    return " ".join(source.description.warnings)


@pytest.fixture
def small_file(tmp_path):
    signals = [sine_uv(8, 100, 4), sine_uv(3, 50, 4)]
    return write_edf(
        tmp_path / "small.edf",
        signals,
        ["P3", "P4"],
        annotations=[(1.5, None, "marker")],
        patient="Secret_Name",
    )


def patched(path, old, new):
    raw = path.read_bytes()
    assert old in raw
    path.write_bytes(raw.replace(old, new.ljust(len(old), b"\0"), 1))
    return path


@needs_public_data
class TestHospitalQuirks:
    @pytest.mark.parametrize(
        "name",
        [
            *("baseline", "D_flag_no_gap", "onset_rounding", "nul_padding", "decimal_comma"),
            *(f"unit_{spelling}" for spelling in ("latin1", "utf8", "greek_mu", "lower_uv", "upper_UV")),
        ],
    )
    def test_ten_unbroken_seconds(self, name):
        (chunk,) = chunks(quirk(name))
        assert chunk.samples == pytest.approx(np.array([sine_uv(8, 100, 10)] * 2), abs=0.11)

    @pytest.mark.parametrize("name", ["gap_60s", "gap_but_flagged_C"])
    def test_a_gap_stays_a_gap(self, name):
        assert spans_s(quirk(name)) == [(0, 5), (65, 70)]

    def test_an_event_after_a_gap_keeps_its_time(self):
        assert quirk("gap_60s").annotations == [Annotation(66.5, None, "seizure")]

    @pytest.mark.parametrize(("name", "records"), [("count_minus1", 10), ("count_too_small", 10), ("truncated", 9)])
    def test_records_are_counted_from_the_files_size(self, name, records):
        assert spans_s(quirk(name)) == [(0, records)]
        assert f"holds {records} whole ones" in warnings(quirk(name))

    def test_a_latin_1_annotation(self):
        assert quirk("annotation_latin1").annotations == [Annotation(2.5, None, "Anfall über")]

    def test_mixed_rates(self):
        assert [channel.rate_hz for channel in quirk("mixed_rates").description.channels] == [256, 512, 32]
        assert "rate differs" in warnings(quirk("mixed_rates"))

    def test_dates(self):
        assert quirk("anonymised_date").started_at is None
        assert quirk("dates_disagree").started_at == datetime(2024, 12, 19, 10, tzinfo=UTC)
        assert "two different start dates" in warnings(quirk("dates_disagree"))

    def test_a_blank_unit_is_never_guessed(self):
        with pytest.raises(InputError, match=r"unit is unknown.*--unit"):
            quirk("unit_blank")
        assert chunks(quirk("unit_blank", ReadingOptions(unit="uV")))[0].samples.max() == pytest.approx(100, abs=0.1)

    def test_an_empty_digital_range(self):
        with pytest.raises(InputError, match="range is empty"):
            quirk("zero_digital_range")


@needs_public_data
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "channel_map"),
    [
        *(
            (name, {})
            for name in (
                "duplicate_channel_labels.edf",
                "short_psg.edf",
                "short_psg.bdf",
                "test_bdf_stim_channel.bdf",
            )
        ),
        *((name, {}) for name in ("test_edf_stim_channel.edf", "test_subsecond.edf", "test_utf8.edf")),
        ("test_generator_datarec_generator_2.bdf", {"1": "P3"}),
        ("test_uneven_samp.edf", {"1": "P3"}),
    ],
)
def test_well_formed_public_files_read_as_edfio_reads_them(name, channel_map):
    path = EDF_CASES / "public" / name
    source = EdfSource(path, ReadingOptions(channel_map=channel_map, time_zone="UTC"))
    expected = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path)
    samples = np.hstack([chunk.samples for chunk in chunks(source)])
    for signal, row in zip(source.description.signals, samples, strict=True):
        np.testing.assert_allclose(row, expected.signals[signal.position].data * signal.scale, rtol=5e-7, atol=5e-7)
    assert [note.text for note in source.annotations] == [note.text for note in expected.annotations]
    assert [note.onset_s for note in source.annotations] == pytest.approx([note.onset for note in expected.annotations])
    assert source.started_at.time() == expected.starttime


@needs_public_data
def test_a_file_of_annotations_alone_has_no_eeg():
    with pytest.raises(InputError, match="no EEG channels: it holds no signals"):
        EdfSource(EDF_CASES / "public/SC4001EC-Hypnogram.edf")


def test_a_missing_nul_after_the_records_stamp_does_not_mistime_the_event():
    parsed = parse_annotations(b"+12\x14\x14+12.75\x14Eyes open\x14\x00\x00")
    assert (parsed.onset_s, parsed.annotations) == (12, [Annotation(12.75, None, "Eyes open")])


def test_one_bad_annotation_and_an_impossible_date_do_not_block_the_signal(small_file):
    patched(small_file, b"+1.5\x14marker", b"?1x5\x14marker")
    patched(patched(small_file, b"01-MAR-2024", b"31-FEB-2024"), b"01.03.24", b"31.02.24")
    source = EdfSource(small_file)
    assert (spans_s(source), source.started_at, source.annotations) == ([(0, 4)], None, [])
    assert "could not be read" in warnings(source)
    assert "impossible" in warnings(source)


def test_an_unusable_channel_leaves_the_others_readable(small_file):
    source = EdfSource(patched(small_file, b"32767   32767   32767   ", b"-32768  32767   32767   "))
    assert source.description.montage.leads == ("P4",)
    assert "Not analysed: P3" in warnings(source)


def test_the_start_time_is_read_in_the_zone_given_and_doubt_is_reported(small_file):
    assert EdfSource(small_file, ReadingOptions(time_zone="Asia/Tokyo")).started_at == datetime(
        2024, 3, 1, 1, tzinfo=UTC
    )
    patched(patched(small_file, b"01-MAR-2024", b"27-OCT-2024"), b"01.03.2410.00.00", b"27.10.2402.30.00")
    assert "--time-zone" in warnings(EdfSource(small_file, ReadingOptions(time_zone="Europe/Berlin")))


def test_a_gap_beyond_the_limit_is_refused(small_file):
    with pytest.raises(InputError, match="limit is 30"):
        EdfSource(patched(small_file, b"+3\x14\x14" + b"\0" * 8, b"+99999999\x14\x14"))


def test_slow_channels_become_ten_second_means_without_sensor_off_values(tmp_path):
    saturation = np.array([96.0] * 10 + [0] * 5 + [90] * 5 + [0] * 10)
    extra = [
        edfio.EdfSignal(saturation, 1, label="SpO2", physical_dimension="%"),
        edfio.EdfSignal(np.full(30, 92.3), 1, label="Temp", physical_dimension="degF"),
    ]
    source = EdfSource(write_edf(tmp_path / "slow.edf", [sine_uv(8, 100, 30)], ["P3"], extra=extra))
    readings = {(item.name, item.time_s): item.value for item in source if isinstance(item, Reading)}
    expected = {("spo2", 10): 96, ("spo2", 20): 90} | {("temperature", time_s): 33.5 for time_s in (10, 20, 30)}
    assert readings == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "There is no file"), (b"", "not an EDF or BDF"), (b"time,value\n" * 99, "not an EDF or BDF")],
)
def test_a_missing_file_or_one_that_is_not_edf(tmp_path, content, message):
    if content is not None:
        (tmp_path / "x.edf").write_bytes(content)
    with pytest.raises(InputError, match=message):
        EdfSource(tmp_path / "x.edf")


FIELD_TEXTS = [
    b"-1",
    b"0",
    b"1e308",
    b"nan",
    b"inf",
    b"99999999",
    b"1e-300",
    b"0,5",
    b"\xff\xfe",
    b"        ",
    b"\x14\x15\x00+",
]


@settings(max_examples=600, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.integers(0, 127).map(lambda field: 8 * field) | st.integers(0, 5200),
            st.binary(min_size=1, max_size=8) | st.sampled_from(FIELD_TEXTS).map(lambda text: text.ljust(8)),
        ),
        max_size=4,
    ),
    st.none() | st.integers(0, 5200),
)
def test_a_damaged_file_is_read_or_refused_and_never_names_the_patient(small_file, edits, length):
    raw = bytearray(small_file.read_bytes())
    for place, text in edits:
        raw[place : place + len(text)] = text
    damaged = small_file.with_name("damaged.edf")
    damaged.write_bytes(raw[:length])
    try:
        source = EdfSource(damaged)
        said = warnings(source)
        edges = [edge for chunk in chunks(source) for edge in (chunk.first_sample, chunk.stop_sample)]
        assert edges == sorted(edges)
    except InputError as error:
        said = str(error)
    assert "Secret" not in said


@settings(max_examples=1000)
@given(
    st.lists(
        st.sampled_from([b"+", b"-", b"1", b"0.5", b".", b"\x14", b"\x15", b"\0", b"\xfc", b"text", b"9" * 20])
    ).map(b"".join)
    | st.binary()
)
def test_any_annotation_bytes_give_finite_times(raw):
    parsed = parse_annotations(raw)
    times_s = [
        parsed.onset_s or 0,
        *(time_s for note in parsed.annotations for time_s in (note.onset_s, note.duration_s or 0)),
    ]
    assert np.isfinite(times_s).all()
