"""The day's work, with no terminal."""

import csv
import re
import threading
from pathlib import Path

import edfio
import pytest
from playwright.sync_api import expect

from service.moments import moment
from service.monitoring.bed import Bed
from streaming.clock import now_s
from tests.support.pages import ink, open_patient, press, submit, track
from tests.support.processes import invoke, printed
from tests.support.signals import simulated_uv, write_edf
from tests.support.waiting import eventually

MARKUP = "<img src=x onerror=alert(1)><b>Bold</b>"
COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (...when) { window.tones++; start.apply(this, when); };
"""


def test_admit_pick_a_stream_with_its_preview_start_stop_discharge_and_find(page, server, processes, stream_name):
    printed(processes.neotrend("simulate", "mild", "--name", stream_name), "Publishing")
    expect(page.get_by_text("No bed is being monitored")).to_be_visible()
    press(page, "Admit a patient")
    page.get_by_label("Name or study code").fill("Baby Ó Sé")
    page.get_by_label("Time of birth").fill("2150-01-01T10:00")
    press(page, "Admit")
    expect(page.get_by_role("alert")).to_contain_text("in the future")
    page.get_by_label("Time of birth").fill(moment(now_s() - 2.5 * 3600).strftime("%Y-%m-%dT%H:%M"))
    page.get_by_label("Gestation, weeks").fill("35")
    submit(page, "Admit")
    expect(page.get_by_text("Under 36 weeks")).to_be_visible()

    eventually(lambda: any(stream["name"] == stream_name for stream in server.items("/streams")))
    press(page, "Start monitoring")
    page.get_by_label("Bed", exact=True).fill("Cot 9")
    page.get_by_role("radio", name=re.compile(stream_name)).check()
    assert ink(page.locator(".preview"))
    submit(page, "Start")
    expect(page.get_by_role("heading", level=1)).to_have_text("Cot 9 Baby Ó Sé")
    expect(page.locator(".patient-head")).to_contain_text(
        re.compile(r"Simulated.*2 h 3\d min old.*3 h 2\d min left of 6 h")
    )
    assert ink(page.locator(".raw"))

    press(page, "Stop")
    submit(page, "Stop")
    expect(page.get_by_text("Not being monitored")).to_be_visible()
    page.get_by_role("button", name=re.compile("^. ?Recordings")).click()
    press(page, "Discharge")
    submit(page, "Discharge")
    server.admit("Someone else")
    page.get_by_role("link", name="Patients").click()
    page.get_by_label("Find by name or code").fill("ó sé")
    expect(page.locator("tbody tr")).to_have_text([re.compile("Baby Ó Sé.*Discharged")])


def test_upload_settle_what_is_ambiguous_import_a_trend_and_export(page, server, tmp_path):
    path = write_edf(tmp_path / "odd.edf", simulated_uv("moderate", 600), unit="")
    open_patient(page, server, server.admit(), "?open=recordings+other")
    press(page, "Upload a recording")
    page.get_by_label("EDF or BDF file").set_input_files(path)
    press(page, "Upload")
    expect(page.get_by_role("alert")).to_contain_text("the unit is unknown")
    page.get_by_role("dialog").locator("select[name=unit]").select_option("uV")
    submit(page, "Upload")
    expect(page.get_by_text("Finished.")).to_be_visible()
    expect(track(page, "Background")).to_contain_text("grade 2")

    (tmp_path / "bsn.csv").write_text("minutes;BSN\n8;60\n9;61,5\n10;63\n")
    press(page, "Import a trend")
    page.get_by_label("CSV file").set_input_files(tmp_path / "bsn.csv")
    submit(page, "Upload")
    expect(track(page, "Imported: BSN")).to_contain_text("63")

    press(page, "Export")
    with page.expect_download() as trend:
        press(page, "Download CSV")
    with page.expect_download() as raw:
        press(page, "Download EDF")
    assert len(list(csv.DictReader(Path(trend.value.path()).read_text().splitlines()))) == 59
    assert edfio.read_edf(raw.value.path()).duration == 600


def test_an_upload_shows_its_progress(page, server, simulated_file, monkeypatch):
    seen = threading.Event()
    monkeypatch.setattr(Bed, "wait_for_storage", lambda bed: eventually(lambda: seen.is_set() or bed.stop.is_set()))
    open_patient(page, server, server.admit())
    page.evaluate("""() => {
      window.bars = new Set();
      const note = bar => bars.add(bar.ariaLabel ?? bar.parentNode.innerText.trim());
      new MutationObserver(() => document.querySelectorAll("progress").forEach(note))
        .observe(document.body, { childList: true, subtree: true });
    }""")
    press(page, "Upload a recording")
    page.get_by_label("EDF or BDF file").set_input_files(simulated_file("mild", 60))
    submit(page, "Upload")
    eventually(lambda: page.evaluate("[...bars]") == ["Uploading", "Analysing a recording"])
    seen.set()
    expect(page.locator("progress")).to_have_count(0)


def test_a_sarnat_exam_is_scored_and_its_correction_keeps_the_first(page, server):
    open_patient(page, server, server.admit(), "?open=record")
    press(page, "Sarnat exam")
    for place, group in enumerate(page.get_by_role("radiogroup").all()):
        group.get_by_label("Moderate" if place < 3 else "Normal").check()
    submit(page, "Save")
    expect(page.locator(".patient-head")).to_contain_text("Sarnat 6, moderate")
    press(page, "Correct")
    page.get_by_role("radiogroup", name="Posture").get_by_label("Mild").check()
    submit(page, "Save")
    expect(page.locator(".patient-head")).to_contain_text("Sarnat 5, mild")
    expect(page.locator(".record s")).to_contain_text("posture 2")


def test_a_marker_takes_two_taps_and_an_alarm_sounds_until_it_is_acknowledged(page, server):
    server.simulate(server.admit(), "burst-suppression", past_s=400)
    page.evaluate(f"() => {{ {COUNT_TONES} }}")
    expect(page.locator(".tile")).to_contain_text("Inter-burst intervals")
    assert page.evaluate("tones") == 0
    press(page, "⊘ Sound off")
    expect(page.get_by_role("button", name="Sound on")).to_be_visible()
    eventually(lambda: page.evaluate("tones"))

    page.locator(".tile").click()
    press(page, "Marker")
    submit(page, "Handling")
    expect(page.locator(".event-mark.note")).to_be_visible()

    alarm = page.get_by_role("list", name="Alarms").get_by_role("listitem").filter(has_text="Inter-burst")
    press(alarm, "Silence 2 min")
    expect(alarm).to_contain_text("silenced by tester")
    press(alarm, "Acknowledge")
    expect(alarm).to_contain_text("acknowledged by tester")
    expect(page.locator(".ward-alarms")).to_be_empty()


def test_the_summary_prints_on_one_page_and_is_the_one_that_analyze_writes(page, server, tmp_path):
    path = write_edf(tmp_path / "in.edf", simulated_uv("seizures", 900, onset_s=300))
    patient = server.admit("Analysed recording")
    server.upload(patient, path, time_zone="UTC")
    assert (
        invoke(
            "analyze", path, "--out", tmp_path / "r.json", "--html", tmp_path / "r.html", "--time-zone", "UTC"
        ).exit_code
        == 0
    )
    open_patient(page, server, patient)
    press(page, "Summary")
    expect(page.frame_locator("iframe").get_by_text("At the end: urgent review")).to_be_visible()
    page.evaluate("() => { frames[0].print = () => { window.printed = true; }; }")
    press(page, "Print")
    assert page.evaluate("window.printed")
    with page.expect_download() as saved:
        press(page, "Save as a file")
    assert Path(saved.value.path()).read_text() == (tmp_path / "r.html").read_text()
    page.goto("about:blank")
    page.set_content((tmp_path / "r.html").read_text())
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_markup_in_a_name_a_bed_a_note_or_an_annotation_stays_text(page, server, stream_name, tmp_path):
    patient = server.admit(MARKUP)
    server.upload(patient, write_edf(tmp_path / "in.edf", simulated_uv("mild", 60), annotations=[(5, None, MARKUP)]))
    server.monitor(patient, f"{MARKUP}{stream_name}", bed=MARKUP)

    def stays_text(scope, times):
        eventually(lambda: scope.locator("body").inner_text().count(MARKUP) >= times)
        assert scope.locator("img, b:text-is('Bold')").count() == 0

    stays_text(page, 2)
    open_patient(page, server, patient, "?open=events+record+recordings")
    press(page, "Marker")
    page.get_by_label("Or in your own words").fill(MARKUP)
    submit(page, "Add note")
    stays_text(page, 8)
    press(page, "Summary")
    stays_text(page.frame_locator("iframe"), 1)
    page.goto(f"{server.address}/#/patients")
    stays_text(page, 2)


@pytest.mark.parametrize("beds", [1, 40])
def test_the_ward_fits_a_wall_screen_with_the_most_urgent_first(page, server, stream_name, beds):
    page.set_viewport_size({"width": 1920, "height": 1080})
    for number in range(1, beds):
        server.monitor(server.admit(), f"{stream_name}-{number}", bed=f"Cot {number}")
    server.simulate(server.admit(), "burst-suppression", past_s=400, bed=f"Cot {beds}")
    expect(page.locator(".tile")).to_have_count(beds)
    expect(page.locator(".tile").first).to_contain_text(re.compile(rf"Cot {beds}\D.*Urgent review"))
    expect(page.locator(".tile").last).to_be_in_viewport(ratio=1)
    assert ink(page.locator(".tile").first)
