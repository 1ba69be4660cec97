"""Choose covariates one step at a time, by AIC."""

from collections.abc import Callable
from typing import TypeVar

from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Fitted, Progress

Fit = TypeVar("Fit", bound=Fitted)


def select(candidates: tuple[str, ...], fit: Callable[[tuple[str, ...]], Fit], progress: Progress) -> Fit:
    """From no covariates, add or drop whichever one lowers AIC most, until none does."""
    chosen: tuple[str, ...] = ()
    best = fit(chosen)
    if best.aic is None:
        raise InputError(
            f"Stepwise selection compares likelihoods, and with these settings {best.model.label} has none. "
            "Choose the factors with another model first.",
            "--option selection=none",
        )
    tried = {chosen}
    while True:
        moves = [tuple(name for name in candidates if (name in chosen) != (name == move)) for move in candidates]
        moved = False
        for move in (move for move in moves if move not in tried):
            tried.add(move)
            progress(len(tried) / (1 + len(candidates) * (len(candidates) + 1) / 2))
            trial = fit(move)
            if trial.aic is not None and best.aic is not None and trial.aic < best.aic - 1e-6:
                best, chosen, moved = trial, move, True
        if not moved:
            return best
