import os
import shutil
import sys

import pytest
from playwright.sync_api import sync_playwright

from pipefail_core.simulate.demo import demo_files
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


@pytest.fixture(scope="module")
def hold(tmp_path_factory):
    """While this file exists, the server of `held_fits` holds work back."""
    return tmp_path_factory.mktemp("fits") / "hold"


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    """An inventory, its log, and the first half of that log."""
    folder, files = tmp_path_factory.mktemp("village"), demo_files(1500, seed=5)
    rows = files["breaks.csv"].splitlines(keepends=True)
    files["half.csv"] = b"".join(rows[: len(rows) // 2])
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder / "pipes.csv", folder / "breaks.csv", folder / "half.csv"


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
