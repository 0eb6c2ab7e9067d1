"""Short ways to work the dashboard, and to read what it has drawn."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support.waiting import eventually

# For each column of a canvas, the heights (0 to 1) at which it is strongly inked in colour.
INKED = """canvas => {
  const { data, width, height } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return Array.from({ length: width }, (_, x) => Array.from({ length: height }, (_, y) => y).filter(y => {
    const [red, green, blue, alpha] = data.subarray(4 * (y * width + x), 4 * (y * width + x + 1));
    return alpha > 100 && Math.max(red, green, blue) - Math.min(red, green, blue) > 50;
  }).map(y => 1 - (y + 0.5) / height));
}"""


def open_patient(page, server, patient, query=""):
    page.goto(f"{server.address}/#/patients/{patient}{query}")


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def submit(page, name):
    """Press a dialog's button, and wait for the dialog to close."""
    press(page.get_by_role("dialog"), name)
    expect(page.get_by_role("dialog")).to_have_count(0)


def track(page, title):
    return page.locator(".track", has=page.get_by_role("heading", name=title))


def ink(scope):
    """Waits until something is drawn."""
    return eventually(lambda: any(columns := scope.locator("canvas").evaluate(INKED)) and columns)


def serious_findings(page):
    """What axe-core finds, once the page has loaded."""
    expect(page.get_by_text("Loading…")).to_have_count(0)
    if not page.evaluate("'axe' in window"):
        # The page's policy would refuse it as a script tag.
        page.evaluate((Path(__file__).parents[2] / "frontend/node_modules/axe-core/axe.min.js").read_text())
    violations = page.evaluate("axe.run(document, { iframes: false })")["violations"]
    serious = (violation for violation in violations if violation["impact"] in ("serious", "critical"))
    return {(violation["id"], node["html"][:150]) for violation in serious for node in violation["nodes"]}
