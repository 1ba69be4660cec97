"""What the models on pipe-years share: their settings, and going from yearly rates to forecasts and residuals."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pipefail_core.arrays import Floats
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.parameters import Parameter
from pipefail_core.models.shared import covariates
from pipefail_core.models.shared.leaks import leak_warning
from pipefail_core.models.shared.panel import Known, Panel
from pipefail_core.models.shared.screening import AUTOMATIC, further_columns
from pipefail_core.network import Network


@dataclass(frozen=True, kw_only=True)
class Flexible(Model):
    """Length, diameter and laying year are always used, and `by` names the main grouping.

    `covariates` adds further columns, whose form the model finds itself; 'auto' stands for all that are safe.
    """

    covariates: tuple[str, ...] = (AUTOMATIC,)
    by: str | None = "material"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(
            self, "covariates", (self.covariates,) if isinstance(self.covariates, str) else tuple(self.covariates)
        )

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        by = self.by and covariates.find_column(self.by, network)
        fitted = self._fit(network, by, further_columns(network, self.covariates, by), progress)
        named = further_columns(network, tuple(spec for spec in self.covariates if spec != AUTOMATIC), None)
        return replace(
            fitted, warnings=tuple(filter(None, (leak_warning(network, name) for name in (*named, by or ""))))
        )

    @abstractmethod
    def _fit(self, network: Network, by: str | None, columns: tuple[str, ...], progress: Progress) -> Fitted: ...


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
            dict(zip(self._surrounding_names, (row for own in nearby for row in own), strict=True)), network.pipes.index
        )

    @property
    def _surrounding_names(self) -> list[str]:
        return [f"{self.model.name} nearby {at}" for at in range(2 * len(self.places))]

    def _now(self, network: Network, weight: Floats) -> Known:
        given = bool(self.places) and set(self._surrounding_names) <= set(network.pipes)
        known = Panel(network, weight, self.places).at_end(nearby=not given)
        return (
            known._replace(
                nearby=list(network.pipes[self._surrounding_names].to_numpy().T.reshape(len(self.places), 2, -1))
            )
            if given
            else known
        )

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        pipes = network.histories
        edges = np.clip(
            np.array([pipes.age_on(day) for day in Panel(network, pipes.years, ()).edges]), pipes.entry, pipes.exit
        )
        if network not in self._past_rates:
            panel = Panel(network, self._weight(network), self.places)
            years = ((year.known(slice(None)), year.age) for year in panel.years())
            self._past_rates[network] = [rate.astype(np.float32) for rate in self._rates(network, panel.weight, years)]
        total = np.zeros(ages.shape)
        for rate, first, last in zip(self._past_rates[network], edges[:-1, :, None], edges[1:, :, None], strict=True):
            total += rate[:, None] * (np.clip(ages, first, last) - first)
        return total

    @cached_property
    def _past_rates(self) -> WeakKeyDictionary[Network, list[Floats]]:
        return WeakKeyDictionary()

    def _relative_variance(self, network: Network, ages: Floats, expected: float) -> float:
        # The level rests on the breaks seen, and their clustering about doubles its variance.
        return 2 / self.breaks

    def _parameters(self) -> Iterable[Parameter]:
        return ()
