"""Start the real dashboard, and drive it as a user would."""

import re
import shutil
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager
from copy import copy
from pathlib import Path

from playwright.sync_api import expect

QUIET_CHROMIUM = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET_CHROMIUM += ["--disable-component-update", "--disable-sync", "--enable-unsafe-swiftshader"]
expect.set_options(timeout=120_000)
_OUTSIDE = re.compile(r"^(https?|wss?)://(?!127\.0\.0\.1[:/])")
_WORK = "[class*=st-key-job_], [class*=st-key-side_job_]"
# Sliders and table editors hold a change back for up to 200 ms. Buttons and fields send theirs at once.
_HELD_BACK_MS, _AT_ONCE_MS = 400, 100


def find_chromium():
    """The headless shell is the same engine without the browser's own windows, and needs much less time."""
    return next(filter(None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser"))), None)


@contextmanager
def serving(command, cwd, env, port=None, killed=False):
    """`command` gets the port as its last word. A server that is `killed` gets no chance to finish anything."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    server = subprocess.Popen([*map(str, command), str(port)], cwd=cwd, env=env | {"STREAMLIT_SERVER_HEADLESS": "true"})
    url = f"http://127.0.0.1:{port}"
    try:
        for _ in range(2400):
            assert server.poll() is None, "the dashboard stopped"
            try:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/_stcore/health").close()
                break
            except OSError:
                time.sleep(0.05)
        yield url
    finally:
        server.kill() if killed else server.terminate()
        server.wait(60)


class Visitor:
    """One person's browser tab. Any request that would leave the machine is stopped and kept in `outside`.

    Unless the visitor `waits`, an action returns while its background work goes on.
    """

    waits = True

    def __init__(self, browser, url, width=1366, height=768, headers=None):
        self.url, self.outside = url, []
        self.context = browser.new_context(viewport={"width": width, "height": height}, extra_http_headers=headers)
        self.context.set_default_timeout(120_000)
        self.context.route(_OUTSIDE, self._stop)
        self.context.add_init_script(path=Path(__file__).with_name("calm.js"))
        self.page = self.context.new_page()

    def _stop(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def another_tab(self):
        """Of the same browser."""
        tab = copy(self)
        tab.page = self.context.new_page()
        return tab

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        self.page.wait_for_function("document.querySelector('h1')?.checkVisibility()", polling=50)
        self.settle(_AT_ONCE_MS)

    @property
    def work(self):
        """The rows that show background work, on the page and in the sidebar."""
        return self.page.locator(_WORK)

    def settle(self, quiet_ms=_HELD_BACK_MS):
        """Wait until the page's script and its background work have stopped, and have stayed so for a moment."""
        asked = {"quietMs": quiet_ms, "work": [_WORK] if self.waits else []}
        self.page.wait_for_function("asked => isCalm(asked)", arg=asked, polling=25)
        assert self.page.get_by_test_id("stException").all_inner_texts() == []

    def step(self, name):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=name).click()
        self.page.wait_for_function("name => document.querySelector('h1')?.textContent == name", arg=name, polling=50)
        self.settle(_AT_ONCE_MS)

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()
        self.settle(_AT_ONCE_MS)

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.clear()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.page.keyboard.press("Escape")
        self.settle(_AT_ONCE_MS)

    def type(self, label, text):
        self.page.locator(f'input[aria-label^="{label}"]').fill(str(text))
        self.page.keyboard.press("Enter")
        self.settle(_AT_ONCE_MS)

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle(_AT_ONCE_MS)

    def unfold(self, title):
        self.page.locator("summary", has_text=title).first.click()
        self.settle()

    def upload(self, label, *paths):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            uploader.locator("input[type=file]").set_input_files(list(paths))
        self.settle()

    def load(self, pipes, breaks):
        self.open("data")
        self.upload("Pipe inventory", pipes)
        self.expect_text("rows)")
        self.upload("Break log", breaks)
        expect(self.page.get_by_role("button", name="Next: fit a model")).to_be_visible()

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label, exact=True).click()
        return download.value.path()

    def expect_finding(self, text):
        expect(self.page.locator(".finding")).to_contain_text(text)

    def expect_text(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()
