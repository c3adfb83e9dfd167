"""Debian's Chromium, headless, on the ward app."""

import contextlib
import shutil
from collections.abc import Iterator

from playwright.sync_api import Browser, Page, sync_playwright

from spot_fetch.errors import InputError

WATCH, PHONE, DESK = (227, 227), (390, 780), (1366, 768)
_QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync")


@contextlib.contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    if not (program := shutil.which("chromium")):
        raise InputError("Chromium is not installed; run scripts/setup --with test")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*_QUIET, *flags])


def logged_in(
    browser: Browser, url: str, name: str, password: str, size_px: tuple[int, int]
) -> Page:
    page = browser.new_page(viewport={"width": size_px[0], "height": size_px[1]})
    page.goto(url)
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Stop Spot").wait_for()
    return page
