"""The real server, on this machine. Its two ways of finding the machine's addresses are replaced by recorders."""

import base64
import http.client
import os
import subprocess
import sys
from http.cookies import SimpleCookie

import pytest
from starlette.datastructures import Headers
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from pages.shell.visitors import owner_of
from tests.browser.driver import serving
from tests.support import ROOT

RECORDING = """
import os, runpy, sys
from streamlit import net_util

def record():
    open(os.environ["LOOKED_UP"], "w").close()

net_util.get_external_ip = net_util.get_internal_ip = record
"""
BANNER_ONLY = """
from streamlit.web import bootstrap
from streamlit.web.server.starlette.starlette_server import UvicornRunner

UvicornRunner.run = lambda self: bootstrap._print_url(False)
"""
RUN = "runpy.run_module(sys.argv.pop(1), run_name='__main__')"
PROXIED = {"Host": "pipefail.example.org", "X-Forwarded-Proto": "https"}
TOKEN, OTHER_TOKEN = {"pipefail_browser": "a" * 64}, {"pipefail_browser": "b" * 64}


def start(folder, *flags):
    command = [sys.executable, "-c", RECORDING + RUN, "pipefail_core", "app", "--studies", folder / "studies", *flags]
    return serving([*command, "--port"], ROOT, os.environ | {"LOOKED_UP": str(folder / "looked-up")})


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with start(folder := tmp_path_factory.mktemp("server")) as url:
        yield url.removeprefix("http://")
    assert not (folder / "looked-up").exists()


def get(server, headers, path="/", method="GET"):
    connection = http.client.HTTPConnection(server)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    response.text, response.cookies = response.read().decode(), SimpleCookie(response.getheader("set-cookie", ""))
    connection.close()
    return response


def opens(server, headers):
    """Whether a WebSocket is let in. It always goes to the server, whatever name it gives."""
    headers = dict(headers)
    (plain := http.client.HTTPConnection(server)).connect()
    try:
        with connect(f"ws://{headers.pop('Host', server)}/_stcore/stream", sock=plain.sock, additional_headers=headers):
            return True
    except InvalidStatus:
        return False
    finally:
        plain.close()


@pytest.mark.parametrize(
    ("headers", "welcome"),
    [
        ({}, True),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, True),
        ({"Host": "[::1]:8501"}, True),
        (PROXIED | {"Origin": "https://pipefail.example.org"}, True),
        ({"Host": "other.example:8501", "Origin": "http://other.example:8501"}, False),
        ({"Host": "localhost.example"}, False),
        ({"Host": "127.0.0.1.example"}, False),
    ],
)
def test_only_this_machines_names_and_a_proxy_are_answered(server, headers, welcome):
    assert get(server, headers).status == (200 if welcome else 403)
    assert opens(server, headers) == welcome


@pytest.mark.parametrize("origin", ["https://other.example", "http://127.0.0.1:1", "null"])
def test_another_site_gets_no_websocket(server, origin):
    assert not opens(server, {"Origin": origin}) and not opens(server, PROXIED | {"Origin": origin})


def test_the_cookie_lasts_and_is_renewed(server):
    first = get(server, {}).cookies["pipefail_browser"]
    assert int(first["max-age"]) > 366 * 86400 and first["httponly"] and not first["secure"]
    again = get(server, PROXIED | {"Cookie": f"pipefail_browser={first.value}"}, "/plan").cookies["pipefail_browser"]
    assert again.value == first.value and again["max-age"] and again["secure"]
    assert get(server, {"Cookie": "pipefail_browser=chosen"}).cookies["pipefail_browser"].value != "chosen"
    assert not get(server, {}, method="POST").cookies


def test_with_a_user_header_nobody_gets_in_unnamed(tmp_path):
    with start(tmp_path, "--user-header", "X-Remote-User") as url:
        server = url.removeprefix("http://")
        for unnamed in (PROXIED, PROXIED | {"X-Remote-User": ""}):
            assert "X-Remote-User" in get(server, unnamed).text and not opens(server, unnamed)
        assert get(server, named := PROXIED | {"X-Remote-User": "first"}).status == 200 and opens(server, named)


def test_the_header_counts_only_with_the_flag(monkeypatch):
    first, second = (Headers({"X-Remote-User": name}) for name in ("first", "second"))
    assert owner_of(first, {}) is None
    assert owner_of(first, TOKEN) == owner_of(second, TOKEN) != owner_of(first, OTHER_TOKEN)
    monkeypatch.setenv("PIPEFAIL_USER_HEADER", "x-remote-user")
    assert owner_of(first, TOKEN) == owner_of(first, {}) != owner_of(second, TOKEN)
    assert owner_of(Headers(), TOKEN) is None


def test_people_who_sign_in_at_one_browser_are_apart():
    def owner(credentials, cookies=TOKEN):
        return owner_of(Headers({"Authorization": f"Basic {base64.b64encode(credentials).decode()}"}), cookies)

    assert owner(b"first:old") == owner(b"first:new") != owner(b"second:old")
    assert owner(b"first:old") != owner(b"first:old", OTHER_TOKEN)


@pytest.mark.parametrize(
    "words",
    [
        ["pipefail_core", "app", "--address", "0.0.0.0"],
        ["streamlit", "run", ROOT / "app.py", "--server.address", "0.0.0.0"],
    ],
)
def test_starting_looks_up_no_address(tmp_path, words):
    """Nothing listens here: the server is replaced by its banner."""
    settings = {"LOOKED_UP": str(tmp_path / "looked-up"), "STREAMLIT_SERVER_HEADLESS": "true", "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", RECORDING + BANNER_ONLY + RUN, *words]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True, check=True)
    assert "URL: http://" in run.stdout and not (tmp_path / "looked-up").exists()


def test_unusable_flags_stop_the_launch(command, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr("runpy.run_module", lambda *_, **__: pytest.fail("the server was started"))
    (file := tmp_path / "file").touch()
    assert "it is a file" in command("app", "--studies", file)[2]
    assert "cannot be kept" in command("app", "--studies", file / "below")[2]
    assert "is empty" in command("app", "--user-header", "")[2]
    assert "not the name of a header" in command("app", "--user-header", "X-User: me")[2]
