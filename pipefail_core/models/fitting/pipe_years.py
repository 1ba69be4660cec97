"""What the models on pipe-years share: their settings, and going from yearly rates to forecasts and residuals."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, ratio
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.covariates import AUTOMATIC
from pipefail_core.models.fitting.panel import Known, Panel, Tally
from pipefail_core.models.fitting.screening import screen_columns
from pipefail_core.models.parameters import Parameter
from pipefail_core.network import Network, attributes


@dataclass(frozen=True, kw_only=True)
class Flexible(Model):
    """Length, diameter and laying year are always used, and `by` names the main grouping.

    `covariates` adds further columns, whose form the model finds itself; 'auto' stands for all that are safe.
    """

    picks_columns = True

    covariates: tuple[str, ...] = (AUTOMATIC,)
    by: str | None = "material"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(
            self, "covariates", (self.covariates,) if isinstance(self.covariates, str) else tuple(self.covariates)
        )

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        by = attributes.find_grouping(self.by, network)
        screened = screen_columns(network, self.covariates, by)
        fitted = self.fit_screened(network, by, screened.columns, progress)
        notes = [*fitted.notes, *screened.notes]
        if fitted.columns:
            notes.append(
                f"Further columns used: {listing(fitted.columns, most=20)}. "
                "Leave out any that was filled in because of breaks."
            )
        return replace(fitted, warnings=screened.warnings, notes=tuple(notes))

    @abstractmethod
    def fit_screened(self, network: Network, by: str | None, columns: tuple[str, ...], progress: Progress) -> Fitted:
        """Fit with exactly these further `columns`, and add no notes or warnings about them.

        `by` and `columns` are names as the inventory has them. The caller has screened them, as `fit` does.
        """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class YearlyFit(Fitted):
    places: tuple[str, ...]
    breaks: int

    @abstractmethod
    def _weight(self, network: Network) -> Floats:
        """What a year of each pipe counts for in the panel."""

    @abstractmethod
    def _rates(self, network: Network, weight: Floats, years: Iterable[tuple[Known, Floats]]) -> Iterable[Floats]:
        """Each pipe's breaks a year, for each pair of what is known and the pipe's age."""

    def surroundings(self, network: Network) -> pd.DataFrame:
        nearby = Panel(network, self._weight(network), self.places).at_end().nearby
        return pd.DataFrame(
            dict(zip(self._surrounding_names, (row for tally in nearby for row in tally), strict=True)),
            network.pipes.index,
        )

    @property
    def _surrounding_names(self) -> list[str]:
        return [f"{self.model.name} nearby {at}" for at in range(2 * len(self.places))]

    def _now(self, network: Network, weight: Floats) -> Known:
        given = bool(self.places) and set(self._surrounding_names) <= set(network.pipes)
        known = Panel(network, weight, self.places).at_end(nearby=not given)
        if not given:
            return known
        by_place = network.pipes[self._surrounding_names].to_numpy().T.reshape(len(self.places), 2, -1)
        return known._replace(nearby=[Tally(breaks, exposure) for breaks, exposure in by_place])

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        """A pipe's rate is steady within each year, so its total is straight between the years' ends."""
        pipes, days = network.histories, Panel(network, network.histories.years, ()).edges
        if network not in self._at_year_ends:
            self._at_year_ends[network] = self._cumulate(network)
        totals, rows = self._at_year_ends[network], np.arange(len(pipes))[:, None]
        if len(totals) == 1:
            return np.zeros(ages.shape)
        laid = pipes.laid[:, None]
        year = np.searchsorted(days[1:-1], laid + ages * DAYS_PER_YEAR)
        first, last = (
            np.clip((days[at] - laid) / DAYS_PER_YEAR, pipes.entry[:, None], pipes.exit[:, None])
            for at in (year, year + 1)
        )
        before = totals[year, rows]
        return before + (totals[year + 1, rows] - before) * np.clip(ratio(ages - first, last - first, 0), 0, 1)

    def _cumulate(self, network: Network) -> Floats:
        """A row for the window's start and for each year's end, with every pipe's fitted breaks up to then."""
        panel, pipes = Panel(network, self._weight(network), self.places), network.histories
        rates = self._rates(network, panel.weight, ((year.known(slice(None)), year.age) for year in panel.years()))
        totals = np.zeros((len(panel.edges), len(pipes)))
        for at, (rate, (first, last)) in enumerate(zip(rates, panel.spans(), strict=True)):
            totals[at + 1] = totals[at] + rate * (last - first)
        return totals

    @cached_property
    def _at_year_ends(self) -> WeakKeyDictionary[Network, Floats]:
        return WeakKeyDictionary()

    def relative_variance(self, network: Network, ages: Floats, expected: float) -> float:
        # The level rests on the breaks seen, and their clustering about doubles its variance.
        return 2 / self.breaks

    def _parameters(self) -> Iterable[Parameter]:
        return ()


def feature(network: Network, column: str) -> pd.Series:
    """Sizes go by their logarithms."""
    cells = attributes.values(network, attributes.find_column(column, network))
    return network.derived(("log", column), lambda: np.log(cells)) if column in ("length", "diameter") else cells
