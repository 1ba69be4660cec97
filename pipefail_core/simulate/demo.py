"""The simulated town as a utility would export it, dirty rows included."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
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


def demo_files(pipes: int = DEMO_PIPES, seed: int = DEMO_SEED) -> dict[str, bytes]:
    """The content of pipes.csv, breaks.csv and weather.csv."""
    if not _SIZES[0] <= pipes <= _SIZES[1]:
        raise InputError(f"The demo town can have {_SIZES[0]} to {_SIZES[1]:,} pipes, not {pipes:,}.", "--pipes N")
    if seed < 0:
        raise InputError("The seed cannot be negative.", "--seed S")
    rng = np.random.default_rng(seed)
    return export_town(rng, simulate_town(rng, pipes)).files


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
    files = {name: table.to_csv(index=False, lineterminator="\n").encode() for name, table in tables.items()}
    return Export(files, ids)


def _inventory(rng: np.random.Generator, town: Town, ids: pd.Series) -> pd.DataFrame:
    pipes = town.pipes
    ends = zip(
        *(origin + pipes[f"{axis}{end}"] / metres
          for end in "01"
          for axis, origin, metres in zip("xy", (_LONGITUDE, _LATITUDE), _METRES_A_DEGREE, strict=True)),
        strict=True,
    )  # fmt: skip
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
        cancelled.assign(**{"Break date": rng.permutation(cancelled["Break date"]), "Status": "Cancelled"}),
        strays.assign(**{"Break date": strays["Break date"] - pd.DateOffset(years=27)}),
    ]
    table = pd.concat([real, *(rows for rows in dirty if len(rows))]).sort_values("Break date", kind="stable")
    table.insert(0, "Work order", [f"WO-{number:06d}" for number in range(1, len(table) + 1)])
    return table
