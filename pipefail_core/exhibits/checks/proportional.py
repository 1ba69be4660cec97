"""The verdict, table and plots on whether each factor has the same effect at every age."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import listing, number, p_value
from pipefail_core.diagnostics.proportional import Coefficient, Proportionality
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.exhibits import Axis, Exhibit, Grid, Plot, Series
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.cloud import cloud
from pipefail_core.exhibits.checks.remedies import for_proportionality


def proportionality_check(test: Proportionality, residuals: Residuals) -> Check:
    verdict = "Each factor has the same effect at every age."
    if not test.passed:
        effects, change = ("effects", "change") if len(test.drifting) > 1 else ("effect", "changes")
        verdict = f"The {effects} of {listing(test.drifting) or 'the factors together'} {change} with age."
    shown = pd.DataFrame(
        {
            "Factor": test.table.index,
            "Chi-squared": test.table["chisq"].map(number),
            "Degrees of freedom": test.table["df"],
            "p-value": test.table["p"].map(p_value),
        }
    )
    exhibits: list[Exhibit] = [Grid("Test of proportional hazards", verdict, shown)]
    if len(test.by_material) > 1:
        exhibits.append(_log_hazards(test))
    exhibits += [_schoenfeld_plot(test, coefficient) for coefficient in test.coefficients]
    meaning = (
        "Each effect is an average over all ages, so young and old pipes may be ranked wrongly against each other. "
        "Next year's total is less affected than that of a long plan."
    )
    remedies = for_proportionality(residuals.fitted.model, residuals.network, test.drifting)
    return Check("Proportional hazards", test.passed, verdict, meaning, remedies, exhibits)


def _log_hazards(test: Proportionality) -> Plot:
    reading = "Curves run parallel where hazards are proportional, once past the age at which each is first seen"
    if "material" in test.p_by_term:
        reading += f"; the test finds that they {'do not' if 'material' in test.drifting else 'may'}"
    series = [
        Series(material, table.index[1:], np.log(table["hazard"].iloc[1:]), "step")
        for material, table in test.by_material.items()
    ]
    across, up = Axis("Age (years)"), Axis("Log cumulative hazard")
    return Plot("Log cumulative hazard by material", f"{reading}.", across, up, series)


def _schoenfeld_plot(test: Proportionality, coefficient: Coefficient) -> Plot:
    drift = "drifts" if coefficient.term in test.drifting else "shows no clear drift"
    return Plot(
        f"Scaled Schoenfeld residuals: {coefficient.label}",
        f"The effect of {coefficient.term} {drift} with age; the dotted line is the fitted one.",
        Axis("Age (years)"),
        Axis("Coefficient"),
        cloud(test.ages, coefficient.residuals),
        level=coefficient.value,
    )
