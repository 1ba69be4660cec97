"""A simulated town: its pipes, its winters and the breaks that follow from both."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats
from pipefail_core.simulate.streets import lay_out, smooth_field

FIRST_YEAR, LAST_YEAR = 2000, 2024


class _Material(NamedTuple):
    first_laid: int
    last_laid: int
    rate: float  # breaks per km and year of a 150 mm pipe aged 50
    ageing: float  # the rate goes as age to this power
    frost: float  # the log rate gained per 100 freezing degree-days in a month
    corrodes: bool


MATERIALS = {
    "Cast iron": _Material(1890, 1964, 0.115, 0.7, 0.75, True),
    "Asbestos cement": _Material(1950, 1979, 0.085, 0.9, 0.35, False),
    "Ductile iron": _Material(1963, 2003, 0.06, 1.2, 0.3, True),
    "PVC": _Material(1978, 2030, 0.022, 0.2, 0.0, False),
    "Polyethylene": _Material(1998, 2030, 0.012, 0.1, 0.0, False),
}
_TRAFFIC = {"light": 0.85, "normal": 1.0, "heavy": 1.45}
_SOIL = {"sand": 0.75, "loam": 1.0, "clay": 1.7}


class Kind(NamedTuple):
    """How much a town's rates vary in ways that no column shows (between pipes, as a variance; between
    districts, as a standard deviation of the log rate), and how much a recent break raises a pipe's rate. Pipes
    laid from 1966 to 1973 have `faulty_batch` times the rate."""

    pipes: float = 1 / 1.2
    districts: float = 0.35
    repeats: float = 1.5
    faulty_batch: float = 1.0


@dataclass(frozen=True, eq=False)
class Town:
    """`breaks` has each break's `pipe` (a row of `pipes`) and `date`. `rates` has the true ones in `truth_year`."""

    pipes: pd.DataFrame
    breaks: pd.DataFrame
    weather: pd.DataFrame
    rates: Floats


def simulate_town(rng: np.random.Generator, size: int, kind: Kind | None = None, truth_year: int = LAST_YEAR) -> Town:
    pipes, weather = _pipes(rng, size), simulate_weather(rng)
    breaks, rates = _breaks(rng, pipes, weather, kind or Kind(), truth_year)
    return Town(pipes, breaks, weather, rates)


def _pipes(rng: np.random.Generator, size: int) -> pd.DataFrame:
    pipes = lay_out(rng, size)
    block, x, y = pipes["block"].to_numpy(), pipes["x0"].to_numpy(), pipes["y0"].to_numpy()

    def by_block(values: Floats) -> Floats:
        return pd.Series(values).groupby(block).transform("first").to_numpy()

    year = np.interp(pipes["growth"], [0, 0.1, 0.45, 0.8, 1], [1905, 1945, 1972, 2000, 2021])
    year = np.clip(year + 3 * smooth_field(rng, x, y, 700) + rng.normal(0, 1.5, size), 1900, LAST_YEAR)
    renewed = (year < 1965) & (rng.random(size) < 0.14)
    year = by_block(np.where(renewed, rng.uniform(1980, LAST_YEAR, size), year))
    days = ((year - 1970) * DAYS_PER_YEAR).astype(int)
    draws = [
        np.where((material.first_laid <= year) & (year <= material.last_laid), by_block(rng.random(size)), 0)
        for material in MATERIALS.values()
    ]
    trunk = rng.choice([200.0, 250, 300, 400], size, p=[0.35, 0.25, 0.3, 0.1])
    local = rng.choice([80.0, 100, 150, 200], size, p=[0.06, 0.3, 0.5, 0.14])
    busy = by_block(rng.random(size)) + 0.6 * pipes["main"]
    pipes = pipes.assign(
        installed=days.astype("datetime64[D]"),
        length=np.hypot(pipes["x1"] - x, pipes["y1"] - y).round(1).clip(lower=0.5),
        material=np.array(list(MATERIALS))[np.argmax(draws, axis=0)],
        diameter=by_block(np.where(pipes["main"], trunk, local)),
        pressure=np.clip(50 + 11 * smooth_field(rng, x, y, 3500) + rng.normal(0, 2, size), 20, 90).round(),
        traffic=np.array(list(_TRAFFIC))[np.digitize(busy, [0.45, 1.0])],
        soil=np.array(list(_SOIL))[np.digitize(smooth_field(rng, x, y, 2500), [-0.6, 0.5])],
    )
    gone = (year < 1975) & (rng.random(size) < 0.01)
    waits = rng.integers(0, 365 * (LAST_YEAR - FIRST_YEAR - 2), size).astype("timedelta64[D]")
    removal = np.datetime64(f"{FIRST_YEAR + 2}-01-01") + waits
    return pipes.assign(removed=np.where(gone, removal, np.datetime64("NaT", "D")))


def simulate_weather(rng: np.random.Generator) -> pd.DataFrame:
    days = pd.date_range(f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31")
    winter = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 20) / DAYS_PER_YEAR)
    season = (days.year - FIRST_YEAR + (days.month > 7)).to_numpy()
    harshness = rng.normal(0, 1.9, season.max() + 1)[season] * np.maximum(winter, 0)
    spells = signal.lfilter([1], [1, -0.8], rng.normal(0, 2.1, len(days)))
    mean, swing = 9 - 12 * winter - harshness + spells, rng.uniform(2, 6, len(days))
    rain = (rng.random(len(days)) < 0.35) * rng.exponential(6, len(days))
    return pd.DataFrame(
        {"date": days, "min": (mean - swing).round(1), "max": (mean + swing).round(1), "rain": rain.round(1)}
    )


def _breaks(
    rng: np.random.Generator, pipes: pd.DataFrame, weather: pd.DataFrame, hidden: Kind, truth_year: int
) -> tuple[pd.DataFrame, Floats]:
    """Pipes differ in ways that no column shows, and a break raises the rate for some years."""
    kind = pd.DataFrame(MATERIALS.values(), index=list(MATERIALS)).loc[pipes["material"]].reset_index(drop=True)
    ground = np.exp(hidden.districts * smooth_field(rng, pipes["x0"].to_numpy(), pipes["y0"].to_numpy(), 900))
    level = (
        (kind["rate"] * 0.1 * (pipes["length"] / 100) ** 0.95 * (pipes["diameter"] / 150) ** -0.8)
        * (np.exp(0.015 * (pipes["pressure"] - 50)) * pipes["traffic"].map(_TRAFFIC))
        * (
            pipes["soil"].map(_SOIL).where(kind["corrodes"], 1.0)
            * ground
            * rng.gamma(1 / hidden.pipes, hidden.pipes, len(pipes))
        )
    ).to_numpy() * np.where(pipes["installed"].dt.year.between(1966, 1973), hidden.faulty_batch, 1)
    daily_frost = np.maximum(-(weather["min"] + weather["max"]) / 2, 0)
    frost = daily_frost.groupby(weather["date"].dt.to_period("M")).transform("sum").to_numpy() / 100
    laid, removed = pipes["installed"].to_numpy("datetime64[D]"), pipes["removed"].to_numpy("datetime64[D]")
    weakened = np.zeros(len(pipes))
    found = []
    for year in range(FIRST_YEAR, LAST_YEAR + 1):
        this_year = (weather["date"].dt.year == year).to_numpy()
        days = weather["date"].to_numpy("datetime64[D]")[this_year]
        age = np.maximum((days[182] - laid).astype(float) / DAYS_PER_YEAR, 0.5)
        rate = level * (age / 50) ** kind["ageing"].to_numpy() * (1 + hidden.repeats * np.minimum(weakened, 2))
        weakened *= 0.75
        if year == truth_year:
            truth = rate
        for material in MATERIALS.values():
            cold = np.exp(material.frost * frost)
            of_material = np.flatnonzero(kind["rate"] == material.rate)
            pipe = np.repeat(of_material, rng.poisson(rate[of_material] * cold[this_year].mean() / cold.mean()))
            day = rng.choice(days, len(pipe), p=cold[this_year] / cold[this_year].sum())
            real = (day >= laid[pipe]) & ~(day > removed[pipe])
            np.add.at(weakened, pipe[real], 1)
            found.append(pd.DataFrame({"pipe": pipe[real], "date": day[real]}))
    return pd.concat(found).sort_values(["date", "pipe"], ignore_index=True), truth
