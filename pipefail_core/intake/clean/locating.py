"""Put the breaks' positions in the inventory's coordinate system, and notice when they do not fit it."""

import shlex

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.wording import number
from pipefail_core.intake.assumptions import Answer, Assumption, Remark, samples
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.inventory import Inventory
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions
from pipefail_core.network import geometry

_FAR_M = 200
_MOST_CHECKED = 300


def locate(
    table: Table, headers: dict[str, str], choices: Choices, inventory: Inventory, notes: list[Remark]
) -> np.ndarray | None:
    """Each break's position as WKT, or None if the log has none that can be placed."""
    if not (target := inventory.crs):
        return None
    wkt = positions.read_wkt(table, headers, "break_geometry", positions.POINT, choices.decimal_mark)
    if wkt is None:
        return None
    lines = positions.sample_shapes(inventory.rows["geometry"])

    def reading(shapes: pd.Series) -> tuple[str | None, float, list[Remark]]:
        """The coordinate system, the share of the breaks that it puts among the pipes, and what was inferred."""
        inferred: list[Remark] = []
        crs = positions.find_system(table, headers.get("break_geometry"), shapes, choices.breaks_crs, inferred)
        share = positions.share_within(geometry.convert(geometry.parse(shapes), crs or target, target), lines)
        if crs is None and share > 0.7:
            crs = target
            inferred.append(
                f"{table.name} names no coordinate system; its positions fit the inventory's, and were read in it."
            )
        return crs, share, inferred

    points, some = geometry.parse(wkt), wkt.dropna().pipe(lambda known: known.iloc[:: 1 + len(known) // 400])
    crs, share, inferred = reading(some)
    if share < 0.02:
        turned = pd.Series(shapely.to_wkt(positions.swapped(geometry.parse(some))), dtype=object)
        other_crs, other_share, other_inferred = reading(turned)
        if other_crs and other_share > 0.1:
            told = f"{table.name}: X and Y look swapped, as the breaks lie among the pipes only the other way round."
            if "break_geometry" not in headers and choices.columns.keys() >= set(positions.POINT):
                inferred.append(f"{told} They were read as chosen.")
            else:
                points, crs = positions.swapped(points), other_crs
                inferred = [_swap(table, headers, f"{told} They were read that way."), *other_inferred]
    notes += inferred
    if not (crs or choices.snap):
        return None
    crs = positions.require_system(table, crs, "to link breaks by position", "--breaks-crs")
    return np.asarray(shapely.to_wkt(geometry.convert(points, crs, target), rounding_precision=-1))


def far_from_pipes(breaks: pd.DataFrame, inventory: Inventory) -> list[str]:
    """A note if the `breaks` that were linked by id lie among the pipes, yet far from their own."""
    breaks = breaks.dropna(subset=["geometry", "pipe_id"])
    if not inventory.crs or len(breaks) < 5:
        return []
    breaks = breaks.iloc[:: 1 + len(breaks) // _MOST_CHECKED]
    pipes = inventory.rows[inventory.rows["pipe_id"].isin(breaks["pipe_id"])].drop_duplicates("pipe_id")
    lines = geometry.parse(pipes.set_index("pipe_id")["geometry"].reindex(breaks["pipe_id"]))
    points = geometry.parse(breaks["geometry"])
    if positions.share_within(points, lines) < 0.5:
        return []
    local = geometry.local_system(lines[pd.notna(lines)], inventory.crs)
    apart = pd.Series(shapely.distance(*(geometry.convert(shapes, inventory.crs, local) for shapes in (points, lines))))
    if not apart.median() > _FAR_M:
        return []
    return [
        f"Half of the breaks that were linked by id lie more than {number(apart.median(), 2)} m from their pipe. "
        "Check the id columns, or switch off the log's id column and link by position."
    ]


def _swap(table: Table, headers: dict[str, str], sentence: str) -> Assumption:
    if header := headers.get("break_geometry"):
        return Assumption("Positions", sentence, samples(table.cells[header]))
    columns = {role: headers[role] for role in positions.POINT}
    flag = " ".join(f"--column {shlex.quote(f'{role}={name}')}" for role, name in columns.items())
    as_written = Answer("Read X and Y as written", {"columns": columns}, flag)
    return Assumption("Positions", sentence, samples(table.cells[headers["break_x"]]), (as_written,))
