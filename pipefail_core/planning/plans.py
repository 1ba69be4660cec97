"""A renewal programme, and what follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, day_numbers
from pipefail_core.models.forecasting.totals import Total, yearly_totals
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """`rows` are the renewed pipes among those of the forecast, each with its `year` (from 0), `project` and `cost`.

    Work is done and paid for as a year begins. `budget` is None where the limit is a share of length.
    """

    renewal: RenewalForecast
    scenario: Scenario
    costs: Costs
    budget: float | None
    bundling: str
    rows: Ints
    year: Ints
    project: Ints
    cost: Floats
    planning_notes: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.planning_notes, *self.renewal.forecast.notes)

    @cached_property
    def _avoided(self) -> Floats:
        """By renewed pipe and year."""
        age = np.arange(self.scenario.years) - self.year[:, None]
        new = np.take_along_axis(self.renewal.new[self.rows], np.maximum(age, 0), 1)
        return np.where(age >= 0, self.renewal.forecast.by_year[self.rows] - new, 0)

    @property
    def breaks(self) -> Floats:
        """The network's expected breaks in each year."""
        return self.renewal.forecast.by_year.sum(axis=0) - self._avoided.sum(axis=0)

    @property
    def breaks_avoided(self) -> float:
        return float(self._avoided.sum())

    @property
    def total(self) -> Total:
        uncertainty = self.renewal.forecast.uncertainty
        assert uncertainty is not None, "only a model that gives counts can plan"
        return uncertainty.total(self.breaks)

    @property
    def spend(self) -> float:
        return float(self.cost.sum())

    @property
    def yearly_budget(self) -> float:
        return self.spend / self.scenario.years if self.budget is None else self.budget

    @property
    def length_m(self) -> float:
        return float(self.renewal.pipes["length_m"].to_numpy()[self.rows].sum())

    @property
    def cost_per_break(self) -> float:
        return self.spend / self.breaks_avoided if self.breaks_avoided > 0 else np.nan

    @cached_property
    def worth(self) -> dict[str, float]:
        """Present values: `repairs` and `consequences` avoided, the new pipes' `remaining` value, and `spend`."""
        costs, years, pipes = self.costs, self.scenario.years, self.renewal.pipes
        avoided = self._avoided @ (1 + costs.discount_rate) ** -(np.arange(years) + 0.5)
        unworn = np.maximum(1 - (years - self.year) / costs.life, 0)
        return {
            "repairs": float(costs.repair * avoided.sum()),
            "consequences": float(costs.consequences(pipes)[self.rows] @ avoided),
            "remaining": float(self.cost @ unworn * (1 + costs.discount_rate) ** -years),
            "spend": float(self.cost @ (1.0 + costs.discount_rate) ** -self.year),
        }

    @property
    def risk_avoided(self) -> float:
        return self.worth["repairs"] + self.worth["consequences"]

    @property
    def npv(self) -> float:
        return self.risk_avoided + self.worth["remaining"] - self.worth["spend"]

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """By calendar year, with the same figures for doing nothing. Mean age is by length, at each year's end."""
        forecast, years = self.renewal.forecast, self.scenario.years
        length = forecast.pipes["length_m"].to_numpy()
        age = (day_numbers(forecast.start) - day_numbers(forecast.pipes["installed"])) / DAYS_PER_YEAR
        untouched = length @ age / length.sum() + np.arange(1, years + 1)
        shed = np.bincount(self.year, length[self.rows] * (age[self.rows] + self.year), years).cumsum()
        totals, nothing = yearly_totals(forecast.uncertainty, self.breaks), forecast.by_year.sum(axis=0)
        return pd.DataFrame(
            {
                "year": forecast.calendar,
                "spend": np.bincount(self.year, self.cost, years).astype(float),
                "length_m": np.bincount(self.year, length[self.rows], years).astype(float),
                "expected_breaks": self.breaks,
                "low": totals["low"],
                "high": totals["high"],
                "breaks_per_100km_year": self.breaks / length.sum() * 1e5,
                "mean_age": untouched - shed / length.sum(),
                "expected_breaks_if_nothing": nothing,
                "breaks_per_100km_year_if_nothing": nothing / length.sum() * 1e5,
                "mean_age_if_nothing": untouched,
            }
        )

    @cached_property
    def programme(self) -> pd.DataFrame:
        """A row for each renewed pipe. Its cost includes its share, by length, of its project's set-up."""
        pipes = self.renewal.pipes.iloc[self.rows]
        described = [
            name
            for name in ("street", "material", "diameter_mm", "installed", "past_breaks", "members")
            if name in pipes
        ]
        columns = {
            "year": self.renewal.forecast.calendar[self.year],
            "project": self.project,
            "pipe_id": pipes["pipe_id"],
            "length_m": pipes["length_m"],
        }
        table = pd.DataFrame(columns | {"cost": self.cost, "breaks_avoided": self._avoided.sum(axis=1)}).join(
            pipes[described]
        )
        return table.sort_values(["year", "project"], kind="stable")

    @cached_property
    def projects(self) -> pd.DataFrame:
        """A row for each project, described by its longest pipe."""
        pipes = self.programme.sort_values("length_m", ascending=False, kind="stable").groupby("project")
        first = pipes[
            [name for name in ("year", "street", "pipe_id", "material", "installed") if name in self.programme]
        ].first()
        return (
            first.join(pipes[["length_m", "past_breaks", "cost", "breaks_avoided"]].sum())
            .assign(pipes=pipes.size())
            .reset_index()
        )
