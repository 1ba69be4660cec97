"""What may mend each failed check, leaving out what the fit does already.

A remedy either adds to the same model, or moves one way along: any other model, LEYP, Weibull gaps, the best blend.
So following remedies never leads in a circle.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pipefail_core.basics.errors import InputError
from pipefail_core.models.auto.model import Auto
from pipefail_core.models.base import Model
from pipefail_core.models.covariates import Covariate
from pipefail_core.models.cox.model import Cox
from pipefail_core.models.farrington.model import Farrington
from pipefail_core.models.fitting.pipe_years import Flexible
from pipefail_core.models.fitting.regression import WithCovariates
from pipefail_core.models.leyp.model import Leyp
from pipefail_core.models.leyp.monthly import choose_terms
from pipefail_core.models.poisson import Poisson
from pipefail_core.models.poisson_groups import PoissonGroups
from pipefail_core.models.walm.model import Walm
from pipefail_core.network import Network, attributes

_MOST_GROUPS = 40
_BREAKS_A_CLASS, _FEWEST_CLASSES, _MOST_CLASSES = 50, 3, 8


@dataclass(frozen=True, eq=False)
class Remedy:
    """Something to try: a `model` to fit under the `name`, a `step` of the dashboard to go to, or just `advice`.

    `taken_by` tells whether a model, whatever its other settings, has taken this remedy.
    """

    advice: str
    model: Model | None = None
    name: str = ""
    step: str = ""
    taken_by: Callable[[Model], bool] = lambda model: False


def for_age(model: Model, network: Network) -> list[Remedy]:
    return [*_in_classes(model, network, "laid_year"), *_blend(model, "assumes no one curve for age")]


def for_calendar_time(model: Model, network: Network, step_year: int | None, borrowed: bool) -> list[Remedy]:
    remedies = []
    if step_year:
        advice = f"If the way of recording breaks changed in {step_year}, keep the window to the years recorded alike."
        remedies.append(Remedy(advice, step="Data"))
    if borrowed:
        return remedies
    if isinstance(model, Leyp) and network.weather is None:
        remedies.append(Remedy("A run of hard or mild winters can look like this. Load the weather.", step="Data"))
    elif isinstance(model, Leyp) and model.climate == "none" and choose_terms(network, "auto", "none").cold_index:
        remedies.append(
            Remedy(
                "A run of hard or mild winters can look like this, and this fit leaves the weather out.",
                replace(model, climate="auto"),
                "LEYP with weather",
                taken_by=lambda other: isinstance(other, Leyp) and other.climate != "none",
            )
        )
    return remedies + _blend(model, "starts its forecast from the level of the last years")


def for_feature(model: Model, network: Network, column: str) -> list[Remedy]:
    forms = _forms(model, network, column)
    if not attributes.is_numeric(network, column):
        own = _apart(model, network, column) if forms else _as_factor(model, network, column, column)
    elif not forms and column in ("length", "diameter"):
        own = _as_factor(model, network, column, f"log_{column}")
    else:
        own = _in_classes(model, network, column)
    return own + _blend(model, "finds the form of each effect itself")


def for_prediction(model: Model, network: Network) -> list[Remedy]:
    return [*_apart(model, network, "material"), *_blend(model, "does not assume that factors multiply")]


def for_waiting_times(model: Model, quick_runs: bool) -> list[Remedy]:
    """`quick_runs` is whether there are too many short waits."""
    remedies = []
    if quick_runs and not model.first_break_only and not isinstance(model, Walm | Flexible):
        remedies.append(_another(Walm(), "Weibull gaps are made for breaks that come in quick runs."))
    return remedies + _blend(model, "weighs a pipe's recent breaks more than its old ones")


def for_dispersion(model: Model) -> list[Remedy]:
    remedies = []
    if isinstance(model, Poisson | PoissonGroups | Cox):
        remedies.append(_another(Leyp(), "LEYP raises a pipe's rate with each of its own breaks."))
    return remedies + _blend(model, "learns from the breaks on each pipe and near it")


def for_single_pipes() -> list[Remedy]:
    return [Remedy("Read their records for a wrong length, breaks booked on the wrong pipe, or a local cause.")]


def for_proportionality(model: Model, network: Network, drifting: list[str]) -> list[Remedy]:
    """`drifting` has the labels of the factors whose effect changes with age."""
    columns = [column for column in attributes.columns(network) if attributes.column_label(column) in drifting]
    apart = [remedy for column in columns for remedy in _apart(model, network, column)]
    return apart + _blend(model, "lets an effect change with age")


def for_interval_lengths(model: Model) -> list[Remedy]:
    if not (isinstance(model, Farrington) and model.intervals == "paper"):
        return [Remedy("Keep the window to years in which breaks were dated alike.", step="Data")]
    return [
        Remedy(
            "The paper's scheme gives older pipes wider intervals. Use the intervals as observed.",
            replace(model, intervals="observed"),
            f"{model.label}, as observed",
            taken_by=lambda other: isinstance(other, Farrington) and other.intervals == "observed",
        )
    ]


def _another(model: Model, advice: str) -> Remedy:
    return Remedy(advice, model, model.label, taken_by=lambda other: other.name == model.name)


def _blend(model: Model, merit: str) -> list[Remedy]:
    return [] if isinstance(model, Auto) else [_another(Auto(), f"The best blend {merit}.")]


def _forms(model: Model, network: Network, column: str) -> set[str]:
    """The forms in which the model has this column as a factor."""
    forms = set()
    for spec in model.covariates if isinstance(model, WithCovariates) else ():
        try:
            covariate = Covariate.parse(spec, network)
        except InputError:
            # A fit from another network, or one that was refused, may name a column that is not here.
            continue
        if covariate.column == column:
            forms.add(covariate.form)
    return forms


def _as_factor(model: Model, network: Network, column: str, spec: str) -> list[Remedy]:
    if not isinstance(model, WithCovariates) or model.by == column:
        return []
    label = attributes.column_label(column)
    return [
        Remedy(
            f"Add {label} as a factor.",
            replace(model, covariates=(*model.covariates, spec)),
            f"{model.label} with {label}",
            taken_by=lambda other: other.name == model.name and bool(_forms(other, network, column)),
        )
    ]


def _in_classes(model: Model, network: Network, column: str) -> list[Remedy]:
    def has_classes(other: Model) -> bool:
        return other.name == model.name and bool(_forms(other, network, column) & {"bins", "category"})

    if not isinstance(model, WithCovariates) or has_classes(model):
        return []
    # Most pipes are young and seldom break, so the classes hold equal numbers of breaks, not of pipes.
    broken = attributes.values(network, column).iloc[network.owners].dropna()
    classes = min(max(len(broken) // _BREAKS_A_CLASS, _FEWEST_CLASSES), _MOST_CLASSES)
    if broken.nunique() < 2 or not (edges := attributes.quantile_edges(broken, classes)):
        return []
    spec = f"bins:{column}:{'/'.join(f'{edge:g}' for edge in edges)}"
    label = attributes.column_label(column)
    return [
        Remedy(
            f"Classes let the effect of {label} bend.",
            replace(model, covariates=(*model.covariates, spec)),
            f"{model.label} with {label} in classes",
            taken_by=has_classes,
        )
    ]


def _apart(model: Model, network: Network, column: str) -> list[Remedy]:
    """Only for a model that has no groups yet, as trading one grouping for another could go round for ever."""
    if not isinstance(model, WithCovariates | Flexible | PoissonGroups) or model.by is not None:
        return []
    if attributes.is_numeric(network, column) or not 1 < attributes.values(network, column).nunique() <= _MOST_GROUPS:
        return []
    label = attributes.column_label(column)
    return [
        Remedy(
            f"Separate the groups by {label}.",
            replace(model, by=column),
            f"{model.label} by {label}",
            taken_by=lambda other: other.name == model.name and other.setting("by") == column,
        )
    ]
