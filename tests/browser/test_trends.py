"""Reading a long recording: zoom, cursor, gaps, keyboard and accessibility."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from simulators.head import ELECTRODES
from simulators.infant import DESCRIPTION
from streaming.edf.writer import EdfContents, write_edf
from tests.support import signals
from tests.support.api import unix_s
from tests.support.pages import ink, open_patient, press, serious_findings, track
from tests.support.signals import seconds, simulated_uv, sine_uv, with_gap
from tests.support.waiting import eventually

START = "2024-03-01T10:00:00Z"
ALL_OPEN = "open=background+spectrum+record+events+recordings"


@pytest.fixture
def patient(server, tmp_path):
    """An hour of cooling, with a gap of ten minutes and a large rhythm of twenty seconds."""
    eeg_uv = simulated_uv("mild", 3600)
    eeg_uv[signals.ROW["P3"], seconds(2700, 2720)] += sine_uv(3, 90, 20)
    limits = np.tile([-1000.0, 1000], (8, 1))
    contents = EdfContents(
        description=DESCRIPTION, stretches=[range(1200 * 256), range(1800 * 256, 3600 * 256)], limits=limits
    )
    (tmp_path / "hour.edf").write_bytes(b"".join(write_edf(contents, with_gap(eeg_uv, 1200, 1800))))
    admitted = server.admit(born_at="2024-03-01T04:45:00Z")
    server.upload(admitted, tmp_path / "hour.edf", starts_at=START)
    server.post(
        f"/patients/{admitted}/entries",
        201,
        at="2024-03-01T10:10:00Z",
        content={"kind": "cooling", "step": "cooling_started"},
    )
    return admitted


def share_of_width(page, selector):
    overlay, box = page.locator(".overlay").first.bounding_box(), page.locator(selector).first.bounding_box()
    return (box["x"] - overlay["x"]) / overlay["width"]


def test_landmarks_lie_at_their_times_and_no_line_crosses_the_gap(page, server, patient):
    open_patient(page, server, patient)
    for title in ("aEEG left", "tPAC"):
        columns = ink(track(page, title))
        minute = len(columns) / 60
        assert not any(columns[round(20.3 * minute) : round(29.7 * minute)])
        assert all(
            map(
                any,
                (
                    columns[round(19 * minute) : round(20 * minute)],
                    columns[round(30 * minute) : round(31 * minute)],
                ),
            )
        )
    for selector, minutes in (
        (".gap", 20),
        (".six-hours", 45),
        (".phase.cooling", 10),
        (".event-mark.rhythmic", 45),
    ):
        assert share_of_width(page, selector) * 60 == pytest.approx(minutes, abs=0.3), selector
    expect(page.locator(".axis").nth(1)).to_contain_text("5 h 30")
    middle = np.median([height for column in ink(track(page, "aEEG cross-head")) for height in column])
    assert 10 ** (2 * middle) == pytest.approx(17, rel=0.2), "a band around 17 µV, on the axis's logarithmic half"


def test_a_brief_event_is_still_there_at_96_hours(page, server, patient):
    open_patient(page, server, patient)
    press(page, "96 h")
    expect(page.locator(".event-mark.rhythmic")).to_be_visible()
    assert page.locator(".event-mark.rhythmic").bounding_box()["width"] >= 3
    eventually(lambda: sum(map(bool, ink(track(page, "aEEG left")))) < 20)
    assert max(height for column in ink(track(page, "aEEG left")) for height in column) > 0.95


def test_a_click_shows_the_raw_eeg_there_the_address_keeps_the_view_and_one_control_returns(page, server, patient):
    open_patient(page, server, patient)
    overlay = page.locator(".overlay")
    overlay.click(position={"x": overlay.bounding_box()["width"] * 2710 / 3600, "y": 200})
    expect(page.locator(".raw-time")).to_contain_text(re.compile(r"10:4[45]:\d\d to 10:45:\d\d"))
    press(page, "10 min")
    page.get_by_label("Electrode", exact=True).select_option("C4")
    page.get_by_label("Montage").select_option("Average")
    expect(page).to_have_url(re.compile("at=.*span=600.*lead=C4.*montage=Average"))
    shown = page.locator(".raw-time").inner_text()

    page.reload()
    expect(page.locator(".raw-time")).to_have_text(shown)
    expect(page.get_by_role("img", name=f"Raw EEG, negative up: {', '.join(ELECTRODES)}")).to_be_visible()
    expect(page.get_by_role("heading", name="Coupling at C4")).to_be_visible()
    assert 0 < share_of_width(page, ".overlay .cursor") < 1
    press(page, "Return to the end")
    expect(page.locator(".raw-time")).to_contain_text("to 11:00:00")
    expect(page).not_to_have_url(re.compile("at=|end="))


def test_the_keyboard_moves_the_cursor_and_zooms_and_a_drag_pans(page, server, patient):
    open_patient(page, server, patient)
    cursor = page.get_by_role("slider")
    cursor.focus()
    for key in ("Home", "Shift+ArrowRight", "+"):
        page.keyboard.press(key)
    expect(cursor).to_have_attribute("aria-valuetext", "10:03:00")
    start_s = float(cursor.get_attribute("aria-valuemin"))
    assert (start_s - unix_s(START), float(cursor.get_attribute("aria-valuemax")) - start_s) == (90, 1800)
    box = cursor.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.75, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.25, box["y"] + 200, steps=4)
    page.mouse.up()
    eventually(lambda: abs(float(cursor.get_attribute("aria-valuemin")) - start_s - 900) < 5)
    page.keyboard.press("End")
    expect(cursor).to_have_attribute("aria-valuetext", "newest")


def test_raw_eeg_is_drawn_negative_up_and_to_scale(page, server, tmp_path):
    pulses_uv = np.where(np.arange(60 * 256) % 512 < 64, -50.0, 0)
    admitted = server.admit()
    server.upload(admitted, signals.write_edf(tmp_path / "pulses.edf", [pulses_uv], ["C4"]))
    open_patient(page, server, admitted, "?highpass=0&lowpass=0&notch=0&uv=100&page=5")
    heights = np.array([np.mean(column) for column in ink(page.locator(".raw")) if column])
    # A lone trace has a row of 1/1.6 of the height, which spans 100 µV.
    assert np.quantile(heights, 0.97) - np.median(heights) == pytest.approx(0.5 / 1.6, abs=0.02)


def test_axe_finds_nothing_serious_in_any_view_or_theme(page, server, patient):
    live = server.admit(born_at=START)
    server.simulate(live, "burst-suppression", past_s=400)
    expect(page.locator(".tile")).to_contain_text("Inter-burst")
    findings = set()
    for theme in ("light", "dark"):
        page.get_by_label(f"Use the {theme} theme").click()
        for name in ("Ward", "Patients"):
            page.get_by_role("link", name=name, exact=True).click()
            findings |= serious_findings(page)
        for admitted in (live, patient):
            open_patient(page, server, admitted, f"?{ALL_OPEN}")
            expect(page.locator(".raw[data-drawn=true]")).to_be_visible()
            findings |= serious_findings(page)
    for name in (
        "Start monitoring",
        "Upload a recording",
        "Marker",
        "Sarnat exam",
        "Summary",
        "Export",
        "Edit details",
        "Blood gas",
    ):
        press(page, name)
        findings |= serious_findings(page)
        page.keyboard.press("Escape")
    press(page, "tester")
    findings |= serious_findings(page)
    assert findings == set()
