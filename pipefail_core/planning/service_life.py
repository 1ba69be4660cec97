"""How long each material is assumed to serve, and the chance that a pipe is still in service some years on."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import optimize, special

from pipefail_core.basics.arrays import Floats
from pipefail_core.network.materials import families_mentioned, family_named
from pipefail_core.planning.costs import Costs

_PLACEHOLDERS = {
    "cast iron": 100.0,
    "ductile iron": 100.0,
    "PVC": 75.0,
    "polyethylene": 75.0,
    "high-density polyethylene": 75.0,
}
_OTHER_PLACEHOLDER = 80.0


def service_lives(materials: Iterable[str], costs: Costs) -> pd.DataFrame:
    """By material: its mean `life` in years, and whether that is still a `placeholder`."""
    names = list(dict.fromkeys(materials))
    by_family_first = sorted(costs.service_lives, key=lambda pair: bool(_spelled(pair[0], names)))
    given = {name: life for wanted, life in by_family_first for name in materials_meant(wanted, names)}
    lives = [float(given.get(name, _placeholder(name))) for name in names]
    return pd.DataFrame({"life": lives, "placeholder": [name not in given for name in names]}, names)


def materials_meant(wanted: str, materials: list[str]) -> list[str]:
    """The material of that name or, if there is none, all those of the family of that name."""
    family = family_named(wanted)
    return _spelled(wanted, materials) or [name for name in materials if families_mentioned(name) == {family}]


def still_serving(ages: Floats, lives: Floats, spread: float, years: int) -> Floats:
    """A row for each age and mean life: the chance that the pipe is not yet renewed in each of the coming years.

    Lives follow a Weibull law whose standard deviation is `spread` times its mean. A pipe is renewed as the year
    nearest to the end of its life begins, and is known to have come through to its present age.
    """
    shape = optimize.brentq(lambda shape: _spread_of(shape) - spread, 0.5, 1000)
    scale = lives / special.gamma(1 + 1 / shape)
    reached = np.maximum(ages[:, None] + np.arange(years + 1) - 0.5, 0)
    with np.errstate(over="ignore"):
        hazard = (reached / scale[:, None]) ** shape
    return np.exp(hazard[:, :1] - hazard[:, 1:])


def _spelled(wanted: str, materials: list[str]) -> list[str]:
    return [name for name in materials if name.casefold() == wanted.casefold()]


def _placeholder(material: str) -> float:
    """A name that mentions families with different lives, such as 'HDPE in CI', counts as neither."""
    lives = {_PLACEHOLDERS.get(family, _OTHER_PLACEHOLDER) for family in families_mentioned(material)}
    return lives.pop() if len(lives) == 1 else _OTHER_PLACEHOLDER


def _spread_of(shape: float) -> float:
    return np.sqrt(special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1)
