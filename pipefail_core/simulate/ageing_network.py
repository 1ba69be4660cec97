"""A network whose ageing, drift and lost pipes are known, to see whether a forecast recovers them."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.network import Network

LAST_YEAR = 2019
_NEW_MATERIAL, _NEW_RATE = "PVC", 0.02
# Breaks per km and year as the log ends, by material and the first year of each vintage. The oldest are not the worst.
_VINTAGES = pd.DataFrame(
    [
        ("cast iron", 1910, 1940, 0.10, 0.20),
        ("cast iron", 1940, 1955, 0.10, 0.28),
        ("cast iron", 1955, 1968, 0.17, 0.45),
        ("ductile iron", 1968, 1980, 0.15, 0.18),
        ("ductile iron", 1980, 1992, 0.13, 0.07),
        (_NEW_MATERIAL, 1985, 2018, 0.35, _NEW_RATE),
    ],
    columns=["material", "first", "last", "share", "rate"],
)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Every rate grows by `growth` a year. `drift` and `luck` are the standard deviations of a yearly random walk of
    the network's level, and of each single year.

    A pipe is `kept` after a break with that chance. Each year the share `renewed` of the pipes that have had
    `renewed_from` breaks is replaced too. A replaced pipe vanishes from the inventory, and its breaks stay in the log.
    The share `garbled` of all breaks gets an id that fits no pipe.
    """

    pipes: int = 15_000
    years: int = 25
    growth: float = 0.015
    drift: float = 0.0
    luck: float = 0.0
    kept: float = 1.0
    renewed: float = 0.0
    renewed_from: int = 2
    garbled: float = 0.0


class Simulated(NamedTuple):
    """`rates` has the true breaks of each of the network's pipes in the first year after the log, by its id."""

    network: Network
    rates: pd.Series
    recipe: Recipe

    def truth(self, years: int) -> Floats:
        """The network's true rate in each year ahead, with nothing renewed and no further drift."""
        return self.rates.sum() * (1 + self.recipe.growth) ** np.arange(years)

    def future(self, rng: np.random.Generator, years: int) -> Ints:
        """One draw of the breaks that come in each of those years."""
        return rng.poisson(self.truth(years) * np.exp(_walk(rng, self.recipe, years)) * _luck(rng, self.recipe, years))


def simulate_ageing(rng: np.random.Generator, recipe: Recipe) -> Simulated:
    pipes, first_year = _pipes(rng, recipe.pipes), LAST_YEAR + 1 - recipe.years
    walk = _walk(rng, recipe, recipe.years)
    levels = np.exp(walk - walk[-1]) * _luck(rng, recipe, recipe.years)
    found = []
    for year, level in enumerate(levels, first_year):
        serving = (pipes["installed"].dt.year < year) & ~pipes["gone"]
        counts = rng.poisson(pipes["rate"] * serving * level * (1 + recipe.growth) ** (year - LAST_YEAR - 1))
        rows = np.repeat(np.arange(len(pipes)), counts)
        days = rng.integers(0, 365, len(rows)).astype("timedelta64[D]")
        breaks = pd.DataFrame({"row": rows, "date": np.datetime64(f"{year}-01-01") + days})
        breaks = breaks.drop_duplicates().sort_values("date")
        fatal = pd.Series(rng.random(len(breaks)) > recipe.kept, breaks.index)
        found.append(breaks[fatal.groupby(breaks["row"]).cumsum() - fatal == 0])
        pipes["breaks"] += counts
        leaving = serving & (pipes["breaks"] >= recipe.renewed_from) & (rng.random(len(pipes)) < recipe.renewed)
        leaving[breaks.loc[fatal, "row"]] = True
        pipes.loc[leaving, "gone"] = True
        pipes = pd.concat([pipes, _successors(pipes[leaving], year)], ignore_index=True)

    pipes["pipe_id"] = pipes.index.astype(str)
    log = pd.concat(found, ignore_index=True).join(pipes[["pipe_id", "gone", "material", "installed"]], on="row")
    garbled = rng.random(len(log)) < recipe.garbled
    log.loc[garbled, "pipe_id"] = [f"x{number}" for number in range(garbled.sum())]
    unlinked, present = log["gone"] | garbled, pipes[~pipes["gone"]]
    network = Network(
        present.drop(columns=["rate", "gone", "breaks"]),
        log.loc[~unlinked, ["pipe_id", "date"]],
        date(first_year, 1, 1),
        date(LAST_YEAR, 12, 31),
        orphans=log.loc[unlinked, ["date", "pipe_id"]],
    )
    return Simulated(network, present.set_index("pipe_id")["rate"], recipe)


def _pipes(rng: np.random.Generator, size: int) -> pd.DataFrame:
    vintage = _VINTAGES.iloc[rng.choice(len(_VINTAGES), size, p=_VINTAGES["share"])].reset_index(drop=True)
    length, diameter = rng.lognormal(4.1, 0.7, size).round(1), rng.choice([100.0, 150, 200, 300], size)
    days = (rng.uniform(vintage["first"], vintage["last"]) - 1970) * 365.25
    return pd.DataFrame(
        {
            "installed": days.astype(int).astype("datetime64[D]"),
            "length_m": length,
            "diameter_mm": diameter,
            "material": vintage["material"],
            "rate": vintage["rate"] * length / 1000 * (diameter / 150) ** -0.8 * rng.gamma(1, 1, size),
            "gone": False,
            "breaks": 0,
        }
    )


def _successors(pipes: pd.DataFrame, year: int) -> pd.DataFrame:
    laid = np.datetime64(f"{year}-12-31", "s")
    return pipes.assign(
        installed=laid, material=_NEW_MATERIAL, rate=_NEW_RATE * pipes["length_m"] / 1000, gone=False, breaks=0
    )


def _walk(rng: np.random.Generator, recipe: Recipe, years: int) -> Floats:
    return np.cumsum(rng.normal(0, recipe.drift, years))


def _luck(rng: np.random.Generator, recipe: Recipe, years: int) -> Floats:
    return rng.lognormal(-(recipe.luck**2) / 2, recipe.luck, years)
