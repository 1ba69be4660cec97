import secrets
from functools import cache

import pytest
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest, local_script_runner

from pages.shell.shelf import Shelf
from tests.saved_studies import give_study
from tests.support import ROOT


class App:
    """The dashboard without a browser. Unless it `waits`, an action returns while its background work goes on."""

    waits = True

    def __init__(self, study=None, step=None):
        self.test = AppTest.from_file(str(ROOT / "pages" / "shell" / "main.py"), default_timeout=120)
        if study:
            self.test.query_params["study"] = study
        self.step(step) if step else self.run()

    def run(self):
        """Draw the page, and draw it again as its timer would, until its background work has ended."""
        self.draw()
        while self.waits and "watch" in self.test.session_state and (watch := self.test.session_state["watch"]):
            for job in watch.jobs.under_way():
                assert job.ended.wait(300), job.label
            if not watch.outdated:
                break
            self.draw()

    def draw(self):
        self.test.run()
        for error in self.test.exception:
            pytest.fail("\n".join([*error.stack_trace[-3:], error.message]), pytrace=False)

    def step(self, name):
        self.test.switch_page(str(ROOT / "pages" / f"{name}.py"))
        self.run()

    def widget(self, kind, label):
        return next(widget for widget in getattr(self.test, kind) if widget.label == label)

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        self.run()

    def click(self, key):
        self.test.button(key).click()
        self.run()

    def press(self, label):
        self.widget("button", label).click()
        self.run()

    def fit(self, name):
        if [title.value for title in self.test.title] != ["Models"]:
            self.step("models")
        self.set("selectbox", "Model", name)
        self.press("Fit the model")

    def tab(self, key, label):
        self.test.session_state[f"tabs_{key}"] = label
        self.run()
        assert self.test.session_state[f"open_{key}"] == label

    def upload(self, label, name, content):
        self.set("file_uploader", label, [(name, content, "text/csv")])

    def said(self, kind):
        return " ".join(element.value for element in getattr(self.test, kind)).replace("\\", "").replace("\u2060", "")

    @property
    def finding(self):
        return next(element.proto.body for element in self.test.get("html") if "<p class" in element.proto.body)

    @property
    def visit(self):
        return self.test.session_state["visit"]

    @property
    def study(self):
        return self.test.session_state["tab"].study

    @property
    def listed(self):
        """The ids of the owner's studies, by name."""
        return {entry.name: entry.id for entry in self.test.session_state["tab"].studies.entries()}


@pytest.fixture(scope="session")
def quick_app_test():
    """AppTest would read every installed package's metadata for each new tab, and poll a running page every 1 ms."""
    poll = local_script_runner.require_widgets_deltas

    def wait(runner, timeout):
        runner._script_thread.join(timeout)
        poll(runner, 1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", cache(manifest_scanner.scan_component_manifests))
        patch.setattr(local_script_runner, "require_widgets_deltas", wait)
        yield


@pytest.fixture
def restart(monkeypatch):
    """Empties the server's memory."""

    def run():
        shelf = Shelf()
        for module in ("tab", "studies"):
            monkeypatch.setattr(f"pages.shell.{module}.SHELF", shelf)

    return run


@pytest.fixture
def owner():
    return secrets.token_hex(32)


@pytest.fixture
def new_tab(monkeypatch, restart, owner, quick_app_test):
    """Opens tabs of a browser that has no studies yet."""
    monkeypatch.setattr("pages.shell.tab.current_owner", lambda: owner)
    restart()
    return App


@pytest.fixture
def empty_app(new_tab):
    return new_tab()


@pytest.fixture
def returning(new_tab, owner):
    """Opens a tab at a step, for someone who has loaded these files and fitted these models on an earlier day."""

    def run(step, files, *models):
        give_study(owner, files, *models)
        return new_tab(step=step)

    return run


@pytest.fixture
def app(returning, village):
    return returning("data", village)
