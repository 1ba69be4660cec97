"""All the checks of a fit, and their summary in a table and in a sentence."""

import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, listing
from pipefail_core.diagnostics.suite import run_diagnostics
from pipefail_core.exhibits.checks import general
from pipefail_core.exhibits.checks.calendar import calendar_check
from pipefail_core.exhibits.checks.check import ALLOWED_FOR, FAILS, Check
from pipefail_core.exhibits.checks.intervals import intervals_check
from pipefail_core.exhibits.checks.next_steps import NextSteps
from pipefail_core.exhibits.checks.proportional import proportionality_check
from pipefail_core.models.base import Fitted
from pipefail_core.network import Network


def diagnose(fitted: Fitted, network: Network, units: Units = METRIC, borrowed: bool = False) -> list[Check]:
    """Every check that applies to the fit, which is `borrowed` if it was made on another network.

    Raises `InputError` for a rule of thumb, which has no fit to check.
    """
    tests = run_diagnostics(fitted, network, units)
    checks = [
        general.age_check(tests.by_age, tests.residuals),
        calendar_check(tests.calendar_time, tests.residuals, borrowed),
    ]
    for feature, comparison in tests.by_feature:
        checks.append(general.feature_check(comparison, tests.residuals, feature, units))
    checks.append(general.prediction_check(tests.by_prediction, tests.residuals))
    checks.append(general.waiting_check(tests.waiting_times, fitted.model))
    if tests.dispersion:
        checks.append(general.dispersion_check(tests.dispersion, fitted.model))
    if tests.interval_lengths:
        checks.append(intervals_check(tests.interval_lengths, fitted.model))
    if tests.proportionality:
        checks.append(proportionality_check(tests.proportionality, tests.residuals))
    checks.append(general.single_pipes_check(tests.worst_pipes, tests.residuals, units))
    return checks


def check_table(checks: list[Check], steps: list[NextSteps]) -> pd.DataFrame:
    rows = [
        (check.title, check.mark, check.verdict, left.text, "" if check.passed else check.meaning)
        for check, left in zip(checks, steps, strict=True)
    ]
    return pd.DataFrame(rows, columns=["Check", "Verdict", "Finding", "What to try", "What it means"])


def diagnosis(name: str, checks: list[Check]) -> str:
    passed = sum(check.passed for check in checks)
    if passed == len(checks):
        return f"{name} passes all {count(passed, 'check')}."
    sentence = f"{name} passes {passed} of {count(len(checks), 'check')}"
    if failed := _titles(checks, FAILS):
        sentence += f"; look at {failed}"
    if allowed := _titles(checks, ALLOWED_FOR):
        sentence += f". Its forecast allows for the change over {allowed}"
    return f"{sentence}."


def _titles(checks: list[Check], mark: str) -> str:
    titles = [check.title for check in checks if check.mark == mark]
    return listing(title.lower() if title[1:].islower() else title for title in titles)
