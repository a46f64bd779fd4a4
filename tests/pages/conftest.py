import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.stack import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, or else Playwright's own."""
    with sync_playwright() as playwright:
        system = shutil.which("chromium") or shutil.which("chromium-browser")
        if not (system or Path(playwright.chromium.executable_path).exists()):
            absent = pytest.fail if os.environ.get("HINF_TEST_NO_SKIPS") else pytest.skip
            absent("Chromium is not installed")
        yield playwright.chromium.launch(executable_path=system)


@pytest.fixture
def tab(browser):
    """A fresh tab. `errors` has its console's errors, and a test must clear those it expects."""
    with browser.new_context() as context:
        context.set_default_timeout(1000 * PATIENCE)
        tab = context.new_page()
        tab.errors, tab.requested = [], []
        tab.on("console", lambda line: line.type == "error" and tab.errors.append(line.text))
        tab.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.on("request", lambda request: tab.requested.append(request.url))
        yield tab
        assert tab.errors == []
        home = "/".join(tab.requested[0].split("/")[:3]) + "/"
        assert [url for url in tab.requested if not url.startswith((home, "data:", "blob:"))] == []
