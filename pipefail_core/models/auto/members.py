"""The models that go into the blend."""

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.parallel import each
from pipefail_core.basics.wording import count
from pipefail_core.models.additive.model import Additive
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.boosted.model import Boosted
from pipefail_core.models.fitting.pipe_years import Flexible
from pipefail_core.models.frailty import Frailty
from pipefail_core.network import Network

_FEWEST_FOR_FRAILTY, _FEWEST_FOR_A_BLEND, _FEWEST_YEARS = 30, 250, 5


def candidates(network: Network, by: str | None, columns: tuple[str, ...]) -> tuple[list[Model], str]:
    """The models that this log can support, and the reason where that is not all of them."""
    breaks = count(len(network.breaks), "break")
    additive = Additive(covariates=columns, by=by)
    if len(network.breaks) < _FEWEST_FOR_FRAILTY:
        return [additive], (
            f"With only {breaks}, the ranking rests largely on what is usual elsewhere: old, narrow and cast iron "
            "pipes break more, and so do those that have broken before."
        )
    tame: list[Model] = [additive, Frailty(by=by)]
    if len(network.breaks) < _FEWEST_FOR_A_BLEND or network.window_years < _FEWEST_YEARS:
        return tame, f"A log of {breaks} in {count(network.window_years, 'year')} is too short to test more models on."
    return [*tame, Boosted(covariates=columns, by=by)], ""


def fit_members(models: list[Model], network: Network, progress: Progress) -> tuple[dict[str, Fitted], list[str]]:
    """The fits by name, and a note on each model that was left out."""

    def attempt(model: Model) -> Fitted | str:
        try:
            return fit_member(model, network)
        except InputError as error:
            return f"{model.label} was left out: {error.message}"

    outcomes = each(attempt, models, progress)
    fits = {model.name: fit for model, fit in zip(models, outcomes, strict=True) if isinstance(fit, Fitted)}
    return fits, [note for note in outcomes if isinstance(note, str)]


def fit_member(model: Model, network: Network) -> Fitted:
    """The columns were screened once, for all members."""
    if isinstance(model, Boosted):
        return model.fit_coarsely(network, model.by, model.covariates)
    if isinstance(model, Flexible):
        return model.fit_screened(network, model.by, model.covariates, silent)
    return model.fit(network)
