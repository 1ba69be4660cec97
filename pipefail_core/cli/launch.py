"""Start the dashboard. This is the core's only contact with Streamlit."""

import sys

from streamlit.web import cli

from pipefail_core.basics.paths import HOME


def launch(port: int | None, address: str) -> None:
    sys.path.insert(0, str(HOME))
    flags = {"server.address": address, "browser.gatherUsageStats": "false"}
    if address not in ("0.0.0.0", "::"):
        flags["browser.serverAddress"] = address
    if port is not None:
        flags["server.port"] = str(port)
    cli.main(["run", str(HOME / "app.py"), *(f"--{name}={value}" for name, value in flags.items())], "streamlit")
