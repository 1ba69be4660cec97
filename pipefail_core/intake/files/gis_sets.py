"""Check the files that make up one GIS data set, and hand them to the decoder under names of our own."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.files import binary_files, limits
from pipefail_core.intake.files.code_pages import WESTERN, code_page_or_utf8
from pipefail_core.intake.files.table import Table

File = tuple[str, bytes]
"""A name and its content."""

SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAPINFO = (".tab", ".dat", ".map", ".id", ".ind", ".mif", ".mid")
WAL = "-wal"
SQLITE = b"SQLite format 3\x00"
# A .dbf file's language byte, where it names no code page or only "that of this computer".
_NO_LANGUAGE = (b"\x00", b"\x57")


def is_mapinfo(data: bytes) -> bool:
    return bool(re.match(rb"(?i)\s*(!table\s|version +\d+\s+charset\s)", data[:200]))


def shapefile(stem: str, files: list[File]) -> list[Table]:
    """A .dbf file alone is a table without shapes."""
    parts = _by_suffix(files)
    alone = ".dbf" in parts and not {".shp", ".shx"} & parts.keys()
    if not alone and (missing := [suffix for suffix in SHAPEFILE[:3] if suffix not in parts]):
        raise InputError(
            f"The shapefile {stem} lacks its {' and '.join(missing)} file. Give all its files together, or zip them."
        )
    dbf, suffix = parts[".dbf"], ".dbf" if alone else ".shp"
    rows, header, width = (int.from_bytes(dbf[start:end], "little") for start, end in ((4, 8), (8, 10), (10, 12)))
    if len(dbf) < header + rows * width or not (
        alone
        or (
            len(parts[".shp"]) >= 2 * int.from_bytes(parts[".shp"][24:28], "big")
            and len(parts[".shx"]) == 100 + 8 * rows
        )
    ):
        raise InputError(f"The shapefile {stem} is cut short, or its files do not belong together. Export it again.")
    limits.check_shape(stem + suffix, rows, 1)
    notes: tuple[str, ...] = ()
    declared = parts.get(".cpg", b"").strip().upper()
    if declared in (b"UTF-8", b"UTF8", b"65001") or (not declared and dbf[29:30] in _NO_LANGUAGE):
        names = b" ".join(dbf[at : at + 11].split(b"\x00")[0] for at in range(32, header - 32, 32))
        page = code_page_or_utf8(names + b" " + dbf[header:])
        parts[".cpg"] = page.upper().replace("_", "-").encode()
        if page != "utf-8" and (page != WESTERN or declared or not dbf[29]):
            notes = (
                f"{stem}{suffix} is not UTF-8 and was read as {page}. If accents look wrong, export it again in UTF-8.",
            )
    tables = binary_files.read_layers(stem + suffix, f"layer{suffix}", _renamed(parts))
    return [replace(table, part=stem, notes=(*notes, *table.notes)) for table in tables]


def geodatabase(name: str, files: list[File]) -> list[Table]:
    contents = {PurePosixPath(path).name.lower(): data for path, data in files}
    safe = {
        f"data.gdb/{file}": data
        for file, data in contents.items()
        if re.fullmatch(r"gdb|timestamps|a[0-9a-f]{8}\.gdb\w+", file)
    }
    return binary_files.read_layers(name, "data.gdb", safe)


def geopackage(name: str, files: list[File]) -> list[Table]:
    """A program that has the file open keeps the latest edits in a -wal file beside it."""
    parts = {"data.gpkg" + WAL * path.endswith(WAL): data for path, data in files}
    if "data.gpkg" not in parts:
        raise InputError(f"{name}{WAL} holds only the latest edits of {name}. Give both files together.")
    if parts["data.gpkg"][18:19] == b"\x02" and len(parts) == 1:
        raise InputError(
            f"{name} was open in another program, so its latest edits may be in {name}{WAL}. Give both files "
            "together, or close that program and give the file again. If there is no such file, export the layers "
            "to a new GeoPackage."
        )
    return binary_files.read_layers(name, "data.gpkg", parts)


def mapinfo(stem: str, files: list[File]) -> list[Table]:
    """Only a table that holds its own data is read: the other kinds of .tab file name further files to open."""
    parts = _by_suffix(files)
    main = next(suffix for suffix, data in parts.items() if is_mapinfo(data))
    needed = [".mif", ".mid"] if main == ".mif" else [".tab", ".dat"]
    if main != ".mif" and (
        not re.search(rb"(?im)^\s*type\s+native\b", parts[main])
        or re.search(rb'(?i)\bopen\s+table|\bcreate\s+view|seamless|\bfile\s+"', parts[main])
    ):
        raise InputError(
            f"{stem}{main} is a MapInfo table that points to other files, which Pipefail does not follow. "
            "Save a copy as a native table, or export it as a GeoPackage."
        )
    if main != ".mif" and {".map", ".id"} & parts.keys():
        needed += [".map", ".id"]
    if missing := [suffix for suffix in needed if suffix not in parts]:
        raise InputError(
            f"The MapInfo table {stem} lacks its {' and '.join(missing)} file. Give all its files together."
        )
    given = _renamed({suffix: parts[suffix] for suffix in needed})
    tables = binary_files.read_layers(stem + main, f"layer{needed[0]}", given, ("MapInfo File",))
    return [replace(table, part=stem) for table in tables]


def _by_suffix(files: list[File]) -> dict[str, bytes]:
    return {PurePosixPath(name).suffix.lower(): data for name, data in files}


def _renamed(parts: dict[str, bytes]) -> dict[str, bytes]:
    return {f"layer{suffix}": data for suffix, data in parts.items()}
