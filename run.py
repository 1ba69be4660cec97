"""Set Pipefail up in .venv and start it.

python3 run.py            open the dashboard (flags go to `pipefail app`)
python3 run.py test       run the tests (further words go to pytest)
python3 run.py install    only set up, with the developers' tools
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def python(*words: str) -> int:
    return subprocess.call([str(PYTHON), "-m", *words], cwd=ROOT)


def set_up(with_tools: bool) -> None:
    """Install, unless these very requirements were installed for this folder before."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    digest = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()[:16]
    stamp = VENV / f"installed-{digest}{'-dev' if with_tools else ''}"
    if PYTHON.exists() and any(VENV.glob(f"{stamp.name}*")):
        return
    print("Installing Pipefail into .venv. The first time takes a few minutes.", flush=True)
    if not PYTHON.exists() or not PYTHON.with_stem("pip").exists():
        venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
    if python("pip", "install", "--quiet", "--editable", ".[dev]" if with_tools else "."):
        sys.exit("The installation failed; see the message above. Check the connection and run this again.")
    for old in VENV.glob("installed-*"):
        old.unlink()
    stamp.touch()


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Pipefail needs Python 3.11 or later. Install it and run this again.")
    task = words[0] if words else ""
    set_up(with_tools=task in ("test", "install"))
    if task == "install":
        return 0
    if task == "test":
        return python("pytest", "-n", "2", "--dist", "loadfile", *words[1:])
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
