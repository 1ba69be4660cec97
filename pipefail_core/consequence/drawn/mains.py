"""The mains in service as lines. They need no laying date or diameter, so those that cleaning sets aside are here."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyproj
import shapely

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import PIPE_ROLES, detect_roles, likely_id, table_roles
from pipefail_core.intake.detect.joins import join
from pipefail_core.intake.detect.pairing import pick_inventory
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.intake.values import positions
from pipefail_core.intake.values.dates import read_dates
from pipefail_core.intake.values.ids import read_ids
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.network import geometry

_TRUE_TO_SCALE = 0.005


@dataclass(frozen=True, eq=False)
class Mains:
    """`ids` are in rising order, each once. `rows` are the places in `table` of the rows in service, in that order.

    `row_pipe` is each such row's place in `ids`, and `shapes` its line or None, in the coordinates of `crs`.
    """

    table: Table
    ids: np.ndarray
    rows: Ints
    row_pipe: Ints
    shapes: np.ndarray
    crs: str | None

    def in_metres(self, xy: Floats) -> Floats:
        """A projection that is true to scale is kept, so that lengths are those which the utility's GIS shows."""
        scale = self._scale
        return xy * scale if isinstance(scale, float) else np.column_stack(scale.transform(xy[:, 0], xy[:, 1]))

    @cached_property
    def _scale(self) -> float | pyproj.Transformer:
        if self.crs is None:
            return 1.0
        drawn = self.shapes[pd.notna(self.shapes)]
        some, system = drawn[:: 1 + len(drawn) // 200], pyproj.CRS(self.crs)
        if system.is_projected:
            metres = float(system.axis_info[0].unit_conversion_factor)
            on_ground = np.nansum(geometry.ground_lengths(some, self.crs))
            if abs(shapely.length(some).sum() * metres - on_ground) < _TRUE_TO_SCALE * on_ground:
                return metres
        return pyproj.Transformer.from_crs(self.crs, geometry.local_system(some, self.crs), always_xy=True)


def inventory_of(sources: Sources, choices: Choices, intake: Intake | None) -> Table:
    """The table that cleaning took; before any cleaning, one with lines if there is one."""
    tables = list(sources.pipes)
    if intake:
        tables = [table for table in tables if table.name == intake.files[0]] or tables
    elif not choices.sheet and len(tables) > 1:
        tables = [table for table in tables if detect_roles(table, ["geometry"], set())] or tables
    return pick_inventory(tables, choices.sheet)


def with_joins(table: Table, sources: Sources, choices: Choices) -> Table:
    for further in sources.joins:
        table = join(table, further, choices.join_keys).pipes
    return table


def read_mains(table: Table, choices: Choices, intake: Intake | None, left_out: Mask, notes: list[str]) -> Mains:
    """`left_out` marks the rows that are not in service, besides those with a removal date."""
    # On the dashboard, the last cleaning that worked may be of an earlier file.
    cleaned = {role: name for role, name in intake.columns.items() if role in PIPE_ROLES} if intake else {}
    headers = cleaned if cleaned and set(cleaned.values()) <= set(table.headers) else _headers(table, choices)
    removed = _removed(table, headers.get("removed"), choices, intake.network.end if intake else date.today())
    if gone := (removed & ~left_out).sum():
        notes.append(f"The segments leave out {count(gone, 'main')} with a removal date.")
    rows = np.flatnonzero(~(left_out | removed))
    if not len(rows):
        raise InputError(
            f"No main of {table.name} is in service. Check which mains are left out.", "--mains-left-out HEADER=VALUE"
        )
    row_pipe, ids = _in_order(_ids(table, headers.get("pipe_id"), intake, notes)[rows])
    order = np.argsort(row_pipe, kind="stable")
    rows, row_pipe = rows[order], row_pipe[order]
    wkt = positions.read_wkt(table, headers, "geometry", positions.ENDS, choices.decimal_mark)
    if wkt is None or wkt.isna().all():
        return Mains(table, ids, rows, row_pipe, np.full(len(rows), None), None)
    shapes = geometry.parse(wkt.iloc[rows])
    kinds = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    shapes[~(np.isin(shapely.get_type_id(shapes), kinds) & (shapely.length(shapes) > 0))] = None
    crs = positions.find_system(table, headers.get("geometry"), wkt, choices.crs, [] if intake else notes)
    return Mains(table, ids, rows, row_pipe, shapes, crs)


def stated_lengths(mains: Mains, choices: Choices) -> Floats:
    """For each of `ids`, in the file's own unit; NaN where it gives none."""
    header = table_roles(mains.table, {"length": PIPE_ROLES["length"]}, choices.columns, []).get("length")
    lengths = np.full(len(mains.ids), np.nan)
    if header:
        lengths[mains.row_pipe] = rough_numbers(mains.table.cells[header].iloc[mains.rows])
    return lengths


def _headers(table: Table, choices: Choices) -> dict[str, str]:
    wanted = ("pipe_id", "removed", "geometry", *positions.ENDS)
    headers = table_roles(table, {role: PIPE_ROLES[role] for role in wanted}, choices.columns, [])
    if "pipe_id" not in headers and (header := likely_id(table, set(headers.values()), unique=True)):
        headers["pipe_id"] = header
    return headers


def _removed(table: Table, header: str | None, choices: Choices, by: date) -> Mask:
    if header is None:
        return np.zeros(len(table.cells), bool)
    dates = read_dates(table, header, choices.date_order, [])["date"]
    return ((dates > "1900-01-01") & (dates <= pd.Timestamp(by))).to_numpy()


def _ids(table: Table, header: str | None, intake: Intake | None, notes: list[str]) -> np.ndarray:
    """A main with no id is called after its row, and one that was merged into a unit after that unit."""
    if header is None:
        notes.append(f"{table.name} has no column that reads as the pipe id, so each main is called after its row.")
    ids = read_ids(table.cells[header]) if header else pd.Series("", table.cells.index, object)
    lacking = ids.to_numpy() == ""
    ids[lacking] = [f"row {number}" for number in ids.index[lacking]]
    if intake and intake.choices.merge_short:
        members = intake.network.pipes.set_index("pipe_id")["members"].str.split("; ").explode().drop_duplicates()
        ids = ids.map(pd.Series(members.index, members.to_numpy())).fillna(ids)
    return ids.to_numpy(object)


def _in_order(ids: np.ndarray) -> tuple[Ints, np.ndarray]:
    """Each id's place among the distinct ones, where a shorter id comes first, so that 9 is before 10."""
    codes, distinct = pd.factorize(ids)
    texts = distinct.astype(str)
    order = np.lexsort((texts, np.strings.str_len(texts)))
    return np.argsort(order)[codes], distinct[order]
