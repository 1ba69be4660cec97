"""Poisson regression of each pipe's breaks, with its exposure as an offset (the Farrington paper, table 4)."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.basics.wording import number
from pipefail_core.models.base import Progress
from pipefail_core.models.covariates import WITH_MATERIAL
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged
from pipefail_core.models.fitting.mixed_poisson import integrated_intensity
from pipefail_core.models.fitting.penalised_poisson import penalised_poisson
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter

_OVERDISPERSED = 1.5


@dataclass(frozen=True, kw_only=True)
class Poisson(Regression):
    name = "poisson"
    label = "Poisson regression"
    summary = "A steady break rate that depends on the pipe's features. Use it to see which features matter."

    covariates: tuple[str, ...] = (*WITH_MATERIAL, "laid_year")
    by: str | None = None
    exposure: str = option(
        "auto",
        "Exposure",
        "Whether breaks are counted per km and year, or per pipe and year. Where length is a factor, per pipe.",
        {"auto": "By the factors", "km-years": "Per km and year", "years": "Per pipe and year"},
    )
    errors: str = option(
        "poisson",
        "Scatter of the counts",
        "Breaks cluster on some pipes more than Poisson counts do. The negative binomial allows for that.",
        {"poisson": "Poisson", "negative-binomial": "Negative binomial"},
    )

    @property
    def likelihood(self) -> str:
        return "break counts"

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        by_length = any(term.covariate.column == "length" for term in sample.design.terms)
        if self.exposure == "km-years":
            sample.network.require_lengths("Counting breaks per km")
        per_km = self.exposure == "km-years" or (
            self.exposure == "auto" and not by_length and sample.network.has_lengths
        )
        counts, exposure = sample.histories.count, sample.histories.years * _size(sample, per_km)
        estimate = _poisson_fit(sample.x1, counts, exposure)
        mean, notes = exposure * np.exp(sample.x1 @ estimate.values), []
        dispersion = float(((counts - mean) ** 2 / mean).sum() / max(len(counts) - len(estimate.values), 1))
        excess = ((counts - mean) ** 2 - counts).sum() / (mean**2).sum()
        if self.errors == "negative-binomial" and excess > 0.01:
            estimate = _negative_binomial_fit(sample.x1, counts, exposure, np.append(estimate.values, excess))
        elif self.errors == "negative-binomial":
            notes.append("The counts scatter no more than Poisson counts, so the Poisson fit stands.")
        elif dispersion > _OVERDISPERSED:
            notes.append(
                f"The counts scatter {number(dispersion, 2)} times as much as Poisson counts, so the standard "
                "errors are too small. Try negative binomial scatter, or LEYP."
            )
        return PoissonPart(
            design=sample.design, estimate=estimate, per_km=per_km, dispersion=dispersion, notes=tuple(notes)
        )


def _poisson_fit(x1: Floats, counts: Ints, exposure: Floats) -> Estimate:
    found = penalised_poisson(x1, counts, exposure, np.ones(len(counts)), np.zeros((x1.shape[1], x1.shape[1])))
    constant = counts @ np.log(exposure) - special.gammaln(counts + 1).sum()
    return replace(found, log_likelihood=float(found.log_likelihood + constant))


def _negative_binomial_fit(x1: Floats, counts: Ints, exposure: Floats, start: Floats) -> Estimate:
    # Importing statsmodels takes about a second, which only this option should pay.
    from statsmodels.discrete.discrete_model import NegativeBinomial

    with warnings.catch_warnings():
        # statsmodels warns of a failed fit and carries on; the check below refuses it instead.
        warnings.simplefilter("ignore")
        model = NegativeBinomial(counts, x1, exposure=exposure)
        near = model.fit(start, method="bfgs", maxiter=300, disp=False)
        fit = model.fit(near.params, method="newton", disp=False)
        if not (fit.mle_retvals["converged"] and fit.params[-1] > 0 and np.isfinite(fit.bse).all()):
            raise NotConverged("the search for the best fit did not settle")
        return Estimate(fit.params, fit.cov_params(), float(fit.llf))


@dataclass(frozen=True, kw_only=True, eq=False)
class PoissonPart(Part):
    """The estimate is (intercept, β), and then the negative binomial's α, if it has one."""

    per_km: bool
    dispersion: float

    @property
    def clustering(self) -> float:
        return float(self.estimate.values[1 + len(self.design.terms) :].sum())

    def parameters(self) -> Iterable[Parameter]:
        yield self.estimate.wald(0, "intercept", f"base level (per {'km' if self.per_km else 'pipe'} and year)")
        yield from self.design.coefficients(self.estimate, 1)
        if self.clustering:
            yield self.estimate.wald(-1, "alpha", "extra scatter between pipes", tested=False)
        yield Parameter("dispersion", "scatter against Poisson counts (1 means the same)", self.dispersion)

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        expected = self._yearly(sample) * np.diff(ages)
        if not self.clustering:
            return Prediction.poisson(expected)
        return Prediction.negative_binomial(np.full(len(ages), 1 / self.clustering), self.clustering * expected)

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        yearly, entry = self._yearly(sample), sample.histories.entry[:, None]
        if not self.clustering:
            return yearly * (ages - entry)
        return integrated_intensity(
            sample.histories,
            self.clustering,
            lambda rows, at: np.log1p(self.clustering * yearly[rows] * (at - entry[rows])),
            ages,
        )

    def _yearly(self, sample: Sample) -> Floats:
        return (np.exp(sample.x1 @ self.estimate.values[: sample.x1.shape[1]]) * _size(sample, self.per_km))[:, None]


def _size(sample: Sample, per_km: bool) -> Floats | float:
    return sample.network.length_m[sample.rows] / 1000 if per_km else 1.0
