"""Whether `auto`'s level, growth and ranges are right: against simulated truth, and in rolling tests."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.accuracy.samples import CITIES, small_samples
from benchmarks.tables import header, row
from pipefail_core import Network, make_model
from pipefail_core.models.forecasting.totals import Total
from pipefail_core.simulate.ageing_network import Recipe, simulate_ageing
from pipefail_core.validation.scores import Fold
from pipefail_core.validation.splits import split_by_date

LOSSES = {
    "none": Recipe(),
    "15% of breaks end in replacement": Recipe(kept=0.85),
    "replaced at the third break": Recipe(renewed=1, renewed_from=3),
    "none; 23% of the ids are wrong": Recipe(garbled=0.23),
}
SEEDS, YEARS = 4, 30
SAMPLES, TOWNS, FUTURES = 40, 30, 30


def ageing() -> None:
    header(
        "pipes lost",
        "ageing",
        "log unlinked",
        "year 1",
        "year 30",
        "worst year 1",
        "worst year 30",
        "low to high spans it",
    )
    for label, recipe in LOSSES.items():
        for growth in (0, 0.015, 0.03):
            runs = pd.DataFrame([_against_truth(replace(recipe, growth=growth), seed) for seed in range(SEEDS)])
            worst = (runs.loc[(runs[year] - 1).abs().idxmax(), year] for year in ("first", "last"))
            ratios = (f"{ratio:.2f}" for ratio in (runs["first"].mean(), runs["last"].mean(), *worst))
            row(label, f"{growth:.1%}", f"{runs['unlinked'].mean():.0%}", *ratios, f"{runs['spans'].sum()} of {SEEDS}")


def _against_truth(recipe: Recipe, seed: int) -> dict[str, float]:
    simulated = simulate_ageing(np.random.default_rng(seed), recipe)
    network = simulated.network
    fitted = make_model().fit(network)
    low, central, high = (
        fitted.aged(case, network).by_year(network, YEARS).sum(axis=0) for case in ("low", "central", "high")
    )
    truth = simulated.truth(YEARS)
    return {
        "unlinked": len(network.orphans) / (len(network.orphans) + len(network.breaks)),
        "first": central[0] / truth[0],
        "last": central[-1] / truth[-1],
        "spans": low[-1] / low[0] - 1e-3 <= truth[-1] / truth[0] <= high[-1] / high[0],
    }


class Trial(NamedTuple):
    years: int
    total: Total
    observed: float


def ranges() -> None:
    header("tests", "years ahead", "number", "held", "mean half-width", "width needed", "predicted over observed")
    groups = {}
    for name, load in CITIES.items():
        city = load()
        cutoffs = (date(year, 1, 1) for year in range(city.start.year + 5, city.end.year + 1))
        groups[f"{name}, every year"] = [trial for cutoff in cutoffs for trial in _tested(city, cutoff)]
        samples = small_samples(city, range(1000, 1000 + SAMPLES))
        groups[f"{name}, small samples"] = [
            trial for small in samples for trial in _tested(small.network, small.cutoff)
        ]
    for drift in (0.03, 0.12):
        groups[f"simulated, drifting {drift:.0%} a year"] = list(_simulated(drift))
    for label, trials in groups.items():
        for years in sorted({trial.years for trial in trials}):
            _summarise(label, str(years), [trial for trial in trials if trial.years == years])
    _summarise(
        "all real", "", [trial for label, trials in groups.items() if "simulated" not in label for trial in trials]
    )


def _tested(network: Network, cutoff: date) -> Iterator[Trial]:
    fitted = make_model(covariates=()).fit(network.until(cutoff))
    for years in (1, 5):
        if cutoff.year + years - 1 <= network.end.year:
            split = split_by_date(network, cutoff, years)
            if total := Fold(split, fitted.forecast(split.test, split.years), fitted).total:
                yield Trial(years, total, split.observed.sum())


def _simulated(drift: float) -> Iterator[Trial]:
    for seed in range(TOWNS):
        rng = np.random.default_rng(seed)
        recipe = Recipe(pipes=2000, years=int(rng.integers(8, 26)), drift=drift, luck=0.12, kept=0.85)
        simulated = simulate_ageing(rng, recipe)
        fitted = make_model().fit(simulated.network)
        for years in (1, 5, 10):
            if total := fitted.forecast(simulated.network, years).total:
                yield from (Trial(years, total, simulated.future(rng, years).sum()) for _ in range(FUTURES))


def _summarise(label: str, years: str, trials: list[Trial]) -> None:
    """The width needed is the share of each range's width that would have held nine tests in ten."""
    expected, low, high = np.array([trial.total for trial in trials]).T
    observed = np.array([trial.observed for trial in trials])
    reach = np.abs(observed - expected) / np.maximum(
        np.where(observed > expected, high - expected, expected - low), 1e-9
    )
    shares = (
        np.mean((low <= observed) & (observed <= high)),
        np.mean((high - low) / 2 / expected),
        np.quantile(reach, 0.9),
    )
    row(label, years, len(trials), *(f"{share:.0%}" for share in shares), f"{expected.sum() / observed.sum():.2f}")
