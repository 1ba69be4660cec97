"""What a fitted model says of the years ahead."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.models.forecasting.totals import Total, Uncertainty, yearly_totals
from pipefail_core.network import ONE_DAY


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Every array has a row for each of `pipes`: those in service, in the network's order.

    `by_year` (expected breaks) and `chance_by_year` (of at least one) have a column for each year;
    `probability` is the chance of at least one break in the whole period. A higher `score` is a better
    candidate for renewal. A model that only ranks leaves all but `score` missing.
    """

    model: str
    start: date
    years: float
    pipes: pd.DataFrame
    score: Floats
    by_year: Floats
    chance_by_year: Floats
    probability: Floats
    uncertainty: Uncertainty | None
    notes: tuple[str, ...] = ()

    @property
    def end(self) -> date:
        whole = round(self.years)
        exact = abs(self.years - whole) < 0.01
        span = pd.DateOffset(years=whole) if exact else pd.Timedelta(days=round(self.years * DAYS_PER_YEAR))
        return (pd.Timestamp(self.start) + span).date() - ONE_DAY

    @property
    def expected(self) -> Floats:
        return self.by_year.sum(axis=1)

    @cached_property
    def total(self) -> Total | None:
        return self.uncertainty.total(self.by_year.sum(axis=0)) if self.uncertainty else None

    @property
    def calendar(self) -> Ints:
        """The calendar year in which each year of the forecast begins."""
        return self.start.year + np.arange(self.by_year.shape[1])

    @property
    def yearly(self) -> pd.DataFrame:
        """The network's `expected` breaks in each year, with the 90% limits `low` and `high`."""
        return yearly_totals(self.uncertainty, self.by_year.sum(axis=0)).set_axis(pd.Index(self.calendar, name="year"))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row a pipe, best candidate first. Ties go to the older pipe, then by id."""
        pipes = self.pipes
        table = pd.DataFrame(
            {
                "pipe_id": pipes["pipe_id"],
                "length_m": pipes["length_m"],
                "expected_breaks": self.expected,
                "probability": self.probability,
                "breaks_per_100km_year": self.expected / self.years / pipes["length_m"] * 100_000,
            }
        )
        described = [
            name
            for name in ("past_breaks", "material", "diameter_mm", "installed", "street", "filled", "members")
            if name in pipes
        ]
        table = table.join(pipes[described]).iloc[np.lexsort((pipes["installed"].to_numpy(), -self.score))]
        table.insert(0, "rank", np.arange(1, len(table) + 1))
        table["share_of_length"] = table["length_m"].cumsum() / table["length_m"].sum()
        return table

    def top(self, share: float) -> pd.DataFrame:
        """The head of the ranking that fits within this share of the network's length."""
        return self.ranking[self.ranking["share_of_length"] <= share + 1e-12]
