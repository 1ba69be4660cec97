"""Where pipes and breaks are: from WKT or from coordinate columns, in a known coordinate system."""

import re

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary
from pipefail_core.intake.values.numbers import read_numbers
from pipefail_core.network import geometry

ENDS = ("from_x", "from_y", "to_x", "to_y")
POINT = ("break_x", "break_y")
# Open data portals write a position as '(latitude, longitude)', at times below the address.
_PAIR = r"(?:^|[(\[])\s*(-?\d+\.\d{3,}|-?\d{5,}\.?\d*)°?\s*[,; ]\s*(-?\d+\.\d{3,}|-?\d{5,}\.\d+)°?\s*[)\]]?$"
WKT = r"(?i)(srid=\d+;)?(multi)?(point|linestring|polygon)\s*[zm]*\s*\("
_WKT_POINT = r"(?i)(srid=\d+;)?(multi)?point"


def has_positions(headers: dict[str, str], shape_role: str, roles: tuple[str, ...]) -> bool:
    return shape_role in headers or set(roles) <= headers.keys()


def point_share(cells: pd.Series) -> float:
    """The share of cells that hold a point, as WKT or as a pair of coordinates."""
    point, pair = re.compile(_WKT_POINT), re.compile(_PAIR)
    return sum(bool(point.match(text) or pair.search(text)) for text in cells.to_numpy()) / max(len(cells), 1)


def read_wkt(
    table: Table, headers: dict[str, str], shape_role: str, roles: tuple[str, ...], decimal: str | None
) -> pd.Series | None:
    """Each row's shape as WKT, if the table has any."""
    if shape_role in headers:
        cells = table.cells[headers[shape_role]]
        if roles == POINT and _holds_pairs(table.sample[headers[shape_role]]):
            return _from_pairs(cells)
        wkt = cells.str.replace(r"(?i)^srid=\d+;", "", regex=True) if _srid(table, headers[shape_role]) else cells
        return wkt.where(np.array([text.endswith(")") for text in wkt.tolist()], bool))
    if not has_positions(headers, shape_role, roles):
        return None
    numbers = np.column_stack([read_numbers(table, headers[role], decimal)["value"] for role in roles])
    # Databases write 0, 0 for a position that was never set.
    known = np.isfinite(numbers).all(axis=1) & numbers.any(axis=1)
    shapes = (
        shapely.points(numbers[known]) if len(roles) == 2 else shapely.linestrings(numbers[known].reshape(-1, 2, 2))
    )
    return pd.Series(shapely.to_wkt(shapes, rounding_precision=-1), table.cells.index[known], dtype=object).reindex(
        table.cells.index
    )


def find_system(
    table: Table, header: str | None, wkt: pd.Series, given: str | None, notes: list[Remark] | list[str]
) -> str | None:
    """The user's choice, then the file's own word, then degrees if the values can be nothing else."""
    if named := given or (header and (table.crs or _srid(table, header))):
        return geometry.system(named)
    if geometry.looks_like_degrees(sample_shapes(wkt)):
        notes.append(f"{table.name} names no coordinate system; its coordinates were read as longitude and latitude.")
        return geometry.LON_LAT
    return None


def require_system(table: Table, crs: str | None, purpose: str, flag: str = "--crs") -> str:
    if crs is None:
        raise InputError(
            f"{table.name} names no coordinate system, which is needed {purpose}. Give its code, as in EPSG:26917.",
            f"{flag} CODE",
        )
    return crs


def sample_shapes(wkt: pd.Series) -> np.ndarray:
    return geometry.parse(wkt.iloc[:: 1 + len(wkt) // 400])


def swapped(shapes: np.ndarray) -> np.ndarray:
    return np.asarray(shapely.transform(shapes, lambda points: points[:, ::-1]))


def share_within(points: np.ndarray, lines: np.ndarray) -> float:
    """The share of the points that lie in the box around the lines, or just outside it."""
    x, y = geometry.middles(points[pd.notna(points)]).T
    if not len(x) or pd.isna(lines).all():
        return 0.0
    west, south, east, north = shapely.total_bounds(lines)
    margin = 0.05 * max(east - west, north - south)
    return float(((west - margin <= x) & (x <= east + margin) & (south - margin <= y) & (y <= north + margin)).mean())


def _holds_pairs(cells: pd.Series) -> bool:
    return not cells.str.match(_WKT_POINT).any() and point_share(cells) > 0


def _from_pairs(cells: pd.Series) -> pd.Series:
    """Degrees are taken to have the latitude first, and other coordinates the x."""
    pairs = cells.str.extract(_PAIR).astype(float).dropna()
    pairs = pairs[pairs.any(axis=1)]
    points = shapely.points(pairs.to_numpy())
    if geometry.looks_like_degrees(swapped(points)):
        points = swapped(points)
    return pd.Series(shapely.to_wkt(points, rounding_precision=-1), pairs.index, dtype=object).reindex(cells.index)


def _srid(table: Table, header: str) -> str | None:
    found = vocabulary.known(table.sample[header]).head(1).str.extract(r"(?i)^srid=(\d+);")[0].dropna()
    return found.iloc[0] if len(found) else None
