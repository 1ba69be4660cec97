"""The semi-parametric accelerated failure time model (López-Montoya et al.): log T = x'β + ε."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import count, percent
from pipefail_core.models.aft.baseline import kernel_hazard, local_linear_survival
from pipefail_core.models.aft.log_rank import LogRank, speeds
from pipefail_core.models.aft.weighted_squares import WeightedSquares, lone_young_breaks
from pipefail_core.models.base import Progress
from pipefail_core.models.covariates import WITH_MATERIAL
from pipefail_core.models.fitting.hazard import Hazard
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter

PAPER, LOG_RANK = "paper", "log-rank"
_SOUND_WEIGHT, _SOUND_FAILURES = 0.9, 0.5
_AGES_DRAWN = 200


@dataclass(frozen=True, kw_only=True)
class Aft(Regression):
    name = "aft"
    label = "Accelerated life"
    summary = "Says how features stretch or shorten a pipe's life. Use it to state effects in years rather than rates."

    covariates: tuple[str, ...] = WITH_MATERIAL
    by: str | None = None
    estimator: str = option(
        "auto",
        "Estimator",
        "The paper's learns from the broken pipes alone, and is sound only where most lives are seen to their end. "
        "The log-rank estimator learns from every pipe.",
        {"auto": "Whichever suits the data", LOG_RANK: "Log-rank", PAPER: "The paper's"},
    )
    resamples: int = option(
        200, "Bootstrap samples", "For the standard errors of the paper's estimator.", limits=(20, 10_000)
    )
    smoothing: float = option(
        1.0, "Smoothing of the baseline", "A multiple of the rule-of-thumb bandwidth.", limits=(0.1, 10.0)
    )

    @property
    def first_break_only(self) -> bool:
        return True

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        pipes = sample.histories
        broke = pipes.count > 0
        failed = broke & ~lone_young_breaks(pipes.entry, pipes.exit, broke)
        squares = WeightedSquares(pipes.entry, pipes.exit, failed, sample.x1)
        weight = float(squares.weights().sum())
        sound = weight >= _SOUND_WEIGHT and failed.mean() >= _SOUND_FAILURES
        if self.estimator == PAPER or (self.estimator == "auto" and sound):
            return self._by_squares(sample, squares, weight, sound, progress)
        return self._by_ranks(sample, weight, progress)

    def _by_squares(
        self, sample: Sample, squares: WeightedSquares, weight: float, sound: bool, progress: Progress
    ) -> Part:
        pipes, failed = sample.histories, squares.failed
        estimate, unused = squares.bootstrap(self.resamples, progress)
        notes, warnings = [], []
        if self.estimator == "auto":
            notes.append("Most lives are seen to their end, so the paper's estimator was used.")
        if not sound:
            warnings.append(
                f"Do not rely on this fit. Only the {percent(failed.mean())} of pipes that broke carry weight, and "
                f"their weights sum to {weight:.2f} of 1. The effects describe the ages of those that broke, "
                "and can have the wrong sign. Use the log-rank estimator."
            )
        if lone := int(pipes.count.sum() - failed.sum()):
            notes.append(f"The fit leaves out {count(lone, 'break')} at an age at which hardly a pipe was observed.")
        if unused:
            notes.append(f"{count(unused, 'bootstrap sample')} had too few broken pipes to use.")

        centre = sample.x.mean(axis=0)
        speed = speeds(sample.x - centre, estimate.values[1:])
        entry, exit_ = pipes.entry * speed, pipes.exit * speed
        usable = failed & ~lone_young_breaks(entry, exit_, failed)
        ages, survival = local_linear_survival(entry, exit_, usable, self.smoothing)
        with np.errstate(divide="ignore"):
            hazard = Hazard.through(ages, -np.log(survival), exit_[usable], entry, exit_, np.ones(len(pipes)))
        return AftPart(
            design=sample.design,
            estimate=estimate,
            notes=tuple(notes),
            warnings=tuple(warnings),
            centre=centre,
            hazard=hazard,
            baseline=np.array([ages, survival]),
            weight=weight,
            breaks=int(failed.sum()),
        )

    def _by_ranks(self, sample: Sample, weight: float, progress: Progress) -> Part:
        pipes = sample.histories
        failed = pipes.count > 0
        estimate = LogRank(pipes.entry, pipes.exit, failed, sample.x).solve(progress)
        # At the average broken pipe, the baseline hardly varies with the coefficients.
        centre = sample.x[failed].mean(axis=0)
        speed = speeds(sample.x - centre, estimate.values)
        entry, exit_ = pipes.entry * speed, pipes.exit * speed
        ages, cumulative = kernel_hazard(entry, exit_, failed, self.smoothing)
        hazard = Hazard.through(ages, cumulative, exit_[failed], entry, exit_, np.ones(len(pipes)))
        drawn = np.linspace(0, pipes.exit.max(), _AGES_DRAWN)
        chosen = "Too few lives are seen to their end for the paper's estimator, so the log-rank estimator was used."
        return AftPart(
            design=sample.design,
            estimate=estimate,
            notes=(chosen,) if self.estimator == "auto" else (),
            estimator=LOG_RANK,
            centre=centre,
            hazard=hazard,
            baseline=np.array([drawn, np.exp(-hazard(drawn))]),
            weight=weight,
            breaks=int(failed.sum()),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class AftPart(Part):
    """`baseline` has ages and survival for the pipe `centre`: the average one, or by log-rank the average broken one.

    Only the paper's estimate has an intercept, which comes first.
    """

    estimator: str = PAPER
    centre: Floats
    hazard: Hazard
    baseline: Floats
    weight: float
    breaks: int

    def parameters(self) -> Iterable[Parameter]:
        if self.estimator == PAPER:
            yield self.estimate.wald(0, "intercept", "base level")
        yield from self.design.coefficients(self.estimate, self._first_slope, "time")
        if self.estimator == PAPER:
            yield Parameter("weight_sum", "sum of the weights (1 if every life is seen to its end)", self.weight)

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        return Prediction.poisson(np.diff(self._hazard(sample, ages)))

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        return self._hazard(sample, ages) - self._hazard(sample, sample.histories.entry[:, None])

    def total_variance(self, sample: Sample, ages: Floats) -> float:
        return (
            super().total_variance(sample, ages) + float(self.predict(sample, ages).expected.sum()) ** 2 / self.breaks
        )

    @property
    def _first_slope(self) -> int:
        return int(self.estimator == PAPER)

    def _hazard(self, sample: Sample, ages: Floats) -> Floats:
        return self.hazard(ages * speeds(sample.x - self.centre, self.estimate.values[self._first_slope :])[:, None])
