"""A GIS splits a pipe at each fitting, and the pieces keep its id. They are one pipe again here."""

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Answer, Assumption, Remark, samples
from pipefail_core.network import geometry


def join_pieces(rows: pd.DataFrame, kept: Mask, first: Mask, crs: str | None, name: str, notes: list[Remark]) -> Mask:
    """Add to each id's `first` row its other pieces among the `kept` rows, and return which those are.

    Pieces share a laying year, material, diameter and removal. A row that only repeats another is no piece.
    """
    shared = rows[kept & rows["pipe_id"].isin(rows.loc[kept & ~first, "pipe_id"])]
    shared = shared.iloc[np.argsort(~first[shared.index], kind="stable")]
    keys = shared[["pipe_id", "material", "diameter_mm", "removed"]].assign(year=shared["installed"].dt.year)
    kind = keys.groupby(list(keys), dropna=False, sort=False).ngroup()
    pieces = shared[kind.isin(kind[first[shared.index]])]
    shapes = geometry.parse(pieces["geometry"]) if "geometry" in rows else np.full(len(pieces), None)
    lines = pd.Series(shapes, pieces.index, object)
    outline = pd.Series(shapely.to_wkb(shapely.normalize(shapes)), pieces.index, object)
    itself = outline.where(lines.notna(), pieces["length_m"].round(3))
    pieces = pieces[~pd.DataFrame({"id": pieces["pipe_id"], "itself": itself}).duplicated()]
    pieces = pieces[pieces["pipe_id"].duplicated(keep=False)]
    if pieces.empty:
        return np.zeros(len(rows), bool)

    pipe = pd.factorize(pieces["pipe_id"])[0]
    heads, lengths = pieces.index[first[pieces.index]], pieces["length_m"].groupby(pipe)
    total = lengths.sum().to_numpy()
    if "geometry" in rows:
        whole = geometry_of_groups(lines[pieces.index].to_numpy(), pipe, len(heads))
        rows.loc[heads, "geometry"] = shapely.to_wkt(whole, rounding_precision=-1)
        if crs:
            # Where a line of several parts was exploded, each part has the length of the whole.
            drawn, one = geometry.ground_lengths(whole, crs), lengths.max().to_numpy()
            total = np.where((lengths.min() == one) & (np.abs(one - drawn) < np.abs(total - drawn)), one, total)
    rows.loc[heads, "length_m"] = total
    rows.loc[heads, "installed"] = pieces["installed"].groupby(pipe).min().to_numpy()
    notes.append(
        Assumption(
            "Split pipes",
            f"{name}: {len(pieces):,} rows that share an id, laying year, material and size were taken as the pieces "
            f"of {count(len(heads), 'pipe')}, and their lengths were added.",
            samples(pieces["pipe_id"]),
            (Answer("Keep the first row of each", {"as_written": ("split-pipes",)}, "--as-written split-pipes"),),
        )
    )
    joined: Mask = rows.index.isin(pieces.index) & ~first
    return joined


def geometry_of_groups(shapes: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """The lines of each group as one shape, or None where it has none."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    is_line = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    parts, owner = parts[is_line], group[owner[is_line]]
    order, joined = np.argsort(owner, kind="stable"), np.full(groups, None)
    if len(parts):
        shapely.multilinestrings(parts[order], indices=owner[order], out=joined)
    return joined
