"""Set Pipefail up in .venv and start it.

python3 run.py            open the dashboard (flags go to `pipefail app`)
python3 run.py test       run the tests (further words go to pytest)
python3 run.py install    only set up, with the developers' tools

This file also runs on Pythons too old for Pipefail, from 3.7 on, so that it can look for a newer one.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

OLDEST, NEWEST_TESTED = (3, 11), (3, 15)
# It has wheels for the most kinds of computer.
RECOMMENDED = (3, 14)

_RECIPE = ("requirements.txt", "constraints.txt", "pyproject.toml")
# Where installers put a Python without always adding it to PATH.
_USUAL_FOLDERS = (
    ("/", "Library/Frameworks/Python.framework/Versions/*/bin"),
    ("/", "opt/homebrew/bin"),
    ("/", "usr/local/bin"),
    ("~", ".pyenv/versions/*/bin"),
    ("~", ".local/share/uv/python/*/bin"),
    ("~", "AppData/Local/Programs/Python/*"),
)
_DESCRIBE = """
import json, sys, sysconfig
build = sysconfig.get_platform() + (", free-threaded" if sysconfig.get_config_var("Py_GIL_DISABLED") else "")
print(json.dumps([getattr(sys, "_base_executable", sys.executable), sys.version_info[:2], build]))
"""
_NOT_FOUND = re.compile("No matching distribution|ResolutionImpossible|requires a different Python")


class Interpreter(NamedTuple):
    """An installed Python. Two with the same `version` and `build` take the same wheels."""

    path: str
    version: tuple[int, ...]
    build: str

    def __str__(self) -> str:
        return f"Python {dotted(self.version)} ({self.build})"


class Unsuitable(Exception):
    """This Python cannot take Pipefail, though another might. The message says why."""


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def captured(*words: str | Path, seconds: float | None = None) -> tuple[bool, str]:
    """Whether a command succeeded, and what it printed: its output if so, and otherwise its errors as well."""
    try:
        done = subprocess.run(
            list(map(str, words)), cwd=ROOT, capture_output=True, text=True, errors="replace", timeout=seconds
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    return done.returncode == 0, (done.stdout + (done.stderr if done.returncode else "")).strip()


def describe(path: str | Path) -> Interpreter | None:
    """None if there is no working Python at `path`."""
    worked, output = captured(path, "-c", _DESCRIBE, seconds=60)
    if not worked or not output.endswith("]"):
        return None
    base, version, build = json.loads(output.splitlines()[-1])
    return Interpreter(base, tuple(version), build)


def in_venv() -> Interpreter | None:
    """The Python of .venv, or None if that Python has since been removed or replaced, or .venv is unfinished."""
    return describe(PYTHON) if captured(PYTHON, "-c", "import pip")[0] else None


def installed_paths() -> list[str]:
    folders = [Path(folder) for folder in os.get_exec_path()]
    for top, pattern in _USUAL_FOLDERS:
        folders += sorted(Path(top).expanduser().glob(pattern))
    paths = [
        str(path)
        for folder in folders
        if os.access(folder, os.R_OK)
        for path in sorted(folder.glob("python*"))
        if re.fullmatch(r"python(3(\.\d+)?)?(\.exe)?", path.name)
    ]
    if os.name == "nt":
        paths += re.findall(r"(?i)[a-z]:\\.*\.exe", captured("py", "-0p", seconds=60)[1])
    return list(dict.fromkeys(paths))


def candidates() -> Iterator[Interpreter]:
    """The Python that runs this file, and then the others: the tested versions first, and of those the newest."""
    yield from filter(None, [describe(sys.executable)])
    others = filter(None, map(describe, installed_paths()))
    yield from sorted(others, key=lambda other: (other.version <= NEWEST_TESTED, other.version), reverse=True)


def make_venv(interpreter: Interpreter) -> None:
    if not captured(interpreter.path, "-c", "import ensurepip, venv")[0]:
        package = f"python{dotted(interpreter.version)}-venv"
        raise Unsuitable(f"lacks its venv module. On Debian or Ubuntu, `sudo apt install {package}` adds it")
    worked, output = captured(interpreter.path, "-m", "venv", "--clear", VENV)
    if not worked:
        sys.exit(f"{output}\n\n{VENV} could not be made. Close Pipefail, delete that folder and run this again.")


def install(with_tools: bool) -> None:
    """Install the tested versions into .venv, from wheels alone, so that nothing is ever compiled."""
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary", ":all:")
    worked, output = captured(*pip, "--constraint", "constraints.txt", "--editable", ".[dev]" if with_tools else ".")
    if worked:
        return
    print(output, end="\n\n", file=sys.stderr, flush=True)
    # pip words a missing wheel and a missing connection alike. This package has one wheel for every Python.
    afresh = ("--dry-run", "--ignore-installed", "--no-deps", "--no-cache-dir", "--retries", "1")
    reached, answer = captured(*pip, *afresh, "jinja2")
    if not reached and _NOT_FOUND.search(answer):
        sys.exit("The packages could not be reached. Check the connection and any proxy, and run this again.")
    if _NOT_FOUND.search(output):
        raise Unsuitable("has no ready-made packages (wheels) for some of what Pipefail needs")
    sys.exit("The installation failed. Mend what the message above names, and run this again.")


def install_on_any(current: Interpreter | None, with_tools: bool) -> None:
    """Try the `current` Python of .venv, and then each other kind that is installed, until one will do."""
    reasons: dict[str, str] = {}
    tried: set[str] = set()
    for interpreter in chain([current] if current else [], candidates()):
        name = str(interpreter)
        if name in tried:
            continue
        if interpreter.version < OLDEST:
            reasons[name] = "is too old"
            continue
        try:
            if interpreter is not current:
                make_venv(interpreter)
            tried.add(name)
            print(f"Installing Pipefail into .venv, with {name}. The first time takes a few minutes.", flush=True)
            return install(with_tools)
        except Unsuitable as reason:
            reasons[name] = str(reason)
            print(f"{name} {reason}. Looking for another Python.", flush=True)
    sys.exit(what_to_get(reasons))


def what_to_get(reasons: dict[str, str]) -> str:
    lines = ["No Python on this computer can take Pipefail."]
    lines += [f"  {name} {reason}." for name, reason in reasons.items()]
    lines.append(
        f"Pipefail needs Python {dotted(OLDEST)} to {dotted(NEWEST_TESTED)}. Get the ordinary 64-bit Python "
        f"{dotted(RECOMMENDED)} from python.org (on Windows, the x64 one, even for an Arm processor), "
        "and run this again. It can stand beside the Python that you have."
    )
    lines.append("If you have that one already, `pip install .` may find other versions that suit this computer.")
    return "\n".join(lines)


def set_up(with_tools: bool) -> None:
    """Install, unless these very requirements were installed for this folder before, and still work."""
    recipe = b"".join((ROOT / name).read_bytes() for name in _RECIPE)
    digest = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()[:16]
    stamp = VENV / f"installed-{digest}{'-dev' if with_tools else ''}"
    current = in_venv()
    if current and any(VENV.glob(f"{stamp.name}*")):
        return
    install_on_any(current, with_tools)
    # pip compiles all but an editable package. Python would do it on first use, but only where it may write.
    captured(PYTHON, "-m", "compileall", "-q", "pipefail_core", "pages")
    for old in VENV.glob("installed-*"):
        old.unlink()
    stamp.touch()


def python(*words: str) -> int:
    return subprocess.call([str(PYTHON), "-m", *words], cwd=ROOT)


def main(words: list[str]) -> int:
    task = words[0] if words else ""
    set_up(with_tools=task in ("test", "install"))
    if task == "install":
        return 0
    if task == "test":
        # In the order of their folders, the long browser tests start early. xdist would leave them to the end.
        return python("pytest", "-n", "2", "--dist", "loadfile", "--no-loadscope-reorder", *words[1:])
    if os.name != "nt":
        # Stopping this process then stops the dashboard too.
        os.chdir(ROOT)
        os.execv(PYTHON, [str(PYTHON), "-m", "pipefail_core", "app", *words])
    return python("pipefail_core", "app", *words)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
