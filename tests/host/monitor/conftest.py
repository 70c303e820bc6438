import os
import shutil

import pytest

from denyut.monitor import panel


@pytest.fixture(autouse=True)
def never_stale(monkeypatch):
    monkeypatch.setattr(panel, "_STALE_S", 1e9)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no `chromium` on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 900, "height": 700}) as opened:
        opened.set_default_timeout(120_000)
        yield opened
