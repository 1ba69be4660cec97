"""What renewal and breaks cost. The defaults are placeholders, to be replaced with the utility's own."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing, number
from pipefail_core.consequence.rules import counts_customers
from pipefail_core.network import attributes

REFERENCE_MM = 150.0
LONGEST_CURRENCY = 8
CUSTOMERS_OUT = "customers out, from the layers"
"""The column that `with_customers` adds to a copy of the pipes. No network has it, so no model can use it."""
_LONGEST_OUTAGE_HOURS = 720
_LONGEST_LIFE = 200


class BreakCost(NamedTuple):
    """By pipe. `damage` goes by diameter, and `rules` is what the multipliers and amounts add to it, or take off."""

    repair: Floats
    damage: Floats
    rules: Floats
    outage: Floats


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What renewal and breaks cost, in today's money. The defaults are placeholders.

    Args:
        currency: The sign or code that sums are shown with. Nothing is converted.
        renewal: Pairs of (diameter in mm, price a metre). Prices between them are interpolated.
        set_up: Paid once for each project.
        repair: What the utility pays to mend one break.
        consequence: The damage and disruption of one break on a 150 mm pipe.
        diameter_power: The consequence goes as the diameter to this power; 0 makes it the same for all.
        factors: Triples of (column, value, multiplier), which multiply the consequence on the pipes with that value.
        amounts: Pairs of (column, sum), which add that sum to the consequence for each unit in the column.
        discount_rate: The real rate a year, as a fraction: 0.03 is 3%.
        life: The years that a new pipe lasts.
        anode_price: The price of anodes, a metre.
        anode_effect: The share of an iron or steel pipe's breaks that they remove, for `anode_life` years.
        anode_soil: A (column, value) that marks corrosive soil. None allows anodes in any soil.
        lining_share: The price of structural lining, as a share of renewal's. It is as new for `lining_life` years.
        lining_materials: The materials that can be lined. Empty stands for iron, steel and cement.
        lining_sizes: The least and the greatest diameter that can be lined, in mm.
        pressure_price: The price of a scheme that lowers the pressure in one zone.
        pressure_effect: Breaks fall this many times as much as the peak pressure, in percent.
        roadworks_saving: The share of a renewal's price that is saved by doing it with other works.
        service_lives: Pairs of (material or family, mean life in years), for the outlook. Others have placeholders.
        life_spread: The standard deviation of a service life, as a share of its mean.
        outage_hours: How long the water is off for one break.
        outage_rate: What an hour without water costs, for one customer. It counts only where customers are known.
        customers_column: The inventory's count of the customers who lose water when a pipe breaks. Where the valve and
            customer layers give that count, they are used instead.

    Raises:
        InputError: A value is negative or out of range.
    """

    currency: str = "$"
    renewal: tuple[tuple[float, float], ...] = (
        (100, 500),
        (150, 600),
        (200, 720),
        (300, 1000),
        (600, 2000),
        (1200, 4200),
    )
    set_up: float = 5000
    repair: float = 10_000
    consequence: float = 20_000
    diameter_power: float = 1.0
    factors: tuple[tuple[str, str, float], ...] = ()
    amounts: tuple[tuple[str, float], ...] = ()
    discount_rate: float = 0.03
    life: float = 80
    anode_price: float = 110
    anode_effect: float = 0.8
    anode_life: float = 20
    anode_soil: tuple[str, str] | None = None
    lining_share: float = 0.6
    lining_life: float = 50
    lining_materials: tuple[str, ...] = ()
    lining_sizes: tuple[float, float] = (100, 600)
    pressure_price: float = 150_000
    pressure_effect: float = 1.4
    roadworks_saving: float = 0.25
    service_lives: tuple[tuple[str, float], ...] = ()
    life_spread: float = 0.2
    outage_hours: float = 6
    outage_rate: float = 25
    customers_column: str | None = None

    def __post_init__(self) -> None:
        if not self.renewal or not all(0 < value < math.inf for pair in self.renewal for value in pair):
            raise InputError("Each renewal price needs a diameter and a price above zero.", "--cost-per-m X")
        sums = [
            self.set_up,
            self.repair,
            self.consequence,
            self.outage_rate,
            *(multiplier for _, _, multiplier in self.factors),
            *(amount for _, amount in self.amounts),
        ]
        if len(self.currency) > LONGEST_CURRENCY:
            raise InputError(
                f"A currency is a sign or a code of at most {LONGEST_CURRENCY} characters.", "--currency SIGN"
            )
        if not all(0 <= value < math.inf for value in sums):
            raise InputError("Costs and their multipliers cannot be negative or missing.")
        if not (0 <= self.discount_rate <= 0.5 and 0 <= self.diameter_power <= 4 and 1 <= self.life < math.inf):
            raise InputError(
                "The discount rate must be from 0 to 50%, the power of diameter from 0 to 4, "
                "and the life a year or more."
            )
        if not all(1 <= life <= _LONGEST_LIFE for life in (self.anode_life, self.lining_life)):
            raise InputError(f"A treatment must last from 1 to {_LONGEST_LIFE} years.")
        if not (0 <= self.anode_effect <= 1 and 0 <= self.roadworks_saving < 1 and 0 <= self.pressure_effect <= 5):
            raise InputError(
                "The effect of anodes must be from 0 to 100%, the saving with other works from 0 to under 100%, and "
                "the effect of pressure from 0 to 5."
            )
        if not all(0 < price < math.inf for price in (self.anode_price, self.lining_share, self.pressure_price)):
            raise InputError("The prices of anodes, lining and lower pressure must be above zero.")
        if not all(5 <= life <= 500 for _, life in self.service_lives):
            raise InputError("A service life must be from 5 to 500 years.", "--service-life MATERIAL=YEARS")
        if not 0.01 <= self.life_spread <= 0.5:
            raise InputError("The spread of service lives must be from 1 to 50%.", "--life-spread PERCENT")
        if not 0 < self.outage_hours <= _LONGEST_OUTAGE_HOURS:
            raise InputError(f"The hours without water must be above 0, and at most {_LONGEST_OUTAGE_HOURS}.")

    def flat(self, price: float) -> "Costs":
        """One price a metre, and nothing else."""
        return replace(self, renewal=((REFERENCE_MM, price),), set_up=0)

    @property
    def placeholders(self) -> list[str]:
        """Those of the sums that the user has not yet replaced."""
        names = {"renewal": "renewal prices", "repair": "repair cost", "consequence": "consequence of a break"}
        return [label for name, label in names.items() if getattr(self, name) == getattr(Costs(), name)]

    @property
    def caution(self) -> str:
        return f"Placeholders still stand in for your own {listing(self.placeholders)}." if self.placeholders else ""

    @property
    def sign(self) -> str:
        return f"{self.currency} " if self.currency[-1:].isalpha() else self.currency

    def money(self, amount: float, figures: int = 3) -> str:
        if not math.isfinite(amount):
            return "n/a"
        size, word = next(
            (size, word) for size, word in ((1e9, " billion"), (1e6, " million"), (0, "")) if abs(amount) >= size
        )
        digits = number(abs(amount) / size, figures) if size else f"{float(f'{abs(amount):.{figures}g}'):,.0f}"
        return f"{'-' if amount <= -0.5 else ''}{self.sign}{digits}{word}"

    def renewing(self, pipes: pd.DataFrame) -> Floats:
        """Each pipe's price, without set-up."""
        sizes, prices = np.array(sorted(self.renewal), float).T
        return np.interp(diameters(pipes), sizes, prices) * pipes["length_m"].to_numpy()

    def of_a_break(self, pipes: pd.DataFrame) -> Floats:
        """Repair and consequence together, on each pipe."""
        return self.repair + self.consequences(pipes)

    def consequences(self, pipes: pd.DataFrame) -> Floats:
        """What a break on each pipe costs beyond its repair."""
        parts = self.parts(pipes)
        return parts.damage + parts.rules + parts.outage

    def parts(self, pipes: pd.DataFrame) -> BreakCost:
        """What the cost of a break on each pipe is made of. A missing amount counts as the median."""
        damage = weighed = self.consequence * (diameters(pipes) / REFERENCE_MM) ** self.diameter_power
        for column, value, factor in self.factors:
            weighed = weighed * np.where(rows_where(pipes, column, value), factor, 1)
        unused = self.counted_twice(pipes)
        for column, amount in self.amounts:
            if column not in unused:
                weighed = weighed + amount * _filled(_numbers(pipes, column))
        hours = self.customer_hours(pipes)
        outage = np.zeros(len(pipes)) if hours is None else hours * self.outage_rate
        return BreakCost(np.full(len(pipes), float(self.repair)), damage, weighed - damage, outage)

    def customers(self, pipes: pd.DataFrame) -> pd.Series | None:
        """Who loses water when each pipe breaks: missing for a pipe that has no count, and None if none has."""
        column = CUSTOMERS_OUT if CUSTOMERS_OUT in pipes else self.customers_column
        return _numbers(pipes, column) if column else None

    def customer_hours(self, pipes: pd.DataFrame) -> Floats | None:
        """Without water, for one break on each pipe. A pipe that has no count takes the median."""
        customers = self.customers(pipes)
        return None if customers is None else _filled(customers) * self.outage_hours

    def counted_twice(self, pipes: pd.DataFrame) -> list[str]:
        """The columns of those `amounts` that are left out, because the outage already prices the customers."""
        if not self.outage_rate or not (CUSTOMERS_OUT in pipes or self.customers_column):
            return []
        own = (self.customers_column or "").casefold()
        return [column for column, _ in self.amounts if column.casefold() == own or counts_customers(column)]

    def customer_notes(self, pipes: pd.DataFrame) -> tuple[str, ...]:
        customers = self.customers(pipes)
        if customers is None:
            return ()
        source = (
            "the layers, with any critical ones weighted"
            if CUSTOMERS_OUT in pipes
            else f"the column {self.customers_column}, which may miss those on other pipes that are shut off too"
        )
        usual = (self.outage_hours, self.outage_rate) == (Costs.outage_hours, Costs.outage_rate)
        notes = [
            f"Each break stops the water for {number(self.outage_hours)} hours, at {self.sign}"
            f"{number(self.outage_rate)} a customer-hour{' (both are placeholders)' if usual else ''}. "
            f"Customers are counted from {source}."
        ]
        notes += uncounted_notes(customers)
        if unused := self.counted_twice(pipes):
            notes.append(f"The sum for each unit of {listing(unused)} is left out, as it would count customers twice.")
        return tuple(notes)


def with_customers(pipes: pd.DataFrame, customers_out: pd.Series | None) -> pd.DataFrame:
    """The pipes, with the customers who lose water when each breaks. `customers_out` goes by pipe id."""
    if customers_out is None:
        return pipes
    counts = customers_out.reindex(pipes["pipe_id"]).to_numpy(float, na_value=np.nan)
    return pipes if np.isnan(counts).all() else pipes.assign(**{CUSTOMERS_OUT: counts})


def uncounted_notes(customers: pd.Series) -> list[str]:
    if not (missing := int(customers.isna().sum())):
        return []
    return [
        f"For {count(missing, 'pipe')} of {len(customers):,} it is not known who loses water, so the median of the "
        f"others is used: {count(customers.median(), 'customer')}."
    ]


def _numbers(pipes: pd.DataFrame, name: str) -> pd.Series:
    cells = _column(pipes, name)
    if not pd.api.types.is_numeric_dtype(cells) or cells.isna().all():
        raise InputError(f"'{name}' holds no numbers, so a cost cannot be given for each unit of it. Use a multiplier.")
    return cells.astype(float).clip(lower=0)


def _filled(cells: pd.Series) -> Floats:
    return cells.fillna(cells.median()).to_numpy()


def rows_where(pipes: pd.DataFrame, column: str, value: str) -> np.ndarray:
    labels = attributes.as_labels(_column(pipes, column))
    rows = labels.isin([label for label in labels.unique() if label.casefold() == value.strip().casefold()]).to_numpy()
    if not rows.any():
        raise InputError(
            f"No pipe in service has '{value}' in '{column}'. It has {listing(labels.value_counts().index, 'or')}."
        )
    return rows


def _column(pipes: pd.DataFrame, name: str) -> pd.Series:
    found = name if name in pipes else next((column for column in pipes if column.casefold() == name.casefold()), None)
    if found is None:
        raise InputError(f"The inventory has no column '{name}'. Check its spelling.")
    return pipes[found]


def diameters(pipes: pd.DataFrame) -> Floats:
    sizes = pipes["diameter_mm"].to_numpy(float)
    if not (missing := np.isnan(sizes)).any():
        return sizes
    return np.where(missing, REFERENCE_MM if missing.all() else np.median(sizes[~missing]), sizes)
