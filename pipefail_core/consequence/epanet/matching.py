"""Which pipe of a hydraulic model each pipe of the inventory is."""

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing, printable
from pipefail_core.consequence.graph.isolation import Isolation
from pipefail_core.consequence.graph.topology import Topology
from pipefail_core.intake.values.ids import match_ids, read_ids
from pipefail_core.network.geometry import LON_LAT, convert, local_system, looks_like_degrees

_NEAR_M = 10.0
_ENOUGH_PAIRS = 20
_AGREEING = 0.5


def matched_to(isolation: Isolation, pipes: pd.DataFrame, shapes: np.ndarray | None, crs: str | None) -> pd.Series:
    """The model's pipe id for each `pipe_id` of the inventory; missing where it has none.

    Pipes match by id, and the rest by position: the model's pipe must run alongside, within 10 m. Two files that both
    number their pipes from 1 share ids by chance, so ids count only if the pipes' places or lengths bear them out. A
    model names no coordinate system, and is taken to be in the inventory's, or in degrees if it looks so.
    """
    topology = isolation.topology
    by_id = _by_id(pipes["pipe_id"], topology.pipe_ids)
    paired = by_id >= 0
    by_place, together = np.full(len(pipes), -1), False
    if shapes is not None and crs and topology.link_shapes is not None and pd.notna(shapes).any():
        own, modelled = _on_the_ground(topology, shapes, crs)
        gaps = shapely.distance(own[paired], modelled[by_id[paired]])
        together = (gaps <= _NEAR_M).sum() > _AGREEING * np.isfinite(gaps).sum()
        by_place = _by_place(own, modelled)
        # Few matches are the chance ones of drawings that do not lie on each other.
        if not together and (by_place >= 0).sum() < _AGREEING * min(pd.notna(own).sum(), pd.notna(modelled).sum()):
            by_place[:] = -1

    if together:
        found = np.where(paired, by_id, by_place)
    else:
        agreement = _length_agreement(pipes, topology, by_id)
        ids_hold = agreement > _AGREEING or (np.isnan(agreement) and (by_place < 0).all())
        found = by_id if ids_hold else by_place
    if (found < 0).all():
        raise InputError(_why_none(pipes, topology, shared_ids=bool(paired.any())))
    return pd.Series(topology.pipe_ids[found], index=pipes["pipe_id"].to_numpy()).where(found >= 0)


def _by_id(wanted: pd.Series, model_ids: np.ndarray) -> Ints:
    ids = read_ids(pd.Series(model_ids, dtype=object))
    ids = ids[~ids.duplicated(keep=False)]
    places = pd.Series(ids.index, index=ids.to_numpy())
    return places.reindex(match_ids(wanted.astype(object), ids)).fillna(-1).to_numpy(int)


def _of_pipes(topology: Topology, by_link: np.ndarray) -> np.ndarray:
    """A model's pipe is one link, and they are in the same order."""
    return by_link[topology.link_pipe >= 0]


def _length_agreement(pipes: pd.DataFrame, topology: Topology, by_id: Ints) -> float:
    """The rank correlation of the lengths of pipes that share an id; missing where lengths cannot tell."""
    if "length_m" not in pipes:
        return np.nan
    modelled = _of_pipes(topology, topology.link_length_m)[by_id]
    lengths = pd.DataFrame({"own": pipes["length_m"].to_numpy(float), "modelled": modelled})[by_id >= 0].dropna()
    return float(lengths.corr("spearman", _ENOUGH_PAIRS).to_numpy()[0, 1])


def _on_the_ground(topology: Topology, shapes: np.ndarray, crs: str) -> tuple[np.ndarray, np.ndarray]:
    assert topology.link_shapes is not None
    lines = _of_pipes(topology, topology.link_shapes)
    local = local_system(shapes[pd.notna(shapes)], crs)
    return convert(shapes, crs, local), convert(lines, LON_LAT if looks_like_degrees(lines) else crs, local)


def _by_place(own: np.ndarray, modelled: np.ndarray) -> Ints:
    """The line that is nearest to three points about each pipe's middle, among those that run the same way."""
    is_line = shapely.get_dimensions(own) == 1
    lengths = shapely.length(own[is_line])
    step: Floats = np.zeros(len(own))
    step[is_line] = np.minimum(lengths / 4, _NEAR_M)
    points = np.tile(shapely.centroid(own), (3, 1))
    for row, side in enumerate((0, -1, 1)):
        points[row, is_line] = shapely.line_interpolate_point(own[is_line], lengths / 2 + side * step[is_line])
    pipe, line = shapely.STRtree(modelled).query(points[0], "dwithin", _NEAR_M)
    gaps = shapely.distance(points[:, pipe], modelled[line])
    alongside = np.ptp(gaps, axis=0) <= step[pipe] * 0.75
    pipe, line, gap = pipe[alongside], line[alongside], gaps.mean(axis=0)[alongside]
    order = np.lexsort((line, gap, pipe))
    nearest = order[np.diff(pipe[order], prepend=-1) > 0]
    found = np.full(len(own), -1)
    found[pipe[nearest]] = line[nearest]
    return found


def _why_none(pipes: pd.DataFrame, topology: Topology, *, shared_ids: bool) -> str:
    def examples(ids: np.ndarray) -> str:
        return listing(f"'{printable(str(pipe_id))[:40]}'" for pipe_id in ids[:2])

    ids = (
        "Some ids are the same, but those pipes' lengths or places differ, so they are other pipes"
        if shared_ids
        else f"Its ids are such as {examples(topology.pipe_ids)}, and the inventory's such as "
        f"{examples(pipes['pipe_id'].to_numpy())}"
    )
    return (
        f"No pipe of the EPANET model could be matched to the inventory, by id or by position. {ids}. "
        "Export the model with the inventory's ids, or in its coordinate system."
    )
