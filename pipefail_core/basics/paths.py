"""Where the dashboard, its assets and the kept studies are."""

from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the dashboard inside the package; a checkout has it beside the package.
HOME = _PACKAGE / "_app" if (_PACKAGE / "_app").exists() else _PACKAGE.parent
ASSETS = HOME / "assets"


def default_studies_folder() -> Path:
    """Within the account's own data folder."""
    return platformdirs.user_data_path("pipefail", appauthor=False) / "studies"
