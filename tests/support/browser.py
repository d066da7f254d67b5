"""Real Chromium. Every test fails on a console error or a request to another host."""

import os
import re
import shutil
import threading
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
import uvicorn
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from admitplan.server.app import create_app
from admitplan.server.processes import listen
from tests.support.service import new_session

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


def assert_accessible(page):
    results = Axe().run(page, options={"runOnly": {"type": "tag", "values": WCAG_22_AA}})
    assert results.violations_count == 0, f"{page.url}\n{results.generate_report()}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{page.url} scrolls sideways"


def sign_in(page, url, db, role="admin", name=None):
    page.context.add_cookies([{"name": "admitplan_session", "value": new_session(db, role, name), "url": url}])
    page.goto(url)


def press(page, name, role="button"):
    """Click, and wait for the page that follows."""
    with page.expect_navigation():
        page.get_by_role(role, name=re.compile(re.escape(name))).first.click()


def follow(page, name):
    press(page, name, "link")


def until_computed(page):
    """The page polls, and loads itself again when its job has ended."""
    expect(page.locator("[data-poll]")).to_have_count(0)
    page.wait_for_load_state()


@contextmanager
def served(app):
    """The app's address, served from this process so that a test can move its clock."""
    server, listener = uvicorn.Server(uvicorn.Config(app, log_config=None)), listen("127.0.0.1", 0)
    thread = threading.Thread(target=server.run, args=[[listener]])
    thread.start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
    finally:
        server.should_exit = True
        thread.join()


@pytest.fixture
def site(config, db, set_time):
    with served(create_app(config, db)) as url:
        yield url


@pytest.fixture(scope="module")
def chromium():
    names = "chromium", "chromium-browser", "google-chrome"
    path = os.environ.get("ADMITPLAN_TEST_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("Chromium is not on the PATH; set ADMITPLAN_TEST_CHROMIUM to run these tests")
    # Long enough for a plan that has to compile the kernels first.
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def page(chromium, request):
    """A tablet-sized window."""
    # Servers start first, so that they stop last and no request of the page's is cut off.
    for server in {"site", "deployment"} & {*request.fixturenames}:
        request.getfixturevalue(server)
    context = chromium.new_context(viewport={"width": 820, "height": 1100})
    tab, problems = context.new_page(), []

    def on_console(message):
        # Chromium also logs the status of a refused form, which is the right reply and no fault of the page.
        is_refusal = "status of 4" in message.text and message.location["url"] in pages_asked_for
        if message.type == "error" and not is_refusal:
            problems.append(message.text)

    pages_asked_for = set()
    tab.on("request", lambda request: request.is_navigation_request() and pages_asked_for.add(request.url))
    tab.on("request", lambda request: urlsplit(request.url).hostname == "127.0.0.1" or problems.append(request.url))
    tab.on("console", on_console)
    tab.on("pageerror", problems.append)
    yield tab
    context.close()
    assert problems == []
