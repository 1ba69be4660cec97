"""Each pipe's breaks if it is left, and if it is renewed. Nothing here depends on money, so it is found once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.models.base import NORMAL, Fitted
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network import UNKNOWN, Network
from pipefail_core.network.geometry import touching
from pipefail_core.planning.scenario import Scenario

_TOUCH_M = 2.0


@dataclass(frozen=True, eq=False)
class RenewalForecast:
    """`new` has a column for each year of a new pipe's life, and a row for each pipe of the `forecast`."""

    network: Network
    forecast: Forecast
    new: Floats
    new_material: str

    @staticmethod
    def key(scenario: Scenario) -> tuple[int, str, str, str]:
        """Scenarios that agree in this can share one renewal forecast."""
        return scenario.years, scenario.new_material, scenario.winters, scenario.ageing

    @classmethod
    def of(cls, fitted: Fitted, network: Network, scenario: Scenario) -> "RenewalForecast":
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
        fitted = fitted.aged(scenario.ageing, network)
        materials = new_materials(network)
        material = next(
            (name for name in materials if name.casefold() == (scenario.new_material or materials[0]).casefold()), None
        )
        if material is None:
            raise InputError(
                f"No pipe is of '{scenario.new_material}', so nothing is known of it. "
                f"Choose {listing(materials, 'or')}.",
                "--new-material NAME",
            )
        forecast = fitted.forecast(network, scenario.years)
        renewed = {"installed": pd.Timestamp(forecast.start), "installed_precision": "day", "material": material}
        none = np.zeros(len(network.breaks), bool)
        fresh = network.part(network.in_service, none, renewed | dict(fitted.surroundings(network).items()))
        return cls(network, forecast, fitted.by_year(fresh, scenario.years), material)

    @property
    def pipes(self) -> pd.DataFrame:
        return self.forecast.pipes

    @property
    def graph(self) -> sparse.csr_array | None:
        """Which of the pipes touch; None without geometry."""

        def find() -> sparse.csr_array | None:
            shapes = self.network.shapes[self.network.in_service]
            return touching(shapes, self.network.crs, _TOUCH_M) if pd.notna(shapes).any() else None

        return self.network.derived("touching", find)

    def avoided(self, discount_rate: float = 0.0) -> Floats:
        """The breaks avoided up to the horizon by renewing each pipe as each year begins, discounted from mid-year."""
        years = np.arange(self.new.shape[1])
        worth = (1 + discount_rate) ** -(years + 0.5)
        left = np.triu(np.ones((len(years), len(years)))).T * worth[:, None]
        lived = np.append(worth, 0)[np.minimum(years[:, None] + years, len(years))]
        return self.forecast.by_year @ left - self.new @ lived


def new_materials(network: Network) -> list[str]:
    """The network's materials, first that laid most in its last ten years."""
    pipes = network.pipes
    recent = pipes["length_m"] * (pipes["installed"] >= pipes["installed"].max() - pd.DateOffset(years=10))
    order = recent.groupby(pipes["material"]).sum().sort_values(ascending=False, kind="stable").index
    return [name for name in order if name != UNKNOWN] or [UNKNOWN]
