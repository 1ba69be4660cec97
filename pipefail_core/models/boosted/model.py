"""Poisson gradient boosting on pipe-years. Every feature of a year is from what was known as it began."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.frames import is_text
from pipefail_core.models.base import Fitted, Progress, silent
from pipefail_core.models.boosted.trees import MOST_LEAVES, Trees
from pipefail_core.models.fitting.neighbours import places_of
from pipefail_core.models.fitting.panel import Known, Panel, PipeYears, sample_years
from pipefail_core.models.fitting.pipe_years import Flexible, YearlyFit, feature
from pipefail_core.models.fitting.refusals import require_breaks
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.network import Network, attributes

FEWEST_BREAKS = 100
_MOST_ROWS, _MOST_COARSE_ROWS = 120_000, 45_000
_LEARNING_RATE = 0.06
# Exposure is length to this power: trees draw a steep line badly, so they are left only what remains.
_LENGTH_POWER = 0.8
_YEARS_A_STEP = 5
_BINS = 200


@dataclass(frozen=True, kw_only=True)
class Boosted(Flexible):
    name = "boosted"
    label = "Boosted trees"
    summary = "Machine learning that finds how features act together. Use it with several hundred breaks or more."

    trees: int = option(
        120, "Number of trees", "More follow the data more closely, and its noise too.", limits=(10, 2000)
    )

    def fit_screened(self, network: Network, by: str | None, columns: tuple[str, ...], progress: Progress) -> Fitted:
        return self._grow(network, by, columns, progress, _LEARNING_RATE, _MOST_ROWS)

    def fit_coarsely(self, network: Network, by: str | None, columns: tuple[str, ...]) -> Fitted:
        """A quarter of the trees, with longer steps, on fewer unbroken pipe-years. In a blend, that ranks as well."""
        breaks = len(network.breaks)
        rows = min(6 * breaks, max(_MOST_COARSE_ROWS, breaks))
        return replace(self, trees=self.trees // 4)._grow(network, by, columns, silent, 4 * _LEARNING_RATE, rows)

    def _grow(
        self,
        network: Network,
        by: str | None,
        columns: tuple[str, ...],
        progress: Progress,
        pace: float,
        most_rows: int,
    ) -> Fitted:
        # Importing scikit-learn takes about a second, which only this model should pay.
        from sklearn.ensemble import HistGradientBoostingRegressor
        from threadpoolctl import threadpool_limits

        require_breaks(self, network, FEWEST_BREAKS)
        names = ("length", "diameter", "laid_year", *filter(None, [by]), *columns)
        codes = {name: _coding(network, name) for name in names}
        empty = Trees(0, np.empty(0), ())
        draft = BoostedFit(
            model=self,
            columns=columns,
            places=places_of(network),
            breaks=len(network.breaks),
            codes=codes,
            trees=empty,
        )
        fixed, size, rng, rows = draft.fixed(network), _size(network), np.random.default_rng(0), []
        level = len(network.breaks) / (size @ network.histories.years)
        for year in Panel(network, network.length_m / 1000, draft.places).years():
            at, weight = sample_years(rng, year, level * size, min(1, most_rows / 12 / draft.breaks))
            exposure = level * (size * year.exposure)[at]
            x = _features(fixed[at], year.known(at), year.age[at])
            rows.append(PipeYears(year.breaks[at], exposure, weight, x))
        progress(0.4)
        table = PipeYears.joined(rows)
        # As columns of one table, their products are summed in a fixed order, on which the last digit depends.
        rate, importance = np.column_stack([table.breaks / table.exposure, table.weight * table.exposure]).T
        # More breaks on or near a pipe never lower its rate, nor does a wider bore raise it.
        directions = [0, -1, *[0] * (len(names) - 1), *[1] * (table.x.shape[1] - 1 - len(names))]
        booster = HistGradientBoostingRegressor(
            loss="poisson",
            learning_rate=pace,
            max_iter=self.trees,
            max_leaf_nodes=MOST_LEAVES,
            min_samples_leaf=100,
            l2_regularization=20,
            max_features=0.5,
            monotonic_cst=directions,
            early_stopping=False,
            random_state=0,
        )
        # Its threads spin while they wait, which is many times slower when several visitors fit at once.
        with threadpool_limits(1, "openmp"):
            trees = Trees.of(booster.fit(_coarse(table.x), rate, sample_weight=importance))
        # Shrunken trees leave the total a little off, so the level is set to match it.
        scale = rate @ importance / (np.exp(trees(table.x)) @ importance)
        return replace(draft, trees=replace(trees, base=trees.base + float(np.log(level * scale))))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BoostedFit(YearlyFit):
    """`codes` has, for each column, its median, or the relative break rate of each of its categories."""

    codes: Mapping[str, float | Mapping[str, float]]
    trees: Trees

    def fixed(self, network: Network) -> Floats:
        return np.column_stack(
            [
                feature(network, name).fillna(code)
                if isinstance(code, float)
                else attributes.labels(network, name)
                .map(lambda label, code=code: code.get(label, 1.0), None)
                .astype(float)
                for name, code in self.codes.items()
            ]
        )

    def _weight(self, network: Network) -> Floats:
        return network.length_m / 1000

    def _rates(self, network: Network, weight: Floats, years: Iterable[tuple[Known, Floats]]) -> Iterable[Floats]:
        fixed, size = self.fixed(network), _size(network)
        return (size * np.exp(self.trees(_features(fixed, known, age))) for known, age in years)

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        """What is known stays as it is, and the pipes age. Rates are found every few years, and joined up."""
        weight, now = self._weight(network), network.age_now
        known = self._now(network, weight)
        ahead = np.maximum((ages[:, 1:] + ages[:, :-1]) / 2 - now[:, None], 0) / _YEARS_A_STEP
        steps = ((known, np.maximum(now + _YEARS_A_STEP * step, 0)) for step in range(int(ahead.max()) + 2))
        rates, at = np.column_stack(list(self._rates(network, weight, steps))), ahead.astype(int)
        before, after = np.take_along_axis(rates, at, 1), np.take_along_axis(rates, at + 1, 1)
        return Prediction.poisson((before + (ahead - at) * (after - before)) * np.diff(ages))


def _size(network: Network) -> Floats:
    return (network.length_m / 1000) ** _LENGTH_POWER


def _coarse(x: Floats) -> Floats:
    """Each value goes to the nearest of 200. The booster would bin them itself, but with weights that takes seconds."""
    columns = []
    for column in x.T:
        kept = np.unique(column)
        if len(kept) > _BINS:
            kept = np.unique(np.quantile(column, np.linspace(0, 1, _BINS), method="nearest"))
        columns.append(kept[np.searchsorted((kept[1:] + kept[:-1]) / 2, column)])
    return np.column_stack(columns)


def _features(fixed: Floats, known: Known, age: Floats) -> Floats:
    breaks, km_years = known.ever
    nearby = [tally.breaks / (tally.exposure + 2) for tally in known.nearby]
    return np.vstack([fixed.T, age, breaks, known.lately.breaks, breaks / (km_years + 0.5), *nearby]).T


def _coding(network: Network, name: str) -> float | dict[str, float]:
    cells = feature(network, name)
    if not is_text(cells):
        return float(cells.median()) if cells.notna().any() else 0.0
    pipes = pd.DataFrame({"seen": network.histories.count, "expected": network.km_years * network.break_rate / 100})
    totals = pipes.groupby(attributes.labels(network, name), observed=True).sum() + 3
    return dict(totals["seen"] / totals["expected"])
