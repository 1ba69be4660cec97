import os
import shutil
import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import QUIET_CHROMIUM, Visitor, serving
from tests.support import ROOT


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)


@pytest.fixture(scope="module")
def dashboard(browser):
    """A server for each test file, so that its first visit is a cold one."""
    with serving([sys.executable, "-m", "streamlit", "run", "app.py", "--server.port"], ROOT, dict(os.environ)) as url:
        yield url


@pytest.fixture
def visitors(browser):
    """Makes visitors, and checks in the end that none of them made an outside request."""
    made = []

    def make(url, headers=None):
        made.append(Visitor(browser, url, headers=headers))
        return made[-1]

    yield make
    for visitor in made:
        visitor.context.close()
        assert visitor.outside == []


@pytest.fixture
def visitor(visitors, dashboard):
    return visitors(dashboard)
