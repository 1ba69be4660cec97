"""The flags of `pipefail app` that the pages need. They travel in the environment, so `streamlit run` has them too."""

import ipaddress
import os
from pathlib import Path

from pipefail_core.basics.paths import default_studies_folder

STUDIES_VARIABLE = "PIPEFAIL_STUDIES"
USER_HEADER_VARIABLE = "PIPEFAIL_USER_HEADER"
NO_STUDIES = "none"


def studies_folder() -> Path | None:
    """Where the studies of all visitors are kept, or None if nothing is to be kept on disk."""
    named = os.environ.get(STUDIES_VARIABLE, "")
    if named.lower() == NO_STUDIES:
        return None
    return Path(named).expanduser().absolute() if named else default_studies_folder()


def user_header() -> str | None:
    """The header in which a trusted proxy names the person signed in, or None if no header is trusted."""
    return os.environ.get(USER_HEADER_VARIABLE) or None


def is_loopback(host: str) -> bool:
    """Whether a name or an address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"
