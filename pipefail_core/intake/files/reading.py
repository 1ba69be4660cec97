"""From files on disk, or uploads, to their tables. The content decides how a file is read, not its name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import archives, binary_files, limits, typed_files
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.files.text_files import decode, read_text

File = tuple[str, bytes]
"""A name and its content."""
Parts = tuple[Table, ...]
"""The sheets or layers of one data set."""

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".gpkg", ".geojson", ".json")
EXTENSIONS = tuple(suffix[1:] for suffix in (*_TABLES, ".zip", *_SHAPEFILE))


def read_content(path: Path) -> bytes:
    try:
        limits.check_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the file's name and folder.") from error


def read_path(path: str | Path) -> Parts:
    path = Path(path)
    paths = [path]
    if path.is_dir() and path.suffix.lower() == ".gdb":
        paths = [file for file in path.iterdir() if file.is_file()] or paths
    elif path.suffix.lower() in _SHAPEFILE and path.exists():
        paths = [file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.lower() in _SHAPEFILE]
    files = [(file.relative_to(path.parent).as_posix(), read_content(file)) for file in paths]
    return tuple(table for parts in read_files(files) for table in parts)


def read_files(files: Sequence[File]) -> list[Parts]:
    """One entry for each data set: the files of a shapefile, or of a geodatabase, make one."""
    sets: dict[tuple[str, str], list[File]] = {}
    for at, (name, data) in enumerate(files):
        limits.check_size(name, len(data))
        path = PurePosixPath(name)
        if path.parent.suffix.lower() == ".gdb":
            key = ("gdb", str(path.parent))
        else:
            key = ("shp", str(path.with_suffix(""))) if path.suffix.lower() in _SHAPEFILE else (str(at), name)
        sets.setdefault(key, []).append((name, data))
    readers = {"gdb": _geodatabase, "shp": _shapefile}
    data_sets = []
    for (kind, name), members in sets.items():
        if kind in readers:
            tables = readers[kind](PurePosixPath(name).name, members)
        else:
            [(_, data)] = members
            tables = _single(PurePosixPath(name).name, data)
        data_sets.append(tuple(tables))
    return data_sets


def _single(name: str, data: bytes) -> list[Table]:
    if data.startswith(b"PK"):
        if data[2:4] in (b"\x03\x04", b"\x05\x06"):
            return _zipped(name, data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        return binary_files.read_workbook(name, data)
    elif data.startswith(b"SQLite format 3\x00"):
        return binary_files.read_layers(name, "data.gpkg", {"data.gpkg": data})
    elif data.startswith(b"PAR1"):
        return [typed_files.read_parquet(name, data)]
    text, notes = decode(name, data)
    if re.match(r'\s*\{\s*("|$)', text):
        return [typed_files.read_geojson(name, text)]
    if re.match(r"\s*<[?!A-Za-z][^,;\t]*>\s*<", text):
        raise InputError(
            f"{name} is XML or a web page, which Pipefail does not read. Save it as CSV, Excel or GeoPackage."
        )
    return [read_text(name, text, notes)]


def _zipped(name: str, data: bytes) -> list[Table]:
    with archives.opened(name, data) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            archives.check_sheets(name, archive)
            return binary_files.read_workbook(name, data)
        files = archives.members(archive)
    # Where there is a GIS layer, text files beside it are its read-me.
    layers = [
        (path, data)
        for path, data in files
        if re.search(r"\.gdb/[^/]+$", path.lower()) or path.lower().endswith(_SHAPEFILE)
    ]
    wanted = layers + [
        (path, data)
        for path, data in files
        if path.lower().endswith(_TABLES) and not (layers and path.lower().endswith(".txt"))
    ]
    if not wanted or any(
        data.startswith(b"PK") and not member.lower().endswith((".xlsx", ".xlsm", ".ods")) for member, data in wanted
    ):
        raise InputError(
            f"{name} holds no table, shapefile or geodatabase that can be read. Unpack it, and give the file itself."
        )
    return [table for parts in read_files(wanted) for table in parts]


def _shapefile(stem: str, files: list[File]) -> list[Table]:
    parts = {PurePosixPath(name).suffix.lower(): data for name, data in files}
    if missing := [suffix for suffix in _SHAPEFILE[:3] if suffix not in parts]:
        raise InputError(
            f"The shapefile {stem} lacks its {' and '.join(missing)} file. Give all its files together, or zip them."
        )
    declared = 2 * int.from_bytes(parts[".shp"][24:28], "big")
    rows, header, width = (
        int.from_bytes(parts[".dbf"][start:end], "little") for start, end in ((4, 8), (8, 10), (10, 12))
    )
    if (
        len(parts[".shp"]) < declared
        or len(parts[".dbf"]) < header + rows * width
        or len(parts[".shx"]) != 100 + 8 * rows
    ):
        raise InputError(f"The shapefile {stem} is cut short, or its files do not belong together. Export it again.")
    tables = binary_files.read_layers(
        f"{stem}.shp", "layer.shp", {f"layer{suffix}": data for suffix, data in parts.items()}
    )
    return [replace(table, part=stem) for table in tables]


def _geodatabase(name: str, files: list[File]) -> list[Table]:
    contents = {PurePosixPath(path).name.lower(): data for path, data in files}
    safe = {
        f"data.gdb/{file}": data
        for file, data in contents.items()
        if re.fullmatch(r"gdb|timestamps|a[0-9a-f]{8}\.gdb\w+", file)
    }
    return binary_files.read_layers(name, "data.gdb", safe)
