"""The question that a plan answers."""

import math
from dataclasses import dataclass

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import NORMAL
from pipefail_core.models.forecasting.ageing import parse_case

BEST_VALUE, OLDEST_FIRST, DO_NOTHING = "best-value", "oldest-first", "do-nothing"
STRATEGIES = {
    BEST_VALUE: "Best value",
    "highest-rate": "Highest break rate",
    "most-breaks": "Most breaks",
    OLDEST_FIRST: "Oldest first",
    DO_NOTHING: "Do nothing",
}
LIMITS = {"share": "Share of length", "budget": "Budget", "target": "Target break rate"}
BUNDLES = {"auto": "By street or adjacency", "street": "By street", "adjacent": "By adjacency", "none": "Single pipes"}
MOST_YEARS = 30


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The question that a plan answers.

    Args:
        years: The length of the programme, from 1 to 30.
        limit: What `amount` is: 'share', 'budget' or 'target'.
        amount: The share of length renewed a year (0.01 is 1%), the money a year, or the breaks per 100 km and year
            that the least budget must hold.
        strategy: 'best-value', 'highest-rate', 'most-breaks', 'oldest-first' or 'do-nothing'.
        new_material: The material of new pipes. Empty stands for that laid most in the last ten years.
        winters: 'normal', 'mild', 'harsh' or a past year, as text. All but 'normal' need a fit with weather.
        bundle: How pipes form projects: 'auto', 'street', 'adjacent' or 'none'.
        min_length: The shortest project, in metres.
        force: Pipe ids and streets that must be renewed.
        keep_out: Pipe ids and streets that must not be renewed.
        zone: A (column, value); only those pipes may be renewed.
        ageing: 'low', 'central', 'high' or a percentage a year. Empty stands for the central case with `auto`, and
            for its own curve with any other model.

    Raises:
        InputError: A value is unknown or out of range.
    """

    years: int = 10
    limit: str = "share"
    amount: float = 0.01
    strategy: str = BEST_VALUE
    new_material: str = ""
    winters: str = NORMAL
    bundle: str = "auto"
    min_length: float = 100
    force: tuple[str, ...] = ()
    keep_out: tuple[str, ...] = ()
    zone: tuple[str, str] | None = None
    ageing: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "ageing", "" if self.ageing in ("", None) else parse_case(self.ageing))
        for name, choices, flag in (
            ("strategy", STRATEGIES, "--strategy"),
            ("limit", LIMITS, ""),
            ("bundle", BUNDLES, "--bundle"),
        ):
            if getattr(self, name) not in choices:
                raise InputError(f"'{getattr(self, name)}' is no {name}. Choose {listing(choices, 'or')}.", flag)
        if not 1 <= self.years <= MOST_YEARS:
            raise InputError(f"A plan covers 1 to {MOST_YEARS} years.", "--years N")
        if not 0 <= self.amount < math.inf or (self.limit == "share" and self.amount > 1):
            raise InputError(
                f"The {LIMITS[self.limit].lower()} must be from zero up{' to 100%' if self.limit == 'share' else ''}.",
                f"--{self.limit}",
            )
        if not 0 <= self.min_length <= 10_000:
            raise InputError("The shortest project must be from 0 to 10,000 m.", "--min-length METRES")
