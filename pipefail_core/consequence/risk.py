"""Likelihood and consequence together: other orders of the ranking, the risk matrix, and the mains to inspect.

`break_cost` is always what one break costs on each of the forecast's pipes.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.models.forecasting.forecast import Forecast, block_score

LIKELIHOOD, CONSEQUENCE, RISK = ORDERS = "likelihood", "consequence", "risk"
LARGE_MM = 300.0
GRAVE = 1.6
"""A break is grave where it costs over this many times the median."""
MOST_INSPECTED = 0.05
"""The list of mains to inspect ends at this share of the network's length."""
CLASSES = 5
_LIKELIHOOD_STEPS, _CONSEQUENCE_STEPS = (0.25, 0.75, 2, 4), (0.75, 1.1, GRAVE, 2.5)


def block_costs(forecast: Forecast, break_cost: Floats) -> Floats:
    """By block code, the mean cost of a break there. Its pipes weigh as their expected breaks, or else their length."""
    codes = forecast.blocks.codes
    expects = np.bincount(codes, forecast.expected)[codes] > 0
    weight = np.where(expects, forecast.expected, forecast.pipes["length_m"])
    return np.bincount(codes, weight * break_cost) / np.bincount(codes, weight)


def ordered_by(order: str, forecast: Forecast, break_cost: Floats) -> Forecast:
    """The same forecast, with its blocks ranked in one of `ORDERS`.

    Risk is the expected cost of breaks for each metre paid for. Blocks of one consequence go by their likelihood.
    """
    if order == LIKELIHOOD:
        return forecast
    if order == CONSEQUENCE:
        keys = np.column_stack([block_costs(forecast, break_cost).round(2)[forecast.blocks.codes], forecast.score])
        return replace(forecast, score=np.unique(keys, axis=0, return_inverse=True)[1].ravel().astype(float))
    _need_counts(forecast)
    length = forecast.pipes["length_m"].to_numpy()
    return replace(forecast, score=block_score(forecast.blocks, length, forecast.expected * break_cost))


def priced_blocks(forecast: Forecast, break_cost: Floats) -> pd.DataFrame:
    """`block_ranking`, with the `cost_of_a_break` and the `risk_a_year`, which is the expected cost of breaks."""
    table = forecast.block_ranking
    return _priced(table, block_costs(forecast, break_cost)[table.index], forecast)


def priced_pipes(forecast: Forecast, break_cost: Floats) -> pd.DataFrame:
    """`ranking`, with the same two columns."""
    return _priced(forecast.ranking, break_cost[_rows(forecast)], forecast)


def share_of_risk(forecast: Forecast, break_cost: Floats, share: float) -> float:
    """The part of the network's expected cost of breaks that lies on this top share of its length."""
    risk = forecast.expected * break_cost
    top = np.isin(forecast.blocks.codes, forecast.top_blocks(share).index)
    return float(risk[top].sum() / risk.sum()) if risk.sum() > 0 else np.nan


@dataclass(frozen=True, eq=False)
class RiskMatrix:
    """Each pipe's class, from 0, of `likelihood` (steps of the network's mean rate) and of `consequence` (steps of its
    median cost). `rates`, in breaks per 100 km a year, and `costs` are the limits between the classes."""

    forecast: Forecast
    break_cost: Floats
    rates: Floats
    costs: Floats
    likelihood: Ints
    consequence: Ints

    @classmethod
    def of(cls, forecast: Forecast, break_cost: Floats) -> "RiskMatrix":
        _need_counts(forecast)
        rate = forecast.expected / forecast.years / forecast.pipes["length_m"].to_numpy() * 1e5
        rates = _mean_rate(forecast) * np.array(_LIKELIHOOD_STEPS)
        costs = np.median(break_cost) * np.array(_CONSEQUENCE_STEPS)
        return cls(forecast, break_cost, rates, costs, np.searchsorted(rates, rate), np.searchsorted(costs, break_cost))

    @property
    def length_m(self) -> Floats:
        """A row for each class of likelihood, and a column for each of consequence."""
        cell = CLASSES * self.likelihood + self.consequence
        return np.bincount(cell, self.forecast.pipes["length_m"], CLASSES**2).astype(float).reshape(CLASSES, CLASSES)

    def pipes_in(self, likelihood: int, consequence: int) -> pd.DataFrame:
        """Those rows of `priced_pipes`, from the greatest risk down."""
        inside = (self.likelihood == likelihood) & (self.consequence == consequence)
        table = priced_pipes(self.forecast, self.break_cost)[inside[_rows(self.forecast)]]
        return table.sort_values("risk_a_year", ascending=False, kind="stable").drop(
            columns=["rank", "share_of_length"]
        )


def to_inspect(forecast: Forecast, break_cost: Floats, due: Mask) -> pd.DataFrame:
    """The blocks of large main that break less than the network does, but gravely, from the gravest down.

    `due` marks, by code, the blocks that it pays to renew, which are left out.
    """
    _need_counts(forecast)
    table = priced_blocks(forecast, break_cost)
    large = table["diameter_mm"].round() >= LARGE_MM
    unlikely = table["breaks_per_100km_year"] <= _mean_rate(forecast)
    grave = table["cost_of_a_break"] > GRAVE * np.median(break_cost)
    found = table[large & unlikely & grave & ~due[table.index]].drop(columns=["rank", "share_of_length"])
    found = found.sort_values("cost_of_a_break", ascending=False, kind="stable", key=lambda costs: costs.round(2))
    return found[found["length_m"].cumsum() - found["length_m"] < MOST_INSPECTED * table["length_m"].sum()]


def _priced(table: pd.DataFrame, cost: Floats, forecast: Forecast) -> pd.DataFrame:
    return table.assign(cost_of_a_break=cost, risk_a_year=table["expected_breaks"] * cost / forecast.years)


def _rows(forecast: Forecast) -> Ints:
    """The place among the forecast's pipes of each row of its ranking."""
    return forecast.pipes.index.get_indexer(forecast.ranking.index)


def _mean_rate(forecast: Forecast) -> float:
    return float(forecast.expected.sum() / forecast.years / forecast.pipes["length_m"].sum() * 1e5)


def _need_counts(forecast: Forecast) -> None:
    if forecast.uncertainty is None:
        raise InputError("This model only ranks, and risk needs numbers of breaks. Choose another model.")
