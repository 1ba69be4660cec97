"""Run every check that applies to a fit."""

import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, listing
from pipefail_core.diagnostics import general
from pipefail_core.diagnostics.check import Check
from pipefail_core.diagnostics.intervals import interval_lengths
from pipefail_core.diagnostics.proportional import proportional_hazards
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.models.base import Fitted
from pipefail_core.models.cox.model import Cox, CoxFit
from pipefail_core.models.farrington.model import Farrington, FarringtonPart
from pipefail_core.models.fitting.regression import Stratified
from pipefail_core.network import Network, attributes


def diagnose(fitted: Fitted, network: Network, units: Units = METRIC) -> list[Check]:
    """Raises `InputError` for a rule of thumb, which has no fit to check."""
    residuals = Residuals(fitted, network)
    checks = [general.by_age(residuals), general.by_year(residuals)]
    for feature in ("material", "length", "diameter", "laid_year", *fitted.columns):
        if attributes.values(network, feature).nunique() > 1:
            checks.append(general.by_feature(residuals, feature, units))
    checks += [general.by_prediction(residuals), general.waiting_times(residuals)]
    if not fitted.model.first_break_only:
        checks.append(general.dispersion(residuals))
    cox = fitted
    if isinstance(fitted, Stratified) and isinstance(fitted.model, Farrington):
        parts = [
            (part, sample) for part, sample in fitted.samples(network).values() if isinstance(part, FarringtonPart)
        ]
        checks.append(interval_lengths(parts))
        # Farrington's model has no such test, but assumes the same as Cox's with the same factors.
        cox = Cox(covariates=fitted.model.covariates, by=fitted.model.by).fit(network)
    if isinstance(cox, CoxFit) and len(cox.estimate.values):
        checks.append(proportional_hazards(cox, network))
    return [*checks, general.worst_pipes(residuals, units)]


def check_table(checks: list[Check]) -> pd.DataFrame:
    rows = [
        (own.title, "passes" if own.passed else "fails", own.verdict, "" if own.passed else own.remedy)
        for own in checks
    ]
    return pd.DataFrame(rows, columns=["Check", "Verdict", "Finding", "What to try"])


def diagnosis(name: str, checks: list[Check]) -> str:
    failed = [check.title.lower() if check.title[1:].islower() else check.title for check in checks if not check.passed]
    if not failed:
        return f"{name} passes all {count(len(checks), 'check')}."
    return f"{name} passes {len(checks) - len(failed)} of {count(len(checks), 'check')}; look at {listing(failed)}."
