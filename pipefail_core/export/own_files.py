"""Tell the files that Pipefail wrote from everyone else's, by what they hold.

No list of files is kept, so those of an earlier release, and those that were copied or moved, are known too.
"""

import hashlib
import json
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path

from pipefail_core.basics.writing import EPOCH
from pipefail_core.intake.templates import TEMPLATES
from pipefail_core.study.project_file import FORMAT, SUFFIX

_MARK = "user.pipefail.sha256"
_HEAD_BYTES = 1 << 16

# The first columns of each table of results, and others that it always has. They are released, and must stay here.
_RESULTS = (
    ("rank,pipe_id", "expected_breaks,probability,share_of_"),
    ("rank,block", "expected_breaks,probability,share_of_"),
    ("year,project", "length_m,cost,breaks_avoided"),
    ("", "block,npv,yearly_benefit,yearly_charge,economic_year"),
    ("year,length_m,cost", "expected_breaks"),
    ("pipe_id", "segment,valves_to_close,segment_length_m"),
    ("kind,x,y,pipe_id", ""),
)
# These go on with the utility's own columns.
_CLEAN_TABLES = re.compile(
    rb"(pipe_id,installed,length_m,diameter_mm,material,removed,installed_precision"
    rb"|pipe_id,date,precision|table,row,reason,file)[,\n]"
)
# The header of each file of the demo town, and what every row is like. The town lies in the open Atlantic.
_IN_THE_ATLANTIC = rb".*\(-[23]\d\.\d+ [45]\d\.\d+.*"
_DEMO_ROWS = {
    b"Pipe ID,Street,Installed,Material,Diameter (mm),Length (m),Pressure (m),Traffic,Soil,Removed,WKT": (
        rb"WM-\d+," + _IN_THE_ATLANTIC
    ),
    b"Work order,Pipe ID,Break date,Street,Status": rb"WO-\d{6,},(WM|OLD)-\d{5,},[\d-]{10},[^,]*,(Repaired|Cancelled)",
    b"Valve ID,Function,Position,WKT": rb"V-\d+," + _IN_THE_ATLANTIC,
    b"Customer ID,Type,WKT": rb"C-\d+," + _IN_THE_ATLANTIC,
    b"Source ID,Type,WKT": rb"S-\d+," + _IN_THE_ATLANTIC,
}
_DEMO_WEATHER = re.compile(
    rb"Date,Min temperature \(C\),Max temperature \(C\),Precipitation \(mm\)\n"
    rb"2000-01-01,.*\n(20[\d-]{8}(,-?\d+\.\d){3}\n){9130}2024-12-31,.*\n"
)
_WEB_PAGE = re.compile(rb"<!DOCTYPE html>.*default-src 'none'; img-src data:;.*@page \{ margin: 16mm 15mm;", re.DOTALL)
_GEOJSON = re.compile(
    rb'\{\s"type": "FeatureCollection",\s"name": "(ranking|programme|projects|blocks|shutdowns|faults)",\s'
)


class Origin(Enum):
    """Where a file came from. `BLANK` is an empty file, or a template that is not filled in."""

    BLANK = auto()
    DEMO = auto()
    RESULT = auto()
    CHANGED = auto()
    FOREIGN = auto()


def origin_of(path: Path) -> Origin:
    """Of an existing file. One that cannot be read is foreign. For GeoPackages, see `geopackages`."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if not head or head in TEMPLATES.values():
            return Origin.BLANK
        marked = _mark_of(path)
        if marked and marked != _checksum(path):
            return Origin.CHANGED
        if _is_demo(path, head):
            return Origin.DEMO
        is_result = _RECOGNISERS.get(path.suffix.lower())
        if marked or _is_choices(head) or (is_result and is_result(path, head)):
            return Origin.RESULT
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error):
        pass
    return Origin.FOREIGN


def mark(path: Path) -> None:
    """Note the file's checksum in an attribute of the file, where the system allows, so that any edit can be told."""
    if sys.platform == "linux" and path.is_file():
        with suppress(OSError):
            os.setxattr(path, _MARK, _checksum(path))


def are_result_columns(columns: Sequence[str]) -> bool:
    """Pipefail's own columns are named in lower case, so one that a person added most often shows."""
    if not all(re.fullmatch("[a-z0-9_]+", column) for column in columns):
        return False
    header = ",".join(columns)
    return any(
        header.startswith(first) and all(name in header for name in others.split(",")) for first, others in _RESULTS
    )


def _mark_of(path: Path) -> bytes | None:
    if sys.platform == "linux":
        with suppress(OSError):
            return os.getxattr(path, _MARK)
    return None


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()


def _is_demo(path: Path, head: bytes) -> bool:
    header = head.partition(b"\n")[0]
    if header not in _DEMO_ROWS:
        return header.startswith(b"Date,Min temperature") and bool(_DEMO_WEATHER.fullmatch(path.read_bytes()))
    row = re.compile(_DEMO_ROWS[header] + b"\n")
    with path.open("rb") as file:
        file.readline()
        return all(map(row.fullmatch, file))


def _is_choices(head: bytes) -> bool:
    return bool(re.match(rb'\{\s*"pipefail_choices":', head))


def _is_table(_: Path, head: bytes) -> bool:
    """A spreadsheet that saves the file again changes its line ends, or puts a byte-order mark first."""
    header = head.partition(b"\n")[0]
    if header.endswith(b"\r"):
        return False
    return bool(_CLEAN_TABLES.match(head)) or are_result_columns(header.decode().split(","))


def _is_geojson(_: Path, head: bytes) -> bool:
    if not _GEOJSON.match(head):
        return False
    first = head.partition(b'"features": [')[2].lstrip()
    if first.startswith(b"]"):
        return True
    properties = first.partition(b'"properties":')[2].lstrip().decode(errors="replace")
    return are_result_columns(list(json.JSONDecoder().raw_decode(properties)[0]))


def _is_office_file(path: Path, _: bytes) -> bool:
    """Pipefail writes a fixed time. A program that saves the file again puts its own in the properties or the zip."""
    with zipfile.ZipFile(path) as archive:
        times = re.findall(rb"<dcterms:(?:created|modified)\b[^>]*>([^<]*)", archive.read("docProps/core.xml"))
        packed_lately = any(member.date_time > EPOCH.timetuple()[:6] for member in archive.infolist())
    return times == [f"{EPOCH.isoformat()}Z".encode()] * 2 and not packed_lately


def _is_project(path: Path, _: bytes) -> bool:
    """One in a newer format cannot have been made by the same command."""
    with zipfile.ZipFile(path) as archive:
        index = json.loads(archive.read("project.json"))
    return bool(index["format"] == "pipefail" and index["version"] <= FORMAT)


_RECOGNISERS: dict[str, Callable[[Path, bytes], bool]] = {
    ".csv": _is_table,
    ".geojson": _is_geojson,
    ".xlsx": _is_office_file,
    ".pptx": _is_office_file,
    ".html": lambda _, head: bool(_WEB_PAGE.match(head)),
    SUFFIX: _is_project,
}
