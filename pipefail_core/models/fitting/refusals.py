"""Refuse a fit that the data cannot support, with the reason and a way forward."""

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Model
from pipefail_core.models.fitting.maximiser import NotConverged
from pipefail_core.network import Network

FEWEST_BREAKS = 10


def require_breaks(model: Model, network: Network, fewest: int = FEWEST_BREAKS) -> None:
    if not len(network.breaks):
        raise InputError(
            f"There are no breaks in the window, so {model.label} has nothing to learn from. Check the window and "
            "the rows set aside, or rank by age.",
            "--model age",
        )
    breaks = len(model.at_risk(network.histories).break_age)
    if breaks < fewest:
        raise InputError(
            f"{model.label} needs at least {fewest} {'broken pipes' if model.first_break_only else 'breaks'}, "
            f"and the window has {breaks}. "
            "Widen the window, or use group rates, which need only one.",
            "--model poisson-groups",
        )


def require_finite_effects(std_errors: Floats, x: Floats) -> None:
    """Where factors together single out the broken pipes, a search stops at a huge effect with a huger error."""
    spread = np.einsum("ij,ij->j", x, x) / len(x) - (np.ones(len(x)) @ x / len(x)) ** 2
    if (std_errors**2 * spread > 20**2).any():
        raise NotConverged("some factors together single out the broken pipes, so their effects have no limit")


def no_fit(model: Model, failure: NotConverged) -> InputError:
    return InputError(
        f"{model.label} did not converge: {failure}. Try fewer covariates, or a simpler model such as group rates.",
        "--covariates none, or --model poisson-groups",
    )
