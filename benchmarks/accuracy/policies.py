"""What 30 years of following the plan cost on simulated towns, against rules of thumb and the best possible.

Every policy sees the same random breaks, and is charged for breaks at their true rates, which takes luck out of the
bill. Work is paid as its yearly charge until the 30 years end, so late work is not charged for a life it has yet to
give. Pipes that touch and are renewed in the same year share one set-up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse import csgraph

from benchmarks.tables import header, row
from pipefail_core import Costs, Network, Scenario, make_model, plan
from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, Mask, day_numbers
from pipefail_core.basics.deriving import cached_property
from pipefail_core.network.blocks import blocks_of, touching_pipes
from pipefail_core.simulate.town import FIRST_YEAR, LAST_YEAR, MATERIALS, Kind, simulate_town

YEARS, PIPES, SEEDS = 30, 5000, range(20)
PLAN, NOTHING, BEST = "the plan", "do nothing", "best possible, with the true rates"
_BEGINS, _NEW = LAST_YEAR + 1, "PVC"
_DISCOUNTS = (1 + Costs.discount_rate) ** -(np.arange(YEARS) + 0.5)
_ANNUITY = ((1 + Costs.discount_rate) ** -(np.arange(Costs.life) + 0.5)).sum()

Policy = Callable[[int, Mask], Mask]
"""From the year, and the renewals so far by pipe and year, to the pipes that are renewed as that year begins."""


class Bill(NamedTuple):
    """`work` and `breaks` are discounted money."""

    km: float
    work: float
    breaks: float

    @property
    def total(self) -> float:
        return self.work + self.breaks


@dataclass(frozen=True, eq=False)
class Future:
    """The arrays have a row for each pipe in service: its true rate by year if it is left (`old`), a `new` pipe's by
    age, and the uniform `draws` that decide its breaks in each year."""

    network: Network
    old: Floats
    new: Floats
    draws: Floats
    costs: Costs

    @classmethod
    def simulated(cls, seed: int, size: int, costs: Costs) -> "Future":
        """Pipes and districts differ in ways that no column shows, and each rate goes as a power of age."""
        rng = np.random.default_rng(seed)
        town = simulate_town(rng, size, Kind(repeats=0))
        ends = town.pipes[["x0", "y0", "x1", "y1"]].to_numpy() + np.tile([500_000, 5_000_000], 2)
        pipes = town.pipes[["installed", "removed", "material", "street", "pressure", "traffic", "soil"]].assign(
            pipe_id=town.pipes.index.astype(str),
            length_m=town.pipes["length"],
            diameter_mm=town.pipes["diameter"],
            geometry=["LINESTRING ({:.2f} {:.2f}, {:.2f} {:.2f})".format(*line) for line in ends],
        )
        breaks = town.breaks.assign(pipe_id=town.breaks["pipe"].astype(str))[["pipe_id", "date"]]
        window = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
        network = Network(pipes, breaks, *window, crs="EPSG:32626", places=("street",))

        pipes, rate = network.pipes[network.in_service], town.rates[network.in_service]
        age = np.maximum((day_numbers(date(LAST_YEAR, 7, 1)) - day_numbers(pipes["installed"])) / DAYS_PER_YEAR, 0.5)
        power = np.array([MATERIALS[name].ageing for name in pipes["material"]])
        old = rate[:, None] * (1 + np.arange(1, YEARS + 1) / age[:, None]) ** power[:, None]
        # A new pipe is an average one of its material and size.
        exposure, alike = (pipes["length_m"] * pipes["diameter_mm"] ** -0.8).to_numpy(), pipes["material"] == _NEW
        level = (rate / age**power)[alike].sum() / exposure[alike].sum()
        new = np.outer(level * exposure, (np.arange(YEARS) + 0.5) ** MATERIALS[_NEW].ageing)
        return cls(network, old, new, rng.random(old.shape), costs)

    @cached_property
    def pipes(self) -> pd.DataFrame:
        return self.network.pipes[self.network.in_service].reset_index(drop=True)

    @cached_property
    def block(self) -> Ints:
        return blocks_of(self.network).codes

    def follow(self, policy: Policy) -> Mask:
        renewed = np.zeros(self.old.shape, bool)
        for year in range(YEARS):
            renewed[:, year] = policy(year, renewed)
        return renewed

    def rates(self, renewed: Mask) -> Floats:
        laid = _last_renewal(renewed)
        return np.where(laid < 0, self.old, np.take_along_axis(self.new, np.arange(YEARS) - np.maximum(laid, 0), 1))

    def breaks(self, renewed: Mask) -> Ints:
        rates, counts = self.rates(renewed), np.zeros(self.old.shape, int)
        broke = self.draws > np.exp(-rates)
        counts[broke] = stats.poisson.ppf(self.draws[broke], rates[broke])
        return counts

    def past_breaks(self, year: int, renewed: Mask) -> Floats:
        """Of each block, since the log began, on the pipes that are still in the ground."""
        laid = _last_renewal(renewed)[:, -1]
        since = (self.breaks(renewed) * (np.arange(YEARS) >= laid[:, None]))[:, :year].sum(axis=1)
        logged = self.network.histories.count[self.network.in_service] * (laid < 0)
        return np.bincount(self.block, since + logged).astype(float)

    def price(self, chosen: Mask) -> float:
        touching = touching_pipes(self.network)
        assert touching is not None
        sites = csgraph.connected_components(touching[chosen][:, chosen])[0] if chosen.any() else 0
        return float(self.costs.renewing(self.pipes)[chosen].sum() + sites * self.costs.set_up)

    def bill(self, renewed: Mask) -> Bill:
        charges = np.cumsum([self.price(chosen) for chosen in renewed.T]) / _ANNUITY
        breaks = self.costs.of_a_break(self.pipes) @ self.rates(renewed)
        km = self.pipes["length_m"] @ renewed.sum(axis=1) / 1000
        return Bill(km, float(charges @ _DISCOUNTS), float(breaks @ _DISCOUNTS))

    def records(self, year: int, renewed: Mask) -> Network:
        """What the utility knows as this year begins. A pipe that takes the place of pipe 7 in 2030 is '7/2030'."""
        pipes, laid = self.network.pipes.set_index("pipe_id"), _last_renewal(renewed)

        def ids(rows: Ints, years: Ints) -> list[str]:
            names = self.pipes["pipe_id"].to_numpy()[rows]
            return [name if at < 0 else f"{name}/{_BEGINS + at}" for name, at in zip(names, years, strict=True)]

        rows, years = np.nonzero(renewed)
        new = self.pipes.iloc[rows].assign(pipe_id=ids(rows, years), material=_NEW, installed=_first_day(years))
        pipes = pd.concat([pipes, new.set_index("pipe_id")]) if len(new) else pipes
        pipes.loc[ids(rows, np.where(years > 0, laid[rows, years - 1], -1)), "removed"] = _first_day(years) - 1

        counts = self.breaks(renewed)[:, :year]
        rows, years = (np.repeat(cells, counts[counts > 0]) for cells in np.nonzero(counts))
        days = _first_day(years) + np.random.default_rng(0).integers(0, 365, len(rows))
        later = pd.DataFrame({"pipe_id": ids(rows, laid[rows, years]), "date": days})
        breaks = pd.concat([self.network.breaks[["pipe_id", "date"]], later]) if len(later) else self.network.breaks
        window = self.network.start, date(LAST_YEAR + year, 12, 31)
        return Network(pipes.reset_index(), breaks, *window, crs=self.network.crs, places=self.network.places)


def _last_renewal(renewed: Mask) -> Ints:
    return np.maximum.accumulate(np.where(renewed, np.arange(YEARS), -1), axis=1)


def _first_day(years: Ints) -> np.ndarray:
    return (years + _BEGINS - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def _by_plan(future: Future, model: str, every: int) -> Policy:
    programmes = []

    def policy(year: int, renewed: Mask) -> Mask:
        if year % every == 0:
            network, scenario = future.records(year, renewed), Scenario(years=every, limit="due", new_material=_NEW)
            programmes.append(plan(make_model(model).fit(network), network, scenario, future.costs).programme)
        ids = programmes[-1].loc[programmes[-1]["year"] == _BEGINS + year, "pipe_id"]
        return future.pipes["pipe_id"].isin([name.partition("/")[0] for name in ids]).to_numpy()

    return policy


def _on_a_budget(future: Future, budgets: Floats, urgency: Callable[[int, Mask], Floats]) -> Policy:
    """Whole blocks, the most urgent first. What is not spent is kept for the next year."""
    prices = np.bincount(future.block, future.costs.renewing(future.pipes)) + future.costs.set_up
    spent: list[float] = []

    def policy(year: int, renewed: Mask) -> Mask:
        order = np.argsort(-urgency(year, renewed), kind="stable")
        chosen = np.isin(future.block, order[np.cumsum(prices[order]) <= budgets[: year + 1].sum() - sum(spent)])
        spent.append(future.price(chosen))
        return chosen

    return policy


def _best_possible(future: Future) -> Mask:
    """Each block in the year, if any, that makes its own bill least."""
    each_break = future.costs.of_a_break(future.pipes)
    charge = (np.bincount(future.block, future.costs.renewing(future.pipes)) + future.costs.set_up) / _ANNUITY
    savings = [
        np.bincount(future.block, each_break * ((future.old[:, at:] - future.new[:, : YEARS - at]) @ _DISCOUNTS[at:]))
        - charge * _DISCOUNTS[at:].sum()
        for at in range(YEARS)
    ]
    return np.argmax([*savings, np.zeros(len(charge))], axis=0)[future.block, None] == np.arange(YEARS)


def bills(future: Future, model: str = "auto", every: int = 5) -> dict[str, Bill]:
    """The plan renews what is due, and its model is fitted again `every` few years."""
    planned = future.follow(_by_plan(future, model, every))
    budgets, length = np.array([future.price(chosen) for chosen in planned.T]), future.pipes["length_m"].to_numpy()

    def age(year: int, renewed: Mask) -> Floats:
        laid = np.where(
            renewed.any(axis=1), day_numbers(_first_day(np.array(year))), day_numbers(future.pipes["installed"])
        )
        return -np.bincount(future.block, laid * length) / np.bincount(future.block, length)

    renewals = {
        NOTHING: np.zeros(planned.shape, bool),
        "oldest first, on the plan's money": future.follow(_on_a_budget(future, budgets, age)),
        "most past breaks, on the plan's money": future.follow(_on_a_budget(future, budgets, future.past_breaks)),
        "renew a block at its third break": future.follow(lambda *now: future.past_breaks(*now)[future.block] >= 3),
        PLAN: planned,
        BEST: _best_possible(future),
    }
    return {name: future.bill(renewed) for name, renewed in renewals.items()}


def policies() -> None:
    header(
        "a break costs",
        "policy",
        "km renewed",
        "work, millions",
        "breaks, millions",
        "in all, millions",
        "against the plan (least to most)",
        "share of the possible saving",
    )
    for costs in (Costs(), Costs(consequence=80_000)):
        towns = [bills(Future.simulated(seed, PIPES, costs)) for seed in SEEDS]
        totals = pd.DataFrame([{name: bill.total for name, bill in town.items()} for town in towns])
        for name, total in totals.items():
            km, work, breaks = np.mean([town[name] for town in towns], axis=0)
            millions = (f"{amount / 1e6:.2f}" for amount in (work, breaks, work + breaks))
            more = total / totals[PLAN] - 1
            against = "" if name == PLAN else f"{more.mean():+.1%} ({more.min():+.1%} to {more.max():+.1%})"
            share = (totals[NOTHING] - total).sum() / (totals[NOTHING] - totals[BEST]).sum()
            row(f"{costs.repair + costs.consequence:,}", name, f"{km:.1f}", *millions, against, f"{share:.0%}")
