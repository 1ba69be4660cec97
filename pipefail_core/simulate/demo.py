"""The simulated town as a utility would export it, dirty rows included."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.simulate.fittings import fit_out
from pipefail_core.simulate.town import Town, simulate_town

DEMO_PIPES = 15_000
DEMO_SEED = 1
_SIZES = (20, 5_000_000)
# In the open Atlantic, so that nobody takes it for a real place.
_LONGITUDE, _LATITUDE = -35.0, 45.0
_METRES_A_DEGREE = (78_847.0, 111_132.0)


class Export(NamedTuple):
    """The content of the three `files` by name, and the `ids` that the town's pipes have in them."""

    files: dict[str, bytes]
    ids: pd.Series


def demo_files(pipes: int = DEMO_PIPES, seed: int = DEMO_SEED, layers: bool = False) -> dict[str, bytes]:
    """The content of pipes.csv, breaks.csv and weather.csv.

    With `layers`, valves.csv, customers.csv and sources.csv follow, and the first three stay as they are.
    """
    if not _SIZES[0] <= pipes <= _SIZES[1]:
        raise InputError(f"The demo town can have {_SIZES[0]} to {_SIZES[1]:,} pipes, not {pipes:,}.", "--pipes N")
    if seed < 0:
        raise InputError("The seed cannot be negative.", "--seed S")
    rng = np.random.default_rng(seed)
    town = simulate_town(rng, pipes)
    files = export_town(rng, town).files
    return files | export_layers(np.random.default_rng([seed, 1]), town) if layers else files


def export_town(rng: np.random.Generator, town: Town) -> Export:
    ids = pd.Series(rng.permutation(len(town.pipes)) + 10_001).map("WM-{}".format)
    weather = town.weather.set_axis(
        ["Date", "Min temperature (C)", "Max temperature (C)", "Precipitation (mm)"], axis=1
    )
    tables = {
        "pipes.csv": _inventory(rng, town, ids),
        "breaks.csv": _log(rng, town, ids),
        "weather.csv": weather,
    }
    return Export(_as_files(tables), ids)


def export_layers(rng: np.random.Generator, town: Town) -> dict[str, bytes]:
    valves, customers, sources = fit_out(rng, town.pipes)
    lines = _ends_in_degrees(town.pipes).round(6)

    def layer(places: pd.DataFrame, name: str, **columns: pd.Series) -> pd.DataFrame:
        first, last = lines[places["pipe"]].transpose(1, 0, 2)
        east, north = ((last - first) * _METRES_A_DEGREE).T
        left = np.stack([-north, east], axis=1) / np.maximum(np.hypot(east, north), 1e-9)[:, None] / _METRES_A_DEGREE
        points = first + places[["along"]].to_numpy() * (last - first) + places[["aside_m"]].to_numpy() * left
        ids = [f"{name[0]}-{number}" for number in range(1, len(places) + 1)]
        shapes = ["POINT ({:.8f} {:.8f})".format(*point) for point in points.tolist()]
        return pd.DataFrame({f"{name} ID": ids, **columns, "WKT": shapes})

    return _as_files(
        {
            "valves.csv": layer(valves, "Valve", Function=valves["function"], Position=valves["position"]),
            "customers.csv": layer(customers, "Customer", Type=customers["kind"]),
            "sources.csv": layer(sources, "Source", Type=sources["kind"]),
        }
    )


def _as_files(tables: dict[str, pd.DataFrame]) -> dict[str, bytes]:
    return {name: table.to_csv(index=False, lineterminator="\n").encode() for name, table in tables.items()}


def _ends_in_degrees(pipes: pd.DataFrame) -> Floats:
    """By pipe, end and axis."""
    metres = pipes[["x0", "y0", "x1", "y1"]].to_numpy().reshape(-1, 2, 2)
    return np.array([_LONGITUDE, _LATITUDE]) + metres / _METRES_A_DEGREE


def _inventory(rng: np.random.Generator, town: Town, ids: pd.Series) -> pd.DataFrame:
    pipes = town.pipes
    ends = _ends_in_degrees(pipes).reshape(-1, 4).tolist()
    table = pd.DataFrame(
        {
            "Pipe ID": ids,
            "Street": pipes["street"],
            "Installed": pipes["installed"],
            "Material": pipes["material"],
            "Diameter (mm)": pipes["diameter"].astype("Int64"),
            "Length (m)": pipes["length"],
            "Pressure (m)": pipes["pressure"].astype(int),
            "Traffic": pipes["traffic"],
            "Soil": pipes["soil"],
            "Removed": pipes["removed"],
            "WKT": ["LINESTRING ({:.6f} {:.6f}, {:.6f} {:.6f})".format(*line) for line in ends],
        }
    )
    faults = np.array_split(rng.choice(len(table), len(table) // 200, replace=False), 5)
    table.loc[faults[0], "Installed"] = pd.NaT
    table.loc[faults[1][::2], "Length (m)"] = 0
    table.loc[faults[2], "Diameter (mm)"] = pd.NA
    table.loc[faults[3], "Material"] = "Unknown"
    twice = np.isin(table.index, faults[4][::3])
    return table.iloc[table.index - twice].sort_values("Pipe ID", kind="stable")


def _log(rng: np.random.Generator, town: Town, ids: pd.Series) -> pd.DataFrame:
    pipe = town.breaks["pipe"]
    real = pd.DataFrame(
        {
            "Pipe ID": ids[pipe].to_numpy(),
            "Break date": town.breaks["date"],
            "Street": town.pipes["street"][pipe].to_numpy(),
        }
    ).assign(Status="Repaired")

    def some(share: float) -> pd.DataFrame:
        return real.sample(frac=share, random_state=rng)

    cancelled, strays = some(0.008), some(0.002)
    dirty = [
        some(0.006),
        some(0.008).assign(**{"Pipe ID": lambda rows: rows["Pipe ID"].str.replace("WM", "OLD")}),
        cancelled.assign(**{"Break date": rng.permutation(cancelled["Break date"].to_numpy()), "Status": "Cancelled"}),
        strays.assign(**{"Break date": strays["Break date"] - pd.DateOffset(years=27)}),
    ]
    table = pd.concat([real, *(rows for rows in dirty if len(rows))]).sort_values("Break date", kind="stable")
    table.insert(0, "Work order", [f"WO-{number:06d}" for number in range(1, len(table) + 1)])
    return table
