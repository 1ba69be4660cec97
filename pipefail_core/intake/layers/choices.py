"""What the user can settle about the layers of valves, customers and sources. None of it changes a fit."""

import math
from dataclasses import dataclass

from pipefail_core.basics.errors import InputError

Marks = tuple[tuple[str, str], ...]
"""Pairs of a header and a value. A row is marked if it has any of them."""

NO_COUNT = "none"


@dataclass(frozen=True, kw_only=True)
class LayerChoices:
    """None stands for what is proposed from the layer's own words, and an empty tuple for no rows.

    Attributes:
        mains_left_out: The mains that are not in service.
        valves_left_out: The valves that do not isolate a main, such as service, hydrant and air valves.
        valves_closed: Those that are normally closed.
        valves_broken: Those that cannot be turned. They bound a segment only if they are also closed.
        customers_left_out: The points that are not supplied, such as addresses that are only planned.
        critical: The customers that are critical, such as hospitals.
        critical_weight: How many ordinary customers a critical one counts as.
        count_column: The customers layer's column with the number of customers at a point, or "none" for one each.
        pipe_count_column: The inventory's column with the customers on each pipe, or "none". It is used where there
            is no customers layer.
        picked_sources: Further sources as (x, y), in the coordinates of the mains.
        layers_crs: The coordinate system of the layers that name none. Otherwise they are taken to be in that of the
            mains, or in degrees if they look so.
        join_m: A main's end joins another main that is this near.
        valve_m: A valve stands on the nearest main within this distance.
        customer_m: A customer, a hydrant or a source belongs to the nearest main within this distance.
        litres_a_day: What one customer uses, which turns a hydraulic model's demand into customers.
    """

    mains_left_out: Marks | None = None
    valves_left_out: Marks | None = None
    valves_closed: Marks | None = None
    valves_broken: Marks | None = None
    customers_left_out: Marks | None = None
    critical: Marks | None = None
    critical_weight: float = 20.0
    count_column: str | None = None
    pipe_count_column: str | None = None
    picked_sources: tuple[tuple[float, float], ...] = ()
    layers_crs: str | None = None
    join_m: float = 0.1
    valve_m: float = 0.1
    customer_m: float = 100.0
    litres_a_day: float = 500.0

    def __post_init__(self) -> None:
        for value, low, high, what, flag in (
            (self.critical_weight, 1, 100_000, "The weight of a critical customer", "--critical-weight N"),
            (self.join_m, 0.001, 5, "The gap in metres across which mains join", "--join-within METRES"),
            (self.valve_m, 0.001, 20, "The distance in metres from a valve to its main", "--valve-within METRES"),
            (self.customer_m, 1, 2000, "The distance in metres from a customer to a main", "--customer-within METRES"),
            (self.litres_a_day, 1, 100_000, "A customer's use in litres a day", "--litres-a-day N"),
        ):
            if not low <= value <= high:
                raise InputError(f"{what} must be from {low:g} to {high:,}.", flag)
        if not all(len(point) == 2 and all(map(math.isfinite, point)) for point in self.picked_sources):
            raise InputError("A source needs two coordinates, in the system of the mains.", "--source-at X,Y")
