"""The fits that backtests made, kept with a study so that they need not be made again.

Fitting is the slow part of a backtest, and a fit is small. The forecasts and scores are worked out afresh from it.
"""

import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from pipefail_core.basics.errors import InputError
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.validation.backtesting import score_model
from pipefail_core.validation.scores import Score
from pipefail_core.validation.splits import Split

MOST_FITS = 48
_CHANGING = threading.Lock()


class Trial(NamedTuple):
    """A model's fit on each of a backtest's splits. `splits` tells them from any others of the same data."""

    model: Model
    splits: tuple[tuple[date, date, int, int], ...]
    fits: tuple[Fitted, ...]


@dataclass(repr=False)
class KeptBacktests:
    """`trials` pairs each trial with the digest of the network that it was made on. The latest is last."""

    trials: tuple[tuple[str, Trial], ...] = ()

    def of(self, digest: str) -> list[Trial]:
        """Those of one network."""
        return [trial for made_on, trial in self.trials if made_on == digest]

    def score(
        self, digest: str, model: Model, splits: tuple[Split, ...], progress: Progress = silent
    ) -> Score | InputError:
        """The model's outcome on these splits of the network with this digest. It is fitted only if it is not kept."""
        marks = tuple((split.start, split.end, len(split.train.pipes), len(split.train.breaks)) for split in splits)
        for trial in self.of(digest):
            if (trial.model, trial.splits) == (model, marks):
                # A stored fit that cannot forecast these splits is made again, and any real fault shows then.
                with suppress(LookupError, TypeError, ValueError, AttributeError):
                    if isinstance(outcome := score_model(model, splits, trial.fits), Score):
                        return outcome
        outcome = score_model(model, splits, progress=progress)
        if isinstance(outcome, Score):
            self._keep(digest, Trial(model, marks, tuple(fold.fitted for fold in outcome.folds)))
        return outcome

    def _keep(self, digest: str, trial: Trial) -> None:
        with _CHANGING:
            new = (digest, trial.model, trial.splits)
            trials = [(made_on, kept) for made_on, kept in self.trials if (made_on, kept.model, kept.splits) != new]
            trials.append((digest, trial))
            while len(trials) > 1 and sum(len(kept.fits) for _, kept in trials) > MOST_FITS:
                del trials[0]
            self.trials = tuple(trials)
