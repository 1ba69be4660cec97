"""Fit on one part of the record, forecast another, and score the forecast against what happened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import pandas as pd

from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, during, period
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.registry import YARDSTICKS, make_model
from pipefail_core.network import Network
from pipefail_core.validation.bootstrap import Resamples
from pipefail_core.validation.scores import SHARES, Fold, Score
from pipefail_core.validation.splits import Split, make_splits

_FEW_BREAKS = 50
_BARE = "without further columns"
# Further columns are suspect if they add this share of the breaks, and this many, to the top 5% or 10% of length.
_SUSPECT_GAIN, _SUSPECT_BREAKS, _WATCHED_SHARES = 0.03, 4, (0.05, 0.1)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """`scores` by model name, yardsticks last. `failures` says why a model could not be scored.

    `without_columns` has, for each model that picks columns, the name of its score without further columns. That is
    its own name if it used none. `added` has those of these scores that nobody asked for, each with its model's name.
    """

    splits: tuple[Split, ...]
    scores: Mapping[str, Score]
    failures: Mapping[str, InputError]
    without_columns: Mapping[str, str] = field(default_factory=dict)
    added: Mapping[str, str] = field(default_factory=dict)

    @property
    def period(self) -> str:
        return period(self.splits[0].start, self.splits[-1].end)

    @property
    def has_lengths(self) -> bool:
        return self.splits[0].test.has_lengths

    @property
    def extent(self) -> str:
        """What the shares of the network are shares of."""
        return self.splits[0].test.extent

    @property
    def during(self) -> str:
        return during(self.splits[0].start, self.splits[-1].end)

    @property
    def observed(self) -> int:
        return sum(int(split.observed.sum()) for split in self.splits)

    @property
    def has_few_breaks(self) -> bool:
        return self.observed < _FEW_BREAKS

    @property
    def notes(self) -> tuple[str, ...]:
        notes = tuple(dict.fromkeys(note for split in self.splits for note in split.notes))
        if self.observed == 0:
            return (*notes, "No break falls in the test, so rankings cannot be scored.")
        few = f"The test has only {count(self.observed, 'break')}, so differences between models may be chance."
        return (*notes, few) if self.has_few_breaks else notes

    @property
    def ranked(self) -> list[str]:
        """The models that could be scored, largest lift area first."""
        areas = {name: score.lift.area for name, score in self.scores.items() if score.lift}
        return sorted(areas, key=lambda name: -areas[name])

    @cached_property
    def resamples(self) -> Resamples:
        return Resamples.of(self.scores)

    def label(self, name: str) -> str:
        """A model's label, unless the user has given this fit a name."""
        if name in self.added:
            return f"{self.label(self.added[name])} {_BARE}"
        model = self.scores[name].model
        return model.label if name == model.name else name

    def suspect_share(self, name: str) -> float | None:
        """The top share of length on which a model's further columns add suspiciously much, if they do."""
        full, bare = (self.scores[scored].lift for scored in (name, self.without_columns.get(name, name)))
        if full is None or bare is None:
            return None
        least = max(_SUSPECT_GAIN, _SUSPECT_BREAKS / self.observed)
        return next((share for share in _WATCHED_SHARES if full.at(share) - bare.at(share) >= least), None)

    def trusted(self, name: str) -> str:
        """The score to quote for a model: the one without further columns, if they add suspiciously much."""
        return self.without_columns[name] if name in self.scores and self.suspect_share(name) else name

    def summary(self, name: str) -> dict[str, Any]:
        score = self.scores[name]
        lift, total = score.lift, score.total
        return {
            "area": lift and lift.area,
            "captured": {f"{share:g}": lift and lift.at(share / 100) for share in SHARES},
            "auc": score.roc and score.roc.area,
            "c_index": score.c_index,
            "predicted": total and total.expected,
            "low": total and total.low,
            "high": total and total.high,
            "observed": self.observed,
            "absolute_error": total and float(score.absolute_error().sum()),
        }

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model: `area`, `captured_0.5` to `captured_20`, `auc`, `c_index`, and the totals."""
        rows = pd.json_normalize([self.summary(name) for name in self.scores], sep="_")
        order = dict.fromkeys(["area", *(f"captured_{share:g}" for share in SHARES), *rows])
        return rows[list(order)].astype(float).set_axis(pd.Index(self.scores, name="model"))


def backtest(
    network: Network,
    models: Sequence[Model] | Mapping[str, Model],
    cutoff: date | None = None,
    years: float | None = None,
    *,
    split: str = "date",
    progress: Progress = silent,
) -> Backtest:
    """Fit models on one part of the record, and score their forecasts on another.

    The two yardsticks, 'age' and 'past-breaks', are always scored too. So is any model that picked further columns,
    without them, as 'NAME without further columns'.

    Args:
        network: The cleaned data.
        models: Unfitted models from `make_model`, as a list or by the names that they are to have.
        cutoff: The first day of the test, as a date or as '2017-01-01'. The default tests the window's last fifth.
        years: The length of the test. The default runs to the window's end.
        split: 'date' for one test, 'rolling' for several end to end, or 'random' for a half of the pipes.
        progress: Called with the share of the work that is done.

    Returns:
        The result, whose `table` has a row for each model: the `area` under the lift curve; `captured_0.5` to
        `captured_20`, the share of the breaks on that top percentage of length; `auc` and `c_index`; and the
        `predicted` total with its 90% limits `low` and `high`, beside the `observed` one. `failures` says why any
        model could not be fitted.

    Raises:
        InputError: The cut-off leaves nothing to learn from or to test on.
    """
    splits = make_splits(network, split, cutoff, years)
    named = models if isinstance(models, Mapping) else _named(models)
    return score_all(named, splits, lambda model, report: score_model(model, splits, progress=report), progress)


def score_all(
    models: Mapping[str, Model],
    splits: tuple[Split, ...],
    score: Callable[[Model, Progress], Score | InputError],
    progress: Progress,
) -> Backtest:
    """The models and the yardsticks. `score` gives a model's outcome on the `splits`, perhaps from memory."""
    present = {model.name for model in models.values()}
    yardsticks = {name: make_model(name) for name in YARDSTICKS if name not in present}
    if taken := [name for name in yardsticks if name in models]:
        raise InputError(f"'{taken[0]}' is the name of a yardstick. Fit that model under another name.")
    named = dict(models) | yardsticks
    outcomes: dict[str, Score | InputError] = {}
    without_columns, added = {}, {}
    for done, (name, model) in enumerate(named.items()):
        # The yardsticks take no time, and a model that picks columns may be fitted twice.
        report = _part_of(progress, done, len(models))
        report(0)
        outcomes[name] = outcome = score(model, _part_of(report, 0, 1 + model.picks_columns))
        if not (model.picks_columns and isinstance(outcome, Score)):
            continue
        bare = _without_columns(model) if outcome.columns else model
        twin = next((other for other in (name, *named) if named[other] == bare), None)
        if twin is None:
            twin = f"{name} {_BARE}"
            while twin in named:
                twin += " (2)"
            outcomes[twin], added[twin] = score(bare, _part_of(report, 1, 2)), name
        without_columns[name] = twin
    scores = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Score)}
    failures = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, InputError)}
    if not scores:
        raise next(iter(failures.values()))
    without_columns = {name: twin for name, twin in without_columns.items() if twin in scores}
    return Backtest(splits, scores, failures, without_columns, added)


def score_model(
    model: Model, splits: tuple[Split, ...], fits: Sequence[Fitted] = (), progress: Progress = silent
) -> Score | InputError:
    """A model that cannot be fitted gives its error, so that the others can still be compared.

    `fits` has its fit on each split, if those were made before.
    """
    folds: list[Fold] = []
    warnings: tuple[str, ...] = ()
    for at, split in enumerate(splits):
        progress(at / len(splits))
        try:
            fitted = fits[at] if fits else model.fit(split.train, _part_of(progress, at, len(splits)))
            forecast = fitted.forecast(split.test, split.years)
        except InputError as error:
            return InputError(f"On {split.trained_on}: {error.message}", error.flag)
        folds.append(Fold(split, forecast, fitted))
        warnings = fitted.warnings or warnings
    return Score(model, tuple(folds), fitted.notes + forecast.notes, warnings)


def _part_of(progress: Progress, done: int, parts: int) -> Progress:
    """The progress of the next of some equal parts of the work."""
    return lambda share: progress(min((done + share) / max(parts, 1), 1))


def _without_columns(model: Model) -> Model:
    settings: dict[str, Any] = {"covariates": ()}
    return replace(model, **settings)


def _named(models: Sequence[Model]) -> dict[str, Model]:
    named: dict[str, Model] = {}
    for model in dict.fromkeys(models):
        twins = sum(other.name == model.name for other in named.values())
        named[f"{model.name} ({twins + 1})" if twins else model.name] = model
    return named
