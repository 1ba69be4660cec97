"""What a map shows, as plain data: for the dashboard to draw live, and for reports to draw as a picture."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.wording import METRIC, Units, count, number, percent
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network import Network, geometry
from pipefail_core.network.names import material_names
from pipefail_core.planning.plans import Plan

_MOST_BACKGROUND, _MOST_POINTS = 40_000, 5000
_BANDS = (0.01, 0.05, 0.1, 0.2)
_MOST_MATERIALS, _AGES = 8, (100, 75, 50, 25)
YEAR, MATERIAL, AGE = "year", "material", "age"


class Layer(NamedTuple):
    """`path` has rows of (longitude, latitude), with a row of NaN between lines."""

    name: str
    path: Floats


@dataclass(frozen=True, eq=False)
class PipeMap:
    """`layers` go from the most urgent to the background. `marks` has the `lon`, `lat`, `pipe_id` and `label` of the
    leading pipes, and `breaks` the `lon`, `lat` and `label` of those that broke."""

    layers: list[Layer]
    marks: pd.DataFrame
    breaks: pd.DataFrame
    note: str

    @property
    def bounds(self) -> Floats:
        """West, south, east and north, leaving out a few strays."""
        return np.nanquantile(np.concatenate([layer.path for layer in self.layers]), [0.002, 0.998], axis=0).ravel()


def can_map(network: Network) -> bool:
    return bool(network.crs) and "geometry" in network.pipes


def risk_map(network: Network, forecast: Forecast, units: Units = METRIC) -> PipeMap:
    ranking, blocks = forecast.ranking, forecast.block_ranking
    band = np.repeat(np.searchsorted(_BANDS, blocks["share_of_length"] - 1e-12), blocks["pipes"])
    names = [f"Top {percent(share)}" for share in _BANDS]
    top = ranking.head(_MOST_POINTS)[band[:_MOST_POINTS] < len(_BANDS)]
    ranks = np.repeat(blocks["rank"].to_numpy(), blocks["pipes"])
    materials = material_names(network.pipes["material"].unique())
    labels = [
        f"Rank {rank:,}: {_describe(row, materials, units)}" for rank, row in zip(ranks, top.itertuples(), strict=False)
    ]
    return _map(network, ranking["pipe_id"], band, names, top["pipe_id"], labels)


def plan_map(plan: Plan, units: Units = METRIC) -> PipeMap:
    programme, years = plan.programme[plan.programme["pipe_id"] != ""], plan.calendar
    spans = np.array_split(years, min(len(years), 5))
    names = [str(span[0]) if len(span) == 1 else f"{span[0]}-{span[-1]}" for span in spans]
    others = plan.renewal.pipes["pipe_id"].drop(programme.index)
    band = np.append(np.searchsorted([span[-1] for span in spans], programme["year"]), np.full(len(others), len(spans)))
    top = programme.head(_MOST_POINTS)
    materials = material_names(plan.renewal.network.pipes["material"].unique())
    labels = [f"{row.year}, project {row.project}: {_describe(row, materials, units)}" for row in top.itertuples()]
    return _map(plan.renewal.network, pd.concat([programme["pipe_id"], others]), band, names, top["pipe_id"], labels)


def material_map(network: Network) -> PipeMap:
    """The longest materials, each as a layer of its name."""
    pipes = network.pipes[network.in_service]
    names = pipes.groupby("material")["length_m"].sum().nlargest(_MOST_MATERIALS).index
    band = names.get_indexer(pipes["material"])
    return _map(network, pipes["pipe_id"], np.where(band < 0, len(names), band), list(names), pipes["pipe_id"][:0], [])


def age_map(network: Network) -> PipeMap:
    """By age at the log's end."""
    pipes = network.pipes[network.in_service]
    age = network.end.year - pipes["installed"].dt.year.to_numpy()
    names = [f"{_AGES[0]} years or more", *(f"{low} to {high - 1} years" for high, low in pairwise(_AGES))]
    return _map(network, pipes["pipe_id"], (age[:, None] < _AGES).sum(axis=1), names, pipes["pipe_id"][:0], [])


def path_of(network: Network, pipe_ids: pd.Series | list[str]) -> Floats:
    return path_through(_lon_lat(network, _rows(network, pipe_ids)))


def _map(
    network: Network, ids: pd.Series, band: Ints, names: list[str], marked: pd.Series, labels: list[str]
) -> PipeMap:
    """Only the background is ever simplified or thinned."""
    rows = _rows(network, ids)
    layers = [Layer(name, path_through(_lon_lat(network, rows[band == at]))) for at, name in enumerate(names)]
    rest = np.sort(rows[band == len(names)])
    shown = rest[np.argsort(-network.length_m[rest], kind="stable")[:_MOST_BACKGROUND]]
    layers.append(
        Layer("Other pipes", path_through(shapely.simplify(_lon_lat(network, shown), 1e-4, preserve_topology=False)))
    )
    counts = network.histories.count
    broken = np.argsort(-counts, kind="stable")[: min(_MOST_POINTS, np.count_nonzero(counts))]
    told = [
        f"{pipe}: {count(counts[at], 'past break')}"
        for at, pipe in zip(broken, network.pipes["pipe_id"].to_numpy()[broken], strict=True)
    ]
    missing = int(pd.isna(network.shapes[rows]).sum())
    note = f"{count(missing, 'pipe')} with no geometry cannot be drawn. " if missing else ""
    if len(shown) < len(rest):
        note += f"Of the other pipes, the longest {len(shown):,} are drawn."
    marks = _points(network, _rows(network, marked), pipe_id=marked.to_numpy(), label=labels)
    return PipeMap(layers, marks, _points(network, broken, label=told), note.strip())


def _describe(row: NamedTuple, materials: dict[str, str], units: Units) -> str:
    pipe = row._asdict()
    street = f"{pipe['street']}, " if isinstance(pipe.get("street"), str) else ""
    length = f", {number(pipe['length_m'] / units.metres_per_short)} {units.short}" if pipe["length_m"] > 0 else ""
    return f"{pipe['pipe_id']}, {street}{materials[pipe['material']]} of {pipe['installed'].year}{length}"


def _rows(network: Network, ids: pd.Series | list[str]) -> Ints:
    return network.derived("index of ids", lambda: pd.Index(network.pipes["pipe_id"])).get_indexer(ids)


def _lon_lat(network: Network, rows: Ints) -> np.ndarray:
    return geometry.convert(network.shapes[rows], network.crs or geometry.LON_LAT, geometry.LON_LAT)


def _points(network: Network, rows: Ints, **columns: object) -> pd.DataFrame:
    lon, lat = geometry.middles(_lon_lat(network, rows)).T
    return pd.DataFrame({"lon": lon, "lat": lat, **columns}).dropna(subset="lon")


def path_through(shapes: np.ndarray) -> Floats:
    points, line = shapely.get_coordinates(shapely.get_parts(shapes), return_index=True)
    return np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)
