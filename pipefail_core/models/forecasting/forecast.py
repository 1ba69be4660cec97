"""What a fitted model says of the years ahead."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints
from pipefail_core.basics.deriving import cached_property
from pipefail_core.models.forecasting.totals import Total, Uncertainty, yearly_totals
from pipefail_core.network import ONE_DAY
from pipefail_core.network.blocks import SHORTEST_BLOCK_M, Blocks
from pipefail_core.network.blocks.pieces import longest_of
from pipefail_core.network.lengths import without_stand_ins

SET_UP_M = 8.0
"""The length of main that costs as much as setting up a dig."""
_DESCRIBED = ("past_breaks", "material", "diameter_mm", "installed", "street", "filled", "members")


def block_score(blocks: Blocks, length_m: Floats, expected: Floats) -> Floats:
    """For each pipe, its block's expected breaks per metre paid for: the set-up, and at least the shortest dig."""
    paid_m = np.maximum(np.bincount(blocks.codes, length_m), SHORTEST_BLOCK_M) + SET_UP_M
    return (np.bincount(blocks.codes, expected) / paid_m)[blocks.codes]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Every array has a row for each of `pipes`: those in service, in the network's order.

    `by_year` (expected breaks) and `chance_by_year` (of at least one) have a column for each year;
    `probability` is the chance of at least one break in the whole period. A higher `score` is a better
    candidate for renewal, and the pipes of one of the `blocks` share theirs. A model that only ranks leaves all
    but `score` missing. Unless the network `has_lengths`, the rankings' lengths and rates per km are missing, and their
    `share_of_length` is the share of the pipes.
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
    blocks: Blocks = field(kw_only=True)
    has_lengths: bool = field(default=True, kw_only=True)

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
    def block_ranking(self) -> pd.DataFrame:
        """One row a block, best candidate first. Ties go to the older block, then by id.

        Its `probability` takes its pipes to break independently, given their records.
        """
        codes, table = self.blocks.codes, self.blocks.describe(self.pipes)
        table.insert(4, "expected_breaks", np.bincount(codes, self.expected))
        with np.errstate(divide="ignore"):
            table.insert(5, "probability", 0 - np.expm1(np.bincount(codes, np.log1p(-self.probability.clip(0, 1)))))
        table.insert(6, "breaks_per_100km_year", table["expected_breaks"] / self.years / table["length_m"] * 100_000)
        if "filled" in self.pipes:
            table["filled"] = self.pipes.set_index("pipe_id")["filled"].loc[self.blocks.names].to_numpy()
        return self._numbered(table.take(self._block_order))

    @cached_property
    def _block_order(self) -> Ints:
        longest = longest_of(self.blocks.codes, self.pipes["length_m"].to_numpy())
        return np.lexsort((self.pipes["installed"].to_numpy()[longest], -self.score[longest]))

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row a pipe, in the order of their blocks. Within a block, the most expected breaks come first."""
        expected, length = self.expected, self.pipes["length_m"].to_numpy()
        columns = {
            "pipe_id": self.pipes["pipe_id"].array,
            "length_m": length,
            "expected_breaks": expected,
            "probability": self.probability,
            "breaks_per_100km_year": expected / self.years / length * 100_000,
        }
        columns |= {name: self.pipes[name].array for name in _DESCRIBED if name in self.pipes}
        place = np.argsort(self._block_order)[self.blocks.codes]
        order = np.lexsort((-expected, place))
        table = pd.DataFrame({name: cells.take(order) for name, cells in columns.items()}, order, copy=False)
        table["block"] = self.blocks.names[self.blocks.codes[order]]
        return self._numbered(table)

    @property
    def members(self) -> pd.Series:
        """The name of each pipe's block, by the pipe's id."""
        return pd.Series(self.blocks.names[self.blocks.codes], self.pipes["pipe_id"], name="block")

    def top_blocks(self, share: float) -> pd.DataFrame:
        """The head of `block_ranking` that fits within this share of the network's length."""
        return self.block_ranking[self.block_ranking["share_of_length"] <= share + 1e-12]

    def top(self, share: float) -> pd.DataFrame:
        """The head of `ranking` that holds the pipes of those blocks."""
        return self.ranking.head(self.top_blocks(share)["pipes"].sum())

    def _numbered(self, table: pd.DataFrame) -> pd.DataFrame:
        """Adds to the table that it is given."""
        table["share_of_length"] = table["length_m"].cumsum() / table["length_m"].sum()
        table.insert(0, "rank", np.arange(1, len(table) + 1))
        return without_stand_ins(table, self.has_lengths)
