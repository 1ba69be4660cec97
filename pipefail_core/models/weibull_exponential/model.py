"""Scheidegger et al.: a Weibull time to the first break, then exponential gaps, allowing for replaced pipes.

The parameters are (log shape, log(gap / scale), log scale, β, π). Covariates multiply the scale and the gap
alike, and are measured from a typical pipe. The formulas are in `process`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, decimals
from pipefail_core.models.base import Progress
from pipefail_core.models.fitting import replaced
from pipefail_core.models.fitting.maximiser import Estimate, Limits, NotConverged, maximise
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter
from pipefail_core.models.weibull_exponential import sampler
from pipefail_core.models.weibull_exponential.likelihood import (
    AT_BETA,
    AT_RATIO,
    AT_SCALE,
    AT_SHAPE,
    TIMES,
    Likelihood,
    Prior,
    PriorRanges,
    WaitParameters,
    centred,
    log_times,
    process_of,
)
from pipefail_core.models.weibull_exponential.process import Process
from pipefail_core.network.attributes import parse_edges

_LOG_SHAPE, _LOG_RATIO = Limits(np.log(0.1), np.log(15)), Limits(-14.0, 8.0)
_DRAWS_A_FORECAST = 24
_WORST_R_HAT, _FEW_DRAWS = 1.1, 400
_RANGE = "For Bayesian inference: the least and the most that you think possible, as in {}."


@dataclass(frozen=True, kw_only=True)
class WeibullExponential(Regression):
    name = "weibull-exponential"
    label = "Weibull-exponential"
    summary = (
        "A wait for the first break, then steady repeats. Use it when replaced pipes are missing, "
        "or to add what you know."
    )

    kept: float | str = replaced.kept_option()
    inference: str = option(
        "likelihood",
        "Inference",
        "Bayesian inference adds the ranges below to the data. It is slower, and helps when breaks are few.",
        {"likelihood": "Maximum likelihood", "bayes": "Bayesian"},
    )
    prior_shape: str = option("0.3/6", "Range of the shape", _RANGE.format("0.5/4") + " Above 1, risk rises with age.")
    prior_scale: str = option(
        "1/100000", "Range of years to a first break", _RANGE.format("20/250") + " For a typical pipe."
    )
    prior_gap: str = option(
        "0.1/10000", "Range of years between breaks", _RANGE.format("2/50") + " For a typical pipe."
    )
    prior_kept: str = option(
        "0.05/1", "Range of the share kept", _RANGE.format("0.7/1") + " Used when it is estimated."
    )
    prior_form: str = option(
        "log",
        "Within each range",
        "Whether each doubling is equally likely, which suits wide ranges, or each value, as in the paper.",
        {"log": "Each doubling alike", "uniform": "Each value alike"},
    )
    draws: int = option(1000, "Draws in each chain", f"There are {sampler.CHAINS} chains.", limits=(200, 100_000))

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        kept, kept_notes = replaced.settle_kept(self.kept, sample.network)
        if kept_notes:
            settled = replace(self, kept=kept)._fit_part(sample, progress)
            return replace(settled, notes=(*settled.notes, *kept_notes))
        if self.kept == 1:
            return self._estimate(sample, progress)
        part = self._estimate(sample, lambda share: progress(share / 2))
        try:
            plain = replace(self, kept=1)._estimate(sample, lambda share: progress((1 + share) / 2))
        except NotConverged as failure:
            return replace(part, notes=(*part.notes, f"There is no fit without the correction to compare: {failure}."))
        return replace(part, uncorrected=plain.spread())

    def _estimate(self, sample: Sample, progress: Progress) -> "WeibullExponentialPart":
        pipes, estimated = sample.histories, self.kept == replaced.ESTIMATE
        share, free = 1.0 if estimated else float(self.kept), sample.x.shape[1] + 1
        lower = np.array([_LOG_SHAPE.low, _LOG_RATIO.low, *[-np.inf] * free, share])
        upper = np.array([_LOG_SHAPE.high, _LOG_RATIO.high, *[np.inf] * free, share])
        start = np.array([0, -1, np.log(pipes.years.sum() / len(pipes.break_age)) + 0.5, *[0] * (free - 1), share])
        likelihood, curve = Likelihood(sample), None
        if self.inference == "bayes":
            return self._posterior(sample, likelihood, start, progress)
        if estimated:
            curve, start = replaced.profile(likelihood, start, lower, upper)
            likelihood = Likelihood(sample, free_kept=True)
            lower[replaced.AT_KEPT] = replaced.Profile.of(curve).least_kept
        best = maximise(likelihood, start, lower, upper)
        if not best.free[[AT_SHAPE, AT_RATIO]].all() or best.std_errors[TIMES].max() > 10:
            raise NotConverged("there are too few first or repeat breaks to tell the two waiting times apart")
        return WeibullExponentialPart(design=sample.design, estimate=best, profile=curve)

    def _ranges(self) -> PriorRanges:
        given = []
        for name in ("prior_shape", "prior_scale", "prior_gap", "prior_kept"):
            label = self.options()[name].label
            limits = parse_edges(getattr(self, name), label)
            if len(limits) != 2 or limits[0] < 0 or (limits[0] == 0 and name != "prior_kept"):
                raise InputError(
                    f"{label} needs two different positive numbers, as in 1/250.", f"--option {name}=LOW/HIGH"
                )
            given.append(Limits(*limits))
        ranges = PriorRanges(*given)
        return ranges if self.kept == replaced.ESTIMATE else ranges._replace(kept=Limits(0, 1))

    def _posterior(
        self, sample: Sample, likelihood: Likelihood, start: Floats, progress: Progress
    ) -> "WeibullExponentialPart":
        prior = Prior(self._ranges(), self.prior_form == "uniform", sample)
        moving = np.append(np.ones(len(start) - 1, bool), self.kept == replaced.ESTIMATE)
        start, covariance = prior.launch(likelihood, start, moving)

        def log_density(free: Floats) -> float:
            theta = start.copy()
            theta[moving] = free
            if not np.isfinite(belief := prior(theta)):
                return -np.inf
            with np.errstate(all="ignore"):
                return float(np.nan_to_num(likelihood.value(theta) + belief, nan=-np.inf, neginf=-np.inf))

        chains = np.tile(start, (sampler.CHAINS, self.draws, 1))
        chains[:, :, moving] = sampler.sample(log_density, start[moving], covariance, self.draws, progress)
        draws = chains.reshape(-1, len(start))
        spread = np.cov(draws.T) * np.outer(moving, moving)
        mean = np.where(moving, draws.mean(axis=0), start)
        part = WeibullExponentialPart(design=sample.design, estimate=Estimate(mean, spread, np.nan), chains=chains)
        checks = part.convergence()
        if checks["R-hat"].max() > _WORST_R_HAT:
            raise NotConverged(f"the chains disagree (R-hat {decimals(checks['R-hat'].max(), 2)}); more draws may help")
        if (fewest := checks["Effective draws"].min()) < _FEW_DRAWS:
            return replace(
                part, notes=(f"The chains are worth only {count(fewest, 'independent draw')}. Ask for more.",)
            )
        return part


@dataclass(frozen=True, kw_only=True, eq=False)
class WeibullExponentialPart(Part):
    """`chains` holds a Bayesian fit's draws. `uncorrected` has draws from the same fit with π = 1."""

    profile: Floats | None = None
    chains: Floats | None = None
    uncorrected: Floats | None = None

    def spread(self, size: int = 400) -> Floats:
        """Parameter vectors that show the uncertainty: from the posterior, or from the normal approximation."""
        if self.chains is not None:
            draws = self.chains.reshape(-1, self.chains.shape[2])
            return draws[np.linspace(0, len(draws) - 1, size).astype(int)]
        return np.random.default_rng(0).multivariate_normal(
            self.estimate.values, self.estimate.covariance, size, method="eigh"
        )

    def parameters(self) -> Iterable[Parameter]:
        # The gap is reported in place of its ratio to the scale.
        turn = np.eye(len(self.estimate.values))
        turn[AT_RATIO, AT_SCALE] = 1
        shown = Estimate(turn @ self.estimate.values, turn @ self.estimate.covariance @ turn.T, 0)
        rows = [
            shown.positive(AT_SHAPE, "shape", "shape (above 1, the risk of a first break rises with age)"),
            shown.positive(AT_SCALE, "scale", "years to a typical pipe's first break"),
            shown.positive(AT_RATIO, "gap", "years between its later breaks"),
            *self.design.coefficients(self.estimate, AT_BETA, "time"),
            replaced.parameter(self.estimate, self.profile),
        ]
        if self.chains is None:
            return rows
        for at, draws in enumerate(self._natural().reshape(-1, len(rows)).T):
            if np.ptp(draws) > 0:
                low, high = np.quantile(draws, [0.025, 0.975])
                label = replaced.LABEL if at == len(rows) - 1 else rows[at].label
                rows[at] = rows[at]._replace(
                    label=label, estimate=draws.mean(), std_error=draws.std(), p_value=np.nan, low=low, high=high
                )
        return rows

    def convergence(self) -> pd.DataFrame:
        rows = [
            (name, sampler.r_hat(draws), round(sampler.effective_size(draws)))
            for name, draws in zip(self._names(), np.moveaxis(self._natural(), 2, 0), strict=True)
            if np.ptp(draws) > 0
        ]
        return pd.DataFrame(rows, columns=["Parameter", "R-hat", "Effective draws"])

    def posterior_draws(self) -> pd.DataFrame:
        """A Bayesian fit's draws of the shape, the scale, the gap and, if it was estimated, the share kept."""
        draws = pd.DataFrame(self._natural().reshape(-1, len(self._names())), columns=self._names())
        return draws[[name for name in ("shape", "scale", "gap", "kept") if np.ptp(draws[name].to_numpy()) > 0]]

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        each = [self._predict_at(theta, sample, ages) for theta in self._for_forecast()]
        return Prediction(*(np.mean(values, axis=0) for values in zip(*each, strict=True)))

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        return process_of(self.estimate.values, centred(sample)).cumulative(sample.histories, ages)

    def total_variance(self, sample: Sample, ages: Floats) -> float:
        if self.chains is None:
            return super().total_variance(sample, ages)
        return float(
            np.var([self._predict_at(theta, sample, ages).expected.sum() for theta in self._for_forecast()], ddof=1)
        )

    def _for_forecast(self) -> Floats:
        return self.estimate.values[None] if self.chains is None else self.spread(_DRAWS_A_FORECAST)

    def _predict_at(self, theta: Floats, sample: Sample, ages: Floats) -> Prediction:
        process = process_of(theta, centred(sample))
        return process.predict(process.never_broken(sample.histories), ages)

    def _names(self) -> list[str]:
        return ["shape", "scale", "gap", *(term.label for term in self.design.terms), "kept"]

    def _natural(self) -> Floats:
        assert self.chains is not None
        return np.concatenate([np.exp(log_times(self.chains)), self.chains[..., AT_BETA:]], axis=2)


class Band(NamedTuple):
    """The 10%, 50% and 90% quantiles of a curve."""

    low: Floats
    median: Floats
    high: Floats


def breaks_by_age(draws: Floats, ages: Floats) -> Band:
    """The breaks expected of a typical new pipe by each of `ages`, over every second of these parameter vectors."""
    curves = []
    for parameters in map(WaitParameters.of, draws[::2]):
        typical = Process(np.exp(parameters.log_shape), np.array([parameters.log_scale]), parameters.log_ratio, 1)
        curves.append(np.append(0, typical.predict(np.ones(1), ages[None]).expected.cumsum()))
    return Band(*np.quantile(curves, [0.1, 0.5, 0.9], axis=0))


def most_correlated(draws: pd.DataFrame) -> tuple[str, str, float]:
    """The two columns with the strongest rank correlation, and that correlation."""
    pairs = draws.corr("spearman").where(~np.eye(draws.shape[1], dtype=bool)).stack()
    one, other = pairs.abs().idxmax()
    return one, other, pairs[one, other]
