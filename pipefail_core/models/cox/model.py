"""Cox's proportional hazards on the age scale (the Farrington paper; López-Montoya, section 5.2)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pipefail_core.basics.arrays import Floats, Ints
from pipefail_core.models.base import Progress
from pipefail_core.models.covariates import WITH_MATERIAL
from pipefail_core.models.cox.partial_likelihood import PartialLikelihood, Spells
from pipefail_core.models.fitting.design import Design
from pipefail_core.models.fitting.hazard import Hazard
from pipefail_core.models.fitting.later_breaks import WithLaterBreaks
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged, maximise
from pipefail_core.models.fitting.refusals import no_fit, require_finite_effects
from pipefail_core.models.fitting.regression import WithCovariates
from pipefail_core.models.fitting.strata import Strata
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Change, Parameter
from pipefail_core.network import Network
from pipefail_core.network.histories import Histories

_FEWEST_BREAKS_A_BASELINE = 10
_FEWEST_REPEATS = 3
# Where earlier breaks have a coefficient, it is the last.
_AT_REPEATS = -1


@dataclass(frozen=True, kw_only=True)
class Cox(WithCovariates):
    """The groups of `by` are strata: each has its own baseline, and all share the coefficients."""

    name = "cox"
    label = "Cox regression"
    summary = (
        "Lets the data draw how risk changes with age. "
        "Use it to measure the effect of features without assuming a curve."
    )

    covariates: tuple[str, ...] = WITH_MATERIAL
    by: str | None = None
    events: str = option(
        "first",
        "Breaks used",
        "The papers use each pipe's first recorded break. With all breaks, earlier ones become a factor.",
        {"first": "First recorded break", "all": "All breaks"},
    )
    ties: str = option(
        "efron",
        "Breaks at the same age",
        "Efron's rule is the more accurate.",
        {"efron": "Efron", "breslow": "Breslow"},
    )
    errors: str = option(
        "auto",
        "Standard errors",
        "Errors clustered by pipe allow for a pipe's breaks being related.",
        {"auto": "Clustered with all breaks", "model": "From the model", "clustered": "Clustered by pipe"},
    )
    entry: str = option(
        "delayed",
        "Years before the log",
        "Counting them as years without a break is wrong, and makes young materials look worst. It is here to "
        "compare with studies that did so.",
        {"delayed": "Unknown", "ignored": "Counted as free of breaks"},
    )

    @property
    def first_break_only(self) -> bool:
        return self.events == "first"

    @property
    def likelihood(self) -> str:
        return f"order of {self.events} breaks ({self.ties}, {self.entry} entry, strata: {self.by or 'none'})"

    def at_risk(self, histories: Histories) -> Histories:
        pipes = super().at_risk(histories)
        return pipes if self.entry == "delayed" else replace(pipes, entry=np.where(pipes.years > 0, 0, pipes.entry))

    def _fit(self, network: Network, progress: Progress) -> WithLaterBreaks:
        pipes = self.at_risk(network.histories)
        strata = Strata.learn(network, self.by, _FEWEST_BREAKS_A_BASELINE, pipes)
        specs = tuple(spec for spec in self.covariates if spec != self.by)
        design = Design.learn(network, specs, pipes.years > 0, pipes)
        repeats = bool((pipes.earlier_breaks > 0).sum() >= _FEWEST_REPEATS)
        spells = _spells(pipes, design.matrix(network, np.ones(len(pipes), bool)), _codes(strata, network), repeats)
        likelihood = PartialLikelihood(spells, self.ties == "efron")
        labels = [term.label for term in design.terms] + (["earlier breaks"] if repeats else [])
        try:
            estimate = maximise(likelihood, np.zeros(spells.x.shape[1]))
            require_finite_effects(estimate.std_errors, spells.x, labels)
        except NotConverged as failure:
            raise no_fit(self, failure, design.near_copies) from failure
        if self.errors == "clustered" or (self.errors == "auto" and self.events == "all"):
            estimate = replace(estimate, covariance=likelihood.clustered(estimate.values, estimate.covariance))

        # The baselines are those of the average broken pipe, at which they do not vary with the coefficients.
        centre = spells.x[spells.event].mean(axis=0)
        risk = np.exp((spells.x - centre) @ estimate.values)
        jumps = likelihood.jumps(estimate.values) * np.exp((centre - likelihood.centre) @ estimate.values)
        hazards = []
        for code in range(len(strata.names)):
            steps, rows = likelihood.strata == code, spells.stratum == code
            at_risk = spells.stop[rows & spells.event], spells.start[rows], spells.stop[rows], risk[rows]
            hazards.append(Hazard.through(likelihood.ages[steps], np.cumsum(jumps[steps]), *at_risk))
        biased = "The years before the log count as free of breaks, so these effects are biased."
        return CoxFit(
            model=self,
            log_likelihood=estimate.log_likelihood,
            notes=(*strata.notes(), *design.all_notes),
            warnings=(biased,) if self.entry == "ignored" else (),
            design=design,
            strata=strata,
            estimate=estimate,
            centre=centre,
            hazards=tuple(hazards),
            breaks=len(likelihood.events),
            efron=self.ties == "efron",
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CoxFit(WithLaterBreaks):
    """With all breaks, a last coefficient belongs to log(1 + earlier breaks)."""

    design: Design
    strata: Strata
    estimate: Estimate
    centre: Floats
    hazards: tuple[Hazard, ...]
    breaks: int
    efron: bool

    def partial_likelihood(self, network: Network) -> PartialLikelihood:
        x = self.design.matrix(network, np.ones(len(network.pipes), bool))
        return PartialLikelihood(
            _spells(self.at_risk(network), x, _codes(self.strata, network), self._repeats), self.efron
        )

    def expected(self, network: Network) -> Floats:
        """From the exact steps of the baseline, as R has them, not from the smoothed one."""
        likelihood = self.partial_likelihood(network)
        return np.bincount(
            likelihood.spells.pipe, likelihood.expected(self.estimate.values), len(network.pipes)
        ).astype(float)

    @property
    def _repeats(self) -> bool:
        return len(self.centre) > len(self.design.terms)

    def _parameters(self) -> Iterable[Parameter]:
        yield from self.design.coefficients(self.estimate, 0)
        if self._repeats:
            row = self.estimate.wald(_AT_REPEATS, "previous_breaks", "earlier breaks (logarithm of 1 + their number)")
            yield row._replace(change=Change("a first recorded break", np.log(2)))

    def _own_curve(self, network: Network, ages: Floats) -> Prediction:
        return Prediction.poisson(
            self._risk(network, network.histories.count)[:, None] * np.diff(self._hazard(network, ages))
        )

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        pipes = self.at_risk(network)
        hazard = self._hazard(network, np.column_stack([pipes.entry, ages]))
        risk = self._risk(network, np.zeros(len(pipes), int))
        total = hazard[:, 1:] - hazard[:, :1]
        if self._repeats:
            owner, before = pipes.break_pipe, pipes.earlier_breaks
            at_break = self._hazard(network, pipes.break_age[:, None], owner)
            power = self.estimate.values[_AT_REPEATS]
            rise = (2.0 + before) ** power - (1.0 + before) ** power
            np.add.at(total, owner, rise[:, None] * np.maximum(hazard[owner, 1:] - at_break, 0))
        return risk[:, None] * total

    def _own_variance(self, network: Network, ages: Floats) -> float:
        hazard = np.diff(self._hazard(network, ages)).sum(axis=1)
        x = self._x(network, network.histories.count)
        expected = np.exp(x @ self.estimate.values) * hazard
        slope = expected @ x
        return float(slope @ self.estimate.covariance @ slope + expected.sum() ** 2 / self.breaks)

    def _forecast_notes(self, network: Network) -> tuple[str, ...]:
        return (*self.strata.unseen(network), *self.design.unseen(network, network.in_service))

    def _x(self, network: Network, earlier: Ints) -> Floats:
        x = self.design.matrix(network, np.ones(len(network.pipes), bool))
        return (np.column_stack([x, np.log1p(earlier)]) if self._repeats else x) - self.centre

    def _risk(self, network: Network, earlier: Ints) -> Floats:
        return np.exp(self._x(network, earlier) @ self.estimate.values)

    def _hazard(self, network: Network, ages: Floats, owner: Ints | slice = slice(None)) -> Floats:
        codes, total = _codes(self.strata, network)[owner], np.empty(ages.shape)
        for code, hazard in enumerate(self.hazards):
            total[codes == code] = hazard(ages[codes == code])
        return total


def _codes(strata: Strata, network: Network) -> Ints:
    return np.argmax(list(strata.rows(network).values()), axis=0)


def _spells(pipes: Histories, x: Floats, stratum: Ints, repeats: bool) -> Spells:
    gaps = pipes.gaps
    columns = np.column_stack([x[gaps.pipe], np.log1p(gaps.earlier)]) if repeats else x[gaps.pipe]
    return Spells(gaps.start, gaps.stop, gaps.event, columns, stratum[gaps.pipe], gaps.pipe)
