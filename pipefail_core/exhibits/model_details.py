"""The charts and tables that only some kinds of model have.

A model gets them by registering one function with `_details`. A model without any needs nothing.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import count, decimals, number, percent
from pipefail_core.exhibits import Axis, Exhibit, Grid, Plot, Series
from pipefail_core.models.aft.model import PAPER, Aft, AftPart
from pipefail_core.models.base import Fitted, Model
from pipefail_core.models.cox.model import Cox, CoxFit
from pipefail_core.models.explaining.by_month import by_month, share_explained
from pipefail_core.models.fitting import replaced
from pipefail_core.models.fitting.maximiser import Estimate
from pipefail_core.models.fitting.regression import Sample, Stratified
from pipefail_core.models.leyp.model import Leyp, LeypPart
from pipefail_core.models.weibull_exponential.model import (
    WeibullExponential,
    WeibullExponentialPart,
    breaks_by_age,
    most_correlated,
)
from pipefail_core.network import Network


def model_details(fitted: Fitted, network: Network) -> list[Exhibit]:
    """What else there is to see of this kind of model, on the network that it was fitted to."""
    return _details(fitted.model, fitted, network)


def has_details(model: Model) -> bool:
    """Whether this kind of model has any, with some settings at least."""
    return _details.dispatch(type(model)) is not _details.dispatch(Model)


def shows_details(fitted: Any, network: Network) -> bool:
    """Whether `model_details` has anything for this fit, without the work of making it."""
    if isinstance(fitted.model, Leyp):
        return bool(fitted.model.monthly_terms(network).any) or any(
            part.profile is not None for part, _ in fitted.samples(network).values()
        )
    return has_details(fitted.model)


@singledispatch
def _details(model: Model, fitted: Any, network: Network) -> list[Exhibit]:
    return []


@_details.register
def _cox(model: Cox, fitted: CoxFit, network: Network) -> list[Exhibit]:
    ages = np.linspace(0, float(network.histories.exit.max()), 200)
    curves = [
        Series(name, ages, hazard(ages)) for name, hazard in zip(fitted.strata.names, fitted.hazards, strict=True)
    ]
    reading = (
        f"From age {number(fitted.hazards[0].ages[-1], 2)} on, breaks are too few to draw a curve, so the "
        "forecast carries one late rate forward."
    )
    return [Plot("Baseline", reading, Axis("Age (years)"), Axis("Cumulative hazard of a typical broken pipe"), curves)]


@_details.register
def _aft(model: Aft, fitted: Stratified, network: Network) -> list[Exhibit]:
    return _by_stratum(fitted, network, _aft_stratum)


@_details.register
def _leyp(model: Leyp, fitted: Stratified, network: Network) -> list[Exhibit]:
    shown: list[Exhibit] = []
    if model.monthly_terms(network).any:
        shown.append(_with_and_without_weather(network, fitted, model.without_monthly_terms().fit(network)))
    return shown + _by_stratum(fitted, network, _leyp_stratum)


@_details.register
def _weibull_exponential(model: WeibullExponential, fitted: Stratified, network: Network) -> list[Exhibit]:
    return _by_stratum(fitted, network, _weibull_exponential_stratum)


def _by_stratum(fitted: Stratified, network: Network, draw: Callable[[Any, Sample], list[Exhibit]]) -> list[Exhibit]:
    """What `draw` makes of each stratum's part. Where there are several strata, each title names its stratum."""
    shown = []
    for name, (part, sample) in fitted.samples(network).items():
        for exhibit in draw(part, sample):
            title = f"{name}: {exhibit.title[0].lower()}{exhibit.title[1:]}"
            shown.append(replace(exhibit, title=title) if len(fitted.parts) > 1 else exhibit)
    return shown


def _aft_stratum(part: AftPart, sample: Sample) -> list[Exhibit]:
    ages, survival = part.baseline
    if survival[-1] <= 0.5:
        reading = f"Half of such pipes have broken by age {number(ages[survival <= 0.5][0], 2)}."
    else:
        reading = (
            f"The data never reach a median life: at age {number(ages[-1], 2)}, {percent(survival[-1])} are unbroken."
        )
    whose = "Average pipe" if part.estimator == PAPER else "Typical broken pipe"
    if part.estimator != PAPER:
        reading = f"This curve is for pipes like those that broke, not for the network's average pipe. {reading}"
    curve = Series(whose, ages, survival, tone="main")
    return [Plot("Baseline survival", reading, Axis("Age (years)"), Axis("Share unbroken", "share", (0, 1)), [curve])]


def _leyp_stratum(part: LeypPart, sample: Sample) -> list[Exhibit]:
    return [] if part.profile is None else [_profile_plot(part.estimate, part.profile)]


def _weibull_exponential_stratum(part: WeibullExponentialPart, sample: Sample) -> list[Exhibit]:
    shown: list[Exhibit] = [_breaks_by_age_plot(part, max(10.0, float(sample.histories.exit.max())))]
    if part.profile is not None:
        shown.append(_profile_plot(part.estimate, part.profile))
    if part.chains is not None:
        shown += [_convergence_table(part), _posterior_pairs(part)]
    return shown


def _with_and_without_weather(network: Network, timed: Fitted, plain: Fitted) -> Plot:
    months, without = by_month(network, timed), by_month(network, plain)
    return Plot(
        "Monthly breaks, with and without the weather",
        f"With the monthly factors the model accounts for {percent(share_explained(months))} of the swings from month "
        f"to month; without them, {percent(share_explained(without))}.",
        Axis("Month"),
        Axis("Breaks a month"),
        [
            Series("Observed", months.index, months["observed"], "bars", tone="observed"),
            Series("Fitted with them", months.index, months["fitted"], tone="main"),
            Series("Fitted without", months.index, without["fitted"], "dashed", tone="accent"),
        ],
    )


def _profile_plot(estimate: Estimate, curve: Floats) -> Plot:
    row, profile = replaced.parameter(estimate, curve), replaced.Profile.of(curve)
    vague = " The data say little of it; give it yourself if you know it." if row.high - row.low > 0.3 else ""
    return Plot(
        "How well the data fix the share of pipes kept",
        f"Shares from {percent(row.low)} to {percent(row.high)}, above the line, fit about equally well.{vague}",
        Axis("Share of pipes kept after a break", "share"),
        Axis("Log-likelihood, against the best"),
        [Series("Profile", profile.kept, profile.log_likelihood - estimate.log_likelihood, tone="main")],
        level=-replaced.DROP_95,
    )


def _breaks_by_age_plot(part: WeibullExponentialPart, oldest: float) -> Plot:
    """Figure 2 of Scheidegger et al."""
    ages = np.linspace(0, oldest, 41)
    band = breaks_by_age(part.spread(), ages)
    series = [Series("This fit", ages, band.median, low=band.low, high=band.high, tone="main")]
    reading = (
        f"By age {number(oldest, 2)} a typical new pipe is expected to have had {decimals(band.median[-1], 2)} breaks"
    )
    if part.uncorrected is not None:
        plain = breaks_by_age(part.uncorrected, ages)
        series.append(
            Series("Without the correction", ages, plain.median, low=plain.low, high=plain.high, tone="accent")
        )
        reading += f"; ignoring replaced pipes would give {decimals(plain.median[-1], 2)}"
    return Plot(
        "Expected breaks by age, with an 80% band",
        f"{reading}.",
        Axis("Age (years)"),
        Axis("Breaks since laying"),
        series,
    )


def _convergence_table(part: WeibullExponentialPart) -> Grid:
    checks = part.convergence()
    reading = (
        f"The chains agree to an R-hat of {decimals(checks['R-hat'].max(), 2)} (near 1 is good), and are worth "
        f"at least {count(checks['Effective draws'].min(), 'independent draw')}."
    )
    return Grid("Convergence", reading, checks.round(3))


def _posterior_pairs(part: WeibullExponentialPart) -> Grid:
    draws = part.posterior_draws()
    one, other, correlation = most_correlated(draws)
    reading = f"The data are least able to separate {one} from {other} (correlation {decimals(correlation, 2)})."
    return Grid("Posterior draws", reading, draws.iloc[:: 1 + len(draws) // 1000], "pairs")
