"""Does each factor multiply the hazard by the same amount at every age?"""

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import listing, number, p_value
from pipefail_core.diagnostics.check import LEVEL, Check
from pipefail_core.diagnostics.scatter import cloud
from pipefail_core.exhibits import Axis, Exhibit, Grid, Plot, Series
from pipefail_core.explore.survival import life_tables
from pipefail_core.models.cox.model import CoxFit
from pipefail_core.models.cox.partial_likelihood import PartialLikelihood
from pipefail_core.network import Network
from pipefail_core.network.histories import at_risk

OVERALL = "all together"


def km_transform(likelihood: PartialLikelihood) -> Floats:
    """For each event, the share failed just before its age, by Kaplan-Meier over all strata."""
    spells = likelihood.spells
    ages, own, breaks = np.unique(spells.stop[likelihood.events], return_inverse=True, return_counts=True)
    return 1 - np.append(1, np.cumprod(1 - breaks / at_risk(spells.start, spells.stop, ages)))[own]


def proportionality_test(likelihood: PartialLikelihood, beta: Floats, terms: list[str]) -> pd.DataFrame:
    """The score test for adding x g(t), as in R's cox.zph. Columns with the same name in `terms` are one term."""
    g = km_transform(likelihood)
    g -= g.mean()
    score = g @ likelihood.schoenfeld(beta)
    plain, mixed, squared = (likelihood.information(beta, g**power) for power in range(3))
    variance = squared - mixed @ np.linalg.solve(plain, mixed)
    rows = {}
    for name in [*dict.fromkeys(terms), OVERALL]:
        own = np.array([name in (term, OVERALL) for term in terms])
        statistic = score[own] @ np.linalg.pinv(variance[np.ix_(own, own)]) @ score[own]
        rows[name] = (statistic, own.sum(), stats.chi2.sf(statistic, own.sum()))
    return pd.DataFrame.from_dict(rows, "index", columns=["chisq", "df", "p"])


def scaled_schoenfeld(likelihood: PartialLikelihood, beta: Floats) -> Floats:
    """Each event's estimate of the coefficients at its age."""
    events = len(likelihood.events)
    return beta + events * likelihood.schoenfeld(beta) @ np.linalg.inv(likelihood.information(beta, np.ones(events)))


def proportional_hazards(cox: CoxFit, network: Network) -> Check:
    likelihood, beta = cox.partial_likelihood(network), cox.estimate.values
    terms = [term.covariate.label for term in cox.design.terms] + ["earlier breaks"] * (
        len(beta) - len(cox.design.terms)
    )
    table = proportionality_test(likelihood, beta, terms)
    each = table["p"].drop(OVERALL)
    passed = bool(table.at[OVERALL, "p"] >= LEVEL and each.min() >= LEVEL / len(each))
    drifting = listing(each.index[each < LEVEL]) or "the factors together"
    verdict = (
        "Each factor has the same effect at every age." if passed else f"The effect of {drifting} changes with age."
    )
    shown = pd.DataFrame(
        {
            "Factor": table.index,
            "Chi-squared": table["chisq"].map(number),
            "Degrees of freedom": table["df"],
            "p-value": table["p"].map(p_value),
        }
    )
    exhibits: list[Exhibit] = [
        Grid("Test of proportional hazards", verdict, shown),
        *_log_hazards(network, each.get("material")),
    ]
    ages = likelihood.spells.stop[likelihood.events]
    for label, term, value, own in zip(
        cox.parameters["label"], terms, beta, scaled_schoenfeld(likelihood, beta).T, strict=True
    ):
        reading = (
            f"The effect of {term} {'drifts' if each[term] < LEVEL else 'shows no clear drift'} with age; "
            "the dotted line is the fitted one."
        )
        exhibits.append(
            Plot(
                f"Scaled Schoenfeld residuals: {label}",
                reading,
                Axis("Age (years)"),
                Axis("Coefficient"),
                cloud(ages, own),
                level=value,
            )
        )
    remedy = "If it is a category, separate the groups by it. Otherwise read its effect as an average over all ages."
    return Check("Proportional hazards", passed, verdict, remedy, exhibits)


def _log_hazards(network: Network, p: float | None) -> list[Plot]:
    tables = life_tables(network, "material")
    if len(tables) < 2:
        return []
    reading = "Curves run parallel where hazards are proportional, once past the age at which each is first seen"
    reading += "." if p is None else f"; the test finds that they {'do not' if p < LEVEL else 'may'}."
    series = [Series(name, table.index[1:], np.log(table["hazard"].iloc[1:]), "step") for name, table in tables.items()]
    return [
        Plot("Log cumulative hazard by material", reading, Axis("Age (years)"), Axis("Log cumulative hazard"), series)
    ]
