"""Read workbooks and GIS data sets, by way of `worker`."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import limits, worker
from pipefail_core.intake.files.table import Table, from_rows
from pipefail_core.intake.files.typed_files import from_arrow

_MOST_SECONDS = 1800


def read_workbook(name: str, data: bytes) -> list[Table]:
    """One table for each sheet that holds one."""
    with _decoded(name, "workbook", "book", {"book": data}, {}) as (_, sheets):
        tables, problems = [], []
        for sheet in sheets:
            try:
                tables.append(from_rows(_label(name, sheet, sheets), sheet["rows"], ".", part=sheet["part"]))
            except InputError as error:
                problems.append(error)
    if not tables:
        raise problems[0] if problems else InputError(f"{name} has no sheets. Export it again.")
    return tables


def read_layers(name: str, source: str, files: Mapping[str, bytes]) -> list[Table]:
    """`files` are written under these names, of our own making, and `source` among them is opened.

    Every GDAL driver but three is switched off: some formats can name other files, or hosts, to read from.
    """
    import pyarrow.feather
    import pyogrio

    others = ",".join(driver for driver in pyogrio.list_drivers() if driver not in worker.DRIVERS)
    settings = {"OGR_SKIP": others, "OGR_SQLITE_LOAD_EXTENSIONS": "", "PROJ_NETWORK": "OFF"}
    with _decoded(name, "layers", source, files, settings) as (folder, layers):
        for layer in layers:
            if "refused" in layer:
                raise InputError(f"{name} {layer['refused']}. Export the plain layer to a new file.")
            limits.check_shape(name, layer.get("too_many", 0), 1)
        tables = [
            from_arrow(
                _label(name, layer, layers),
                pyarrow.feather.read_table(folder / layer["file"], memory_map=False),
                layer["geometry"],
                layer["crs"],
                layer["part"],
            )
            for layer in layers
        ]
    if not tables:
        raise InputError(f"{name} has no layers. Export it again.")
    return tables


@contextmanager
def _decoded(
    name: str, kind: str, source: str, files: Mapping[str, bytes], settings: dict[str, str]
) -> Iterator[tuple[Path, list[dict[str, Any]]]]:
    with tempfile.TemporaryDirectory(prefix="pipefail-") as temporary:
        folder = Path(temporary)
        for path, data in files.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(data)
        command = [sys.executable, "-P", worker.__file__, kind, str(folder / source), temporary, str(limits.ROWS)]
        try:
            subprocess.run(command, env=os.environ | settings, capture_output=True, timeout=_MOST_SECONDS, check=True)
        except subprocess.SubprocessError as error:
            raise InputError(
                f"{name} cannot be opened: it is damaged, incomplete or has a password. Export it again."
            ) from error
        yield folder, json.loads((folder / "index.json").read_text())


def _label(name: str, part: dict[str, Any], parts: list[dict[str, Any]]) -> str:
    return name if len(parts) == 1 else f"{name} [{part['part']}]"
