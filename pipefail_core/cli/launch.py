"""Start the dashboard. This is the core's only contact with Streamlit."""

import sys
from pathlib import Path

from streamlit.web import cli


def launch(port: int | None, address: str) -> None:
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the dashboard inside the package; a checkout has it beside the package.
    root = package.parent if (package.parent / "pages" / "shell" / "main.py").exists() else package / "_app"
    sys.path.insert(0, str(root))
    flags = {"server.address": address, "browser.gatherUsageStats": "false"}
    if address not in ("0.0.0.0", "::"):
        flags["browser.serverAddress"] = address
    if port is not None:
        flags["server.port"] = str(port)
    cli.main(["run", str(root / "app.py"), *(f"--{name}={value}" for name, value in flags.items())], "streamlit")
