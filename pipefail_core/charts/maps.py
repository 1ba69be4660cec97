"""Pack a map's parts, with their colours, for `assets/map.js` to draw.

The parts change at different times: the mains with the data, the colouring with the forecast or the plan, and the
focus with each click.
"""

import json
import struct
import zlib
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.charts.theme import BLUE, INK, MUTED, ORANGE, PALE, PALETTE, RED
from pipefail_core.exhibits.isolation_maps import NetworkMap
from pipefail_core.exhibits.mains import Mains
from pipefail_core.exhibits.maps import PipeMap
from pipefail_core.exhibits.street_maps import Focus
from pipefail_core.network.names import material_names

_WORLD, _MOST_LATITUDE = 2**32, 85.05
_SELECTED = "#56b4e9"
_BY_URGENCY = ("#5c0a2e", "#c8323c", "#f07f2e", "#f2b63c", "#8fbf6a")
_LINES = {"pipe": (_SELECTED, 13), "beyond": (ORANGE, 3), "segment": (RED, 5), "apart": (RED, 2.5)}
_DOTS = {"valve": (MUTED, 5), "closed": ("#cc79a7", 10), "close": (INK, 13), "source": (BLUE, 18)}
# Layers are drawn in the order of their depth, and stand in the legend in the order of their rank.
_HALOS, _COLOURED, _DOTTED = 10, 50, 100
_MAINS_RANK = 50


def pack_mains(mains: Mains, name: str) -> bytes:
    """The grey background, which also tells what is under the pointer. A click gives its row of `mains`."""
    codes, streets = pd.factorize(mains.streets)
    return _packed(
        [_layer(name, mains.points, PALE, 1.2, 0, _MAINS_RANK, on_tiles=MUTED)],
        bounds=_box(mains.bounds),
        starts=mains.starts,
        ids=mains.ids.tolist(),
        streets=["", *map(str, streets)],
        street_of=codes + 1,
    )


def pack_colouring(pipe_map: PipeMap, mains: Mains, colours: Mapping[str, str]) -> bytes:
    """`colours` has those of the materials. The mains take the place of the map's own background."""
    coloured, names = pipe_map.layers[:-1], material_names(colours)
    by_material = all(layer.name in colours for layer in coloured)
    layers = [
        _layer(names[layer.name], layer.path, colours[layer.name], 2, _COLOURED - at, at)
        if by_material
        else _layer(layer.name, layer.path, _BY_URGENCY[at], 3.6 - 0.4 * at, _COLOURED - at, at)
        for at, layer in enumerate(coloured)
    ]
    layers.append(_breaks("Pipes that broke", pipe_map.breaks, 4) | {"hidden": True})
    marks = mains.ids.get_indexer(pipe_map.marks["pipe_id"])
    return _packed(layers, marks=marks, mark_labels=pipe_map.marks["label"].tolist())


def pack_focus(focus: Focus, mains: Mains) -> bytes:
    halos = (focus.listed_as, focus.listed, "#b5defa", 11), ("Selected", focus.chosen, _SELECTED, 15)
    layers = [
        _layer(name, mains.take(rows).path, colour, width, _HALOS + at, _MAINS_RANK + 1 + at)
        for at, (name, rows, colour, width) in enumerate(halos)
    ]
    layers.append(_breaks("Breaks, spaced evenly", focus.breaks, 8))
    view = None if focus.view is None else _box(focus.view)
    return _packed(layers, view=view, leading=focus.chosen if len(focus.chosen) else focus.listed)


def pack_network_map(network_map: NetworkMap) -> bytes:
    fault_colours, layers = cycle(colour for colour in PALETTE if colour != RED), []
    for at, (role, name, points) in enumerate(network_map.layers, 1):
        colour, size = (next(fault_colours), 8) if role == "fault" else (_LINES | _DOTS)[role]
        layers.append(_layer(name, points, colour, size, at, -at, dots=role not in _LINES))
    return _packed(layers, view=None if network_map.view is None else _box(network_map.view))


def _layer(name: str, points: Floats, colour: str, size: float, depth: int, rank: int, **more: Any) -> dict[str, Any]:
    style = {"colour": colour, "size": size, "depth": depth, "rank": rank}
    return {"name": name, "points": _mercator(points), **style, **more}


def _breaks(name: str, points: pd.DataFrame, size: int) -> dict[str, Any]:
    places, labels = points[["lon", "lat"]].to_numpy(float), points["label"].tolist()
    return _layer(name, places, INK, size, _DOTTED, _DOTTED, dots=True, labels=labels)


def _mercator(points: Floats) -> np.ndarray:
    """In steps of under a centimetre, from the world's top left. A row of NaN becomes one of zeros."""
    lon, lat = points[:, 0], np.radians(points[:, 1].clip(-_MOST_LATITUDE, _MOST_LATITUDE))
    # Some systems count longitude from 0 to 360.
    shares = np.column_stack([(0.5 + lon / 360) % 1, 0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)])
    return np.nan_to_num((shares * _WORLD).round().clip(1, _WORLD - 1)).astype(np.uint32)


def _box(bounds: Floats) -> list[int]:
    """Left, top, right and bottom."""
    (left, bottom), (right, top) = _mercator(bounds.reshape(2, 2)).tolist()
    return [left, top, right, bottom]


def _packed(layers: Sequence[dict[str, Any]], **fields: Any) -> bytes:
    """A checksum, the length of the JSON, the JSON, and then the arrays of whole numbers that it points to."""
    arrays: list[np.ndarray] = []

    def set_aside(array: np.ndarray) -> dict[str, list[int]]:
        start = sum(earlier.size for earlier in arrays)
        arrays.append(array.astype("<u4"))
        return {"$array": [start, array.size]}

    drawn = [layer for layer in layers if len(layer["points"])]
    header = json.dumps({"layers": drawn, **fields}, default=set_aside, separators=(",", ":")).encode()
    body = b"".join([struct.pack("<I", len(header)), header, *(array.tobytes() for array in arrays)])
    return struct.pack("<I", zlib.crc32(body)) + body
