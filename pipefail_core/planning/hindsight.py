"""Had a strategy been followed from a past date, how many of the breaks that came were on its pipes?"""

from dataclasses import dataclass, replace

import pandas as pd

from pipefail_core.models.base import NORMAL
from pipefail_core.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import MOST_YEARS, OLDEST_FIRST, Scenario
from pipefail_core.validation.backtesting import Backtest
from pipefail_core.validation.splits import Split


@dataclass(frozen=True, eq=False)
class Hindsight:
    """The network as it stood at a cut-off, with the model fitted again on that alone."""

    network: Network
    split: Split
    renewal: RenewalForecast

    @classmethod
    def after(cls, result: Backtest, name: str, network: Network) -> "Hindsight":
        """From the fit that a backtest by date has already made: without further columns, if those are suspect."""
        if name in result.failures:
            raise result.failures[name]
        split, _, fitted = result.scores[result.trusted(name)].folds[0]
        years = min(MOST_YEARS, max(1, round(split.years)))
        return cls(network, split, RenewalForecast.of(fitted, split.train, Scenario(years=years)))

    def table(self, scenario: Scenario, costs: Costs, budget: float) -> pd.DataFrame:
        """For the scenario's strategy and for oldest first: `length_m`, `spend`, the `breaks` of the whole period
        on its pipes, and those `avoided`, which came after a pipe's year of renewal began.

        `budget` stands in for a target. Pipes forced in or kept out today say nothing of a strategy, and are ignored.
        """
        limit, amount = ("budget", budget) if scenario.limit == "target" else (scenario.limit, scenario.amount)
        past = replace(
            scenario, years=self.renewal.new.shape[1], limit=limit, amount=amount, winters=NORMAL, force=(), keep_out=()
        )
        later = self.network.breaks[self.network.breaks["date"] >= pd.Timestamp(self.split.start)]
        rows = {}
        for strategy in dict.fromkeys((scenario.strategy, OLDEST_FIRST)):
            plan = Planner(self.renewal, replace(past, strategy=strategy), costs).plan()
            begins = [pd.Timestamp(self.split.start) + pd.DateOffset(years=year) for year in range(past.years)]
            renewed = pd.Series(
                pd.DatetimeIndex(begins)[plan.year], self.renewal.pipes["pipe_id"].to_numpy()[plan.rows]
            ).reindex(later["pipe_id"])
            rows[strategy] = (
                plan.length_m,
                plan.spend,
                int(renewed.notna().sum()),
                int((later["date"].to_numpy() >= renewed).sum()),
            )
        return pd.DataFrame.from_dict(rows, "index", columns=["length_m", "spend", "breaks", "avoided"])
