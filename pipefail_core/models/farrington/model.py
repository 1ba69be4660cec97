"""Farrington's model for first breaks whose ages are known only to lie in an interval."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.wording import count, number
from pipefail_core.models.base import Progress
from pipefail_core.models.covariates import WITH_MATERIAL
from pipefail_core.models.farrington.intervals import Intervals, StepFit, fit_steps, grow_times
from pipefail_core.models.fitting.hazard import Hazard
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter

_MOST_TIMES = 150
_MONTH = 1 / 12


@dataclass(frozen=True, kw_only=True)
class Farrington(Regression):
    name = "farrington"
    label = "Farrington intervals"
    summary = "Like Cox regression, for breaks dated only to the year or month. Use it when exact dates are missing."

    covariates: tuple[str, ...] = WITH_MATERIAL
    by: str | None = None
    intervals: str = option(
        "observed",
        "Age intervals",
        "The paper's scheme counts the years before the log as free of breaks, which biases the effects. It is "
        "here to compare with the paper.",
        {"observed": "As observed", "paper": "The paper's scheme"},
    )
    times: str = option(
        "stepwise",
        "Steps of the baseline",
        "The fewest ages that the intervals need; those, and others while they improve the fit; or every end point.",
        {"stepwise": "Fewest, then grown", "minimal": "Fewest", "all": "All end points"},
    )

    @property
    def first_break_only(self) -> bool:
        return True

    @property
    def likelihood(self) -> str:
        return f"first breaks in intervals ({self.intervals})"

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        notes, warnings = [], []
        if self.intervals == "paper":
            width, data = 0.0, paper_intervals(sample)
            warnings.append("The paper's intervals count the years before the log as free of breaks: a biased fit.")
        else:
            width = self._width(sample)
            data = observed_intervals(sample, width)
            if width == 1:
                notes.append("Ages were grouped into whole years. Cox regression uses exact dates in full.")
        centre = sample.x[np.isfinite(data.right)].mean(axis=0)
        x = sample.x - centre
        fit = fit_steps(data, x, data.end_points if self.times == "all" else data.minimal_times())
        if self.times == "stepwise":
            fewest, fit = len(fit.times), grow_times(data, x, fit)
            notes.append(
                f"The baseline has {count(fewest, 'step')} at the least; {len(fit.times) - fewest} more improved it."
            )
        pipes = sample.histories
        entry = pipes.entry if width else np.zeros(len(pipes))
        hazard = Hazard.through(
            fit.times, np.cumsum(fit.steps), pipes.break_age, entry, pipes.exit, np.exp(x @ fit.beta)
        )
        return FarringtonPart(
            design=sample.design,
            estimate=fit.estimate,
            notes=tuple(notes),
            warnings=tuple(warnings),
            steps=fit,
            centre=centre,
            hazard=hazard,
            width=width,
            breaks=len(pipes.break_age),
        )

    def _width(self, sample: Sample) -> float:
        """Ages go to the nearest month, or to the year where that would need too many steps."""
        pipes = sample.histories
        if np.median(pipes.break_to - pipes.break_from) < _MONTH / 2:
            return 1.0
        data = observed_intervals(sample, _MONTH)
        return _MONTH if len(data.end_points if self.times == "all" else data.minimal_times()) <= _MOST_TIMES else 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class FarringtonPart(Part):
    """The baseline is that of the average broken pipe, `centre`. `width` is 0 for the paper's intervals."""

    steps: StepFit
    centre: Floats
    hazard: Hazard
    width: float
    breaks: int

    def intervals(self, sample: Sample) -> Intervals:
        return observed_intervals(sample, self.width) if self.width else paper_intervals(sample)

    def parameters(self) -> Iterable[Parameter]:
        yield from self.design.coefficients(self.estimate, 0)
        for at, time in enumerate(self.steps.times):
            if not self.steps.infinite[at]:
                label = f"baseline step at age {number(time)}"
                row = self.estimate.wald(len(self.centre) + at, f"theta_{time:.5g}", label, tested=False)
                yield row._replace(low=max(row.low, 0))

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        return Prediction.poisson(self._risk(sample) * np.diff(self.hazard(ages)))

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        return self._risk(sample) * (self.hazard(ages) - self.hazard(sample.histories.entry)[:, None])

    def total_variance(self, sample: Sample, ages: Floats) -> float:
        expected, terms = self.predict(sample, ages).expected.sum(axis=1), len(self.centre)
        slope = expected @ (sample.x - self.centre)
        return float(slope @ self.estimate.covariance[:terms, :terms] @ slope + expected.sum() ** 2 / self.breaks)

    def _risk(self, sample: Sample) -> Floats:
        return np.exp((sample.x - self.centre) @ self.steps.beta)[:, None]


def observed_intervals(sample: Sample, width: float) -> Intervals:
    """Ages rounded to `width`. A break whose span is narrower than that takes the cell in which it lies.

    Where a pipe's laying is known only to the decade, the age at its break is five years less sure either way.
    """
    pipes = sample.histories
    entry, left, right = np.round(pipes.entry / width), np.round(pipes.exit / width), np.full(len(pipes), np.inf)
    low, high = np.round(pipes.break_from / width), np.round(pipes.break_to / width)
    narrow = pipes.break_to - pipes.break_from < 0.9 * width
    cell = np.floor(pipes.break_age / width)
    left[pipes.break_pipe] = np.where(narrow, cell, low)
    right[pipes.break_pipe] = np.where(narrow, cell + 1, np.maximum(high, low + 1))
    vague = (sample.network.pipes["installed_precision"] == "decade").to_numpy()[sample.rows] & np.isfinite(right)
    left[vague], right[vague] = np.maximum(left[vague] - round(5 / width), 0), right[vague] + round(5 / width)
    return Intervals(np.minimum(entry, left) * width, left * width, right * width)


def paper_intervals(sample: Sample) -> Intervals:
    """The paper's table 1, in calendar years. An unbroken pipe is censored at its age at the window's end."""
    network, pipes = sample.network, sample.histories
    laid = network.pipes["installed"].dt.year.to_numpy(float)[sample.rows]
    last = np.fmin(network.pipes["removed"].dt.year.to_numpy(float)[sample.rows], network.end.year)
    left, right = np.maximum(last - laid, 0), np.full(len(pipes), np.inf)
    broke = (
        np.floor(network.reopened(pipes.break_day))
        .astype(int)
        .astype("datetime64[D]")
        .astype("datetime64[Y]")
        .astype(int)
        + 1970
    )
    age, seen_new = broke - laid[pipes.break_pipe], laid[pipes.break_pipe] >= network.start.year
    left[pipes.break_pipe] = np.where(seen_new, age, broke - network.start.year)
    right[pipes.break_pipe] = np.where(seen_new, age + 1, age)
    return Intervals(np.zeros(len(pipes)), left, right)
