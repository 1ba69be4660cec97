"""The two rules of thumb that any model has to beat."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, day_numbers, ratio
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.parameters import Parameter
from pipefail_core.network import Network
from pipefail_core.network.blocks import Blocks

DECIDING_SHARE = 0.05
"""The top share of length on which a model is held against past breaks."""
_NO_LEAD = 0.01


def does_as_well(yardstick: float, model: float) -> bool:
    """Given the share of the breaks that each caught. A lead of under a point is none."""
    return yardstick > model - _NO_LEAD


@dataclass(frozen=True, kw_only=True)
class Age(Model):
    name = "age"
    label = "Oldest first"
    summary = "A yardstick: renews the oldest pipes first. It only ranks, and needs no breaks."
    gives_counts = False
    ranks_blocks = False

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        return AgeFit(model=self)


class AgeFit(Fitted):
    def _parameters(self) -> Iterable[Parameter]:
        return ()

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        return Prediction.poisson(np.diff(ages) * np.nan)

    def _score(self, pipes: pd.DataFrame, blocks: Blocks, expected: Floats) -> Floats:
        return -day_numbers(pipes["installed"])


@dataclass(frozen=True, kw_only=True)
class PastBreaks(Model):
    name = "past-breaks"
    label = "Past breaks"
    summary = "A yardstick: each pipe goes on breaking as often as it has. It cannot rank pipes that never broke."
    ranks_blocks = False

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        return PastBreaksFit(model=self)


class PastBreaksFit(Fitted):
    def _parameters(self) -> Iterable[Parameter]:
        return ()

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        return Prediction.poisson(network.histories.count[:, None] * _ahead_over_behind(network, ages))

    def _score(self, pipes: pd.DataFrame, blocks: Blocks, expected: Floats) -> Floats:
        return expected / pipes["length_m"].to_numpy()

    def _forecast_notes(self, network: Network) -> tuple[str, ...]:
        return ("This rule takes a pipe's bad luck for a lasting rate, so it overstates what renewing it avoids.",)

    def _total_variance(self, network: Network, ages: Floats) -> float:
        return float(network.histories.count @ _ahead_over_behind(network, ages).sum(axis=1) ** 2)


def _ahead_over_behind(network: Network, ages: Floats) -> Floats:
    # One break in a pipe's first week is no evidence of fifty a year: it counts as seen for a year.
    observed = np.maximum(network.histories.years, min(1.0, network.window_years))
    return ratio(np.diff(ages), observed[:, None], otherwise=0)
