import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

#: Only keeps a broken test from hanging.
PATIENCE_MS = 30_000
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    setting = os.environ.get("CROSSBOOK_CHROMIUM")
    names = [setting] if setting else ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CROSSBOOK_REQUIRE_BROWSER") else pytest.skip
        stop("The console's browser tests need Chromium: put it on PATH, or set CROSSBOOK_CHROMIUM to its path.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def venue(browser, up_for_module):
    """It asks for the browser first, so that no venue starts for tests that will be skipped."""
    return up_for_module("--empty").open_market()


@pytest.fixture
def errors():
    """What the browser complained of. A test that expects a complaint takes it out."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def page(browser, venue, errors):
    """Whatever a test does, the page must log no error and ask nothing of any other origin."""
    context = browser.new_context(base_url=venue.url, locale="en-CA", viewport={"width": 1280, "height": 800})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    own = (f"{venue.url}/", f"{venue.url.replace('http', 'ws')}/", "data:")

    def check_origin(request):
        if not request.url.startswith(own):
            errors.append(f"asked for {request.url}")

    page.on("request", check_origin)
    page.on("websocket", check_origin)
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    yield page
    context.close()
