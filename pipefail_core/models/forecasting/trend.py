"""Level and growth kept apart: a pipe's rate ahead is its rate today, times the growth of its material."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from pipefail_core.basics.arrays import Floats
from pipefail_core.models.forecasting.ageing import CENTRAL, Ageing
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.network import Network

# A model's curve is steep or flat in a pipe's first years, so a young pipe's rate is its mean up to this age.
_SETTLED_AGE = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Trend:
    """A pipe's rate today is `level` times the model's mean rate over the next `span` years. It grows as `case` says.

    `linked_share` is the share of such breaks that a later export would show on pipes that are still in it.
    """

    ageing: Ageing
    case: str = CENTRAL
    level: float = 1.0
    span: float = 1.0
    linked_share: float = 1.0

    def predict(self, own_curve: Callable[[Network, Floats], Prediction], network: Network, ages: Floats) -> Prediction:
        now = np.maximum(network.age_now, 0)
        span = np.maximum(self.span, _SETTLED_AGE - now)
        soon = own_curve(network, np.column_stack([now, now + span]))
        today = self.level * soon.expected / span[:, None]
        growth = np.log1p(self.growth(network))[:, None]
        begins, lengths = ages[:, :-1] - now[:, None], np.diff(ages)
        # Growth is smooth, and scaled so that the first year has today's rate and each later one is that much higher.
        within = special.exprel(growth * lengths) / special.exprel(growth)
        return soon.with_means(today * np.exp(growth * begins) * lengths * within)

    def growth(self, network: Network) -> Floats:
        """Each pipe's growth a year, as a fraction."""
        return self.ageing.rates(self.case, network.pipes["material"])
