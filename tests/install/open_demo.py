"""Opens an installed `neotrend demo` in Chromium: python -m tests.install.open_demo COMMAND FOLDER"""

import sys
from contextlib import closing
from pathlib import Path

from playwright.sync_api import expect

from tests.support.chromium import chromium
from tests.support.pages import ink
from tests.support.processes import Processes, printed

command, folder = sys.argv[1], Path(sys.argv[2])
with closing(Processes(folder)) as processes, chromium() as browser:
    demo = processes.start(command, "demo", "--port", 0, "--data-dir", "data", cwd=folder)
    page = browser.new_page()
    page.goto(printed(demo, r"http://\S+", timeout_s=240)[0])
    expect(page.locator(".tile")).to_have_count(6, timeout=120_000)
    assert ink(page.locator(".tile").first)
