"""From files on disk, or uploads, to their tables. The content decides how a file is read, not its name."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import archives, binary_files, formats, gis_sets, limits, sheets, typed_files
from pipefail_core.intake.files.gis_sets import MAPINFO, SHAPEFILE, SQLITE, WAL, is_mapinfo
from pipefail_core.intake.files.json_files import read_json
from pipefail_core.intake.files.kml_files import read_kml
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.files.text_files import decode, read_text

File = gis_sets.File
Parts = tuple[Table, ...]
"""The sheets or layers of one data set."""

_ZIPPED = (".xlsx", ".xlsm", ".ods", ".kmz")
_TABLES = (
    *(".csv", ".txt", ".tsv", ".xls", ".parquet", ".geoparquet", ".gpkg", f".gpkg{WAL}"),
    *(".geojson", ".json", ".jsonl", ".ndjson", ".kml", *_ZIPPED),
)
EXTENSIONS = tuple(suffix[1:] for suffix in (*_TABLES, ".zip", *SHAPEFILE, *MAPINFO))
_READERS = {
    "gdb": gis_sets.geodatabase,
    "shp": gis_sets.shapefile,
    "gpkg": gis_sets.geopackage,
    "mapinfo": gis_sets.mapinfo,
}


def read_content(path: Path) -> bytes:
    try:
        limits.check_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except MemoryError as error:
        raise limits.out_of_memory(path.name) from error
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the file's name and folder.") from error


def read_path(path: str | Path) -> Parts:
    path = Path(path)
    paths = [path]
    if path.is_dir() and path.suffix.lower() == ".gdb":
        paths = [file for file in path.iterdir() if file.is_file()] or paths
    elif path.suffix.lower() in SHAPEFILE and path.exists():
        paths = _companions(path, SHAPEFILE)
    elif path.suffix.lower() in MAPINFO and path.exists():
        family = _companions(path, MAPINFO[-2:] if path.suffix.lower() in MAPINFO[-2:] else MAPINFO[:-2])
        if any(is_mapinfo(read_content(file)) for file in family if file.suffix.lower() in (".tab", ".mif")):
            paths = family
    files = [(file.relative_to(path.parent).as_posix(), read_content(file)) for file in paths]
    if files[0][1].startswith(SQLITE):
        edits = path.resolve().with_name(path.resolve().name + WAL)
        files.append((path.name + WAL, read_content(edits) if edits.exists() else b""))
    return tuple(table for parts in read_files(files) for table in parts)


def _companions(path: Path, suffixes: Sequence[str]) -> list[Path]:
    return [file for file in path.parent.iterdir() if file.stem == path.stem and file.suffix.lower() in suffixes]


def read_files(files: Sequence[File]) -> list[Parts]:
    """One entry for each data set: the files of a shapefile, a MapInfo table or a geodatabase make one."""
    sets: dict[tuple[str, str], list[File]] = {}
    mapinfo = {str(PurePosixPath(name).with_suffix("")) for name, data in files if is_mapinfo(data)}
    for at, (name, data) in enumerate(files):
        limits.check_size(name, len(data))
        path = PurePosixPath(name)
        stem, suffix = str(path.with_suffix("")), path.suffix.lower()
        if path.parent.suffix.lower() == ".gdb":
            key = ("gdb", str(path.parent))
        elif suffix in SHAPEFILE:
            key = ("shp", stem)
        elif suffix in MAPINFO and stem in mapinfo:
            key = ("mapinfo", stem)
        elif data.startswith(SQLITE) or name.endswith(WAL):
            formats.refuse_by_name(path.name, data)
            key = ("gpkg", name.removesuffix(WAL))
        else:
            key = (str(at), name)
        sets.setdefault(key, []).append((name, data))
    data_sets = []
    for (kind, whole_name), members in sets.items():
        name = PurePosixPath(whole_name).name
        try:
            tables = _READERS[kind](name, members) if kind in _READERS else _single(name, members[0][1])
        except MemoryError as error:
            raise limits.out_of_memory(name) from error
        data_sets.append(tuple(tables))
    return data_sets


def _single(name: str, data: bytes) -> list[Table]:
    formats.refuse_by_name(name, data)
    if data.startswith(b"PK"):
        if data[2:4] in (b"\x03\x04", b"\x05\x06"):
            return _zipped(name, data)
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        return binary_files.read_workbook(name, sheets.Book(data, {}))
    elif data.startswith(b"PAR1"):
        return [typed_files.read_parquet(name, data)]
    text, notes = decode(name, data)
    if re.match(r'\s*(\[\s*)?\{\s*("|$)|\s*\[\s*(\]\s*$|\[)', text):
        return [read_json(name, text, notes)]
    if re.match(r"\s*<", text) and re.search(r"<(\w+:)?kml\b", text[:2000]):
        return read_kml(name, text)
    if re.match(r"\s*<[?!A-Za-z][^,;\t]*>\s*<", text):
        raise InputError(
            f"{name} is XML or a web page, which Pipefail does not read. Save it as CSV, Excel or GeoPackage."
        )
    return [read_text(name, text, notes)]


def _zipped(name: str, data: bytes) -> list[Table]:
    with archives.opened(name, data) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return binary_files.read_workbook(name, sheets.looked_over(name, data, archive))
        files = archives.members(archive)
    # Where there is a GIS layer, text files beside it are its read-me.
    mapinfo = any(is_mapinfo(data) for _, data in files)
    layers = [
        (path, data)
        for path, data in files
        if re.search(r"\.gdb/[^/]+$", path.lower()) or path.lower().endswith(SHAPEFILE + (MAPINFO if mapinfo else ()))
    ]
    wanted = layers + [
        (path, data)
        for path, data in files
        if path.lower().endswith(_TABLES) and not (layers and path.lower().endswith(".txt"))
    ]
    for path, member in () if wanted else files:
        formats.refuse_by_name(f"{PurePosixPath(path).name} in {name}", member)
    if not wanted or any(data.startswith(b"PK") and not member.lower().endswith(_ZIPPED) for member, data in wanted):
        raise InputError(
            f"{name} holds no table, shapefile or geodatabase that can be read. Unpack it, and give the file itself."
        )
    if name.lower().endswith(".kmz") and len(wanted) == 1 and not wanted[0][1].startswith(b"PK"):
        return _single(name, wanted[0][1])
    return [table for parts in read_files(wanted) for table in parts]
