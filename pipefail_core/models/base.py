"""The one interface of all models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, Units, number, percent
from pipefail_core.models.forecasting.ageing import ageing_of, parse_case, today_of
from pipefail_core.models.forecasting.forecast import Forecast, block_score
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.forecasting.totals import Uncertainty, lasting_bias
from pipefail_core.models.forecasting.trend import Trend
from pipefail_core.models.options import Option
from pipefail_core.models.parameters import Effect, Parameter
from pipefail_core.network import ONE_DAY, Network
from pipefail_core.network.blocks import Blocks, blocks_of, pile_notes
from pipefail_core.network.histories import Histories

NORMAL = "normal"
"""The scenario of ordinary winters."""
LONGEST_HORIZON = 100
_RUNAWAY = 50
_WORTH_A_NOTE = 0.05
_CELLS_AT_ONCE = 4_000_000

Progress = Callable[[float], None]
"""Told the share of the work that is done."""


def silent(share: float) -> None:
    """The progress report of a caller that wants none."""


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A model's settings. `fit` changes nothing and returns a new object."""

    name: ClassVar[str]
    label: ClassVar[str]
    summary: ClassVar[str]
    gives_counts: ClassVar[bool] = True
    ranks_blocks: ClassVar[bool] = True
    """Otherwise it is a rule that takes each pipe on its own."""
    picks_columns: ClassVar[bool] = False
    """Whether it can choose its own further columns, and find the form of each."""

    def __post_init__(self) -> None:
        for name, option in self.options().items():
            object.__setattr__(self, name, option.parse(name, getattr(self, name)))

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {field.name: field.metadata["option"] for field in fields(cls) if "option" in field.metadata}

    @classmethod
    def takes(cls, setting: str) -> bool:
        return any(field.name == setting for field in fields(cls))

    def setting(self, name: str) -> Any:
        """The value of a setting that this model `takes`, for a caller that does not know the kind of model."""
        return getattr(self, name)

    @property
    def first_break_only(self) -> bool:
        return False

    @property
    def likelihood(self) -> str:
        """What the likelihood is of. AIC compares only models for which this is the same."""
        return "break dates"

    def at_risk(self, histories: Histories) -> Histories:
        """The part of each pipe's record that this model describes."""
        return histories.to_first_break() if self.first_break_only else histories

    @abstractmethod
    def fit(self, network: Network, progress: Progress = silent) -> "Fitted":
        """Raises `InputError` where the data cannot support the model, or the fit does not converge."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fitted(ABC):
    """A fitted model. One that did not converge is never made.

    `notes` say how the data were treated; `warnings` say why the fit should not be relied on. `columns`
    are the further inventory columns that it depends on, and `story` tells of choices that the model made itself.
    With a `trend`, forecasts grow as that says, and not along the model's own curve.
    """

    model: Model
    log_likelihood: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    story: str = ""
    trend: Trend | None = None

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """`stratum`, `name`, `label`, `estimate`, `std_error`, `p_value`, and the 95% limits `low` and `high`."""
        table = pd.DataFrame(list(self._parameters()), columns=Parameter._fields)
        return table[["stratum", "name", "label", "estimate", "std_error", "p_value", "low", "high"]]

    @property
    def aic(self) -> float | None:
        if self.log_likelihood is None:
            return None
        return 2 * int(self.parameters["std_error"].notna().sum()) - 2 * self.log_likelihood

    def effects(self, units: Units = METRIC) -> list[Effect]:
        return [Effect.of(row, row.change, units) for row in self._parameters() if row.change]

    def scenarios(self, network: Network) -> dict[str, str]:
        """The names and labels of the futures that `under` accepts; none if the weather plays no part."""
        return {}

    def under(self, scenario: str) -> "Fitted":
        return self

    def aged(self, case: str | float | None, network: Network) -> "Fitted":
        """With rates that grow as in the 'low', 'central' or 'high' case, or by a percentage a year.

        With no case, the fit is as it was.
        """
        if case is None or case == "":
            return self
        case = parse_case(case)
        if not self.model.gives_counts or (self.trend and self.trend.case == case):
            return self
        return replace(self, trend=replace(self.trend or Trend(ageing=ageing_of(network)), case=case))

    @property
    def linked_share(self) -> float:
        """The share of the forecast breaks that a later export would show on pipes that are still in it."""
        kept = self.parameters.loc[self.parameters["name"] == "kept", "estimate"]
        return float(kept.mean()) if len(kept) else 1.0

    def misses_repeats(self, network: Network) -> bool:
        """Whether pipes break again in this network, and the forecasts do not count that."""
        return self.model.first_break_only and network.histories.count.max() > 1

    def surroundings(self, network: Network) -> pd.DataFrame:
        """What the model takes from each pipe's neighbours. Pipes that carry these columns need no neighbours."""
        return pd.DataFrame(index=network.pipes.index)

    def at_risk(self, network: Network) -> Histories:
        return self.model.at_risk(network.histories)

    def cumulative(self, network: Network, ages: Floats) -> Floats:
        """The breaks fitted to each pipe from its entry to each of its `ages`, given its record up to then."""
        pipes = self.at_risk(network)
        return self._cumulative(network, np.clip(ages, pipes.entry[:, None], pipes.exit[:, None]))

    def expected(self, network: Network) -> Floats:
        """The breaks fitted to each pipe's whole record."""
        return self.cumulative(network, self.at_risk(network).exit[:, None])[:, 0]

    def fitted_between(self, network: Network, days: Floats) -> Floats:
        """The whole network's fitted breaks between each of these real day numbers and the next."""
        laid, days = network.histories.laid[:, None], network.closed_up(days)
        batches = np.array_split(days, min(len(days), 1 + len(days) * len(laid) // _CELLS_AT_ONCE))
        totals = [self.cumulative(network, (batch - laid) / DAYS_PER_YEAR).sum(axis=0) for batch in batches]
        return np.diff(np.concatenate(totals))

    @abstractmethod
    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        """Each pipe's breaks in the periods between consecutive `ages`, given its record.

        `ages` is in years, with a row for each pipe. No period may begin before the pipe's history ends.
        """

    def predict_remembering(self, network: Network, ages: Floats) -> Prediction:
        """`predict_between`, for a caller that asks about one period again and again. Do not write to the answer."""
        if ages.shape[1] > 2:
            return self.predict_between(network, ages)
        latest = self._latest.get(network)
        if latest is None or not np.array_equal(latest[0], ages):
            latest = self._latest[network] = ages.copy(), self.predict_between(network, ages)
        return latest[1]

    @cached_property
    def _latest(self) -> WeakKeyDictionary[Network, tuple[Floats, Prediction]]:
        return WeakKeyDictionary()

    def relative_variance(self, network: Network, ages: Floats, expected: float) -> float:
        """The variance that not knowing the parameters gives the network's total, over the square of that total.

        `expected` is the total, and `ages` bounds each pipe's periods as in `predict_between`.
        """
        return self._total_variance(network, ages) / expected**2

    def predict(self, network: Network, years: Floats) -> Prediction:
        """Each pipe over its own number of `years`, from the day after the window's end."""
        now = network.age_now
        return self._ahead(network, np.maximum(np.column_stack([now, now + years]), 0))

    def by_year(self, network: Network, years: int) -> Floats:
        """Every pipe's expected breaks in each year after the window's end."""
        return self._ahead(network, np.maximum(network.age_now[:, None] + np.arange(years + 1), 0)).expected

    def uncertainty_over(self, network: Network, years: int) -> Uncertainty:
        """That of a forecast of so many years, without its ranking."""
        ages = np.maximum(network.age_now[:, None] + np.outer(network.in_service, [0, years]), 0)
        ahead = self._ahead(network, ages)
        expected, variance = (float(values[network.in_service].sum()) for values in (ahead.expected, ahead.variance))
        return self._uncertainty(network, ages, expected, variance)

    def forecast(self, network: Network, years: float, ageing: str | float | None = None) -> Forecast:
        """Forecast the pipes in service, given their recorded breaks, from the day after the window's end.

        `ageing` is 'low', 'central', 'high' or a percentage a year. Without it, `auto` takes the central case, and
        any other model follows its own curve.
        """
        if ageing is not None:
            return self.aged(ageing, network).forecast(network, years)
        if not 0 < years <= LONGEST_HORIZON:
            raise InputError(f"A forecast covers up to {LONGEST_HORIZON} years, not {years:g}.", "--years N")
        serving = network.in_service
        if not serving.any():
            raise InputError("Every pipe has a removal date, so there is none to rank. Check that column.")
        # Five calendar years may be a day more than 5 x 365.25 days; that makes no sixth year.
        edges = np.append(np.arange(max(1, math.ceil(years - 0.01))), years)
        start = network.end + ONE_DAY
        ages = np.maximum(network.age_now[:, None] + edges, 0)
        ages[~serving] = ages[~serving, :1]
        expected, chance, probability, variance = (values[serving] for values in self._ahead(network, ages))
        uncertainty, notes = None, self._forecast_notes(network) + network.length_cautions()
        if self.model.gives_counts:
            if self.trend is None:
                notes += _check_growth(self.model, network, expected.sum(axis=0) / np.diff(edges))
            notes += self._unlinked_notes(network)
            if self.misses_repeats(network):
                notes += ("This model learns from first breaks only, so its total is too low where pipes break again.",)
            uncertainty = self._uncertainty(network, ages[:, [0, -1]], float(expected.sum()), float(variance.sum()))
        pipes = network.pipes.take(np.flatnonzero(serving))
        pipes.index, pipes["past_breaks"] = pd.RangeIndex(len(pipes)), network.histories.count[serving]
        blocks = blocks_of(network) if self.model.ranks_blocks else Blocks.single(pipes["pipe_id"].to_numpy())
        notes += pile_notes(network) if self.model.ranks_blocks else ()
        # Rounded, so that scores equal in theory tie in practice.
        fraction, exponent = np.frexp(self._score(pipes, blocks, expected.sum(axis=1)))
        score = np.ldexp(fraction.round(10), exponent)
        return Forecast(
            self.model.name,
            start,
            years,
            pipes,
            score,
            expected,
            chance,
            probability,
            uncertainty,
            notes,
            blocks=blocks,
            has_lengths=network.has_lengths,
        )

    @abstractmethod
    def _parameters(self) -> Iterable[Parameter]: ...

    def _ahead(self, network: Network, ages: Floats) -> Prediction:
        return (
            self.trend.predict(self.predict_between, network, ages)
            if self.trend
            else self.predict_between(network, ages)
        )

    def _unlinked_notes(self, network: Network) -> tuple[str, ...]:
        missed = 1 - today_of(network, with_unlinked=False).breaks / max(today_of(network).breaks, 1e-12)
        if self.linked_share < 1 or missed < _WORTH_A_NOTE or not len(network.breaks):
            return ()
        return (
            f"This fit leaves out the breaks that fit no pipe, about {percent(missed)} of today's, so its total is "
            "too low. The best blend allows for them.",
        )

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        raise InputError(f"{self.model.label} is a rule of thumb, with no fit to check. Choose another model.")

    def _uncertainty(self, network: Network, ages: Floats, expected: float, variance: float) -> Uncertainty:
        if network not in self._biases:
            self._biases[network] = self._bias(network)
        parameters = self.relative_variance(network, ages, expected) if expected and not self.trend else 0.0
        scatter = variance / expected if expected else 1.0
        growth = (self.trend.ageing if self.trend else ageing_of(network)).variance
        return Uncertainty(scatter, parameters, today_of(network).level, growth, self._biases[network])

    @cached_property
    def _biases(self) -> WeakKeyDictionary[Network, float]:
        return WeakKeyDictionary()

    def _bias(self, network: Network) -> float:
        """How far the first year's forecast lies from the level that the log's last years show."""
        if network.breaks.empty:
            return 0.0
        today = today_of(network, with_unlinked=False)
        first_year = self.under(NORMAL).predict(network, 1.0 * network.in_service).expected.sum()
        half_a_year_on = today.breaks * (1 + ageing_of(network).overall.central) ** 0.5
        return lasting_bias(half_a_year_on, self.linked_share * float(first_year), today.level.variance)

    def _total_variance(self, network: Network, ages: Floats) -> float:
        """The variance of the expected total that comes from not knowing the parameters."""
        return 0.0

    def _forecast_notes(self, network: Network) -> tuple[str, ...]:
        return ()

    def _score(self, pipes: pd.DataFrame, blocks: Blocks, expected: Floats) -> Floats:
        return block_score(blocks, pipes["length_m"].to_numpy(), expected)


def _check_growth(model: Model, network: Network, yearly: Floats) -> tuple[str, ...]:
    """`yearly` is the network's expected breaks per year, in each period."""
    recorded = len(network.breaks) / network.window_years if len(network.breaks) else yearly[0]
    if not (np.isfinite(yearly) & (yearly <= _RUNAWAY * max(recorded, 1))).all():
        raise InputError(
            f"The forecast of {model.label} runs away: it reaches over {_RUNAWAY} times the recorded breaks a year. "
            "Choose a shorter period or another model.",
            "--years N, or --model NAME",
        )
    first, last = yearly[0], yearly[-1]
    if first > 0 and last > 2 * first:
        return (
            f"The forecast climbs from {number(first)} breaks a year to {number(last)}. That is the model's "
            "formula carried beyond what the log shows: rely on the early years.",
        )
    return ()
