"""Put a layer into a GeoPackage that exists, and keep all else that it holds."""

import os
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.writing import EPOCH, replacing, write_file
from pipefail_core.export.own_files import are_result_columns

SUFFIX = ".gpkg"
_SQLITE = b"SQLite format 3\x00"


def is_database(path: Path) -> bool:
    """Whether the file may hold layers. A damaged one counts, as most of it can often be recovered."""
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == SUFFIX and file.read(len(_SQLITE)) == _SQLITE
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Choose another place.") from error


def has_foreign_layer(path: Path, layer: str) -> bool:
    """Whether there is a table of this name that Pipefail did not write, or that a GIS has edited since."""
    name = _name_there(layer, _tables(path))
    if name is None:
        return False
    columns = [column for (column,) in _query(path, "SELECT name FROM pragma_table_info(?)", name)]
    changed = _query(path, "SELECT last_change FROM gpkg_contents WHERE table_name = ?", name)
    untouched = bool(changed) and str(changed[0][0]).startswith(EPOCH.isoformat())
    return not (untouched and are_result_columns([column for column in columns if column not in ("fid", "geom")]))


def put_layer(path: Path, layer: str, content: bytes) -> None:
    """`content` is a GeoPackage of that one layer. It takes the place of any layer of the same name, all or nothing."""
    import pyogrio.errors
    import pyogrio.raw

    before = _tables(path)
    others = {name for name in before if not name.startswith(("gpkg_", "sqlite_", "rtree_"))}
    name = _name_there(layer, before) or layer
    if others <= {name}:
        return write_file(path, content)
    failure = f"The layer '{layer}' cannot be put into {path}, which is left as it was. Choose another --out."
    with replacing(path, suffix=SUFFIX) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided|.*non conformant file extension")
        shutil.copyfile(path, draft)
        about, table = pyogrio.raw.read_arrow(content)
        try:
            pyogrio.raw.write_arrow(
                table,
                draft,
                layer=name,
                driver="GPKG",
                geometry_name=about["geometry_name"],
                geometry_type=about["geometry_type"],
                crs=about["crs"],
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(failure) from error
        # Where it cannot open a file, pyogrio starts a new one without a word.
        if not others <= _tables(draft):
            raise InputError(failure)


def _name_there(layer: str, tables: set[str]) -> str | None:
    return next((name for name in tables if name.lower() == layer.lower()), None)


def _tables(path: Path) -> set[str]:
    _query(path, "SELECT count(*) FROM gpkg_contents")
    return {name for (name,) in _query(path, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")}


def _query(path: Path, statement: str, *values: str) -> list[tuple[str]]:
    """Edits that wait in a journal beside the file would be lost, or would damage the file that replaces it."""
    real = Path(os.path.realpath(path))
    wal, journal = (real.with_name(real.name + ending) for ending in ("-wal", "-journal"))
    if wal.exists() or (journal.exists() and journal.stat().st_size):
        raise InputError(
            f"{path} is open in another program, or was not closed properly. Close it in your GIS, after opening it "
            "if need be, or choose another --out."
        )
    try:
        with closing(sqlite3.connect(real)) as database:
            return database.execute(statement, values).fetchall()
    except sqlite3.Error as error:
        raise InputError(
            f"{path} cannot be read as a GeoPackage ({error}), so its layers could not be kept. "
            "Move it away, or choose another --out."
        ) from error
