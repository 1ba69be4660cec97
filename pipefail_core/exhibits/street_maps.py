"""What lets a reader find a place without a base map: street names, cross streets and the ground around a project."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.exhibits.mains import mains_in_service, shapes_on_earth
from pipefail_core.exhibits.maps import can_map
from pipefail_core.network import Network, geometry

_METRES_A_DEGREE = 111_200
_CROSSING_M, _LEAST_MARGIN_M = 30, 150
_MOST_LABELS, _MOST_TRIED, _MOST_WEIGHED = 30, 400, 20_000
_LETTER_PX, _LINE_PX = 6.5, 22


class _Ground(NamedTuple):
    """The pipes in service, in longitude and latitude. `squeeze` is a degree of longitude in degrees of latitude."""

    ids: pd.Index
    shapes: np.ndarray
    streets: np.ndarray
    tree: shapely.STRtree
    squeeze: float

    def rows(self, pipe_ids: Sequence[str]) -> Ints:
        rows = self.ids.get_indexer(list(pipe_ids))
        return rows[(rows >= 0) & pd.notna(self.shapes[rows])]


class Focus(NamedTuple):
    """What a map picks out. `chosen` and `listed` are rows of the mains in service, and `breaks` are the former's.

    Without a `view`, the map shows the whole network.
    """

    view: Floats | None
    chosen: Ints
    listed: Ints
    listed_as: str
    breaks: pd.DataFrame


def focus_on(network: Network, chosen: Sequence[str], listed: Sequence[str] = (), listed_as: str = "") -> Focus:
    mains, breaks = (
        mains_in_service(network),
        break_points(network, network.breaks[network.breaks["pipe_id"].isin(chosen)]),
    )
    return Focus(view_of(network, chosen), mains.rows(list(chosen)), mains.rows(list(listed)), listed_as, breaks)


def view_of(network: Network, pipe_ids: Sequence[str]) -> Floats | None:
    """West, south, east and north of these pipes and their surroundings. None if none of them can be drawn."""
    if not can_map(network) or not len(rows := (ground := _ground(network)).rows(pipe_ids)):
        return None
    bounds = shapely.total_bounds(ground.shapes[rows])
    size = max((bounds[2] - bounds[0]) * ground.squeeze, bounds[3] - bounds[1])
    margin = max(0.15 * size, _LEAST_MARGIN_M / _METRES_A_DEGREE)
    return np.asarray(bounds + margin * np.array([-1 / ground.squeeze, -1, 1 / ground.squeeze, 1]))


def fitted_view(view: Floats, width: int, height: int) -> Floats:
    """The view, widened to the shape of a picture of this size."""
    middle = (view[:2] + view[2:]) / 2
    pixels = np.array([width / np.cos(np.radians(middle[1])), height])
    half = pixels * max(*((view[2:] - view[:2]) / pixels), 1e-8) / 2
    return np.concatenate([middle - half, middle + half])


def mains_within(network: Network, view: Floats) -> Floats:
    return mains_in_service(network).take(_ground(network).tree.query(shapely.box(*view))).path


def street_labels(network: Network, view: Floats, width: int, height: int, first: Sequence[str] = ()) -> pd.DataFrame:
    """The `lon`, `lat` and `label` of as many streets as fit in a picture of this size without overprinting.

    The streets of the pipes named `first` lead, and then the longest.
    """
    ground = _ground(network)
    rows = ground.tree.query(shapely.box(*view))
    if len(rows) > _MOST_WEIGHED:
        # In so wide a view, an even sample of the pipes tells the long streets.
        leading = np.intersect1d(rows, ground.rows(first))[:_MOST_WEIGHED]
        rows = np.union1d(rows[:: len(rows) // _MOST_WEIGHED + 1], leading)
    rows = rows[pd.notna(ground.streets[rows])]
    seen = shapely.clip_by_rect(ground.shapes[rows], *view)
    pipes = pd.DataFrame({"label": ground.streets[rows], "length": shapely.length(seen), "shape": seen})
    pipes = pipes.assign(leads=np.isin(rows, ground.rows(first)))[pipes["length"] > 0]
    pipes["whole"] = pipes.groupby("label")["length"].transform("sum")
    pipes = pipes.sort_values(["leads", "whole", "length"], ascending=False).groupby("label").head(3).head(_MOST_TRIED)
    placed: dict[str, tuple[float, float]] = {}
    boxes: list[tuple[float, float, float]] = []
    for label, shape in zip(pipes["label"], pipes["shape"], strict=True):
        if label in placed or len(placed) == _MOST_LABELS:
            continue
        line = shape.geom_type.endswith("LineString")
        lon, lat = (shape.interpolate(0.5, normalized=True) if line else shape.centroid).coords[0]
        x, y = (np.array([lon, lat]) - view[:2]) / (view[2:] - view[:2]) * (width, height)
        half = _LETTER_PX * len(label) / 2 + 6
        inside = half < x < width - half and _LINE_PX < y < height - _LINE_PX
        if inside and all(abs(x - at_x) > half + wide or abs(y - at_y) > _LINE_PX for at_x, at_y, wide in boxes):
            placed[label] = lon, lat
            boxes.append((x, y, half))
    return pd.DataFrame([(*point, label) for label, point in placed.items()], columns=["lon", "lat", "label"])


def cross_streets(network: Network, pipe_ids: Sequence[str]) -> tuple[str, str] | None:
    """The nearest other street at each far end of these pipes, or an empty name. None if neither end has one."""
    if not can_map(network) or not len(rows := (ground := _ground(network)).rows(pipe_ids)):
        return None
    scale = np.array([ground.squeeze, 1]) * _METRES_A_DEGREE
    points = shapely.get_coordinates(ground.shapes[rows])
    one = points[np.argmax(np.hypot(*((points - points.mean(axis=0)) * scale).T))]
    other = points[np.argmax(np.hypot(*((points - one) * scale).T))]
    names, own = [], set(ground.streets[rows])
    for end in sorted((one, other), key=tuple):
        near = ground.tree.query(shapely.box(*(end - _CROSSING_M / scale), *(end + _CROSSING_M / scale)), "intersects")
        near = [row for row in near if isinstance(ground.streets[row], str) and ground.streets[row] not in own]
        names.append(
            min(
                ((ground.shapes[row].distance(shapely.Point(end)), ground.streets[row]) for row in near),
                default=(0, ""),
            )[1]
        )
    return (names[0], names[1]) if any(names) else None


def break_points(network: Network, breaks: pd.DataFrame) -> pd.DataFrame:
    """The `lon`, `lat` and `label` of each break. A pipe's breaks are spaced evenly along it, in the order of time."""
    ground, on_pipe = _ground(network), breaks.groupby("pipe_id")["date"]
    shapes = ground.shapes[ground.ids.get_indexer(breaks["pipe_id"])]
    lines = pd.notna(shapes) & (shapely.get_dimensions(shapes) == 1)
    along = ((on_pipe.cumcount() + 1) / (on_pipe.transform("size") + 1)).to_numpy(float)
    points = shapely.centroid(shapes)
    points[lines] = shapely.line_interpolate_point(shapes[lines], along[lines], normalized=True)
    lon, lat = geometry.middles(points).T
    labels = [f"A break of {when.year}, somewhere on this pipe" for when in breaks["date"]]
    return pd.DataFrame({"lon": lon, "lat": lat, "label": labels}).dropna()


def _ground(network: Network) -> _Ground:
    def lay_out() -> _Ground:
        mains, shapes = mains_in_service(network), shapes_on_earth(network)[network.in_service]
        squeeze = float(np.cos(np.radians(np.nanmedian(geometry.middles(shapes)[:, 1]))))
        return _Ground(mains.ids, shapes, mains.streets, shapely.STRtree(shapes), squeeze)

    return network.derived("ground", lay_out)
