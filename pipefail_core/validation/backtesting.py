"""Fit on the past, forecast what followed, and score the forecast against what happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from pipefail_core.arrays import Floats
from pipefail_core.errors import InputError
from pipefail_core.models.base import Model, Progress, silent
from pipefail_core.models.forecast import Forecast, Total
from pipefail_core.models.registry import YARDSTICKS, make_model
from pipefail_core.network import Network
from pipefail_core.validation.curves import Curve, lift_curve, roc_curve
from pipefail_core.validation.splits import Split, split_by_date
from pipefail_core.wording import count, day

SHARES = (0.5, 1, 5, 10, 20)
"""The percentages of length at which the lift curve is read."""
_FEW_BREAKS = 50


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """One model's forecast beside what happened. What cannot be computed is None."""

    model: Model
    forecast: Forecast
    split: Split
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def length(self) -> Floats:
        return self.forecast.pipes["length_m"].to_numpy()

    @cached_property
    def predicted(self) -> Floats:
        """Expected breaks of each pipe, up to its removal."""
        return self.forecast.expected * self.split.in_service

    @cached_property
    def lift(self) -> Curve | None:
        return lift_curve(self.forecast.score, self.length, self.split.observed)

    @cached_property
    def predicted_lift(self) -> Curve | None:
        return lift_curve(self.forecast.score, self.length, self.predicted)

    @cached_property
    def roc(self) -> Curve | None:
        chance = self.forecast.probability if self.model.gives_counts else self.forecast.score
        return roc_curve(chance, self.split.observed > 0)

    @property
    def total(self) -> Total | None:
        whole = self.forecast.total
        if whole is None or whole.expected == 0 or self.split.in_service.min() == 1:
            return whole
        return Total(*(value * float(self.predicted.sum()) / whole.expected for value in whole))

    def summary(self) -> dict[str, object]:
        lift, total = self.lift, self.total
        return {
            "area": lift and lift.area,
            "captured": {f"{share:g}": lift and lift.at(share / 100) for share in SHARES},
            "auc": self.roc and self.roc.area,
            "predicted": total and total.expected,
            "low": total and total.low,
            "high": total and total.high,
            "observed": int(self.split.observed.sum()),
        }

    def by_decile(self) -> pd.DataFrame:
        """`predicted` and `observed` breaks in ten bands of equal length, from the lowest forecast rate up."""
        order = pd.Series(self.length).groupby(self.forecast.score).sum()
        middle = (order.cumsum() - order / 2) / order.sum()
        band = (middle.reindex(self.forecast.score).to_numpy() * 10).astype(int) + 1
        totals = pd.DataFrame({"length_m": self.length, "predicted": self.predicted, "observed": self.split.observed})
        return totals.groupby(band).sum().rename_axis("band")


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """`scores` by model name, yardsticks last. `failures` says why a model could not be scored."""

    split: Split
    scores: Mapping[str, Score]
    failures: Mapping[str, InputError]

    @property
    def notes(self) -> tuple[str, ...]:
        breaks = int(self.split.observed.sum())
        if breaks == 0:
            return (*self.split.notes, "No break falls in the test period, so rankings cannot be scored.")
        few = f"The test period has only {count(breaks, 'break')}, so differences between models may be chance."
        return (*self.split.notes, few) if breaks < _FEW_BREAKS else self.split.notes

    @property
    def best(self) -> str | None:
        """The model with the largest lift area."""
        areas = {name: score.lift.area for name, score in self.scores.items() if score.lift}
        return max(areas, key=areas.__getitem__, default=None)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model: `area`, `captured_0.5` to `captured_20`, `auc`, and the totals."""
        rows = pd.json_normalize([score.summary() for score in self.scores.values()], sep="_")
        order = [
            "area",
            *(f"captured_{share:g}" for share in SHARES),
            "auc",
            "predicted",
            "low",
            "high",
            "observed",
        ]
        return rows[order].astype(float).set_axis(pd.Index(self.scores, name="model"))


def backtest(
    network: Network,
    models: Sequence[Model] | Mapping[str, Model],
    cutoff: date | None = None,
    years: float | None = None,
    progress: Progress = silent,
) -> Backtest:
    """Score `models`, and always the two yardsticks, on the breaks from `cutoff` on."""
    split = split_by_date(network, cutoff, years)
    named = dict(models) if isinstance(models, Mapping) else _named(models)
    present = {model.name for model in named.values()}
    named |= {name: make_model(name) for name in YARDSTICKS if name not in present}
    scores, failures = {}, {}
    for done, (name, model) in enumerate(named.items()):
        progress(done / len(named))
        try:
            scores[name] = score_model(model, split)
        except InputError as error:
            failures[name] = InputError(f"On the data before {day(split.start)}: {error.message}", error.flag)
    if not scores:
        raise next(iter(failures.values()))
    return Backtest(split, scores, failures)


def score_model(model: Model, split: Split) -> Score:
    fitted = model.fit(split.train)
    forecast = fitted.forecast(split.test, split.years)
    return Score(model, forecast, split, fitted.notes + forecast.notes, fitted.warnings)


def _named(models: Sequence[Model]) -> dict[str, Model]:
    named: dict[str, Model] = {}
    for model in dict.fromkeys(models):
        twins = sum(other.name == model.name for other in named.values())
        named[f"{model.name} ({twins + 1})" if twins else model.name] = model
    return named
