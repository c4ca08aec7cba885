"""The built book, and a browser that opens it from file://."""

import re
import shutil

import pytest

REPOSITORY = "https://github.com/owner/name"
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    from tools import book  # slow to import

    folder = tmp_path_factory.mktemp("book")
    assert book.build(folder, REPOSITORY) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    reason = "the browser tests of the book need chromium and playwright"
    programs = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, programs)), None)
    if path is None:
        pytest.skip(reason)
    api = pytest.importorskip("playwright.sync_api", reason=reason)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, site):
    """Opens a page. No page may raise an error, or use the network."""
    faults, contexts = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def visit(address, **options):
        contexts.append(browser.new_context(**options))
        contexts[-1].route(re.compile("^https?:"), refuse)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(f"{site.as_uri()}/{address}")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults


def typeset(page):
    if page.locator("script[src*=tex-chtml]").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise.then(() => 0)")
        waiting = "div.math > mjx-container:not(.measured)"
        page.wait_for_function(f"!document.querySelector('{waiting}')")
