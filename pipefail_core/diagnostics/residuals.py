"""Residuals of any model that has a fitted intensity."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network
from pipefail_core.network.histories import Histories

_BREAKS_A_PIPE = 6


@dataclass(frozen=True, eq=False)
class Residuals:
    """Every array has a row for each pipe of the network."""

    fitted: Fitted
    network: Network

    @cached_property
    def pipes(self) -> Histories:
        return self.fitted.at_risk(self.network)

    @property
    def observed(self) -> Ints:
        return self.pipes.count

    @cached_property
    def expected(self) -> Floats:
        """The intensity, integrated over the record. It rises with the pipe's own breaks, where the model's does."""
        return self.fitted.expected(self.network)

    @property
    def martingale(self) -> Floats:
        return self.observed - self.expected

    @cached_property
    def deviance(self) -> Floats:
        gap = special.xlogy(self.observed, self.observed / np.maximum(self.expected, 1e-300)) - self.martingale
        return np.sign(self.martingale) * np.sqrt(2 * np.maximum(gap, 0))

    @cached_property
    def chance(self) -> Floats:
        """The model's chance of a break in the window. Unlike `expected`, it does not depend on the outcome."""
        unbroken = self.network.part(np.ones(len(self.pipes), bool), np.zeros(len(self.network.breaks), bool), {})
        return -np.expm1(-self.fitted.cumulative(unbroken, unbroken.histories.exit[:, None])[:, 0])

    def cox_snell(self) -> tuple[Floats, Mask]:
        """The gaps between breaks on the clock of the fitted intensity, and whether each ended in a break.

        If the model is right they are censored unit exponentials. A pipe's first few are enough.
        """
        pipes = self.pipes
        most = min(_BREAKS_A_PIPE, int(pipes.count.max()) + 1)
        ages, early = np.tile(pipes.exit[:, None], most), pipes.earlier_breaks < most
        ages[pipes.break_pipe[early], pipes.earlier_breaks[early]] = pipes.break_age[early]
        gaps = np.diff(self.fitted.cumulative(self.network, ages), prepend=0)
        real = np.arange(most) <= pipes.count[:, None]
        return np.maximum(gaps[real], 0), (np.arange(most) < pipes.count[:, None])[real]
