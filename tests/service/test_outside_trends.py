import csv
import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from service.history.outside.reader import read_outside_trends
from service.history.outside.times import TimeContext
from streaming.errors import InputError
from tests.support.api import unix_s

START_S = datetime(2024, 3, 13, 14, 0, tzinfo=UTC).timestamp()
PLAIN = "time,BSN\n2024-03-13 14:00:00,61.5\n2024-03-13 14:01:00,\n2024-03-13 14:02:00,88\n"
EXPECTED = {"BSN": [(START_S, 61.5), (START_S + 60, None), (START_S + 120, 88)]}


def read(content, **context):
    defaults = {"zone": UTC, "starts_s": START_S, "born_s": START_S - 7200}
    return read_outside_trends(
        content if isinstance(content, bytes) else content.encode(), TimeContext(**defaults | context)
    )


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").replace("61.5", "61,5"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Export für Station 3\n\n".encode("cp1252") + PLAIN.replace("\n", "\n\n").encode(),
        PLAIN.replace("time", " TIME ").replace(":01:00,", ":01:00, N/A"),
        PLAIN.replace("2024-03-13", "13.03.2024"),
        PLAIN.replace("2024-03-13 14", "3/13/24 2").replace(":00,", ":00 PM,"),
        PLAIN.replace("2024-03-13 14", "2024-03-13T15").replace(":00,", ":00+01:00,"),
        PLAIN.replace("2024-03-13", "13-Mar-2024"),
        PLAIN.replace("time,", "Date,Time,").replace("-13 ", "-13,"),
        "time (s),BSN\n0,61.5\n60,NaN\n120,88\n",
        "Minutes;BSN;Remark\n0;61,5;ok\n1;;moved\n2;88;ok\n",
        "time,BSN\n00:00:00,61.5\n00:01:00,-\n00:02:00,88\n",
        f"timestamp,BSN\n{START_S:.0f},61.5\n{START_S + 60:.0f},\n{START_S + 120:.0f},88",
    ],
)
def test_the_same_table_as_people_save_it(content):
    assert read(content) == EXPECTED


def test_hours_of_life_count_from_birth():
    assert read("Hours of life,BSN\n2,50\n2.5,60\n") == {"BSN": [(START_S, 50), (START_S + 1800, 60)]}


def test_the_repeated_hour_in_autumn_keeps_its_order():
    rows = "".join(f"2024-10-27 {clock},1\n" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00"))
    times_s = [time_s for time_s, _ in read("time,BSN\n" + rows, zone=ZoneInfo("Europe/Berlin"))["BSN"]]
    assert times_s == [times_s[0] + 1800 * step for step in range(6)]


@pytest.mark.parametrize(
    ("content", "message", "settled_by"),
    [
        (PLAIN.replace("2024-03-13", "03/04/2024"), "Line 2.*date_order", {"date_order": "day_first"}),
        ("time,BSN\n0,1\n5,2\n", "time_unit", {"time_unit": "min"}),
        ("time (s);BSN\n0;1,234\n", "Line 2.*decimal_mark", {"decimal_mark": ","}),
        (
            PLAIN.replace("88", "8B") + "2024-03-13 14:03:00,7\n",
            "Line 4, column 'BSN': '8B' is not a number",
            None,
        ),
        (PLAIN.replace("61.5", "61,5"), "Line 2 has more cells", None),
        (PLAIN.replace("14:02", "14:00"), "same time", None),
        ("time,BSN\n14:00:00,1\n", "has no date", None),
        ("0,1\n60,2\n", "needs a header row", None),
        (PLAIN.replace("61.5", "#DIV/0!") + "2024-03-13 14:03:00,7\n", "Line 2, column 'BSN'", None),
        ("", "No table", None),
        (b"PK\x03\x04...", "Save it as CSV", None),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line_and_remedy(content, message, settled_by):
    with pytest.raises(InputError, match=message):
        read(content)
    if settled_by:
        assert read(content, **settled_by)["BSN"]


def test_an_imported_trend_is_served_once_however_often_it_is_sent_and_its_name_stays_text(api):
    patient, name = api.admit(), "=HYPERLINK(1)"
    for _ in range(2):
        files = {"file": PLAIN.replace("BSN", name).encode()}
        api.request("POST", f"/patients/{patient}/outside-trends", 201, files=files, data={"time_zone": "UTC"})
    series = api.trend(patient, "outside")
    assert list(zip(map(unix_s, series["time"]), series["value"], strict=True)) == EXPECTED["BSN"]
    assert api.items(f"/patients/{patient}/metrics") == [{"metric": "outside", "channels": [name]}]
    exported = api.request("GET", f"/patients/{patient}/trends", params={"metric": "outside", "format": "csv"}).text
    assert next(csv.DictReader(io.StringIO(exported)))["channel"] == f"'{name}"
