"""The project file: a whole study as a zip of JSON and Parquet. docs/project-file.md describes the format."""

import json
from pathlib import Path
from typing import Any

import pyarrow

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import Units
from pipefail_core.basics.writing import zip_bytes
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files import archives
from pipefail_core.intake.files.reading import read_content
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import Scenario
from pipefail_core.study import encoding
from pipefail_core.study.report_settings import Brief
from pipefail_core.study.study import KeptFit, Study

SUFFIX = ".pipefail"
FORMAT = 1
_INDEX = "project.json"
_PARTS: dict[str, Any] = {
    "sources": Sources,
    "choices": Choices,
    "intake": Intake,
    "simulated": bool,
    "chosen": str | None,
    "costs": Costs,
    "scenario": Scenario,
    "scenarios": dict,
    "units": Units,
    "brief": Brief,
}
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, OSError, RecursionError, pyarrow.ArrowException)


def project_bytes(study: Study) -> bytes:
    tables: dict[str, bytes] = {}
    index = {"format": "pipefail", "version": FORMAT}
    index |= {name: encoding.encode(getattr(study, name), tables) for name in _PARTS}
    # Whether a fit is current is stored, and not its digest, which a library's next version may work out otherwise.
    index["fits"] = [
        {"name": name, "current": name in study.current_fits, "fitted": encoding.encode(kept.fitted, tables)}
        for name, kept in study.fits.items()
    ]
    return zip_bytes({_INDEX: json.dumps(index, indent=1, allow_nan=False).encode(), **tables})


def open_project(path: str | Path) -> Study:
    """A saved study. Its `network`, `current_fits`, `costs` and `scenarios` are as they were; nothing is refitted."""
    return read_project(Path(path).name, read_content(Path(path)))


def read_project(name: str, content: bytes) -> Study:
    damaged = InputError(f"{name} is damaged, or is not a Pipefail project. Open an earlier copy of it.")
    newer = InputError(f"{name} was saved by a newer Pipefail. Update Pipefail to open it.")
    try:
        with archives.opened(name, content) as archive:
            members = dict(archives.members(archive))
        index = json.loads(members[_INDEX])
        if index["format"] == "pipefail" and 1 <= index["version"] <= FORMAT:
            return _study(index, members)
        raise newer if index["format"] == "pipefail" and index["version"] > FORMAT else damaged
    except encoding.Unknown as error:
        raise newer from error
    except _DAMAGE as error:
        if error is newer:
            raise
        raise damaged from error


def _study(index: dict[str, Any], members: dict[str, bytes]) -> Study:
    parts = {name: encoding.decode(index[name], members.__getitem__) for name in _PARTS}
    wrong = [name for name, kind in _PARTS.items() if not isinstance(parts[name], kind)]
    if wrong or not all(isinstance(own, Scenario) for own in parts["scenarios"].values()):
        raise TypeError(f"a part of the wrong kind: {wrong}")
    study = Study(**parts)
    for entry in index["fits"]:
        fitted = encoding.decode(entry["fitted"], members.__getitem__)
        # A fit that has lost a part fails here, and not on some later page.
        _ = fitted.parameters
        study.fits[str(entry["name"])] = KeptFit(fitted, study.digest if entry["current"] else "")
    return study
