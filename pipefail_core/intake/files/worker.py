"""Decode one workbook or GIS data set in a process of its own.

These decoders are native code, which a damaged file can crash; here that takes nothing else down. Run as
`worker.py KIND SOURCE FOLDER MOST_ROWS`, it writes FOLDER/index.json, and imports nothing of Pipefail's.
"""

import json
import sqlite3
import sys
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

DRIVERS = ("ESRI Shapefile", "GPKG", "OpenFileGDB")
GAP = "\ue000blank rows: "
"""Starts the cell that stands for a run of blank rows, and is followed by their number."""
_STANDARD_VIEWS = ("st_spatial_ref_sys", "spatial_ref_sys", "st_geometry_columns", "geometry_columns")
_FIRST_KIND_WITH_CURVES = 7


def workbook(source: Path, folder: Path, most_rows: int) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook

    about, found = json.loads((folder / "about.json").read_text()), []
    with source.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        for at, title in enumerate(book.sheet_names):
            sheet = book.get_sheet_by_name(title)
            rows = _filled_rows(sheet)
            merged = about["merged"][at] if about.get("merged") else sheet.merged_cell_ranges
            filled = _fill_down(rows, merged or [])
            found.append({"part": title, "rows": list(rows.values()), "numbers": list(rows), "filled": filled})
    return found


def _filled_rows(sheet: Any) -> dict[int, list[str]]:
    """Rows by their numbers. Of a run of blank rows, only the first is kept."""

    def text(cell: object) -> str:
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        return cell.isoformat() if isinstance(cell, date) else str(cell)

    rows: dict[int, list[str]] = {}
    number, blank = 0, False
    for row in sheet.to_python(False):
        number += 1
        gap = isinstance(row[0], str) and row[0].startswith(GAP)
        was_blank, blank = blank, gap or row.count("") == len(row)
        if not (blank and was_blank):
            rows[number] = [] if blank else [text(cell) for cell in row]
        if gap:
            number += int(row[0].removeprefix(GAP)) - 1
    return rows


def _fill_down(rows: dict[int, list[str]], merged: list[Any]) -> list[int]:
    """A cell that is merged over several rows belongs to each of them. Returns the numbers of the rows so filled."""
    filled, end = [], max(rows, default=0)
    for (first, column), (last, _) in merged:
        top = rows.get(first + 1, [])
        for number in range(first + 2, min(last + 1, end) + 1) if column < len(top) and top[column] else ():
            if (row := rows.get(number)) and not row[column]:
                row[column] = top[column]
                filled.append(number)
    return filled


def layers(source: Path, folder: Path, most_rows: int) -> list[dict[str, Any]]:
    import pyarrow.feather
    import pyogrio

    if source.suffix == ".gpkg" and _holds_queries(source):
        return [{"refused": "holds a view or a virtual table, which could read other files"}]
    found: list[dict[str, Any]] = []
    for at, (name, _) in enumerate(pyogrio.list_layers(source)):
        info = pyogrio.read_info(source, layer=name)
        rows, key = info["features"], info["fid_column"]
        if rows > most_rows:
            return [{"part": name, "too_many": int(rows)}]
        # The key that a GIS gives to points by itself is a row number, which nothing else refers to.
        counter = key.lower() in ("fid", "objectid", "ogc_fid") and "Point" in (info["geometry_type"] or "")
        keyed = bool(key) and key not in info["fields"] and not counter
        about, table = pyogrio.read_arrow(source, layer=name, datetime_as_string=True, return_fids=keyed)
        if table.num_rows < rows and source.suffix in (".gpkg", ".gdb"):
            return [{"refused": "is cut short"}]
        if keyed:
            table = table.select([*range(1, table.num_columns), 0])
        shape = about["geometry_name"] or "wkb_geometry"
        if shape in table.column_names and _has_curves(table[shape]):
            # Read in this way, arcs come as short straight steps.
            straight = pyogrio.raw.read(source, layer=name, columns=[], force_2d=True)[2]
            table = table.set_column(table.column_names.index(shape), shape, pyarrow.array(straight, pyarrow.binary()))
        pyarrow.feather.write_feather(table, folder / f"{at}.arrow")
        found.append({"part": name, "file": f"{at}.arrow", "crs": about["crs"], "geometry": shape})
    return found


def _holds_queries(source: Path) -> bool:
    """A view or a virtual table is a query, and a query can name other files.

    The views that the specification suggests hold no data, so they are dropped from this copy without being run.
    """
    with closing(sqlite3.connect(source)) as database:
        listed = "SELECT type, lower(name), lower(sql) FROM sqlite_master WHERE type != 'trigger' AND sql NOT NULL"
        for kind, name, _ in database.execute(listed).fetchall():
            if kind == "view" and name in _STANDARD_VIEWS:
                database.execute(f"DROP VIEW {name}")
        statements = [sql.split() for _, _, sql in database.execute(listed)]
    return any(
        "view" in words[:3] or ("virtual" in words[:3] and " using rtree" not in " ".join(words))
        for words in statements
    )


def _has_curves(wkb: Any) -> bool:
    import pyarrow.compute

    starts = pyarrow.compute.binary_slice(wkb, 0, 5).drop_null().unique().to_pylist()
    kinds = {(int.from_bytes(start[1:], "little" if start[0] else "big") & 0xFFFF) % 1000 for start in starts if start}
    return any(kind >= _FIRST_KIND_WITH_CURVES for kind in kinds)


class _WithoutExtras:
    """The decoders import these libraries if they can. That would double this process's time, and it needs none."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name in ("pandas", "geopandas", "pyproj", "shapely"):
            raise ModuleNotFoundError(name=name)


if __name__ == "__main__":
    sys.meta_path.insert(0, _WithoutExtras())
    kind, source, folder, most_rows = sys.argv[1:]
    index = {"workbook": workbook, "layers": layers}[kind](Path(source), Path(folder), int(most_rows))
    (Path(folder) / "index.json").write_text(json.dumps(index))
