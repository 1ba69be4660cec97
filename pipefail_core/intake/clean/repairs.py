"""Repairs that the user may choose: fill gaps from like pipes, and merge short pipes into units."""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse, spatial

from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.choices import FILLABLE
from pipefail_core.intake.clean.pieces import geometry_of_groups
from pipefail_core.network import UNKNOWN, geometry
from pipefail_core.network.piles import refuse_piles

_NEAR_M, _TOUCH_M = 150, 1.0
# Pipes under this length are added until a unit reaches it, so no unit reaches twice it.
_UNIT_M = 100
_COLUMNS = {"installed": "installed", "material": "material", "diameter": "diameter_mm"}
# For each gap, the sets of features by which like pipes are sought, most telling first.
_ALIKE: dict[str, tuple[list[str], ...]] = {
    "installed": (["street", "material"], ["material", "diameter_mm"], ["material"], []),
    "material": (["street", "decade"], ["decade", "diameter_mm"], ["decade"], []),
    "diameter": (["street", "material"], ["material", "decade"], ["material"], []),
}


def fill_gaps(pipes: pd.DataFrame, roles: tuple[str, ...], crs: str | None, notes: list[Remark]) -> pd.DataFrame:
    """From the nearest like pipe within 150 m; failing that, from the middle of the like pipes. Adds `filled`."""
    known = pipes.assign(
        material=pipes["material"].mask(pipes["material"] == UNKNOWN), decade=pipes["installed"].dt.year // 10
    )
    places = np.full((len(pipes), 2), np.nan)
    if crs:
        places = geometry.middles(geometry.in_metres(geometry.parse(pipes["geometry"]), crs))
    pipes = pipes.assign(filled="")
    for role in (role for role in FILLABLE if role in roles):
        column = _COLUMNS[role]
        values = _from_neighbours(known[column], places, known[_ALIKE[role][2][0]])
        nearby = int((values.notna() & known[column].isna()).sum())
        for keys in (keys for keys in _ALIKE[role] if set(keys) <= set(known)):
            groups = [known[key] for key in keys] or [np.zeros(len(known))]
            values = (
                values.where(values.notna(), known[column].groupby(groups).transform(_typical))
                if values.isna().any()
                else values
            )
        filled = known[column].isna() & values.notna()
        if role == "installed":
            values = pd.Series(values.to_numpy("datetime64[Y]").astype("datetime64[s]"), values.index)
            pipes.loc[filled, "installed_precision"] = "year"
        pipes.loc[filled, column] = values[filled]
        pipes.loc[filled, "filled"] += f"{FILLABLE[role]}, "
        notes.append(
            f"The {FILLABLE[role]} of {count(filled.sum(), 'pipe')} was filled: {nearby:,} from a neighbour, "
            "the rest from like pipes."
        )
    return pipes.assign(filled=pipes["filled"].str.removesuffix(", "))


def merge_short(
    pipes: pd.DataFrame, breaks: pd.DataFrame, crs: str | None, notes: list[Remark]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Units of 100 to 200 m, from pipes of one material, diameter and laying year (Scheidegger, section 4.2).

    The pipes must touch where there is geometry, and share a street where there is only that. A unit has the
    features of its longest pipe, and `members` lists their ids.
    """
    pipes = pipes.sort_values("pipe_id", ignore_index=True)
    keys = [pipes["material"], pipes["diameter_mm"], pipes["installed"].dt.year]
    if "street" in pipes and not crs:
        keys.append(pipes["street"])
    short = (pipes["length_m"] < _UNIT_M) & pipes["removed"].isna()
    kind = np.where(short, pipes.groupby(keys, dropna=False).ngroup(), -1 - np.arange(len(pipes)))
    lengths = pipes["length_m"].to_numpy()
    unit = _grow(_touching(pipes["geometry"], crs, kind) if crs else _chained(kind), lengths)

    members = pipes.groupby(unit)
    size = members["pipe_id"].transform("size")
    ids = members["pipe_id"].transform("first") + ("+" + (size - 1).astype(str)).where(size > 1, "")
    units = pipes.assign(
        pipe_id=ids, length_m=members["length_m"].transform("sum"), installed=members["installed"].transform("min")
    )
    units = units.loc[members["length_m"].idxmax()].assign(members=members["pipe_id"].agg("; ".join).to_numpy())
    if "geometry" in pipes:
        joined = geometry_of_groups(geometry.parse(pipes["geometry"]), unit, len(units))
        units["geometry"] = shapely.to_wkt(joined, rounding_precision=-1)
    unplaced = "on one street" if "street" in pipes else "wherever they lie, as there is no geometry or street"
    basis = "that touch" if crs else unplaced
    notes.append(
        f"{count((size > 1).sum(), 'short pipe')} were merged into {count(ids[size > 1].nunique(), 'unit')} "
        f"of like pipes {basis}."
    )
    return units, breaks.assign(pipe_id=breaks["pipe_id"].map(pd.Series(ids.to_numpy(), pipes["pipe_id"])))


def _typical(values: pd.Series) -> object:
    values = values.dropna()
    ordered = values.sort_values() if pd.api.types.is_datetime64_any_dtype(values) else values.mode()
    return ordered.iloc[len(ordered) // 2] if len(ordered) else np.nan


def _from_neighbours(values: pd.Series, places: np.ndarray, kind: pd.Series) -> pd.Series:
    """The neighbour must be of the same `kind`, where the pipe's own is known."""
    found, placed = values.copy(), np.isfinite(places[:, 0])
    lacking = placed & values.isna()
    for wanted in kind[lacking].unique():
        asking = lacking & (kind.isna() if pd.isna(wanted) else kind == wanted)
        giving = placed & values.notna() & (pd.isna(wanted) | (kind == wanted))
        if giving.any():
            distance, nearest = spatial.KDTree(places[giving]).query(places[asking])
            found[asking[asking].index[distance <= _NEAR_M]] = values[giving].to_numpy()[nearest[distance <= _NEAR_M]]
    return found


def _touching(wkt: pd.Series, crs: str, kind: np.ndarray) -> sparse.csr_array:
    shapes = geometry.parse(wkt)
    refuse_piles(shapes, crs, "which of them to merge")
    one, other = geometry.touching(shapes, crs, _TOUCH_M).nonzero()
    return _graph(one[kind[one] == kind[other]], other[kind[one] == kind[other]], len(kind))


def _chained(kind: np.ndarray) -> sparse.csr_array:
    order = np.argsort(kind, kind="stable")
    alike = kind[order][1:] == kind[order][:-1]
    return _graph(order[:-1][alike], order[1:][alike], len(kind))


def _graph(one: np.ndarray, other: np.ndarray, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(one), bool), (one, other)), shape=(size, size))


def _grow(graph: sparse.csr_array, lengths: np.ndarray) -> np.ndarray:
    """Each unit spreads from one pipe along the graph until it is long enough."""
    unit, units = np.full(len(lengths), -1), 0
    for seed in range(len(lengths)):
        if unit[seed] < 0:
            total, waiting = 0.0, [seed]
            for pipe in waiting:
                if unit[pipe] < 0 and (pipe == seed or total < _UNIT_M):
                    unit[pipe], total = units, total + lengths[pipe]
                    waiting.extend(graph.indices[graph.indptr[pipe] : graph.indptr[pipe + 1]])
            units += 1
    return unit
