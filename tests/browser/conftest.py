import pytest
from playwright.sync_api import expect

from tests.support.chromium import chromium
from tests.support.waiting import PATIENCE_S

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def server(request):
    """Inside this process, unless the test needs one that it can stop or whose output it reads."""
    if request.node.get_closest_marker("own_process"):
        yield request.getfixturevalue("server_process")
    else:
        with request.getfixturevalue("api").on_a_port() as served:
            yield served


@pytest.fixture
def page(browser, server):
    """Signed in. A script error, a breach of the page's policy, or a request to another host, fails the test."""
    context = browser.new_context(viewport={"width": 1440, "height": 1200}, locale="en-GB", timezone_id="UTC")
    context.set_default_timeout(PATIENCE_S * 1000)
    opened, trouble = context.new_page(), []
    opened.on("pageerror", lambda error: trouble.append(error))
    opened.on("console", lambda line: "Content Security Policy" in line.text and trouble.append(line.text))
    opened.on("dialog", lambda dialog: trouble.append(dialog.message))
    opened.on(
        "request",
        lambda sent: sent.url.startswith(("blob:", "data:", server.address)) or trouble.append(sent.url),
    )
    opened.goto(f"{server.address}/#token={server.token}")
    expect(opened.get_by_role("link", name="Ward")).to_be_visible()
    yield opened
    context.close()
    assert trouble == []
