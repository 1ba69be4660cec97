"""Pipefail: from a pipe inventory and a break log to a validated renewal ranking.

The names below are the public interface; the modules behind them may change. They load on first use,
so that `pipefail --help` imports no statistics library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipefail_core.basics.errors import InputError
    from pipefail_core.intake.choices import Choices
    from pipefail_core.intake.loading import load
    from pipefail_core.models.registry import make_model
    from pipefail_core.network import Network
    from pipefail_core.planning.costs import Costs
    from pipefail_core.planning.planner import plan
    from pipefail_core.planning.scenario import Scenario
    from pipefail_core.study.project_file import open_project
    from pipefail_core.validation.backtesting import backtest

__all__ = [
    "Choices",
    "Costs",
    "InputError",
    "Network",
    "Scenario",
    "backtest",
    "load",
    "make_model",
    "open_project",
    "plan",
]

_HOMES = {
    "Choices": "intake.choices",
    "InputError": "basics.errors",
    "Network": "network",
    "Costs": "planning.costs",
    "Scenario": "planning.scenario",
    "plan": "planning.planner",
    "backtest": "validation.backtesting",
    "open_project": "study.project_file",
    "load": "intake.loading",
    "make_model": "models.registry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
