"""Backtests of the visit's fits, each done once."""

from collections.abc import Mapping
from datetime import date

from pages.shell.visit import Visit
from pages.shell.widgets import progress
from pipefail_core.models.base import Model
from pipefail_core.validation.backtesting import Backtest, backtest


def tested(visit: Visit, models: Mapping[str, Model], cutoff: date | None = None, years: int | None = None) -> Backtest:
    def work() -> Backtest:
        with progress("Fitting on the past, and testing on what followed") as report:
            return backtest(visit.network, models, cutoff, years, report)

    return visit.remember(("backtest", tuple(models.items()), cutoff, years), work)
