"""The columns of a network's tables, and checking and sorting them."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core.basics.arrays import Floats, Ints, blocks, day_numbers
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import is_text, rows_of, with_text_as_objects

UNKNOWN = "unknown"
ZONE = "zone"
PIPE_COLUMNS = (
    "pipe_id",
    "installed",
    "length_m",
    "diameter_mm",
    "material",
    "removed",
    "installed_precision",
)


OPTIONAL_COLUMNS = ("street", "geometry", "filled", "members")
ORPHAN_COLUMNS = ("date", "precision", "pipe_id", "fit", "material", "installed", "replaced")
NO_PIPE, ELSEWHERE = "no pipe", "elsewhere"
"""An orphan's `fit`: it fits no pipe at all, or it is known to belong to a main that the network does not hold."""


def span_end(dates: pd.Series, precision: pd.Series) -> Floats:
    """The number of the day after each date's day, month, year or decade."""
    first = dates.to_numpy("datetime64[D]")
    end = first + np.timedelta64(1, "D")
    spans = precision.to_numpy(object)
    for name, months in (("month", 1), ("year", 12), ("decade", 120)):
        coarse = spans == name
        end[coarse] = first[coarse].astype("datetime64[M]") + np.timedelta64(months, "M")
    return day_numbers(end)


def tidy_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    _require(pipes, "pipes", "pipe_id", "installed", "length_m")
    defaults = {"diameter_mm": np.nan, "material": UNKNOWN, "removed": pd.NaT, "installed_precision": "day"}
    kinds = {
        "pipe_id": str,
        "installed": "datetime64[s]",
        "removed": "datetime64[s]",
        "length_m": float,
        "diameter_mm": float,
    }
    columns = {name: pd.Series(value, pipes.index) for name, value in defaults.items() if name not in pipes} | dict(
        pipes.items()
    )
    columns |= {name: columns[name].astype(kind) for name, kind in kinds.items()}
    materials = columns["material"].to_numpy(object, copy=True)
    materials[pd.isna(materials)] = UNKNOWN
    columns["material"] = pd.Series(materials, dtype=object, copy=False)
    ids = pa.array(columns["pipe_id"], pa.large_string())
    keys = pa.table({"size": pc.utf8_length(ids), "id": ids})
    order = np.asarray(pc.sort_indices(keys, [("size", "ascending"), ("id", "ascending")]), int)
    ids = ids.take(order)
    if pc.any(pc.equal(ids[1:], ids[:-1])).as_py() or (columns["length_m"] <= 0).any():
        raise InputError("Every pipe needs its own id and a positive length. Clean the data with `load`.")
    names = dict.fromkeys([*PIPE_COLUMNS, *pipes])
    return pd.DataFrame({name: _in_order(columns[name], order) for name in names}, copy=False)


def _in_order(cells: pd.Series, order: Ints) -> pd.Series:
    return pd.Series(cells.array.take(order), dtype=object if is_text(cells) else None, copy=False)


def tidy_breaks(breaks: pd.DataFrame, pipes: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The sorted breaks, and the row of each one's pipe."""
    _require(breaks, "breaks", "pipe_id", "date")
    breaks = breaks.assign(precision=breaks.get("precision", "day"))
    breaks = breaks.astype({"pipe_id": str, "date": "datetime64[s]"})
    owners = rows_of(breaks["pipe_id"], pipes["pipe_id"])
    if (owners < 0).any():
        raise InputError("Some breaks belong to no pipe. Clean the data with `load`.")
    order = np.lexsort((breaks["date"].to_numpy(), owners))
    return with_text_as_objects(breaks.iloc[order].reset_index(drop=True)), owners[order]


def _require(table: pd.DataFrame, name: str, *columns: str) -> None:
    for column in columns:
        if column not in table or table[column].isna().any():
            raise InputError(f"Every row of the {name} needs a '{column}'. Clean the data with `load`.")


def content_bytes(cells: pd.Series) -> Iterator[bytes]:
    """A column as bytes, a part at a time, for a fingerprint."""
    if pd.api.types.infer_dtype(cells) != "string":
        yield pd.util.hash_pandas_object(cells, index=False).to_numpy().tobytes()
        return
    values = cells.to_numpy(object)
    for rows in blocks(len(values), 4000):
        if rows.start:
            yield b"\x01"
        yield "\x01".join([text if isinstance(text, str) else "\x00" for text in values[rows].tolist()]).encode()


def tidy_orphans(orphans: pd.DataFrame, start: date, end: date) -> pd.DataFrame:
    """Those within the window, with every one of `ORPHAN_COLUMNS`."""
    _require(orphans, "orphans", "date")
    defaults = {"precision": "day", "pipe_id": np.nan, "fit": NO_PIPE, "material": np.nan}
    defaults |= dict.fromkeys(("installed", "replaced"), pd.NaT)
    orphans = orphans.assign(**{name: value for name, value in defaults.items() if name not in orphans})
    kinds = dict.fromkeys(("precision", "pipe_id", "fit", "material"), "object")
    kinds |= dict.fromkeys(("date", "installed", "replaced"), "datetime64[s]")
    orphans = with_text_as_objects(orphans).astype(kinds)
    inside = (span_end(orphans["date"], orphans["precision"]) > day_numbers(start)) & (
        orphans["date"] <= pd.Timestamp(end)
    )
    return orphans.loc[inside, list(dict.fromkeys([*ORPHAN_COLUMNS, *orphans]))].reset_index(drop=True)
