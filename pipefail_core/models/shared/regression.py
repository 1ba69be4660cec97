"""Models with covariates that are fitted one stratum at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pipefail_core.arrays import Floats, Mask
from pipefail_core.errors import InputError
from pipefail_core.histories import Histories
from pipefail_core.models.base import Fitted, Model, Parameter, Prediction, Progress, silent
from pipefail_core.models.shared.covariates import DEFAULT_COVARIATES
from pipefail_core.models.shared.design import Design
from pipefail_core.models.shared.likelihood import Z95, Estimate, NotConverged, wald_p
from pipefail_core.models.shared.strata import Strata
from pipefail_core.network import Network
from pipefail_core.wording import count

FEWEST_BREAKS = 10
_FEWEST_BREAKS_A_STRATUM = 30


@dataclass(frozen=True, eq=False)
class Sample:
    """The pipes of one stratum, with their covariates."""

    network: Network
    rows: Mask
    design: Design

    @cached_property
    def histories(self) -> Histories:
        return self.network.histories.take(self.rows)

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

    @abstractmethod
    def parameters(self) -> Iterable[Parameter]: ...

    @abstractmethod
    def predict(self, sample: Sample, ages: Floats) -> Prediction: ...

    def total_variance(self, sample: Sample, ages: Floats) -> float:
        def total(values: Floats) -> float:
            moved = replace(self, estimate=replace(self.estimate, values=values))
            return float(moved.predict(sample, ages).expected.sum())

        return self.estimate.variance_of(total)

    def wald(self, at: int, name: str, label: str, tested: bool = True) -> Parameter:
        value, error = float(self.estimate.values[at]), float(self.estimate.std_errors[at])
        p_value = wald_p(value, error) if tested else np.nan
        return Parameter(name, label, value, error, p_value, value - Z95 * error, value + Z95 * error)

    def positive(self, at: int, name: str, label: str) -> Parameter:
        """A parameter that was fitted as its logarithm."""
        log = self.wald(at, name, label)
        value, low, high = np.exp(np.minimum([log.estimate, log.low, log.high], 700))
        return Parameter(name, label, value, value * log.std_error, np.nan, low, high)

    def coefficients(self, first: int) -> list[Parameter]:
        """The design's terms, which stand in the estimate from position `first` on."""
        return [self.wald(first + at, term.name, term.label) for at, term in enumerate(self.design.terms)]


@dataclass(frozen=True, kw_only=True)
class Regression(Model):
    """`covariates` are written as `Covariate` describes; `by` names the column whose groups are fitted apart."""

    covariates: tuple[str, ...] = DEFAULT_COVARIATES
    by: str | None = "material"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "covariates", tuple(self.covariates))

    @abstractmethod
    def _fit_part(self, sample: Sample, progress: Progress) -> Part: ...

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        require_breaks(self, network)
        strata = Strata.learn(network, self.by, _FEWEST_BREAKS_A_STRATUM)
        notes: list[str] = []
        while True:
            parts: dict[str, Part] = {}
            try:
                for name, rows in strata.rows(network).items():
                    rows = rows & (network.histories.years > 0)
                    sample = Sample(network, rows, Design.learn(network, self.covariates, rows))
                    report = partial(_report, progress, len(parts), len(strata.names))
                    parts[name] = self._fit_part(sample, report)
                    report(1)
                break
            except NotConverged as failure:
                if len(strata.names) == 1:
                    raise no_fit(self, failure) from failure
                notes.append(f"The fit for {name} alone did not converge ({failure}), so it was pooled.")
                strata = strata.only([other for other in strata.names if other != name])
        for name, part in parts.items():
            notes += [f"{name}: {note}" if len(parts) > 1 else note for note in part.design.notes + part.notes]
        total = sum(part.estimate.log_likelihood for part in parts.values())
        return Stratified(
            model=self,
            strata=strata,
            parts=parts,
            log_likelihood=total if np.isfinite(total) else None,
            notes=(*strata.notes(), *notes),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Stratified(Fitted):
    strata: Strata
    parts: Mapping[str, Part]

    def samples(self, network: Network) -> list[tuple[Part, Sample]]:
        return [
            (self.parts[name], Sample(network, rows, self.parts[name].design))
            for name, rows in self.strata.rows(network).items()
            if rows.any()
        ]

    def _parameters(self) -> Iterable[Parameter]:
        return [row._replace(stratum=name) for name, part in self.parts.items() for row in part.parameters()]

    def _predict(self, network: Network, ages: Floats) -> Prediction:
        pipes, periods = len(ages), ages.shape[1] - 1
        whole = Prediction(np.empty((pipes, periods)), np.empty((pipes, periods)), np.empty(pipes), np.empty(pipes))
        for part, sample in self.samples(network):
            for target, values in zip(whole, part.predict(sample, ages[sample.rows]), strict=True):
                target[sample.rows] = values
        return whole

    def _total_variance(self, network: Network, ages: Floats) -> float:
        return sum(part.total_variance(sample, ages[sample.rows]) for part, sample in self.samples(network))

    def _forecast_notes(self, network: Network) -> tuple[str, ...]:
        notes = [note for part, sample in self.samples(network) for note in part.design.unseen(network, sample.rows)]
        return tuple(dict.fromkeys([*self.strata.unseen(network), *notes]))


def require_breaks(model: Model, network: Network, fewest: int = FEWEST_BREAKS) -> None:
    if not len(network.breaks):
        raise InputError(
            f"There are no breaks in the window, so {model.label} has nothing to learn from. Check the window and "
            "the rows set aside, or rank by age.",
            "--model age",
        )
    if len(network.breaks) < fewest:
        raise InputError(
            f"{model.label} needs at least {fewest} breaks, and the window has {count(len(network.breaks), 'break')}. "
            "Widen the window, or use group rates, which need only one.",
            "--model poisson-groups",
        )


def no_fit(model: Model, failure: NotConverged) -> InputError:
    return InputError(
        f"{model.label} did not converge: {failure}. Try fewer covariates, or a simpler model such as group rates.",
        "--covariates none, or --model poisson-groups",
    )


def _report(progress: Progress, done: int, parts: int, share: float) -> None:
    progress((done + share) / parts)
