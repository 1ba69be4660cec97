"""The linear extension of the Yule process (Martins, chapter 5; Claudio et al.).

The intensity at age t is (1 + α N(t-)) δ t^(δ-1) exp(x'β + γ'X(t)). The likelihood is in `likelihood`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.base import NORMAL, Progress
from pipefail_core.models.fitting import replaced
from pipefail_core.models.fitting.later_breaks import WithLaterBreaks
from pipefail_core.models.fitting.maximiser import NotConverged, maximise, ratio_p, with_fixed
from pipefail_core.models.fitting.mixed_poisson import (
    AT_ALPHA,
    AT_DELTA,
    AT_INTERCEPT,
    DELTA,
    LOG_ALPHA,
    integrated_intensity,
)
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.leyp.clock import Clock
from pipefail_core.models.leyp.likelihood import LeypParameters, Likelihood, log_d, log_nu
from pipefail_core.models.leyp.monthly import SCENARIOS, Monthly, MonthlyTerms, choose_terms
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Change, Parameter
from pipefail_core.network import Network
from pipefail_core.network.weather import INDEX_LABELS


@dataclass(frozen=True, kw_only=True)
class Leyp(Regression):
    name = "leyp"
    label = "LEYP"
    summary = (
        "Learns from each pipe's age, size and own breaks, and from the weather. Use it to rank for five to ten years."
    )

    ageing: str = option(
        "free",
        "Ageing",
        "Whether the break rate may fall with age, may only stay level or rise, or does not depend on age.",
        {"free": "Rising or falling", "rising": "Never falling", "none": "No ageing"},
    )
    kept: float | str = replaced.kept_option()
    climate: str = option(
        "auto",
        "Measure of cold",
        "Needs a weather file. The frost index counts cold spells and sharp swings; degree-days add up the cold.",
        {"auto": "Whichever fits the log best"}
        | {name: label.capitalize() for name, label in INDEX_LABELS.items()}
        | {"none": "None"},
    )
    series: str = option(
        "all", "Monthly series", "Your own monthly series: all, none, or their names with slashes between."
    )
    scenario: str = option(
        NORMAL,
        "Winters ahead",
        "normal, mild (as 1 year in 10), harsh (as 1 year in 10), or a past year to repeat.",
        SCENARIOS,
        (1750, 2100),
    )

    def monthly_terms(self, network: Network) -> MonthlyTerms:
        """The monthly covariates that a fit to this network uses."""
        return choose_terms(network, self.climate, self.series)

    def without_monthly_terms(self) -> "Leyp":
        return replace(self, climate="none", series="none")

    def _fit(self, network: Network, progress: Progress) -> WithLaterBreaks:
        fitted = super()._fit(network, progress)
        return replace(fitted, notes=(*self.monthly_terms(network).notes, *fitted.notes))

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        index, series, _ = self.monthly_terms(sample.network)
        monthly = Monthly.of(sample.network, index, series, sample.rows) if index or series else None
        likelihood = Likelihood(sample.histories, sample.x1, monthly)
        free = len(likelihood.linear) - 3
        least, most = {"free": DELTA, "rising": (1, DELTA.high), "none": (1, 1)}[self.ageing]
        kept, kept_notes = replaced.settle_kept(self.kept, sample.network)
        share = 1.0 if kept == replaced.ESTIMATE else float(kept)
        lower = np.array([LOG_ALPHA.low, least, *[-np.inf] * free, share])
        upper = np.array([LOG_ALPHA.high, most, *[np.inf] * free, share])
        crude = np.log(len(sample.histories.break_age) / sample.histories.years.sum())

        # The Poisson fit is concave and starts the full fit near its goal; it is also the test's null.
        start = np.array([0, 1, crude, *[0] * (free - 1), share])
        poisson = with_fixed(likelihood, start, lower, upper, AT_ALPHA, LOG_ALPHA.low)
        best = maximise(likelihood, _with_alpha_one(likelihood, poisson.values), lower, upper)
        if best.log_likelihood < poisson.log_likelihood + 1e-6:
            best = poisson
        curve = None
        if kept == replaced.ESTIMATE and best.free[AT_ALPHA]:
            curve, start = replaced.profile(likelihood, best.values, lower, upper)
            likelihood = Likelihood(sample.histories, sample.x1, monthly, free_kept=True)
            lower[replaced.AT_KEPT] = replaced.Profile.of(curve).least_kept
            best = maximise(likelihood, start, lower, upper)
        found = LeypParameters.of(best.values, sample.x1.shape[1])
        if found.log_alpha >= LOG_ALPHA.high or found.delta >= DELTA.high:
            raise NotConverged("the effect of age or of past breaks grows without limit")

        p_delta = np.nan
        if self.ageing != "none":
            ageless = with_fixed(likelihood, _with_delta_one(likelihood, best.values), lower, upper, AT_DELTA, 1.0)
            p_delta = ratio_p(best.log_likelihood, ageless.log_likelihood) / (2 if self.ageing == "rising" else 1)
        notes = [] if best.free[AT_ALPHA] else ["A past break does not raise the rate of further breaks in these data."]
        if found.delta <= DELTA.low:
            notes.append("Older pipes break much less than younger ones here; ageing is at the least the model allows.")
        window = monthly.values.reshape(len(monthly.values), -1) if monthly else np.empty((0, 1))
        return LeypPart(
            design=sample.design,
            estimate=best,
            notes=(*notes, *kept_notes),
            p_alpha=ratio_p(best.log_likelihood, poisson.log_likelihood) / 2,
            p_delta=p_delta,
            corrected=self.kept != 1,
            profile=curve,
            index=index,
            series=series,
            spreads=tuple(np.nanstd(window, axis=1).tolist()),
            scenario=str(self.scenario),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class LeypPart(Part):
    """`index` and `series` name the monthly covariates, and `spreads` has their standard deviations."""

    p_alpha: float = np.nan
    p_delta: float = np.nan
    corrected: bool = False
    profile: Floats | None = None
    index: str | None = None
    series: tuple[str, ...] = ()
    spreads: tuple[float, ...] = ()
    scenario: str = NORMAL

    def parameters(self) -> Iterable[Parameter]:
        delta = self.estimate.wald(AT_DELTA, "delta", "ageing (1 means none)")
        yield self.estimate.positive(AT_ALPHA, "alpha", "effect of each past break")._replace(p_value=self.p_alpha)
        yield delta._replace(p_value=self.p_delta, low=max(delta.low, 0))
        yield self.estimate.wald(AT_INTERCEPT, "intercept", "base level")
        yield from self.design.coefficients(self.estimate, AT_INTERCEPT + 1)
        timed = ([("climate", INDEX_LABELS[self.index])] if self.index else []) + [(name, name) for name in self.series]
        first_gamma = AT_INTERCEPT + 1 + len(self.design.terms)
        for at, (name, label) in enumerate(timed):
            change = Change(f"each {{}} more of a month's {label}", self.spreads[at] or 1)
            yield self.estimate.wald(first_gamma + at, name, label)._replace(change=change)
        if self.corrected:
            yield replaced.parameter(self.estimate, self.profile)

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        """The negative binomial of Claudio (7)."""
        pipes, parameters = sample.histories, self._named
        u = self._u(sample, np.arange(len(pipes)), np.column_stack([pipes.entry, pipes.exit, ages]))
        at_entry, at_exit, ahead = u[:, 0], u[:, 1], u[:, 2:]
        seen = log_d(at_entry, at_exit, parameters.kept)
        # The cap keeps a runaway finite, so that the forecast can be refused with its reason.
        odds = np.exp(np.minimum(ahead[:, 1:] - seen[:, None], 100)) * -np.expm1(-np.diff(ahead))
        return Prediction.negative_binomial(np.exp(-parameters.log_alpha) + pipes.count, odds)

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        """Given the recorded breaks alone, the intensity is (1/α + n(t-)) π μ'(t) / (ν(b) + π μ(t) - π μ(a))."""
        pipes, share = sample.histories, self._named.kept
        ua, ub = self._u(sample, np.arange(len(pipes)), np.column_stack([pipes.entry, pipes.exit])).T

        def log_growth(rows: Ints, at: Floats) -> Floats:
            u = self._u(sample, rows, at)
            with np.errstate(divide="ignore"):
                risen = u + np.log(-np.expm1(np.minimum(ua[rows, None] - u, 0)))
            return np.logaddexp(0, np.log(share) + risen - log_nu(ub, share)[rows, None])

        return integrated_intensity(pipes, self._named.alpha, log_growth, ages)

    def scenarios(self, sample: Sample) -> dict[str, str]:
        years = Monthly.of(sample.network, self.index, (), sample.rows).whole_years if self.index else []
        return SCENARIOS | {str(year): f"Winters like {year}" for year in years} if self.index else {}

    def under(self, scenario: str) -> Part:
        return replace(self, scenario=scenario)

    @property
    def _named(self) -> LeypParameters:
        return LeypParameters.of(self.estimate.values, 1 + len(self.design.terms))

    def _u(self, sample: Sample, rows: Ints, ages: Floats) -> Floats:
        parameters = self._named
        u = np.exp(parameters.log_alpha + sample.x1[rows] @ parameters.beta)[:, None] * ages**parameters.delta
        if not self.index and not self.series:
            return u
        monthly = Monthly.of(sample.network, self.index, self.series, sample.rows)
        owner = np.repeat(rows, ages.shape[1])
        clock = Clock(monthly, sample.histories.laid[owner], monthly.zone[owner], ages.ravel())
        return u * np.exp(clock.log_weight(parameters.delta, parameters.gamma, self.scenario)).reshape(ages.shape)


def _with_alpha_one(likelihood: Likelihood, poisson: Floats) -> Floats:
    """The level is lowered, as past breaks now account for part of the rate."""
    start = poisson.copy()
    start[AT_ALPHA] = 0
    typical = likelihood.at_breaks(start).mean()
    start[AT_INTERCEPT] += np.log(np.log1p(typical) / typical)
    return start


def _with_delta_one(likelihood: Likelihood, best: Floats) -> Floats:
    """The level is moved so that a typical broken pipe keeps its Λ."""
    start = best.copy()
    start[AT_DELTA] = 1
    start[AT_INTERCEPT] += (best[AT_DELTA] - 1) * likelihood.log_break.mean()
    return start
