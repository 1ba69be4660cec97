"""Refuse a fit that the data cannot support, with the reason and a way forward."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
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


def require_finite_effects(std_errors: Floats, x: Floats, labels: Sequence[str]) -> None:
    """Where factors together single out the broken pipes, a search stops at a huge effect with a huger error."""
    spread = np.einsum("ij,ij->j", x, x) / len(x) - (np.ones(len(x)) @ x / len(x)) ** 2
    if unbounded := list(compress(labels, std_errors**2 * spread > 20**2)):
        raise NotConverged(
            f"the data set no limit to the effect of {listing(unbounded)}, as when factors say nearly the same or "
            "together single out the broken pipes"
        )


def no_fit(model: Model, failure: NotConverged, likely_causes: Sequence[str] = ()) -> InputError:
    """`likely_causes` are whole sentences."""
    way_forward = "Try fewer covariates, or a simpler model such as group rates."
    return InputError(
        " ".join([f"{model.label} did not converge: {failure}.", *likely_causes, way_forward]),
        "--covariates none, or --model poisson-groups",
    )
