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


def workbook(source: Path, folder: Path, most_rows: int) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook

    def text(cell: object) -> str:
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))
        return cell.isoformat() if isinstance(cell, date) else str(cell)

    with source.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        sheets = {title: book.get_sheet_by_name(title).to_python(False) for title in book.sheet_names}
    return [{"part": title, "rows": [[text(cell) for cell in row] for row in rows]} for title, rows in sheets.items()]


def layers(source: Path, folder: Path, most_rows: int) -> list[dict[str, Any]]:
    import pyarrow.feather
    import pyogrio

    if source.suffix == ".gpkg":
        # A view or a virtual table is a query, and a query can name other files.
        with closing(sqlite3.connect(source)) as database:
            for (sql,) in database.execute(
                "SELECT lower(sql) FROM sqlite_master WHERE type != 'trigger' AND sql NOT NULL"
            ):
                words = sql.split()
                if "view" in words[:3] or ("virtual" in words[:3] and " using rtree" not in " ".join(words)):
                    return [{"refused": "holds a view or a virtual table, which could read other files"}]
    found: list[dict[str, Any]] = []
    for at, (name, _) in enumerate(pyogrio.list_layers(source)):
        rows = pyogrio.read_info(source, layer=name)["features"]
        if rows > most_rows:
            return [{"part": name, "too_many": int(rows)}]
        about, table = pyogrio.read_arrow(source, layer=name, datetime_as_string=True)
        if table.num_rows < rows and source.suffix != ".shp":
            return [{"refused": "is cut short"}]
        pyarrow.feather.write_feather(table, folder / f"{at}.arrow")
        found.append(
            {
                "part": name,
                "file": f"{at}.arrow",
                "crs": about["crs"],
                "geometry": about["geometry_name"] or "wkb_geometry",
            }
        )
    return found


if __name__ == "__main__":
    kind, source, folder, most_rows = sys.argv[1:]
    index = {"workbook": workbook, "layers": layers}[kind](Path(source), Path(folder), int(most_rows))
    (Path(folder) / "index.json").write_text(json.dumps(index))
