"""The Weibull accelerated lifetime model of the gaps between breaks (Martins, chapter 4).

log T = x'β + σ Z, with Z of the minimum extreme value distribution. A pipe's first gap runs from the start
of its record. Each age class (there is one, unless classes are asked for) has its own block of parameters:
(log σ, intercept, β, age, previous breaks).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.models.base import Progress
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged, Slope, maximise
from pipefail_core.models.fitting.refusals import FEWEST_BREAKS
from pipefail_core.models.fitting.regression import Part, Regression, Sample
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Change, Parameter
from pipefail_core.models.walm.gap_simulation import simulate_gaps
from pipefail_core.network.attributes import class_names, parse_edges

_FEWEST_REPEATS = 3
_BREAKS_A_CLASS = 30
# These are places in a block of parameters. The last two are also the last two columns of the covariates.
_AT_SIGMA, _AT_INTERCEPT, _AT_AGE, _AT_PREVIOUS = 0, 1, -2, -1


class GapParameters(NamedTuple):
    """An age class's block of parameters by name. `beta` begins with the intercept."""

    log_sigma: float
    beta: Floats
    age: float
    previous: float

    @classmethod
    def of(cls, block: Floats) -> "GapParameters":
        return cls(block[_AT_SIGMA], block[_AT_INTERCEPT:_AT_AGE], block[_AT_AGE], block[_AT_PREVIOUS])


@dataclass(frozen=True, kw_only=True)
class Walm(Regression):
    name = "walm"
    label = "Weibull gaps (WALM)"
    summary = "Models the time from one break to the next. Use it where breaks come in quick runs on the same pipe."

    covariates: tuple[str, ...] = ("log_length", "diameter")
    previous: str = option(
        "any",
        "Earlier breaks count as",
        "Whether only the fact of an earlier break matters, or also how many there were.",
        {"any": "Yes or no", "log": "Their number (logarithm)"},
    )
    age: str = option(
        "last-break",
        "Age counts as",
        "The age at the last break is a factor; or else each age class gets a fit of its own.",
        {"last-break": "Age at the last break", "classes": "Age classes"},
    )
    age_edges: str = option(
        "", "Age class limits (years)", "As in 30/50. Empty: up to three classes with equal breaks."
    )
    paths: int = option(200, "Simulated futures", "For each pipe. More are smoother, and slower.", limits=(20, 5000))

    def _fit_part(self, sample: Sample, progress: Progress) -> Part:
        gaps, edges = sample.histories.gaps, self._edges(sample)
        previous = np.log1p(gaps.earlier) if self.previous == "log" else gaps.earlier > 0
        x = np.column_stack([sample.x1[gaps.pipe], gaps.start, previous]).astype(float)
        blocks, notes = [], []
        for low, high in zip((0, *edges), (*edges, np.inf), strict=True):
            # In a new class the clock starts again, and the time left behind is censored.
            spent = np.minimum(gaps.stop, high) - np.maximum(gaps.start, low)
            rows = spent > 0
            event = (gaps.event & (gaps.stop <= high))[rows]
            if edges and event.sum() < FEWEST_BREAKS:
                raise NotConverged(f"an age class has under {FEWEST_BREAKS} breaks")
            repeats = previous[rows][event] > 0
            used = np.ptp(x[rows][event], axis=0) > 0
            # The column of ones never varies, but is always used.
            used[0] = True
            used[_AT_AGE] &= self.age == "last-break"
            used[_AT_PREVIOUS] = min(repeats.sum(), (~repeats).sum()) >= _FEWEST_REPEATS
            if not used[_AT_PREVIOUS]:
                notes.append(
                    "Too few first or repeat breaks to measure the effect of an earlier break; it was left out."
                )
            blocks.append(fit_weibull(spent[rows], event, x[rows], used))
        estimate = Estimate(
            np.concatenate([block.values for block in blocks]),
            linalg.block_diag(*(block.covariance for block in blocks)),
            sum(block.log_likelihood for block in blocks),
        )
        most = int(gaps.earlier.max()) if self.previous == "log" else 0
        return WalmPart(
            design=sample.design, estimate=estimate, notes=tuple(set(notes)), edges=edges, most=most, paths=self.paths
        )

    def _edges(self, sample: Sample) -> tuple[float, ...]:
        if self.age != "classes":
            return ()
        ages = sample.histories.break_age
        classes = min(3, len(ages) // _BREAKS_A_CLASS)
        found = np.unique(np.quantile(ages, np.arange(1, classes) / max(classes, 1)).round())
        return tuple(edge for edge in parse_edges(self.age_edges, "The age limits") or found.tolist() if edge > 0)


@dataclass(frozen=True, kw_only=True, eq=False)
class WalmPart(Part):
    """`most` is 0 where earlier breaks count as yes or no. Otherwise it is the most that any pipe had,
    beyond which they no longer shorten a gap: else the gaps could sum to a finite time (Martins 4.15)."""

    edges: tuple[float, ...]
    most: int
    paths: int

    pipes_for_variance = 500

    def parameters(self) -> Iterable[Parameter]:
        size, free = len(self.design.terms) + 4, self.estimate.free
        earlier = Change("a first recorded break", np.log(2) if self.most else 1, acts_on="time")
        for at, ages in zip(range(0, len(free), size), class_names(self.edges), strict=True):
            rows = [
                self.estimate.positive(at + _AT_SIGMA, "sigma", "spread of the gaps (above 1, breaks come in runs)"),
                self.estimate.wald(at + _AT_INTERCEPT, "intercept", "base level"),
                *self.design.coefficients(self.estimate, at + _AT_INTERCEPT + 1, "time"),
                self.estimate.wald(at + size + _AT_AGE, "age_at_last_break", "age at the last break")._replace(
                    change=Change("being 10 years older", 10, acts_on="time")
                ),
                self.estimate.wald(at + size + _AT_PREVIOUS, "previous_breaks", "earlier breaks")._replace(
                    change=earlier
                ),
            ]
            for row, fitted in zip(rows, free[at : at + size], strict=True):
                if fitted and self.edges:
                    change = row.change and row.change._replace(words=f"{row.change.words} (age {ages})")
                    yield row._replace(name=f"{row.name} (age {ages})", label=f"{row.label}, age {ages}", change=change)
                elif fitted:
                    yield row

    def predict(self, sample: Sample, ages: Floats) -> Prediction:
        pipes = sample.histories
        origin = pipes.entry.copy()
        origin[pipes.break_pipe] = pipes.break_age
        return simulate_gaps(self._law(sample), origin, pipes.count, ages, self.paths)

    def cumulative(self, sample: Sample, ages: Floats) -> Floats:
        gaps, law, total = sample.histories.gaps, self._law(sample), np.zeros(ages.shape)
        for column, until in enumerate(ages.T):
            spent = law.hazard(gaps.pipe, gaps.start, gaps.earlier, np.clip(until[gaps.pipe], gaps.start, gaps.stop))
            total[:, column] = np.bincount(gaps.pipe, spent, len(ages))
        return total

    def _law(self, sample: Sample) -> "GapLaw":
        blocks = self.estimate.values.reshape(len(self.edges) + 1, -1)
        betas = np.array([GapParameters.of(block).beta for block in blocks])
        return GapLaw(blocks, sample.x1 @ betas.T, (0, *self.edges, np.inf), self.most)


@dataclass(frozen=True, eq=False)
class GapLaw:
    """The gap of a `pipe` that began at age `origin`, after `earlier` breaks. `levels` is x'β by pipe and class."""

    blocks: Floats
    levels: Floats
    limits: tuple[float, ...]
    most: int

    def hazard(self, pipe: Ints, origin: Floats, earlier: Ints, age: Floats) -> Floats:
        total = np.zeros(len(pipe))
        for start, end, scale, sigma in self._classes(pipe, origin, earlier):
            total += (np.maximum(np.minimum(age, end) - start, 0) / scale) ** (1 / sigma)
        return total

    def age_at(self, pipe: Ints, origin: Floats, earlier: Ints, hazard: Floats) -> Floats:
        """The inverse of `hazard`: Martins (4.10) and (4.12)."""
        age = np.full(len(pipe), np.inf)
        for start, end, scale, sigma in self._classes(pipe, origin, earlier):
            reached = start + scale * np.maximum(hazard, 0) ** sigma
            age = np.where(np.isinf(age) & (reached <= end), reached, age)
            if np.isfinite(end):
                hazard = hazard - (np.maximum(end - start, 0) / scale) ** (1 / sigma)
        return age

    def _classes(self, pipe: Ints, origin: Floats, earlier: Ints) -> Iterable[tuple[Floats, float, Floats, float]]:
        previous = np.log1p(np.minimum(earlier, self.most)) if self.most else earlier > 0
        for at, parameters in enumerate(map(GapParameters.of, self.blocks)):
            scale = np.exp(self.levels[pipe, at] + parameters.age * origin + parameters.previous * previous)
            yield np.maximum(origin, self.limits[at]), self.limits[at + 1], scale, np.exp(parameters.log_sigma)


def fit_weibull(time: Floats, event: Mask, x1: Floats, used: Mask | None = None) -> Estimate:
    """Weibull regression of right-censored times: (log σ, β), with β held at 0 outside `used`."""
    log_time = np.log(time)
    used = np.ones(x1.shape[1], bool) if used is None else used

    def likelihood(theta: Floats) -> Slope:
        log_sigma, beta = theta[_AT_SIGMA], theta[_AT_INTERCEPT:]
        sigma = np.exp(log_sigma)
        z = (log_time - x1 @ beta) / sigma
        hazard = np.exp(z)
        excess, slopes = hazard - event, np.column_stack([z, x1 / sigma])
        gradient, hessian = excess @ slopes, -(slopes.T * hazard) @ slopes
        hessian[_AT_SIGMA] -= gradient
        hessian[_AT_INTERCEPT:, _AT_SIGMA] -= gradient[_AT_INTERCEPT:]
        gradient[_AT_SIGMA] -= event.sum()
        return Slope(float((z - log_sigma - log_time)[event].sum() - hazard.sum()), gradient, hessian)

    start = np.append([0, np.log(time.sum() / event.sum())], np.zeros(x1.shape[1] - 1))
    reach = np.append(np.inf, np.where(used, np.inf, 0))
    return maximise(likelihood, start, -reach, reach)
