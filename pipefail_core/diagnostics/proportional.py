"""Does each factor multiply the hazard by the same amount at every age?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.arrays import Floats
from pipefail_core.diagnostics.comparison import LEVEL
from pipefail_core.explore.survival import life_tables
from pipefail_core.models.cox.model import CoxFit
from pipefail_core.models.cox.partial_likelihood import PartialLikelihood
from pipefail_core.network import Network
from pipefail_core.network.histories import at_risk

OVERALL = "all together"


class Coefficient(NamedTuple):
    """One coefficient of a `term`: its fitted `value`, and its scaled Schoenfeld `residuals`, one for each break."""

    label: str
    term: str
    value: float
    residuals: Floats


@dataclass(frozen=True, eq=False)
class Proportionality:
    """`table` has `chisq`, `df` and `p` for each term and for all together.

    `ages` are the pipes' ages at the breaks, in years, and `by_material` has each material's life table.
    """

    table: pd.DataFrame
    ages: Floats
    coefficients: list[Coefficient]
    by_material: dict[str, pd.DataFrame]

    @property
    def p_by_term(self) -> pd.Series:
        return self.table["p"].drop(OVERALL)

    @property
    def drifting(self) -> list[str]:
        """The terms whose effect changes with age."""
        return [term for term, p in self.p_by_term.items() if p < LEVEL]

    @property
    def passed(self) -> bool:
        return bool(self.table.at[OVERALL, "p"] >= LEVEL and self.p_by_term.min() >= LEVEL / len(self.p_by_term))


def km_transform(likelihood: PartialLikelihood) -> Floats:
    """For each event, the share failed just before its age, by Kaplan-Meier over all strata."""
    spells = likelihood.spells
    ages, age_of_event, breaks = np.unique(spells.stop[likelihood.events], return_inverse=True, return_counts=True)
    return 1 - np.append(1, np.cumprod(1 - breaks / at_risk(spells.start, spells.stop, ages)))[age_of_event]


def proportionality_test(likelihood: PartialLikelihood, beta: Floats, terms: list[str]) -> pd.DataFrame:
    """The score test for adding x g(t), as in R's cox.zph. Columns with the same name in `terms` are one term."""
    g = km_transform(likelihood)
    g -= g.mean()
    score = g @ likelihood.schoenfeld(beta)
    plain, mixed, squared = (likelihood.information(beta, g**power) for power in range(3))
    variance = squared - mixed @ np.linalg.solve(plain, mixed)
    rows = {}
    for name in [*dict.fromkeys(terms), OVERALL]:
        in_term = np.array([name in (term, OVERALL) for term in terms])
        statistic = score[in_term] @ np.linalg.pinv(variance[np.ix_(in_term, in_term)]) @ score[in_term]
        rows[name] = (statistic, in_term.sum(), stats.chi2.sf(statistic, in_term.sum()))
    return pd.DataFrame.from_dict(rows, "index", columns=["chisq", "df", "p"])


def scaled_schoenfeld(likelihood: PartialLikelihood, beta: Floats) -> Floats:
    """Each event's estimate of the coefficients at its age."""
    events = len(likelihood.events)
    return beta + events * likelihood.schoenfeld(beta) @ np.linalg.inv(likelihood.information(beta, np.ones(events)))


def proportional_hazards(cox: CoxFit, network: Network) -> Proportionality:
    likelihood, beta = cox.partial_likelihood(network), cox.estimate.values
    terms = [term.covariate.label for term in cox.design.terms]
    # The coefficients beyond the design's are those of the pipe's earlier breaks.
    terms += ["earlier breaks"] * (len(beta) - len(terms))
    residuals = scaled_schoenfeld(likelihood, beta).T
    return Proportionality(
        table=proportionality_test(likelihood, beta, terms),
        ages=likelihood.spells.stop[likelihood.events],
        coefficients=[
            Coefficient(label, term, value, by_age)
            for label, term, value, by_age in zip(cox.parameters["label"], terms, beta, residuals, strict=True)
        ],
        by_material=life_tables(network, "material"),
    )
