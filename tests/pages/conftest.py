import pytest
from streamlit.testing.v1 import AppTest

from tests.support import ROOT


class App:
    """The dashboard without a browser."""

    def __init__(self):
        self.test = AppTest.from_file(str(ROOT / "pages" / "shell" / "main.py"), default_timeout=120)
        self.run()

    def run(self):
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

    def press(self, label):
        self.widget("button", label).click()
        self.run()

    def fit(self, name):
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


@pytest.fixture
def empty_app():
    return App()


@pytest.fixture
def app(empty_app, town_files):
    empty_app.step("data")
    for label, path in zip(("Pipe inventory", "Break log"), town_files, strict=True):
        empty_app.upload(label, path.name, path.read_bytes())
    return empty_app
