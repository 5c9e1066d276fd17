"""A headless Chromium, for the picture of the report and for the tests of its layout."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from shutil import which
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from playwright.sync_api import Browser

NO_BROWSER = "no browser: install Chromium, or name its program in GASMETER_BROWSER"

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


def browser_program() -> str | None:
    chosen = os.environ.get("GASMETER_BROWSER")
    return next(filter(None, map(which, [chosen] if chosen else _PROGRAMS)), None)


@contextmanager
def open_browser(program: str) -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright  # slow, and few tests need it

    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=program, args=_QUIET) as browser,
    ):
        yield browser
