"""How fast each material's break rate grows: the log's evidence, pulled toward a prior as far as the log is weak."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.models.forecasting.level import Level, follow_level
from pipefail_core.models.forecasting.stock import Stock, stock_of
from pipefail_core.network import Network

LOW, CENTRAL, HIGH = CASES = ("low", "central", "high")
MOST_PERCENT = 15

PRIOR = 0.015
"""The growth a year that is assumed before the log is seen."""
# A network may differ from the prior, and each of its materials from the network.
_NETWORK_SPREAD, _MATERIAL_SPREAD = 0.014, 0.008
HIGH_FLOOR, OLD_YEARS = 0.02, 30
"""In the high case, a material whose mean age is at least `OLD_YEARS` grows by at least `HIGH_FLOOR`."""
# Faults of laying show in a pipe's first years and then fade, so a young material's trend says little of its ageing.
_SETTLING_IN = 0.025
_Z90 = 1.645


class Growth(NamedTuple):
    """Fractions a year. `seen` is what the log alone shows, within the 90% limits `seen_low` and `seen_high`.

    `floored` says that `high` is the assumed floor, and not the log's upper limit.
    """

    low: float
    central: float
    high: float
    seen: float = math.nan
    seen_low: float = math.nan
    seen_high: float = math.nan
    floored: bool = False


@dataclass(frozen=True, eq=False)
class Ageing:
    """`overall` stands for a material that the log never saw, and `variance` is that of its growth's logarithm."""

    materials: Mapping[str, Growth]
    overall: Growth
    variance: float

    def rates(self, case: str, materials: pd.Series) -> Floats:
        """The growth a year of pipes of these materials. `case` is as `parse_case` gives it."""
        if case not in CASES:
            return np.full(len(materials), float(case) / 100)
        known = {name: getattr(growth, case) for name, growth in self.materials.items()}
        return materials.map(known).fillna(getattr(self.overall, case)).to_numpy(float)


def parse_case(given: str | float) -> str:
    """One of `CASES`, or a percentage a year as text."""
    text = str(given).strip().lower()
    if text in CASES:
        return text
    try:
        percent = float(text.removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not 0 <= percent <= MOST_PERCENT:
        raise InputError(
            f"The ageing cannot be '{given}'. Use low, central, high, or a percentage a year from 0 to {MOST_PERCENT}.",
            "--ageing CASE",
        )
    return f"{percent:g}"


def ageing_of(network: Network) -> Ageing:
    return network.derived("ageing", lambda: _estimate(network))


class Today(NamedTuple):
    """The `breaks` a year of the pipes in service as the log ends, in a normal year."""

    breaks: float
    level: Level


def today_of(network: Network, with_unlinked: bool = True) -> Today:
    def work() -> Today:
        stock, ageing = stock_of(network, with_unlinked), ageing_of(network)
        growth = np.log1p([ageing.materials[name].central for name in stock.materials])
        aged = _aged(stock, growth)
        # Each material's stock is scaled to its own breaks, so that the level is common to all.
        scale = stock.breaks.sum(axis=1) / np.maximum(aged.sum(axis=1), 1e-300)
        level = follow_level(stock.times, stock.breaks.sum(axis=0), scale @ aged)
        return Today(level.now * float(scale @ stock.now), level)

    return network.derived(("today", with_unlinked), work)


def _aged(stock: Stock, growth: Floats) -> Floats:
    return stock.stock * np.exp(np.outer(growth, stock.times))


def _estimate(network: Network) -> Ageing:
    """Drift and winters move all materials together, so their errors are shared, as a part of their growth is."""
    stock = stock_of(network)
    size = len(stock.materials)
    prior = np.full(size, np.log1p(PRIOR))
    false_trend = follow_level(stock.times, stock.breaks.sum(axis=0), _aged(stock, prior).sum(axis=0)).false_trend
    chance = 1 / np.maximum(stock.information, 1e-6) if len(stock.times) > 1 else np.full(size, 1e6)
    length = network.length_m * network.in_service
    totals = pd.DataFrame({"length": length, "aged": length * network.age_now}).groupby(network.pipes["material"]).sum()
    old = (totals["aged"] > OLD_YEARS * totals["length"])[list(stock.materials)].to_numpy()
    chance = chance + np.where(old, 0, _SETTLING_IN**2)

    belief = _NETWORK_SPREAD**2 + _MATERIAL_SPREAD**2 * np.eye(size)
    gain = belief @ np.linalg.inv(belief + false_trend + np.diag(chance))
    mean, covariance = prior + gain @ (stock.growth - prior), belief - gain @ belief

    materials = {
        name: _cases(mean[at], covariance[at, at], bool(old[at]), stock.growth[at], chance[at] + false_trend)
        for at, name in enumerate(stock.materials)
    }
    weights = stock.now if stock.now.any() else np.ones(size)
    weights = weights / weights.sum()
    variance = float(weights @ covariance @ weights)
    overall = _cases(
        weights @ mean, variance, weights @ old > 0.5, weights @ stock.growth, weights**2 @ chance + false_trend
    )
    return Ageing(materials, overall, variance)


def _cases(mean: float, variance: float, old: bool, seen: float, seen_variance: float) -> Growth:
    """From logarithms of a year's growth."""
    limits = _Z90 * np.array([-1, 0, 1])
    low, central, high = np.maximum(np.expm1(mean + limits * np.sqrt(variance)), 0).tolist()
    seen_low, seen, seen_high = (
        np.expm1(seen + limits * np.sqrt(seen_variance)) if seen_variance < 0.1 else [math.nan] * 3
    )
    floored = bool(old and high < HIGH_FLOOR)
    return Growth(
        low, central, HIGH_FLOOR if floored else high, float(seen), float(seen_low), float(seen_high), floored
    )
