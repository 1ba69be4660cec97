"""What is assumed of any network before its log is seen. All effects are on the logarithm of breaks per km.

A prior has a fixed strength, so it decides a fit of twenty breaks, and hardly touches one of thousands.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipefail_core.basics.arrays import Floats
from pipefail_core.network.materials import families_mentioned

SIZE_POWERS = {"length": -0.2, "diameter": -0.6}
"""Short and narrow pipes break more, per km."""

# Beyond some age the pipes that remain are the survivors, often with thicker walls, so they are not assumed worse.
_AGE_POWER, _AGE_SHIFT, _OLD_AGE = 1.3, 10, 50
_BRITTLE, _MIDDLING, _CONCRETE, _PLASTIC = 0.7, 0.0, -0.7, -1.0
_FAMILY_EFFECTS = {
    "cast iron": _BRITTLE,
    "ductile iron": _MIDDLING,
    "steel": _MIDDLING,
    "asbestos cement": _MIDDLING,
    "concrete": _CONCRETE,
    "PVC": _PLASTIC,
    "polyethylene": _PLASTIC,
    "high-density polyethylene": _PLASTIC,
}
# Standard deviations: of a material about its family's effect, of one of no known family, and of all plastics together.
_KNOWN_SD, _UNKNOWN_SD, _PLASTICS_SD = 0.35, 0.6, 0.3
# A whole pattern may be stronger or weaker than assumed, by this share of itself.
_STRENGTH_SD = 0.35


class Prior(NamedTuple):
    """A normal prior on some coefficients. `penalty` is the inverse of its covariance."""

    mean: Floats
    penalty: Floats


def age_prior(ages: Floats, penalty: Floats) -> Prior:
    """Older is worse, for a curve with knots at these ages whose roughness has this `penalty`."""
    mean = _AGE_POWER * np.log(np.clip(ages, 0, _OLD_AGE) + _AGE_SHIFT)
    return _of_doubtful_strength(mean - mean.mean(), np.linalg.inv(penalty))


def material_prior(materials: Sequence[str]) -> Prior:
    """Cast iron is worse, and plastics are better. A name of no known family, or of several, leans neither way."""
    effects = np.array([_family_effect(material) for material in materials])
    plastic = effects == _PLASTIC
    apart = np.diag(np.where(np.isnan(effects), _UNKNOWN_SD, _KNOWN_SD) ** 2)
    return _of_doubtful_strength(np.nan_to_num(effects), apart + _PLASTICS_SD**2 * np.outer(plastic, plastic))


def _family_effect(material: str) -> float:
    effects = {_FAMILY_EFFECTS.get(family, np.nan) for family in families_mentioned(material)}
    return effects.pop() if len(effects) == 1 else np.nan


def _of_doubtful_strength(mean: Floats, covariance: Floats) -> Prior:
    return Prior(mean, np.linalg.inv(covariance + _STRENGTH_SD**2 * np.outer(mean, mean)))
