"""Start the dashboard, as `python -m streamlit run app.py` would."""

import errno
import os
import re
import runpy
import sys
import tempfile
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.paths import HOME
from pipefail_core.cli import app_settings
from pipefail_core.cli.output import warn


def launch(port: int | None, address: str, studies: str | None = None, user_header: str | None = None) -> None:
    _pass_on(studies, user_header)
    if header := app_settings.user_header():
        _check_header(header, address)
    if folder := app_settings.studies_folder():
        _check_folder(folder)
    warn(f"Studies are kept in {folder}." if folder else "Studies are not kept. Download a project to keep its work.")
    # With no address to show, Streamlit would ask a web service for the machine's public one.
    shown = "localhost" if address in ("0.0.0.0", "::", "") else address
    flags = {"server.address": address, "browser.serverAddress": shown, "browser.gatherUsageStats": "false"}
    if port is not None:
        flags["server.port"] = str(port)
    sys.path.insert(0, str(HOME))
    sys.argv = ["streamlit", "run", str(HOME / "app.py"), *(f"--{name}={value}" for name, value in flags.items())]
    runpy.run_module("streamlit", run_name="__main__")


def _pass_on(studies: str | None, user_header: str | None) -> None:
    """An empty flag is most often a script's unset variable, and must not quietly mean the default."""
    for flag, variable, value in (
        ("--studies", app_settings.STUDIES_VARIABLE, studies),
        ("--user-header", app_settings.USER_HEADER_VARIABLE, user_header),
    ):
        if value == "":
            raise InputError(f"{flag} is empty. Give it a value, or leave it out.")
        if value is not None:
            os.environ[variable] = value


def _check_header(header: str, address: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_-]+", header):
        raise InputError(f"'{header}' is not the name of a header. Write it as in X-Remote-User.", "--user-header NAME")
    if not app_settings.is_loopback(address):
        warn(
            f"Anyone who reaches this port without the proxy can send {header}, and open any person's studies. "
            "Let only the proxy reach it, or leave out --address.",
            kind="Warning",
        )


def _check_folder(folder: Path) -> None:
    """A full disk does not stop the launch: the studies can still be opened, downloaded and deleted."""
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        message = f"Studies cannot be kept in {folder} ({cause}). Choose a folder that you can write to, or none."
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise InputError(message, "--studies DIR|none") from error
        warn(message, kind="Warning")
