"""The correction for pipes that were replaced after a break, and so are missing from the data (Scheidegger)."""

from typing import Any, NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import count, percent
from pipefail_core.models.fitting.maximiser import Estimate, Limits, NotConverged, Objective, maximise
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter
from pipefail_core.network import Network
from pipefail_core.network.unlinked import unlinked_breaks

ESTIMATE = "estimate"
LIMITS = Limits(0.05, 1.0)
LABEL = "chance that a pipe is kept after a break"
AT_KEPT = -1
"""π is the last of a model's parameters."""
_FEW_UNLINKED = 0.03
DROP_95 = 1.920729
"""How far the log-likelihood falls from its best at the 95% limits."""


class Profile(NamedTuple):
    """The best `log_likelihood` at each share `kept`, from 1 downward."""

    kept: Floats
    log_likelihood: Floats

    @classmethod
    def of(cls, curve: Floats) -> "Profile":
        """From the rows that `profile` gives and a fit stores."""
        return cls(*curve.T)

    @property
    def least_kept(self) -> float:
        return self.kept[-1]


def kept_option() -> Any:
    return option(
        1.0,
        "Share of pipes kept after a break",
        "Pipes replaced after a break are missing from the files, which makes the rest look too good. Give the "
        "share that is repaired and kept, such as 0.9, or type 'estimate'. 1 means no correction.",
        {ESTIMATE: "Estimate it"},
        LIMITS,
    )


def profile(objective: Objective, start: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Rows of (π, best log-likelihood), from 1 down for as long as there is a fit; and the best parameters."""
    rows: list[tuple[float, float]] = []
    best, best_value = start, -np.inf
    for kept in np.linspace(1, LIMITS.low, 20):
        try:
            fit = maximise(objective, start, np.append(lower[:AT_KEPT], kept), np.append(upper[:AT_KEPT], kept))
        except NotConverged:
            if not rows:
                raise
            break
        start = fit.values
        rows.append((kept, fit.log_likelihood))
        if fit.log_likelihood > best_value:
            best, best_value = fit.values, fit.log_likelihood
        if fit.log_likelihood < best_value - 5 * DROP_95:
            break
    return np.array(rows), best


def parameter(estimate: Estimate, curve: Floats | None) -> Parameter:
    """The likelihood of π is far from a parabola, so its limits come from the profile."""
    kept = float(estimate.values[AT_KEPT])
    if curve is None:
        return Parameter("kept", f"{LABEL} (not fitted)", kept)
    known = Profile.of(curve)
    grid = np.linspace(known.least_kept, 1, 400)
    heights = np.interp(grid, known.kept[::-1], known.log_likelihood[::-1])
    inside = np.append(grid[heights >= estimate.log_likelihood - DROP_95], kept)
    return Parameter("kept", LABEL, kept, float(estimate.std_errors[AT_KEPT]), low=inside.min(), high=inside.max())


def settle_kept(asked: float | str, network: Network) -> tuple[float | str, tuple[str, ...]]:
    """What was asked; or for an estimate, a number and a note on it, where the log still holds breaks that fit no pipe.

    Those are far better evidence than the likelihood of the survivors, which is all that there is without them.
    """
    unlinked = unlinked_breaks(network)
    if asked != ESTIMATE or unlinked.share < _FEW_UNLINKED:
        return asked, ()
    if unlinked.cause != "replaced":
        return 1.0, (
            "The breaks that fit no pipe go on to the log's end, so they are not those of replaced pipes, and every "
            "pipe counts as kept.",
        )
    return max(unlinked.kept, LIMITS.low), (
        f"The log holds the breaks of {count(len(unlinked.gone), 'pipe')} that are gone, so a pipe was kept after "
        f"{percent(unlinked.kept)} of all breaks.",
    )
