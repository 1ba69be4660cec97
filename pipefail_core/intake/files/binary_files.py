"""Read workbooks and GIS data sets, by way of `worker`."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.intake.files import limits, worker
from pipefail_core.intake.files.sheets import Book
from pipefail_core.intake.files.table import Table, from_rows
from pipefail_core.intake.files.typed_files import from_arrow

_MOST_SECONDS = 1800
_NO_MEMORY = re.compile(rb"(?i)MemoryError|memory allocation of|bad_alloc|out of memory|cannot allocate|failed to map")


def read_workbook(name: str, book: Book) -> list[Table]:
    """One table for each sheet that holds one."""
    files = {"book": book.data, "about.json": json.dumps(book.about).encode()}
    with _decoded(name, "workbook", "book", files, {}) as (_, sheets):
        tables, problems = [], []
        for sheet in sheets:
            try:
                label = _label(name, sheet, sheets)
                table = from_rows(label, sheet["rows"], ".", part=sheet["part"], numbers=sheet["numbers"])
                if filled := table.cells.index.isin(sheet["filled"]).sum():
                    told = f"{label}: cells that are merged downwards were repeated on {count(filled, 'row')}."
                    table = replace(table, notes=(*table.notes, told))
                tables.append(table)
            except InputError as error:
                problems.append(error)
    if not tables:
        raise problems[0] if problems else InputError(f"{name} has no sheets. Export it again.")
    return tables


def read_layers(
    name: str, source: str, files: Mapping[str, bytes], drivers: Sequence[str] = worker.DRIVERS
) -> list[Table]:
    """`files` are written under these names, of our own making, and `source` among them is opened.

    Every GDAL driver but `drivers` is switched off: some formats can name other files, or hosts, to read from.
    """
    import pyarrow.feather
    import pyogrio

    others = ",".join(driver for driver in pyogrio.list_drivers() if driver not in drivers)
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
            # The system ends a process in this way when memory runs out.
            killed = os.name == "posix" and getattr(error, "returncode", 0) == -signal.SIGKILL
            if killed or _NO_MEMORY.search(getattr(error, "stderr", None) or b""):
                raise limits.out_of_memory(name) from error
            if isinstance(error, subprocess.TimeoutExpired):
                raise InputError(f"{name} takes too long to read. Export only the table that you need.") from error
            raise InputError(
                f"{name} cannot be opened: it is damaged, incomplete or has a password. Export it again."
            ) from error
        yield folder, json.loads((folder / "index.json").read_text())


def _label(name: str, part: dict[str, Any], parts: list[dict[str, Any]]) -> str:
    return name if len(parts) == 1 else f"{name} [{part['part']}]"
