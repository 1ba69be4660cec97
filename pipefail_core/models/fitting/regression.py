"""Models with covariates that are fitted one stratum at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.deriving import cached_property
from pipefail_core.basics.parallel import each
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.covariates import DEFAULT_COVARIATES, Covariate
from pipefail_core.models.fitting import stepwise
from pipefail_core.models.fitting.design import Design
from pipefail_core.models.fitting.later_breaks import WithLaterBreaks
from pipefail_core.models.fitting.maximiser import Estimate, NotConverged
from pipefail_core.models.fitting.refusals import no_fit, require_breaks, require_finite_effects
from pipefail_core.models.fitting.strata import Strata
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.leaks import leak_warning
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter
from pipefail_core.network import Network
from pipefail_core.network.histories import Histories

_FEWEST_BREAKS_A_STRATUM = 30


@dataclass(frozen=True, eq=False)
class Sample:
    """The pipes of one stratum, with their covariates."""

    network: Network
    rows: Mask
    design: Design
    everyone: Histories

    @cached_property
    def histories(self) -> Histories:
        return self.everyone.take(self.rows)

    @cached_property
    def x(self) -> Floats:
        return self.design.matrix(self.network, self.rows)

    @cached_property
    def x1(self) -> Floats:
        """The covariates, after a column of ones."""
        return np.asfortranarray(np.column_stack([np.ones(len(self.x)), self.x]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Part(ABC):
    """One stratum's fit."""

    design: Design
    estimate: Estimate
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    pipes_for_variance: ClassVar[int] = 50_000

    @abstractmethod
    def parameters(self) -> Iterable[Parameter]: ...

    @abstractmethod
    def predict(self, sample: Sample, ages: Floats) -> Prediction: ...

    @abstractmethod
    def cumulative(self, sample: Sample, ages: Floats) -> Floats: ...

    def total_variance(self, sample: Sample, ages: Floats) -> float:
        """Found on some of the pipes, where there are many, and scaled up."""
        some = np.arange(len(ages)) % (1 + len(ages) // self.pipes_for_variance) == 0
        rows = sample.rows.copy()
        rows[sample.rows] = some
        few = sample if some.all() else replace(sample, rows=rows)

        def total(values: Floats) -> float:
            moved = replace(self, estimate=replace(self.estimate, values=values))
            return float(moved.predict(few, ages[some]).expected.sum())

        return self.estimate.variance_of(total) / some.mean() ** 2

    def scenarios(self, sample: Sample) -> dict[str, str]:
        return {}

    def under(self, scenario: str) -> "Part":
        return self


@dataclass(frozen=True, kw_only=True)
class WithCovariates(Model):
    """`covariates` are written as `Covariate` describes; `by` names the column whose groups are fitted apart."""

    covariates: tuple[str, ...] = DEFAULT_COVARIATES
    by: str | None = "material"
    selection: str = option(
        "none",
        "Choice of factors",
        "Stepwise selection keeps only those of the factors that improve the fit, by AIC.",
        {"none": "Use them all", "stepwise": "Stepwise selection"},
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        specs = [self.covariates] if isinstance(self.covariates, str) else self.covariates
        object.__setattr__(self, "covariates", tuple(specs))

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        require_breaks(self, network)
        fitted = self._fit(network, progress) if self.selection == "none" else self._select(network, progress)
        columns = dict.fromkeys(
            Covariate.parse(spec, network).column for spec in filter(None, (*self.covariates, self.by))
        )
        leaks = filter(None, each(lambda column: leak_warning(network, column), columns))
        further = tuple(column for column in columns if column in network.other_columns)
        return replace(fitted.with_later_breaks(network), warnings=(*leaks, *fitted.warnings), columns=further)

    def _select(self, network: Network, progress: Progress) -> WithLaterBreaks:
        best = stepwise.select(
            self.covariates, lambda specs: replace(self, covariates=specs)._fit(network, silent), progress
        )
        chosen = best.model.setting("covariates")
        kept, dropped = (
            listing(Covariate.parse(spec, network).label for spec in self.covariates if (spec in chosen) == wanted)
            or "nothing"
            for wanted in (True, False)
        )
        return replace(best, model=self, notes=(f"Stepwise selection kept {kept}, and dropped {dropped}.", *best.notes))

    @abstractmethod
    def _fit(self, network: Network, progress: Progress) -> WithLaterBreaks: ...


@dataclass(frozen=True, kw_only=True)
class Regression(WithCovariates):
    """A subclass writes `_fit_part`. A stratum that does not converge is pooled, and all are fitted again."""

    @abstractmethod
    def _fit_part(self, sample: Sample, progress: Progress) -> Part: ...

    def _fit(self, network: Network, progress: Progress) -> WithLaterBreaks:
        pipes = self.at_risk(network.histories)
        strata = Strata.learn(network, self.by, _FEWEST_BREAKS_A_STRATUM, pipes)
        specs = tuple(spec for spec in self.covariates if spec != self.by)
        notes: list[str] = []
        while True:
            parts: dict[str, Part] = {}
            try:
                for name, rows in strata.rows(network).items():
                    rows = rows & (pipes.years > 0)
                    sample = Sample(network, rows, Design.learn(network, specs, rows, pipes), pipes)
                    report = partial(_report, progress, len(parts), len(strata.names))
                    parts[name] = self._fit_part(sample, report)
                    errors = {row.name: row.std_error for row in parts[name].parameters()}
                    terms = sample.design.terms
                    require_finite_effects(
                        np.array([errors.get(term.name, 0) for term in terms]), sample.x, [term.label for term in terms]
                    )
                    report(1)
                break
            except NotConverged as failure:
                if len(strata.names) == 1:
                    raise no_fit(self, failure, sample.design.near_copies) from failure
                notes.append(f"The fit for {name} alone did not converge ({failure}), so it was pooled.")
                strata = strata.only([other for other in strata.names if other != name])
        warnings = []
        first, *others = parts.values()
        common = [note for note in first.notes if all(note in part.notes for part in others)] if others else []
        notes += common
        for name, part in parts.items():
            whose = f"{name}: " if len(parts) > 1 else ""
            notes += [whose + note for note in part.design.all_notes + part.notes if note not in common]
            warnings += [whose + warning for warning in part.warnings]
        total = sum(part.estimate.log_likelihood for part in parts.values())
        return Stratified(
            model=self,
            strata=strata,
            parts=parts,
            log_likelihood=total if np.isfinite(total) else None,
            notes=(*strata.notes(), *notes),
            warnings=tuple(warnings),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Stratified(WithLaterBreaks):
    strata: Strata
    parts: Mapping[str, Part]

    def samples(self, network: Network) -> dict[str, tuple[Part, Sample]]:
        pipes = self.at_risk(network)
        return {
            name: (self.parts[name], Sample(network, rows, self.parts[name].design, pipes))
            for name, rows in self.strata.rows(network).items()
            if rows.any()
        }

    def scenarios(self, network: Network) -> dict[str, str]:
        part, sample = next(iter(self.samples(network).values()))
        return part.scenarios(sample)

    def under(self, scenario: str) -> Fitted:
        return replace(self, parts={name: part.under(scenario) for name, part in self.parts.items()})

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        total = np.empty(ages.shape)
        for part, sample in self.samples(network).values():
            total[sample.rows] = part.cumulative(sample, ages[sample.rows])
        return total

    def _parameters(self) -> Iterable[Parameter]:
        return [row._replace(stratum=name) for name, part in self.parts.items() for row in part.parameters()]

    def _own_curve(self, network: Network, ages: Floats) -> Prediction:
        pipes, periods = len(ages), ages.shape[1] - 1
        whole = Prediction(np.empty((pipes, periods)), np.empty((pipes, periods)), np.empty(pipes), np.empty(pipes))
        for part, sample in self.samples(network).values():
            for target, values in zip(whole, part.predict(sample, ages[sample.rows]), strict=True):
                target[sample.rows] = values
        return whole

    def _own_variance(self, network: Network, ages: Floats) -> float:
        return sum(part.total_variance(sample, ages[sample.rows]) for part, sample in self.samples(network).values())

    def _forecast_notes(self, network: Network) -> tuple[str, ...]:
        notes = [
            note for part, sample in self.samples(network).values() for note in part.design.unseen(network, sample.rows)
        ]
        return tuple(dict.fromkeys([*self.strata.unseen(network), *notes]))


def _report(progress: Progress, done: int, parts: int, share: float) -> None:
    progress((done + share) / parts)
