"""The pipes of two inventories, described alike so that they can be compared."""

from datetime import date

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.spelling import fold
from pipefail_core.intake.clean.inventory import Inventory
from pipefail_core.intake.values.vocabulary import material_family
from pipefail_core.network import Network, geometry

KIND = ["year", "material", "size"]
# A new pipe may take this long to reach the inventory.
_LAG_YEARS = 3
_SIZE_STEP_MM = 25


def material_key(name: str) -> str:
    """The same for every spelling of a material."""
    return material_family(name) or fold(name)


def comparable(old: Network, pipes: pd.DataFrame, inventory: Inventory) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The traits of the `old` network's pipes, and of the usable `pipes` of the newer inventory, by row number.

    A `shape` is in metres on the ground, or None. A pipe is `recent` if it is young enough to have been laid since
    the old inventory was drawn up, and `serving` unless it was removed within the old window.
    A trait that only one of the inventories has is blank in both.
    """
    before, after = _traits(old.pipes, old.end), _traits(pipes, old.end)
    for trait in ("street", "size"):
        if not (before[trait].astype(bool).any() and after[trait].astype(bool).any()):
            before[trait] = after[trait] = ""
    if min(before["material"].nunique(), after["material"].nunique()) == 1:
        before["material"] = after["material"] = ""
    before["shape"] = after["shape"] = None
    if "geometry" in pipes and pd.notna(old.shapes).any():
        shapes = geometry.parse(pipes["geometry"])
        if old.crs and inventory.crs:
            local = geometry.local_system(old.shapes[pd.notna(old.shapes)], old.crs)
            before["shape"] = geometry.convert(old.shapes, old.crs, local)
            after["shape"] = geometry.convert(shapes, inventory.crs, local)
        elif old.crs == inventory.crs and not geometry.looks_like_degrees(shapes):
            before["shape"], after["shape"] = old.shapes, shapes
    return before, after


def _traits(pipes: pd.DataFrame, since: date) -> pd.DataFrame:
    pipes = pipes.reset_index(drop=True)
    blank = pd.Series("", pipes.index, object)
    streets = pipes["street"].astype(object).fillna("") if "street" in pipes else blank
    guessed = pipes.get("filled", blank).astype(str).str.contains("laying year")
    return pd.DataFrame(
        {
            "id": pipes["pipe_id"].astype(object),
            "members": pipes.get("members", blank).astype(object).fillna(""),
            "year": pipes["installed"].dt.year,
            "material": pipes["material"].map({name: material_key(name) for name in pipes["material"].unique()}),
            "size": (pipes["diameter_mm"] / _SIZE_STEP_MM).round().fillna(0),
            "street": streets.map({name: fold(name) for name in streets.unique()}),
            "length": pipes["length_m"],
            "serving": ~(pipes["removed"] <= pd.Timestamp(since)),
            "recent": (pipes["installed"].dt.year > since.year - _LAG_YEARS) & ~guessed,
        }
    )


def side_by_side(old: pd.DataFrame, new: pd.DataFrame, metres: float) -> pd.DataFrame:
    """The row numbers of the `old` and `new` pipes that run together, within this distance, for at least half of the
    shorter one, with the `share` of it that does."""
    old_lines, new_lines = old["shape"].to_numpy(object), new["shape"].to_numpy(object)
    at_old, at_new = shapely.STRtree(new_lines).query(old_lines, "dwithin", metres)
    one, other = old_lines[at_old], new_lines[at_new]
    first_is_shorter = shapely.length(one) <= shapely.length(other)
    shorter, longer = np.where(first_is_shorter, one, other), np.where(first_is_shorter, other, one)
    inside = shapely.length(shapely.intersection(shorter, shapely.buffer(longer, metres, cap_style="flat")))
    # A line that crosses another lies within its margin for a while, without running along it.
    length = np.maximum(shapely.length(shorter), 1e-9)
    share = np.where(shapely.intersects(one, other) & (inside <= 2.5 * metres) & (inside < 0.9 * length), 0, inside)
    pairs = pd.DataFrame({"old": old.index[at_old], "new": new.index[at_new], "share": share / length})
    return pairs[pairs["share"] >= 0.5].sort_values(["share", "old", "new"], ascending=[False, True, True])


def laid_in_its_place(old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """For pairs of rows: whether the new pipe is recent, and too much younger to be the old one with a mended date."""
    later = new["year"].to_numpy() - old["year"].to_numpy()
    other_material = new["material"].to_numpy() != old["material"].to_numpy()
    return new["recent"].to_numpy() & ((later > 1) | ((later > 0) & other_material))
