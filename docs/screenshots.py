"""Takes the manual's screenshots.

make screenshots                       the README's two, from a running demo
make screenshots ARGS="--all DIR"      also every view at three sizes, to look through
make screenshots ARGS="--study PAGE"   only the studies page's, from the report.html of its first example
"""

import argparse
import re
import tempfile
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

from playwright.sync_api import expect

from tests.support.chromium import chromium
from tests.support.processes import Processes, printed
from tests.support.waiting import eventually

IMAGES = Path(__file__).parent / "images"
SIZES = {"tablet": (820, 1180), "laptop": (1440, 900), "wall": (1920, 1080)}
DIALOGS = (
    "Marker",
    "Sarnat exam",
    "Summary",
    "Export",
    "Edit details",
    "Upload a recording",
    "Import a trend",
    "Import raw NIRS",
)

ALL_LIVE = """async () => {
  const { items } = await (await fetch("api/v1/beds")).json();
  return items.every(bed => Date.parse(bed.signal_at) > Date.now() - 2000);
}"""


def settle(page):
    page.wait_for_timeout(500)
    expect(page.get_by_text("Loading…")).to_have_count(0, timeout=30_000)


def open_bed(page, name, query=""):
    page.get_by_role("link", name="Ward").click()
    page.get_by_role("link", name=re.compile(rf"^Cot \d {name}")).click()
    page.goto(page.url + query)
    settle(page)


def every_view(page, folder, size):
    def shoot(name, **options):
        settle(page)
        page.screenshot(path=folder / f"{size}-{name}.png", **options)

    page.get_by_role("link", name="Ward").click()
    shoot("ward")
    page.get_by_role("link", name="Patients").click()
    shoot("patients")
    page.get_by_role("link", name="Admin").click()
    shoot("admin", full_page=True)
    open_bed(page, "Burst suppression")
    shoot("bed")
    open_bed(page, "Seizures", "?open=background+spectrum+record+events+recordings&map=delta_power")
    shoot("unfolded", full_page=True)
    for name in DIALOGS:
        page.get_by_role("button", name=name, exact=True).click()
        shoot(name.lower().replace(" ", "-"))
        page.keyboard.press("Escape")
    open_bed(page, "Healthy", "?open=oxygenation&span=25200")
    shoot("oxygenation", full_page=True)
    open_bed(page, "Worsening", "?tab=networks&span=1800")
    page.get_by_label("Baseline end").fill(f"{datetime.now().astimezone() - timedelta(hours=2.7):%Y-%m-%dT%H:%M}")
    page.get_by_role("button", name="Analyse", exact=True).click()
    expect(page.get_by_role("heading", name="Cross-correlation")).to_be_visible(timeout=180_000)
    shoot("networks", full_page=True)
    page.get_by_label("Use the light theme").click()
    open_bed(page, "Detached lead")
    shoot("light-bed")
    open_bed(page, "Healthy", "?open=oxygenation&span=25200")
    shoot("light-oxygenation", full_page=True)
    page.get_by_role("link", name="Ward").click()
    shoot("light-ward")
    page.get_by_label("Use the dark theme").click()


def of_study(report):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        page.goto(report.resolve().as_uri())
        section = page.locator("section", has=page.get_by_role("heading", name="tPAC at"))
        box, last = section.bounding_box(), section.locator("figure").nth(1).bounding_box()
        clip = {"x": 0, "y": box["y"] - 10, "width": 1100, "height": last["y"] + last["height"] - box["y"] + 20}
        page.screenshot(path=IMAGES / "study.png", clip=clip, full_page=True)


def of_demo(folder):
    with (
        tempfile.TemporaryDirectory() as logs,
        closing(Processes(Path(logs))) as processes,
        chromium() as browser,
    ):
        demo = processes.neotrend("demo", "--port", 0, "--data-dir", Path(logs, "data"))
        page = browser.new_page(viewport={"width": 1440, "height": 900}, locale="en-GB")
        page.goto(printed(demo, r"http://\S+")[0])
        expect(page.locator(".tile", has_text=re.compile("Cot 6.*Check electrode"))).to_be_visible(timeout=180_000)
        eventually(lambda: page.evaluate(ALL_LIVE), "every bed to reach the present", timeout_s=300)
        page.wait_for_timeout(5000)  # for the tiles to be drawn again
        page.screenshot(path=IMAGES / "ward.png")
        page.set_viewport_size({"width": 1440, "height": 1130})
        open_bed(page, "Worsening")
        page.screenshot(path=IMAGES / "bed.png")
        for size, (width, height) in SIZES.items() if folder else ():
            page.set_viewport_size({"width": width, "height": height})
            every_view(page, folder, size)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", type=Path)
    parser.add_argument("--study", type=Path)
    asked = parser.parse_args()
    if asked.study:
        of_study(asked.study)
    else:
        of_demo(asked.all)
