"""Every model by its name. A line here puts a model, with its options, on the page and in the command."""

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.models.additive.model import Additive
from pipefail_core.models.aft.model import Aft
from pipefail_core.models.auto.model import Auto
from pipefail_core.models.base import Model
from pipefail_core.models.boosted.model import Boosted
from pipefail_core.models.cox.model import Cox
from pipefail_core.models.farrington.model import Farrington
from pipefail_core.models.frailty import Frailty
from pipefail_core.models.leyp.model import Leyp
from pipefail_core.models.poisson import Poisson
from pipefail_core.models.poisson_groups import PoissonGroups
from pipefail_core.models.walm.model import Walm
from pipefail_core.models.weibull_exponential.model import WeibullExponential
from pipefail_core.models.yardsticks import Age, PastBreaks

_REGISTERED: tuple[type[Model], ...] = (
    Auto,
    Leyp,
    Frailty,
    Additive,
    Boosted,
    Walm,
    WeibullExponential,
    Cox,
    Farrington,
    Poisson,
    Aft,
    PoissonGroups,
    PastBreaks,
    Age,
)
MODELS = {kind.name: kind for kind in _REGISTERED}
RECOMMENDED = Auto.name
YARDSTICKS = (PastBreaks.name, Age.name)


def model_class(name: str) -> type[Model]:
    if name not in MODELS:
        raise InputError(f"There is no model '{name}'. Choose {listing(MODELS, 'or', most=20)}.")
    return MODELS[name]


def make_model(name: str = RECOMMENDED, /, **settings: object) -> Model:
    """A model that is ready to be fitted.

    Args:
        name: 'auto' (the default), 'leyp', 'frailty', 'additive', 'boosted', 'walm', 'weibull-exponential', 'cox',
            'farrington', 'poisson', 'aft', 'poisson-groups', 'past-breaks' or 'age'.
        **settings: `covariates`, a tuple such as ('log_length', 'Soil'); `by`, the column whose groups are fitted
            apart, or None; and the model's own options, which docs/models.md lists.

    Returns:
        The model. Its `fit(network)` changes nothing, and returns a fit with `parameters` (a table, in metres,
        millimetres and years), `log_likelihood`, `notes` and `warnings`. That fit's `forecast(network, years)` has
        `ranking`, a row for each pipe with the best candidate first, and `total`, the network's expected breaks
        with their 90% limits.

    Raises:
        InputError: The name or a setting is unknown, or a value is out of range.
    """
    kind = model_class(name)
    for setting in settings:
        if not kind.takes(setting):
            known = [*(shared for shared in ("covariates", "by") if kind.takes(shared)), *kind.options()]
            remedy = f"It takes {listing(known, most=20)}." if known else "It takes no settings."
            raise InputError(f"The model {name} has no setting '{setting}'. {remedy}")
    return kind(**settings)
