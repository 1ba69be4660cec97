"""What a map shows, as plain data: for the dashboard to draw live, and for reports to draw as a picture."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.wording import METRIC, Units, count, number, percent
from pipefail_core.exhibits.mains import every_main, mains_in_service, shapes_on_earth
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
    leading pipes, and `breaks` the `lon`, `lat` and `label` of those that broke.

    The background and the `note` are for pictures. The dashboard draws every pipe behind the other layers.
    """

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
    labels = [
        f"Rank {rank:,}: {pipe}" for rank, pipe in zip(ranks.tolist(), _described(top, network, units), strict=False)
    ]
    return _map(network, ranking["pipe_id"], band, names, top["pipe_id"], labels)


def plan_map(plan: Plan, units: Units = METRIC) -> PipeMap:
    programme, years = plan.programme[plan.programme["pipe_id"] != ""], plan.calendar
    spans = np.array_split(years, min(len(years), 5))
    names = [str(span[0]) if len(span) == 1 else f"{span[0]}-{span[-1]}" for span in spans]
    others = plan.renewal.pipes["pipe_id"].drop(programme.index)
    band = np.append(np.searchsorted([span[-1] for span in spans], programme["year"]), np.full(len(others), len(spans)))
    top = programme.head(_MOST_POINTS)
    labels = [
        f"{year}, project {project}: {pipe}"
        for year, project, pipe in zip(
            top["year"], top["project"], _described(top, plan.renewal.network, units), strict=True
        )
    ]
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
    mains = every_main(network)
    return mains.take(mains.rows(pipe_ids)).path


def undrawn_note(network: Network) -> str:
    missing = mains_in_service(network).undrawn
    return f"{count(missing, 'pipe')} with no geometry cannot be drawn." if missing else ""


def _map(
    network: Network, ids: pd.Series, band: Ints, names: list[str], marked: pd.Series, labels: list[str]
) -> PipeMap:
    """Only the background is ever thinned."""
    mains = every_main(network)
    rows = mains.ids.get_indexer(ids)
    layers = [Layer(name, mains.take(rows[band == at]).path) for at, name in enumerate(names)]
    rest = np.sort(rows[band == len(names)])
    shown = rest[np.argsort(-network.length_m[rest], kind="stable")[:_MOST_BACKGROUND]]
    layers.append(Layer("Other pipes", mains.take(shown).path))
    note = undrawn_note(network)
    if len(shown) < len(rest):
        note += f" Of the other pipes, the longest {len(shown):,} are drawn."
    marks = _points(network, mains.ids.get_indexer(marked), pipe_id=marked.to_numpy(), label=labels)
    return PipeMap(layers, marks, network.derived("pipes that broke", lambda: _broken(network)), note.strip())


def _broken(network: Network) -> pd.DataFrame:
    counts = network.histories.count
    broken = np.argsort(-counts, kind="stable")[: min(_MOST_POINTS, np.count_nonzero(counts))]
    told = [
        f"{pipe}: {count(counts[at], 'past break')}"
        for at, pipe in zip(broken, network.pipes["pipe_id"].to_numpy()[broken], strict=True)
    ]
    return _points(network, broken, label=told)


def _described(pipes: pd.DataFrame, network: Network, units: Units) -> list[str]:
    materials = pipes["material"].map(material_names(network.pipes["material"].unique()))
    streets = [f"{name}, " if isinstance(name, str) else "" for name in pipes.get("street", [None] * len(pipes))]
    lengths = [f", {number(m / units.metres_per_short)} {units.short}" if m > 0 else "" for m in pipes["length_m"]]
    columns = zip(pipes["pipe_id"], streets, materials, pipes["installed"].dt.year, lengths, strict=True)
    return [f"{pipe}, {street}{material} of {laid}{length}" for pipe, street, material, laid, length in columns]


def _points(network: Network, rows: Ints, **columns: object) -> pd.DataFrame:
    lon, lat = geometry.middles(shapes_on_earth(network)[rows]).T
    return pd.DataFrame({"lon": lon, "lat": lat, **columns}).dropna(subset="lon")
