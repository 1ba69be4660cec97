"""run.py, on a made-up computer whose Pythons and package index answer as each test says."""

import ast
import json
import shutil
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run
from tests.support import ROOT

NO_WHEEL = "ERROR: No matching distribution found for pandas"


class Computer:
    """Its Pythons go by names such as '3.12', and the first of them runs run.py."""

    def __init__(self):
        self.pythons, self.venv, self.installs, self.without_venv = [], None, [], set()
        self.online, self.fault = True, ""

    def captured(self, program, *words, seconds=None):
        name = {run.PYTHON: self.venv, sys.executable: self.pythons[0]}.get(program, program)
        if name not in self.pythons:
            return False, "No such file"
        version = tuple(map(int, name.split(".")))
        if "install" in words:
            return self.pip(name, version, words)
        if "--clear" in words:
            shutil.rmtree(run.VENV, ignore_errors=True)
            run.VENV.mkdir()
            self.venv = name
        if "ensurepip" in str(words[-1]):
            return name not in self.without_venv, ""
        return True, json.dumps([name, version, "linux-x86_64"])

    def pip(self, name, version, words):
        if not self.online:
            return False, NO_WHEEL
        if "--dry-run" in words:
            return True, ""
        self.installs.append((name, words))
        problem = self.fault or (NO_WHEEL if version > run.NEWEST_TESTED else "")
        return not problem, problem


@pytest.fixture
def computer(tmp_path, monkeypatch):
    for name in ("requirements.txt", "constraints.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    made_up = Computer()
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(run, "captured", made_up.captured)
    monkeypatch.setattr(run, "installed_paths", lambda: made_up.pythons)
    return made_up


def refusal():
    with pytest.raises(SystemExit) as stop:
        run.set_up(False)
    assert not list(run.VENV.glob("installed-*"))
    return stop.value.code


def test_the_tested_wheels_are_installed_once_and_again_when_they_change(computer):
    computer.pythons = ["3.12", "3.14"]
    run.set_up(True)
    run.set_up(False)
    [(name, words)] = computer.installs
    assert name == "3.12"
    assert "--only-binary :all: --constraint constraints.txt" in " ".join(words)
    (run.ROOT / "constraints.txt").write_text("pandas==3.0.0")
    run.set_up(False)
    assert len(computer.installs) == 2


@pytest.mark.parametrize(("first", "tried"), [("3.40", ["3.40", "3.13"]), ("3.9", ["3.13"])])
def test_a_python_that_will_not_do_gives_way_to_the_newest_tested_one(computer, first, tried):
    computer.pythons = [first, "3.11", "3.41", "3.13", "3.10"]
    run.set_up(False)
    run.set_up(False)
    assert [name for name, _ in computer.installs] == tried


def test_without_wheels_it_says_which_python_to_get_and_then_uses_that(computer):
    computer.pythons = ["3.40", "3.9"]
    message = refusal()
    assert "3.40 (linux-x86_64) has no ready-made packages" in message
    assert "3.9 (linux-x86_64) is too old" in message
    assert "64-bit Python 3.14" in message
    assert "connection" not in message
    assert len(computer.installs) == 1
    computer.pythons.append("3.14")
    run.set_up(False)
    assert computer.venv == "3.14"


def test_without_a_connection_it_blames_no_python_and_keeps_the_environment(computer):
    computer.pythons, computer.venv, computer.online = ["3.13", "3.12"], "3.12", False
    message = refusal()
    assert "connection" in message
    assert "Python" not in message
    assert computer.venv == "3.12"


def test_any_other_fault_is_shown_as_it_is(computer, capsys):
    computer.pythons, computer.fault = ["3.12", "3.13"], "No space left on device"
    assert "connection" not in refusal()
    assert "No space left" in capsys.readouterr().err
    assert len(computer.installs) == 1


def test_an_environment_whose_python_has_gone_is_made_again(computer):
    computer.pythons = ["3.12"]
    run.set_up(False)
    computer.pythons = ["3.13"]
    run.set_up(False)
    assert [name for name, _ in computer.installs] == ["3.12", "3.13"]


def test_a_python_without_venv_is_told_its_package(computer):
    computer.pythons, computer.without_venv = ["3.11"], {"3.11"}
    assert "apt install python3.11-venv" in refusal()


def test_real_pythons_are_found_and_described(tmp_path, monkeypatch):
    for name in ("python3.12", "python3.12-config"):
        (tmp_path / name).touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert [Path(path).name for path in run.installed_paths() if Path(path).parent == tmp_path] == ["python3.12"]
    assert run.describe(tmp_path / "python3.12") is None
    assert run.describe(sys.executable).version == sys.version_info[:2]


def test_an_old_python_can_read_the_file():
    assert ast.parse((ROOT / "run.py").read_text("utf-8"), feature_version=(3, 7)).body


@pytest.mark.parametrize("minor", range(run.OLDEST[1], run.NEWEST_TESTED[1] + 1))
def test_every_requirement_has_one_tested_version_that_meets_it(minor):
    python = {"python_version": f"3.{minor}", "python_full_version": f"3.{minor}.0"}

    def listed(name):
        lines = (line.partition("#")[0].strip() for line in (ROOT / name).read_text("utf-8").splitlines())
        return [
            each for each in map(Requirement, filter(None, lines)) if not each.marker or each.marker.evaluate(python)
        ]

    pins = listed("constraints.txt")
    for wanted in listed("requirements.txt"):
        [[pin]] = [each.specifier for each in pins if each.name == canonicalize_name(wanted.name)]
        assert pin.operator == "=="
        assert pin.version in wanted.specifier, wanted
