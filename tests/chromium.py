"""Opens a report in Chromium, offline, and checks what holds for every report."""

import shutil
from contextlib import contextmanager
from urllib.parse import unquote

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
PHONE = {"width": 360, "height": 740}
PAPER = {"width": 700, "height": 1030}
"""A4 within margins of about 12 mm."""


@contextmanager
def launched():
    if CHROMIUM is None:
        pytest.skip("no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def open_report(browser, path):
    """The page on a phone's screen, after it has loaded cleanly and printed within the paper."""
    address, problems = path.as_uri(), []
    page = browser.new_page(viewport=PAPER, offline=True)
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda asked: asked.url == address or problems.append(asked.url))
    page.goto(address)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
    assert page.locator("section").first.get_attribute("id") == "verdict", path
    for link in page.locator("a").evaluate_all("all => all.map(a => a.getAttribute('href'))"):
        inside = link.startswith("#")
        assert page.locator(link).count() == 1 if inside else (path.parent / unquote(link)).exists()

    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= PAPER["width"], path
    assert page.pdf(format="A4").startswith(b"%PDF")

    page.emulate_media(media="screen")
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
    assert problems == [], path
    return page
