"""The semi-parametric accelerated failure time model (López-Montoya et al.): log T = x'β + ε."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask, ratio
from pipefail_core.basics.wording import count, percent
from pipefail_core.models.base import Progress
from pipefail_core.models.covariates import WITH_MATERIAL
from pipefail_core.models.fitting.hazard import Hazard
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter
from pipefail_core.network.histories import at_risk

_GRID = 600
# The coefficients of the covariates follow the intercept.
_SLOPES = slice(1, None)
_SOUND_WEIGHT, _SOUND_FAILURES = 0.9, 0.5


@dataclass(frozen=True, kw_only=True)
class Aft(Regression):
    name = "aft"
    label = "Accelerated life"
    summary = "Says how features stretch or shorten a pipe's life. Use it only where most pipes have already broken."

    covariates: tuple[str, ...] = WITH_MATERIAL
    by: str | None = None
    resamples: int = option(200, "Bootstrap samples", "For the standard errors.", limits=(20, 10_000))
    smoothing: float = option(
        1.0, "Smoothing of the baseline", "A multiple of the rule-of-thumb bandwidth.", limits=(0.1, 10.0)
    )

    @property
    def first_break_only(self) -> bool:
        return True

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        pipes = sample.histories
        failed = pipes.count > 0
        squares = WeightedSquares(pipes.entry, pipes.exit, failed, sample.x1)
        beta, weights = squares.solve(), squares.weights()
        rng, repeats = np.random.default_rng(0), []
        for done in range(self.resamples):
            repeats.append(squares.solve(np.bincount(rng.integers(len(pipes), size=len(pipes)), minlength=len(pipes))))
            progress(done / self.resamples)
        solved = [repeat for repeat in repeats if repeat is not None]
        if beta is None or len(solved) < self.resamples / 2:
            raise NotConverged("too few broken pipes carry any weight")
        notes, warnings = [], []
        if weights.sum() < _SOUND_WEIGHT or failed.mean() < _SOUND_FAILURES:
            warnings.append(
                f"Do not rely on this fit. Only the {percent(failed.mean())} of pipes that broke carry weight, and "
                f"their weights sum to {weights.sum():.2f} of 1. The effects describe the ages of those that broke, "
                "and can have the wrong sign. Use Cox regression or LEYP."
            )
        if len(solved) < self.resamples:
            notes.append(f"{count(self.resamples - len(solved), 'bootstrap sample')} had too few broken pipes to use.")

        centre = sample.x.mean(axis=0)
        speed = np.exp(-(sample.x - centre) @ beta[_SLOPES])
        entry, exit_ = pipes.entry * speed, pipes.exit * speed
        ages, survival = local_linear_survival(entry, exit_, failed, self.smoothing)
        with np.errstate(divide="ignore"):
            hazard = Hazard.through(ages, -np.log(survival), exit_[failed], entry, exit_, np.ones(len(pipes)))
        return AftPart(
            design=sample.design,
            estimate=Estimate(beta, np.atleast_2d(np.cov(np.transpose(solved))), np.nan),
            notes=tuple(notes),
            warnings=tuple(warnings),
            centre=centre,
            hazard=hazard,
            baseline=np.array([ages, survival]),
            weight=float(weights.sum()),
            breaks=int(failed.sum()),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class AftPart(Part):
    """`baseline` has ages and survival for the average pipe, `centre`."""

    centre: Floats
    hazard: Hazard
    baseline: Floats
    weight: float
    breaks: int

    def parameters(self) -> Iterable[Parameter]:
        yield self.estimate.wald(0, "intercept", "base level")
        yield from self.design.coefficients(self.estimate, 1, "time")
        yield Parameter("weight_sum", "sum of the weights (1 if every life is seen to its end)", self.weight)

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        return Prediction.poisson(np.diff(self._hazard(sample, ages)))

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        return self._hazard(sample, ages) - self._hazard(sample, sample.histories.entry[:, None])

    def total_variance(self, sample: Sample, ages: Floats) -> float:
        return (
            super().total_variance(sample, ages) + float(self.predict(sample, ages).expected.sum()) ** 2 / self.breaks
        )

    def _hazard(self, sample: Sample, ages: Floats) -> Floats:
        return self.hazard(ages * np.exp(-(sample.x - self.centre) @ self.estimate.values[_SLOPES])[:, None])


class WeightedSquares:
    """The paper's (5) to (7): least squares of log age, weighted by the jumps of the Kaplan-Meier curve.

    `copies` says how often each pipe is drawn, for the bootstrap.
    """

    def __init__(self, entry: Floats, exit_: Floats, failed: Mask, x: Floats) -> None:
        self.failed, self.x, self.y = failed, x[failed], np.log(exit_[failed])
        ages, self.age = np.unique(exit_[failed], return_inverse=True)
        self.size = len(ages) + 1
        self.enters, self.leaves = np.searchsorted(ages, entry, "right"), np.searchsorted(ages, exit_, "right")

    def weights(self, copies: np.ndarray | None = None) -> Floats:
        """Of the failed pipes."""
        copies = np.ones(len(self.failed)) if copies is None else copies
        flow = np.bincount(self.enters, copies, self.size) - np.bincount(self.leaves, copies, self.size)
        present = np.cumsum(flow)[:-1]
        before = np.append(1, np.cumprod(1 - ratio(np.bincount(self.age, copies[self.failed]), present, 0))[:-1])
        return ratio(before, present, 0)[self.age] * copies[self.failed]

    def solve(self, copies: np.ndarray | None = None) -> Floats | None:
        root = np.sqrt(self.weights(copies))
        beta, _, rank, _ = np.linalg.lstsq(self.x * root[:, None], self.y * root, rcond=None)
        return beta if rank == len(beta) < (root > 0).sum() else None


def local_linear_survival(entry: Floats, exit_: Floats, failed: Mask, smoothing: float = 1) -> tuple[Floats, Floats]:
    """The paper's (8): exp(-Nelson-Aalen), smoothed with the Epanechnikov kernel and weighted by the pipes at
    risk. Returns ages and survival, kept monotone and within [0, 1]."""
    breaks = np.sort(exit_[failed])
    spread = min(breaks.std(), np.ptp(np.quantile(breaks, [0.25, 0.75])) / 1.349) or breaks.mean()
    ages = np.unique(np.append(np.linspace(0, breaks[-1], _GRID), np.quantile(breaks, np.linspace(0, 1, _GRID))))
    width = np.maximum(smoothing * 2.34 * spread * len(breaks) ** -0.2, 3 * np.gradient(ages))[:, None]
    rough = np.exp(-np.append(0, np.cumsum(1 / at_risk(entry, exit_, breaks)))[np.searchsorted(breaks, ages, "right")])
    away = ages[:, None] - ages
    kernel = np.maximum(1 - (away / width) ** 2, 0) * at_risk(entry, exit_, ages) * np.gradient(ages)
    a0, a1, a2 = ((kernel * away**power).sum(axis=1) for power in range(3))
    g0, g1 = kernel @ rough, (kernel * away) @ rough
    solid = a0 * a2 - a1**2 > 1e-9 * a0 * a2
    smooth = np.where(solid, ratio(a2 * g0 - a1 * g1, a0 * a2 - a1**2, 0), rough)
    return ages, np.minimum.accumulate(np.clip(smooth, 0, 1))
