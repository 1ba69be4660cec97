import os

import pytest
from playwright.sync_api import sync_playwright

from pages.shell.visitors import owner_of
from tests.browser.driver import QUIET_CHROMIUM, Visitor, find_chromium
from tests.browser.held_fits import server
from tests.saved_studies import give_study


@pytest.fixture(scope="session")
def chromium():
    if (path := find_chromium()) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)


@pytest.fixture(scope="session")
def hold_file(tmp_path_factory):
    return tmp_path_factory.mktemp("fits") / "hold"


@pytest.fixture
def hold(hold_file):
    """While this file exists, the dashboard holds work back, as `held_fits` describes."""
    yield hold_file
    hold_file.unlink(missing_ok=True)


@pytest.fixture(scope="session")
def dashboard(chromium, hold_file, studies_apart):
    """One server for all tests. Each visitor has a cookie of their own, and so sees no other test's studies."""
    with server(studies_apart, HOLD_FITS=str(hold_file)) as url:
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


@pytest.fixture
def returning(visitor):
    """Opens a page for the visitor, who has loaded these files and fitted these models on an earlier day."""

    def run(path, files, *models):
        visitor.context.request.get(visitor.url)
        cookies = {cookie["name"]: cookie["value"] for cookie in visitor.context.cookies()}
        give_study(owner_of({}, cookies), files, *models)
        visitor.open(path)
        return visitor

    return run
