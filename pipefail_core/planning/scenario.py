"""The question that a plan answers."""

import math
from dataclasses import dataclass

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import NORMAL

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
    """`amount` is a yearly share of length, a yearly budget, or breaks per 100 km and year, as `limit` says.

    `force` and `keep_out` hold pipe ids and streets. `zone` is a (column, value). An empty `new_material`
    stands for the one that has been laid most in the last ten years.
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

    def __post_init__(self) -> None:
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
                f"The {LIMITS[self.limit].lower()} must be from zero up{' to 100%' * (self.limit == 'share')}.",
                f"--{self.limit}",
            )
        if not 0 <= self.min_length <= 10_000:
            raise InputError("The shortest project must be from 0 to 10,000 m.", "--min-length METRES")
