"""Each pipe's breaks if it is left, and if it is renewed. Nothing here depends on money or on a plan's length."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing, number
from pipefail_core.models.base import NORMAL, Fitted
from pipefail_core.models.forecasting.ageing import Ageing, ageing_of
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.models.forecasting.totals import Uncertainty
from pipefail_core.network import UNKNOWN, Network
from pipefail_core.planning.costs import CUSTOMERS_OUT, uncounted_notes, with_customers
from pipefail_core.planning.rates import Rates
from pipefail_core.planning.scenario import Scenario

OWN_CURVE_YEARS = 30
"""A model's own curve for age is followed this far, and is level from there on."""
# LEYP compounds without limit, and one runaway pipe must not decide the value of a whole plan.
_MOST_GROWTH = 20
_MOST_SCATTER = 100


@dataclass(frozen=True, eq=False)
class RenewalForecast:
    """`old` and `new` have a row for each pipe in service. `old` goes by year, and `new` by the new pipe's age.

    `forecast` is that of the first year. `case` is the ageing, or empty for the model's own curve.
    `uncertainty_over` gives the doubt in the breaks of a number of years, as a forecast of that length has it.
    """

    network: Network
    forecast: Forecast
    old: Rates
    new: Rates
    new_material: str
    ageing: Ageing
    case: str
    uncertainty_over: Callable[[int], Uncertainty]

    @staticmethod
    def key(scenario: Scenario) -> tuple[str, str, str]:
        """Scenarios that agree in this can share one renewal forecast."""
        return scenario.new_material, scenario.winters, scenario.ageing

    @classmethod
    def of(cls, fitted: Fitted, network: Network, scenario: Scenario) -> "RenewalForecast":
        network.require_lengths("A plan or an outlook")
        if not fitted.model.gives_counts:
            raise InputError(
                f"{fitted.model.label} only ranks, and a plan needs numbers of breaks. Choose another model.",
                "--model NAME",
            )
        if scenario.winters != NORMAL:
            if scenario.winters not in fitted.scenarios(network):
                raise InputError(
                    f"This fit cannot forecast {scenario.winters} winters. Load the weather, "
                    "and fit the best blend or LEYP.",
                    "--weather FILE",
                )
            fitted = fitted.under(scenario.winters)
        fitted, material = fitted.aged(scenario.ageing, network), _new_material(network, scenario.new_material)
        forecast = fitted.forecast(network, 1)
        renewed = {"installed": pd.Timestamp(forecast.start), "installed_precision": "day", "material": material}
        no_breaks = np.zeros(len(network.breaks), bool)
        fresh = network.part(network.in_service, no_breaks, renewed | dict(fitted.surroundings(network).items()))
        uncertainty = cache(partial(_uncertainty_over, fitted, network))
        if fitted.trend:
            old, new = Rates.listed(forecast.by_year), Rates.listed(fitted.by_year(fresh, 1))
            return cls(network, forecast, old, new, material, fitted.trend.ageing, "", uncertainty).under(
                fitted.trend.case
            )
        usual = forecast.expected.sum() * fresh.length_m / fresh.length_m.sum()
        old = _tamed(fitted.by_year(network, OWN_CURVE_YEARS)[network.in_service], usual)
        new = _tamed(fitted.by_year(fresh, OWN_CURVE_YEARS), usual)
        return cls(network, forecast, old, new, material, ageing_of(network), "", uncertainty)

    def under(self, case: str) -> "RenewalForecast":
        """The same first year, growing as in this case of ageing."""
        old_growth = self.ageing.rates(case, self.pipes["material"])
        new_growth = np.full(len(old_growth), self.ageing.rates(case, pd.Series([self.new_material]))[0])
        old, new = Rates.growing(self.old.first_year, old_growth), Rates.growing(self.new.first_year, new_growth)
        return replace(self, old=old, new=new, case=case)

    def serving(self, customers_out: pd.Series | None) -> "RenewalForecast":
        """The same breaks, on pipes that say how many customers lose water. `customers_out` goes by pipe id."""
        return replace(self, forecast=replace(self.forecast, pipes=with_customers(self.pipes, customers_out)))

    @property
    def pipes(self) -> pd.DataFrame:
        return self.forecast.pipes

    @property
    def length_m(self) -> Floats:
        return self.pipes["length_m"].to_numpy()

    @property
    def notes(self) -> tuple[str, ...]:
        uncounted = uncounted_notes(self.pipes[CUSTOMERS_OUT]) if CUSTOMERS_OUT in self.pipes else []
        notes = (*uncounted, *self.forecast.notes)
        first, last = self.old.total(np.array([0, OWN_CURVE_YEARS - 1]))
        if self.case or last <= 2 * first:
            return notes
        climbs = (
            f"This model's own curve climbs from {number(first)} breaks a year to {number(last)} in {OWN_CURVE_YEARS} "
            "years, and the value of every project rests on that. Choose a case of ageing to see what it is worth "
            "otherwise."
        )
        return (climbs, *notes)

    def years_until(self, first_year: int | None) -> int:
        """From the log's end to the start of a plan that begins in this calendar year."""
        earliest = self.forecast.start.year
        if first_year is not None and not earliest <= first_year <= earliest + 50:
            raise InputError(
                f"A plan can begin from {earliest}, when the log ends, to {earliest + 50}, and not in {first_year}. "
                "To plan from a past year, end the window then, or use hindsight.",
                "--first-year YEAR",
            )
        return 0 if first_year is None else first_year - earliest


def new_materials(network: Network) -> list[str]:
    """The network's materials, first that laid most in its last ten years."""
    pipes = network.pipes
    recent = pipes["length_m"].where(pipes["installed"] >= pipes["installed"].max() - pd.DateOffset(years=10), 0)
    order = recent.groupby(pipes["material"]).sum().sort_values(ascending=False, kind="stable").index
    return [name for name in order if name != UNKNOWN] or [UNKNOWN]


def _new_material(network: Network, wanted: str) -> str:
    materials = new_materials(network)
    found = next((name for name in materials if name.casefold() == (wanted or materials[0]).casefold()), None)
    if found is None:
        raise InputError(
            f"No pipe is of '{wanted}', so nothing is known of it. Choose {listing(materials, 'or')}.",
            "--new-material NAME",
        )
    return found


def _uncertainty_over(fitted: Fitted, network: Network, years: int) -> Uncertainty:
    """A plan tames a curve that runs away, so its doubt then comes from the years before that."""
    found = fitted.uncertainty_over(network, years)
    if years == 1 or found.scatter + found.parameters < _MOST_SCATTER:
        return found
    return _uncertainty_over(fitted, network, years // 2)


def _tamed(by_year: Floats, usual: Floats) -> Rates:
    return Rates.listed(np.fmin(by_year, _MOST_GROWTH * np.maximum(by_year[:, 0], usual)[:, None]))
