"""Backtests of the visit's models. Each model is scored once for each split."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from pages.shell.visit import Visit
from pages.shell.widgets import progress
from pipefail_core.errors import InputError
from pipefail_core.models.base import Model
from pipefail_core.validation.backtesting import Backtest, collect, score_model, with_yardsticks
from pipefail_core.validation.scores import Score
from pipefail_core.validation.splits import default_cutoff, make_splits


def tested(
    visit: Visit, models: Mapping[str, Model], kind: str = "date", cutoff: date | None = None, years: int | None = None
) -> Backtest:
    plan = (kind, cutoff or (default_cutoff(visit.network) if kind == "date" else None), years)
    named = with_yardsticks(models)

    def work() -> Backtest:
        splits = visit.remember(("splits", plan), partial(make_splits, visit.network, *plan))
        outcomes: dict[str, Score | InputError] = {}
        with progress("Fitting on one part of the record, and testing on another") as report:
            for name, model in named.items():
                report(len(outcomes) / len(named))
                outcomes[name] = visit.remember(("score", plan, model), partial(score_model, model, splits))
        return collect(splits, outcomes)

    return visit.remember(("backtest", plan, tuple(named.items())), work)
