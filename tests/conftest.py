import gc
import json
import os
from functools import cache
from pathlib import Path

import pytest
import typer.main

from pipefail_core import Choices, load
from pipefail_core.basics.threads import use_one_thread
from pipefail_core.cli import main
from pipefail_core.simulate.demo import demo_files
from tests.support import ROOT

use_one_thread()


def pytest_collection_finish():
    """By now the libraries are loaded. Every full collection of garbage would otherwise walk all their objects."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def studies_apart(tmp_path_factory):
    """No test, and no server that a test starts, keeps a study in the user's own folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PIPEFAIL_STUDIES", str(folder := tmp_path_factory.mktemp("studies")))
        patch.delenv("PIPEFAIL_USER_HEADER", raising=False)
        yield folder


@pytest.fixture(scope="session", autouse=True)
def parser_built_once():
    """Typer would build every command's parser again at each call."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("PIPEFAIL_REAL_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "kitchener").is_dir():
        pytest.skip("the real utility files are absent; set PIPEFAIL_REAL_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def kitchener_files(real_data):
    return real_data / "kitchener" / "Water_Mains.csv", real_data / "kitchener" / "Water_Main_Breaks.csv"


@pytest.fixture(scope="session")
def kitchener(kitchener_files):
    return load(*kitchener_files, Choices(exclude=(("BREAK_TYPE", "SERVICE"), ("STATUS", "CANCELLED"))))


@pytest.fixture(scope="session")
def town_files(tmp_path_factory):
    """A small simulated town: its inventory and its log, with weather.csv beside them."""
    folder = tmp_path_factory.mktemp("town")
    for name, content in demo_files(4000, seed=3).items():
        (folder / name).write_bytes(content)
    return folder / "pipes.csv", folder / "breaks.csv"


@pytest.fixture(scope="session")
def intake(town_files):
    return load(*town_files)


@pytest.fixture(scope="session")
def town(town_files):
    return load(*town_files).network


@pytest.fixture(scope="session")
def town_with_weather(town_files):
    return load(*town_files, weather=town_files[0].with_name("weather.csv")).network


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
def read(tmp_path):
    """Load an inventory and a log that are given as text or bytes."""

    def run(pipes, breaks, **choices):
        for name, content in (("pipes.csv", pipes), ("breaks.csv", breaks)):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(tmp_path / "pipes.csv", tmp_path / "breaks.csv", Choices(**choices))

    return run


@pytest.fixture
def command(capsys):
    """Run `pipefail`; returns its exit status, its output (parsed, with --json) and its error stream."""

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        status = stop.value.code or 0
        return status, json.loads(out) if "--json" in words and status == 0 else out, err

    return run
