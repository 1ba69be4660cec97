"""The question that a plan answers."""

import math
from dataclasses import dataclass, replace

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import NORMAL, Model
from pipefail_core.models.forecasting.ageing import parse_case
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.decisions import Decision

BEST_VALUE, OLDEST_FIRST, DO_NOTHING = "best-value", "oldest-first", "do-nothing"
STRATEGIES = {
    BEST_VALUE: "Best value",
    "highest-rate": "Highest break rate",
    "most-breaks": "Most breaks",
    OLDEST_FIRST: "Oldest first",
    DO_NOTHING: "Do nothing",
}
LIMITS = {
    "hold": "Hold today's level",
    "due": "Renew what is due",
    "budget": "Spend this much",
    "budgets": "Spend this much, by year",
    "target": "Reach this rate",
    "share": "Renew this share",
}
GOALS = ("due", "hold", "target")
"""The limits for which the plan finds the money, where the others give it."""
RENEWAL, ANODES, LINING, PRESSURE = "renewal", "anodes", "lining", "pressure"
ACTIONS = {RENEWAL: "Renewal", ANODES: "Anodes", LINING: "Lining", PRESSURE: "Lower pressure"}
TREATMENTS = (ANODES, LINING)
BUNDLES = {"auto": "By street or adjacency", "street": "By street", "adjacent": "By adjacency", "none": "Single pipes"}
MOST_YEARS = 30

Roadwork = tuple[int, str, str]
"""The year of other works, their street, and their geometry as WKT in longitude and latitude. One may be empty."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The question that a plan answers.

    Args:
        years: The length of the programme, from 1 to 30.
        limit: What `amount` is: 'share', 'budget' or 'target'. Or 'hold', for the least budget that keeps breaks
            at today's level; 'due', for each project in its economic year; or 'budgets'.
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
        budgets: The money of each year, with the limit 'budgets'. The last one carries on.
        first_year: The calendar year in which the plan begins. None stands for the day after the log ends.
        street_rest: The years for which a street stays closed once it has been dug or paved.
        treatments: 'anodes' and 'lining', where they are allowed beside renewal.
        pressure_zone: A (column, value); the pressure may be lowered on those pipes.
        pressure_cut: By what share the peak pressure would fall there.
        roadworks: Other works, as (year, street, WKT in longitude and latitude). The street or the WKT may be empty.
        decisions: Projects that are pinned, deferred or dropped. A later one overrules an earlier one, and each
            overrules `force`; a pin overrules `keep_out` and `zone` too.
        model: In a kept scenario, the settings of the model that it was made with.
        costs: In a kept scenario, its costs.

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
    budgets: tuple[float, ...] = ()
    first_year: int | None = None
    street_rest: int = 5
    treatments: tuple[str, ...] = ()
    pressure_zone: tuple[str, str] | None = None
    pressure_cut: float = 0.2
    roadworks: tuple[Roadwork, ...] = ()
    decisions: tuple[Decision, ...] = ()
    model: Model | None = None
    costs: Costs | None = None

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
        if self.limit == "share" and not 0 <= self.amount <= 1:
            raise InputError("The share of length must be from zero up to 100%.", "--share")
        if not all(0 <= amount < math.inf for amount in (self.amount, *self.budgets)):
            what = "target break rate" if self.limit == "target" else "budget"
            raise InputError(f"The {what} must be from zero up.", f"--{self.limit}")
        if self.limit == "budgets" and not self.budgets:
            raise InputError("Give the budget of at least the first year.", "--budgets A,B,C")
        if unknown := [name for name in self.treatments if name not in TREATMENTS]:
            raise InputError(
                f"There is no treatment '{unknown[0]}'. Choose {listing(TREATMENTS, 'or')}.", "--treatment"
            )
        if not 0 <= self.street_rest <= 50:
            raise InputError("A street can stay closed for 0 to 50 years.", "--street-rest YEARS")
        if not 0 < self.pressure_cut <= 0.6:
            raise InputError("The peak pressure can be cut by more than 0 and at most 60%.", "--pressure-cut PERCENT")
        if not 0 <= self.min_length <= 10_000:
            raise InputError("The shortest project must be from 0 to 10,000 m.", "--min-length METRES")

    @property
    def unlimited(self) -> "Scenario":
        """Scenarios that agree in this have the same projects to choose from."""
        return replace(self, years=1, limit="share", amount=0, budgets=(), model=None, costs=None)
