"""All the checks of a fit, and their summary in a table and in a sentence."""

import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, listing
from pipefail_core.diagnostics.suite import run_diagnostics
from pipefail_core.exhibits.checks import general
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.intervals import intervals_check
from pipefail_core.exhibits.checks.proportional import proportionality_check
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network


def diagnose(fitted: Fitted, network: Network, units: Units = METRIC) -> list[Check]:
    """Every check that applies to the fit. Raises `InputError` for a rule of thumb, which has no fit to check."""
    tests = run_diagnostics(fitted, network, units)
    checks = [general.age_check(tests.by_age), general.year_check(tests.by_year)]
    for feature, comparison in tests.by_feature:
        checks.append(general.feature_check(comparison, tests.residuals, feature, units))
    checks.append(general.prediction_check(tests.by_prediction, tests.residuals))
    checks.append(general.waiting_check(tests.waiting_times))
    if tests.dispersion:
        checks.append(general.dispersion_check(tests.dispersion))
    if tests.interval_lengths:
        checks.append(intervals_check(tests.interval_lengths))
    if tests.proportionality:
        checks.append(proportionality_check(tests.proportionality))
    checks.append(general.single_pipes_check(tests.worst_pipes, tests.residuals, units))
    return checks


def check_table(checks: list[Check]) -> pd.DataFrame:
    rows = [
        (check.title, "passes" if check.passed else "fails", check.verdict, "" if check.passed else check.remedy)
        for check in checks
    ]
    return pd.DataFrame(rows, columns=["Check", "Verdict", "Finding", "What to try"])


def diagnosis(name: str, checks: list[Check]) -> str:
    failed = [check.title.lower() if check.title[1:].islower() else check.title for check in checks if not check.passed]
    if not failed:
        return f"{name} passes all {count(len(checks), 'check')}."
    return f"{name} passes {len(checks) - len(failed)} of {count(len(checks), 'check')}; look at {listing(failed)}."
