"""Break rates by any feature of the pipes, as a plot with its reading."""

import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, capital, count, number
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.explore.rates import rate_table
from pipefail_core.network import Network
from pipefail_core.network.lengths import MEASURED

FEATURES = {
    "material": "material",
    "decade": "decade laid",
    "age": "age",
    "diameter": "diameter",
    "length": "length",
    "earlier_breaks": "number of earlier breaks",
    "earlier_rate": "rate of earlier breaks",
}
# A group whose whole record should hold fewer breaks than this has limits that would dwarf the chart.
_LEAST_EXPECTED = 2


def features(network: Network) -> dict[str, str]:
    """The label of each feature by which this network's pipes can be grouped."""
    own = {name: label for name, label in FEATURES.items() if name != "length" or network.lengths == MEASURED}
    return own | {name: name for name in network.other_columns if name not in FEATURES}


def rate_plot(network: Network, feature: str, units: Units = METRIC) -> Plot:
    units = network.shown_in(units)
    table, label = rate_table(network, feature, units), features(network)[feature]
    solid = (table["km_years"] * network.break_rate / 100 >= _LEAST_EXPECTED) | (table["breaks"] >= 5)
    shown = table[solid] if solid.any() else table
    unit = {"age": " (years)", "diameter": f" ({units.bore})", "length": f" ({units.short})"}.get(feature, "")
    if feature == "earlier_rate":
        unit = f" ({units.rate_label}, in the first half of the window)"
    reading = _rate_reading(shown, label, units)
    if hidden := len(table) - len(shown):
        reading = f"{reading[:-1]} ({count(hidden, 'group')} too small to draw)."
    rate, low, high = (shown[name] * units.rate_factor for name in ("rate", "low", "high"))
    return Plot(
        f"Break rate by {label}",
        reading,
        Axis(f"{capital(label)}{unit}", "category"),
        Axis(units.rate_label.capitalize()),
        [
            Series(
                "Rate, with 95% limits",
                shown.index,
                rate,
                "bars",
                low,
                high,
                "main",
                shown["breaks"].map("{:,} breaks".format),
            )
        ],
        level=network.break_rate * units.rate_factor,
        level_name="Whole network",
    )


def _rate_reading(table: pd.DataFrame, label: str, units: Units) -> str:
    if len(table) < 2:
        return f"All pipes fall in one group of {label}."
    worst, best = table.loc[table["low"].idxmax()], table.loc[table["high"].idxmin()]
    if worst["low"] <= best["high"]:
        return f"The break rate does not clearly differ by {label}."
    high, low = (number(row["rate"] * units.rate_factor, 2) for row in (worst, best))
    return f"There are {high} {units.rate_label} where the {label} is {worst.name}, and {low} where it is {best.name}."
