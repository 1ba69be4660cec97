"""The renewal that falls due in each year of up to a century, on the economic or the service-life basis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.actions import actions_for
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.service_life import service_lives, still_serving
from pipefail_core.planning.value import LONGEST_WAIT, NEVER, Appraisal, membership

ECONOMIC, SERVICE_LIFE = BASES = ("economic", "service-life")
MOST_YEARS = LONGEST_WAIT


class Need(NamedTuple):
    """Metres, or money. By material: the `backlog`, what falls due for the `first` time in each year (a column for
    each), and what is `left` at the end. `again` is for new pipes, by year."""

    backlog: pd.Series
    first: pd.DataFrame
    left: pd.Series
    again: Floats

    @property
    def by_year(self) -> Floats:
        return self.first.sum().to_numpy() + self.again

    def mean(self, years: int | None = None) -> float:
        """The level amount a year that adds up to the backlog and the need of the first `years`, or of all."""
        by_year = self.by_year[:years]
        return float((self.backlog.sum() + by_year.sum()) / len(by_year))


class _Cohorts(NamedTuple):
    """Pipes of one material that fall due alike. `of_pipe` numbers each pipe's cohort.

    `kept` is the share of each cohort that is not yet renewed in each year, and `new_kept` that of new pipes by age.
    """

    of_pipe: Ints
    materials: np.ndarray
    is_backlog: Mask
    kept: Floats
    new_kept: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Outlook:
    """Work is done as a year begins, and the backlog as the first does. `breaks` follow from doing all of it.

    It begins `first` years after the log's end. Money is today's, and includes one set-up for each block.
    """

    basis: str
    renewal: RenewalForecast
    costs: Costs
    first: int
    length: Need
    cost: Need
    breaks: Floats

    @classmethod
    def of(
        cls, renewal: RenewalForecast, costs: Costs, basis: str = ECONOMIC, years: int = MOST_YEARS, first: int = 0
    ) -> "Outlook":
        check_question(basis, years)
        cohorts = (_by_economic_year if basis == ECONOMIC else _by_age)(renewal, costs, first, years)
        groups = membership(cohorts.of_pipe, np.arange(len(cohorts.of_pipe)), len(cohorts.of_pipe))
        first_time = -np.diff(cohorts.kept, prepend=1)
        laid = first_time @ successions(cohorts.new_kept)

        def need(by_pipe: Floats) -> Need:
            amount, backlog = groups @ by_pipe, cohorts.is_backlog
            return Need(
                pd.Series(amount * backlog).groupby(cohorts.materials).sum(),
                pd.DataFrame((amount * ~backlog)[:, None] * first_time).groupby(cohorts.materials).sum(),
                pd.Series(amount * cohorts.kept[:, -1]).groupby(cohorts.materials).sum(),
                amount @ (laid - first_time),
            )

        steps = np.arange(years)
        on_old = (renewal.old.mixed(groups).by_year(first + steps) * cohorts.kept).sum(axis=0)
        by_year_laid_and_age = laid.T @ (renewal.new.mixed(groups).by_year(steps) * cohorts.new_kept)
        on_new = np.bincount(np.add.outer(steps, steps).ravel(), by_year_laid_and_age.ravel())[:years]
        length, cost = need(renewal.length_m), need(replacement_costs(renewal, costs))
        return cls(basis, renewal, costs, first, length, cost, on_old + on_new)

    @property
    def years(self) -> int:
        return len(self.breaks)

    @property
    def calendar(self) -> Ints:
        return self.renewal.forecast.start.year + self.first + np.arange(self.years)

    @property
    def backlog_m(self) -> float:
        return float(self.length.backlog.sum())

    @property
    def backlog_cost(self) -> float:
        return float(self.cost.backlog.sum())

    @property
    def level_cost(self) -> float:
        """The same sum in every year, which adds up to the whole need with its backlog."""
        return self.cost.mean()

    @property
    def level_cost_discounted(self) -> float:
        """The level sum of the same present value: enough, if a reserve earns and a loan costs the discount rate."""
        discounts = (1.0 + self.costs.discount_rate) ** -np.arange(self.years)
        return float((self.backlog_cost + self.cost.by_year @ discounts) / discounts.sum())

    @property
    def breaks_if_nothing(self) -> Floats:
        return self.renewal.old.total(self.first + np.arange(self.years))

    @cached_property
    def yearly(self) -> pd.DataFrame:
        """The backlog is in no row. The columns `again` are the part of the need that is for new pipes."""
        return pd.DataFrame(
            {
                "year": self.calendar,
                "length_m": self.length.by_year,
                "cost": self.cost.by_year,
                "expected_breaks": self.breaks,
                "length_m_again": self.length.again,
                "cost_again": self.cost.again,
                "expected_breaks_if_nothing": self.breaks_if_nothing,
            }
        )

    @property
    def by_material(self) -> pd.DataFrame:
        """A row for each year and material, for the first renewal of today's pipes."""
        table = pd.DataFrame({"length_m": self.length.first.unstack(), "cost": self.cost.first.unstack()})
        table = table.rename_axis(["year", "material"]).reset_index()
        return table.assign(year=self.calendar[table["year"]])

    @property
    def backlog(self) -> pd.DataFrame:
        table = pd.DataFrame({"length_m": self.length.backlog, "cost": self.cost.backlog})
        return table.rename_axis("material").reset_index()


def check_question(basis: str, years: int) -> None:
    if basis not in BASES:
        raise InputError(f"'{basis}' is no basis. Choose {listing(BASES, 'or')}.", "--basis NAME")
    if not 1 <= years <= MOST_YEARS:
        raise InputError(f"An outlook covers 1 to {MOST_YEARS} years.", "--years N")


def replacement_costs(renewal: RenewalForecast, costs: Costs) -> Floats:
    """Each pipe's price, with its share by length of its block's set-up."""
    codes, length = blocks_of(renewal.network).codes, renewal.length_m
    return costs.renewing(renewal.pipes) + costs.set_up * length / np.bincount(codes, length)[codes]


def ages_of(renewal: RenewalForecast, years_on: int) -> Floats:
    """Of the pipes in service, so many years after the log's end."""
    return np.maximum(renewal.network.age_now[renewal.network.in_service] + years_on, 0)


def successions(new_kept: Floats) -> Floats:
    """For a pipe laid in the year of each row, the chance that it or a successor is laid in the year of each column.

    This solves the renewal equation. `new_kept` is the share of new pipes still in service at each age.
    """
    ends_at = -np.diff(new_kept, prepend=1)
    laid = np.ones(len(ends_at))
    for year in range(1, len(laid)):
        laid[year] = laid[:year] @ ends_at[year:0:-1]
    return np.triu(linalg.toeplitz(laid))


def _by_economic_year(renewal: RenewalForecast, costs: Costs, first: int, years: int) -> _Cohorts:
    block, (action,) = blocks_of(renewal.network).codes, actions_for(renewal.pipes, costs, ())
    blocks = membership(block, np.arange(len(block)), len(block))
    economic_year = Appraisal.of(action, blocks, renewal, costs).economic_years(first)
    wait = np.where(economic_year == NEVER, years, economic_year - first)
    codes, names = pd.factorize(renewal.pipes["material"])
    of_pipe, material, due = _alike(codes, wait[block])
    steps = np.arange(years)
    kept, new_kept = (steps < due[:, None]).astype(float), (steps < round(costs.life)).astype(float)
    return _Cohorts(of_pipe, np.asarray(names)[material], due == 0, kept, new_kept)


def _by_age(renewal: RenewalForecast, costs: Costs, first: int, years: int) -> _Cohorts:
    codes, names = pd.factorize(renewal.pipes["material"])
    lives = service_lives([*names, renewal.new_material], costs)["life"]
    life, ages = lives[names].to_numpy(), np.rint(ages_of(renewal, first)).astype(int)
    of_pipe, material, age = _alike(codes, ages)
    past = age >= life[material]
    kept = np.zeros((len(age), years))
    kept[~past] = still_serving(age[~past], life[material[~past]], costs.life_spread, years)
    new_kept = still_serving(np.zeros(1), lives[[renewal.new_material]].to_numpy(), costs.life_spread, years)[0]
    # No pipe is renewed in the year of its laying.
    return _Cohorts(of_pipe, np.asarray(names)[material], past, kept, new_kept / new_kept[0])


def _alike(materials: Ints, years: Ints) -> tuple[Ints, Ints, Ints]:
    """Each pipe's cohort, and each cohort's material and number of years."""
    span = years.max() + 1
    keys, of_pipe = np.unique(materials * span + years, return_inverse=True)
    return of_pipe, keys // span, keys % span
