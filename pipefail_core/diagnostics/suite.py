"""Run every test that applies to a fit."""

from dataclasses import dataclass

from pipefail_core.basics.wording import METRIC, Units
from pipefail_core.diagnostics import general
from pipefail_core.diagnostics.calendar import CalendarTime, calendar_time
from pipefail_core.diagnostics.comparison import Comparison
from pipefail_core.diagnostics.intervals import IntervalLengths, interval_lengths
from pipefail_core.diagnostics.proportional import Proportionality, proportional_hazards
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.models.base import Fitted
from pipefail_core.models.cox.model import Cox, CoxFit
from pipefail_core.models.farrington.model import Farrington, FarringtonPart
from pipefail_core.models.fitting.regression import Stratified
from pipefail_core.network import Network, attributes


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The result of each test of one fit. A test that does not apply to the model is None."""

    residuals: Residuals
    by_age: Comparison
    calendar_time: CalendarTime
    by_feature: list[tuple[str, Comparison]]
    by_prediction: Comparison
    waiting_times: general.WaitingTimes
    dispersion: general.Dispersion | None
    interval_lengths: IntervalLengths | None
    proportionality: Proportionality | None
    worst_pipes: general.WorstPipes


def run_diagnostics(fitted: Fitted, network: Network, units: Units = METRIC) -> Diagnostics:
    """Raises `InputError` for a rule of thumb, which has no fit to test."""
    residuals = Residuals(fitted, network)
    features = ("material", "length", "diameter", "laid_year", *fitted.columns)
    return Diagnostics(
        residuals=residuals,
        by_age=general.by_age(residuals),
        calendar_time=calendar_time(residuals),
        by_feature=[
            (feature, general.by_feature(residuals, feature, units))
            for feature in features
            if attributes.values(network, feature).nunique() > 1
        ],
        by_prediction=general.by_prediction(residuals),
        waiting_times=general.waiting_times(residuals),
        dispersion=None if fitted.model.first_break_only else general.dispersion(residuals),
        interval_lengths=_interval_lengths(fitted, network),
        proportionality=_proportionality(fitted, network),
        worst_pipes=general.worst_pipes(residuals),
    )


def _interval_lengths(fitted: Fitted, network: Network) -> IntervalLengths | None:
    if not (isinstance(fitted, Stratified) and isinstance(fitted.model, Farrington)):
        return None
    parts = [(part, sample) for part, sample in fitted.samples(network).values() if isinstance(part, FarringtonPart)]
    return interval_lengths(parts)


def _proportionality(fitted: Fitted, network: Network) -> Proportionality | None:
    cox = fitted
    if isinstance(fitted, Stratified) and isinstance(fitted.model, Farrington):
        # Farrington's model has no such test, but assumes the same as Cox's with the same factors.
        cox = Cox(covariates=fitted.model.covariates, by=fitted.model.by).fit(network)
    if isinstance(cox, CoxFit) and len(cox.estimate.values):
        return proportional_hazards(cox, network)
    return None
