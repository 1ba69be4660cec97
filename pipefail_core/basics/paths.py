"""Where the dashboard and its assets are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the dashboard inside the package; a checkout has it beside the package.
HOME = _PACKAGE / "_app" if (_PACKAGE / "_app").exists() else _PACKAGE.parent
ASSETS = HOME / "assets"
