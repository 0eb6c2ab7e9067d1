"""Artefacts, a hidden background and seizure burden, on the tile, the bed page and the printed summary."""

import re
import threading
from itertools import count

import pytest
from playwright.sync_api import expect

from service.alarms.rules import Rule
from service.moments import moment
from simulators.disturbances.contacts import poor_electrodes
from simulators.infant import SimulatedInfant
from simulators.scenarios import scenario_named
from streaming.clock import now_s, paced
from streaming.source import Opened
from tests.support.api import unix_s
from tests.support.pages import open_patient, press, serious_findings, track
from tests.support.waiting import eventually

# Between them, these two spoil every derivation that the background is judged on.
BOTH_DRY = next(seed for seed in count() if set(poor_electrodes(seed)) == {"P3", "C4"})
# The theme's name for the colour near the foot of a canvas, so far along it. Null where nothing is drawn.
COLOUR_AT = """(canvas, [share, names]) => {
  const context = canvas.getContext("2d");
  const [red, green, blue, alpha] = context.getImageData(share * canvas.width, canvas.height - 5, 1, 1).data;
  const spelt = colour => { context.fillStyle = colour; return context.fillStyle; };
  const drawn = spelt(`rgb(${red} ${green} ${blue})`), style = getComputedStyle(canvas);
  return alpha ? (names.find(name => spelt(style.getPropertyValue(`--${name}`)) === drawn) ?? drawn) : null;
}"""


@pytest.fixture
def play(server):
    """Starts a live bed with so much signal behind it. Gives the patient, and an event that silences the source."""
    stop, threads = threading.Event(), []

    def start(scenario, past_s, **options):
        infant, started_s = SimulatedInfant(scenario_named(scenario), **options), now_s() - past_s
        patient = server.admit()
        recording, items = server.feed_by_hand(patient)
        items.put(Opened(infant.description, moment(started_s)))
        threads.append(threading.Thread(target=lambda: [items.put(item) for item in paced(infant, 1, stop, started_s)]))
        threads[-1].start()
        server.until(recording, stored_s=past_s - 20)
        return patient, stop

    yield start
    stop.set()
    for thread in threads:
        thread.join()


def colour_at(page, title, share):
    names = ["aside", "aside-tint", "removed", "sound", "grade-4"]
    return track(page, title).locator("canvas").evaluate(COLOUR_AT, [share, names])


def is_cut(locator):
    return locator.evaluate("""box => [box, ...box.querySelectorAll("p:not(.artefacts)")].some(
      part => part.scrollHeight > part.clientHeight + 1 || part.scrollWidth > part.clientWidth + 1)""")


def printed_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))


def printed_summary(page):
    """The summary's text, once it is known to print on one page."""
    press(page, "Summary")
    with page.expect_download() as saved:
        press(page, "Save as a file")
    page.goto("about:blank")
    page.set_content(saved.value.path().read_text())
    assert printed_pages(page) == 1
    return page.locator("body")


def test_a_hidden_background_keeps_its_last_grade_its_cause_and_the_remedy_in_view(page, server, play):
    patient, _ = play("inactive+poor-contact", 1200, seed=BOTH_DRY, onset_s=400)
    tile = page.locator(".tile")
    expect(tile).to_contain_text(re.compile("hidden by poor contact at C4, P3.*reapply the electrode"))
    expect(tile).to_contain_text(re.compile(r"Last graded \d+ min earlier: Flat trace, grade 4"))
    expect(tile).not_to_contain_text(re.compile(r"Signal \d|Seizure"))
    assert not is_cut(tile.locator(".tile-words"))
    page.set_viewport_size({"width": 240, "height": 600})
    eventually(lambda: tile.bounding_box()["width"] < 240)
    assert not is_cut(tile.locator(".tile-words"))

    page.set_viewport_size({"width": 1440, "height": 1200})
    open_patient(page, server, patient, "?span=1800")
    expect(page.get_by_role("region", name="Now").locator("dd")).to_have_text(["Hidden", "–", "–", "–", "Not graded"])
    expect(track(page, "Background")).to_contain_text("Hidden by poor contact")
    expect(track(page, "Artefacts")).to_contain_text("100 % set aside: poor contact at C4, P3")
    expect(page.get_by_role("img", name=re.compile("Electrode state.*C4 art.*P3 art"))).to_be_visible()
    before_it_began, clean, dry = 0.1, 0.45, 0.9
    assert [colour_at(page, "Artefacts", share) for share in (before_it_began, clean, dry)] == [None, "sound", "aside"]
    assert [colour_at(page, "Background", share) for share in (clean, dry)] == ["grade-4", "aside"]
    assert serious_findings(page) == set()
    overlay = page.locator(".overlay")
    overlay.click(position={"x": overlay.bounding_box()["width"] * clean, "y": 200})
    expect(track(page, "Artefacts")).to_contain_text("None found")

    summary = printed_summary(page)
    expect(summary).to_contain_text("striped is hidden by poor contact")
    expect(summary.locator("section", has_text="Artefacts")).to_contain_text(
        re.compile(r"Set aside: poor contact at C4, P3 \(\d+ %")
    )


def test_tpac_that_an_artefact_made_is_nowhere_a_finding(page, server, play):
    patient, _ = play("mild+oscillator", 400)
    expect(page.locator(".tile")).to_contain_text("Removed: oscillator")
    expect(page.locator(".tile .gauge")).to_have_text("tPAC: artefact")

    open_patient(page, server, patient, "?map=tpac")
    expect(track(page, "tPAC").locator(".reading")).to_have_text("Artefact no finding")
    expect(track(page, "Artefacts")).to_contain_text("Removed: oscillator")
    assert [colour_at(page, title, 0.9) for title in ("tPAC", "Artefacts")] == ["aside-tint", "removed"]
    expect(page.get_by_role("img", name=re.compile("^tPAC: .*P3 art"))).to_be_visible()
    expect(page.locator(".moment", has_text="Coupling at P3")).to_contain_text("it is no finding")
    expect(page.locator(".key")).to_contain_text("after artefact removal; the raw EEG is unaltered")

    summary = printed_summary(page)
    expect(summary.locator("dt:text('tPAC at P3') + dd")).to_have_text("artefact, so no finding")
    expect(summary.get_by_role("img", name="Striped: artefact").locator("polyline")).to_have_count(0)


def test_seizure_burden_is_shown_unasked_and_a_silent_bed_says_nothing_of_the_last_hour(page, server, play):
    patient, stop = play("status", 3300)
    burden = page.locator(".burden")
    expect(burden).to_contain_text(
        re.compile(r"possible status: last hour ([345]\d) min · total \1 min · worst hour \1 min · (ongoing|last)")
    )
    stop.set()
    expect(burden).to_contain_text(re.compile(r"last hour unknown · total \d+ min.*last flagged at \d\d:\d\d$"))
    total = re.search(r"total (\d+ min)", burden.inner_text())[1]

    signal_at = server.items("/beds")[0]["signal_at"]
    open_patient(page, server, patient, f"?at={unix_s(signal_at) - 5:.0f}")
    expect(track(page, "Seizure burden")).to_contain_text("possible status")
    expect(track(page, "Seizure burden")).to_contain_text(f"Total {total} · worst hour {total}")
    expect(page.locator(".key")).to_contain_text("no substitute for an expert's reading")

    summary = printed_summary(page)
    expect(summary.locator("dl")).to_contain_text(
        re.compile(rf"Seizure burden{total} flagged.*Episodes\d+Worst hour{total}, possible status")
    )
    expect(summary.locator("footer")).to_contain_text("no substitute for an expert's reading")
    summary.locator(".triage").evaluate("reasons => reasons.append(' And a further long reason.'.repeat(100))")
    assert printed_pages(page) == 1


def test_a_reopened_alarm_stays_acknowledged_and_the_history_says_what_cleared_it(page, server):
    patient = server.admit()
    server.simulate(patient, "mild", past_s=30)
    board = eventually(lambda: server.ward.bedsides)[0].board
    rule = Rule("trial", "physiological", "high", onset_s=0, release_s=0, rearm_s=600)
    open_patient(page, server, patient, "?open=events")
    alarm = page.get_by_role("list", name="Alarms").get_by_role("listitem").filter(has_text="A finding")
    board.judge(rule, {"": "A finding."}, now_s())
    expect(page.locator(".ward-alarms .high")).to_be_visible()
    press(alarm, "Acknowledge")
    expect(alarm).to_contain_text("acknowledged by tester")
    board.judge(rule, {}, now_s())
    expect(alarm).to_have_count(0)

    board.judge(rule, {"": "A finding."}, now_s())
    expect(alarm).to_contain_text("acknowledged by tester")
    expect(page.locator(".ward-alarms .high")).to_have_count(0)
    board.clear(rule, "Cooling was entered", now_s())
    expect(page.get_by_role("row").filter(has_text="A finding")).to_contain_text("cleared: Cooling was entered")
