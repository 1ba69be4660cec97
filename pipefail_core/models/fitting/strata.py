"""The one stratifier: groups of pipes that are fitted apart, with thin groups pooled."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.wording import count, listing
from pipefail_core.models.fitting.design import best_host
from pipefail_core.network import Network, attributes
from pipefail_core.network.histories import Histories

ALL = "all"
_ERA_YEARS = 15


@dataclass(frozen=True, eq=False)
class Strata:
    """`hosts` maps each value of `column` to its stratum, which is named after its main value.

    `totals` has each value's `breaks`, `exposure` (km-years) and mean laying `year`.
    """

    column: str | None
    hosts: Mapping[str, str]
    totals: pd.DataFrame

    @classmethod
    def learn(cls, network: Network, by: str | None, fewest: int, histories: Histories) -> "Strata":
        """A value with fewer than `fewest` breaks joins the stratum most like it in break rate and era."""
        column = attributes.find_grouping(by, network)
        pipes = pd.DataFrame(
            {
                "breaks": histories.count,
                "exposure": network.length_m / 1000 * histories.years,
                "year": attributes.values(network, "laid_year"),
            }
        )
        grouped = pipes.groupby(_labels(network, column), observed=True)
        totals = grouped[["breaks", "exposure"]].sum().assign(year=grouped["year"].mean())
        totals.index = totals.index.astype(object)
        return cls(column, {}, totals).only(list(totals.index[totals["breaks"] >= fewest]))

    def only(self, names: list[str]) -> "Strata":
        """The same values, pooled into these strata; into one, if there are none."""
        return replace(self, hosts={value: self._host(value, total, names) for value, total in self.totals.iterrows()})

    @property
    def names(self) -> list[str]:
        """Most breaks first."""
        breaks = Counter[str]()
        for value, recorded in self.totals["breaks"].items():
            breaks[self.hosts[value]] += recorded
        return sorted(breaks, key=lambda name: (-breaks[name], name))

    def rows(self, network: Network) -> dict[str, Mask]:
        labels = _labels(network, self.column)
        hosts = {**self.hosts, **self._newcomers(network, labels)}
        hosted = np.array([hosts[value] for value in labels.cat.categories])
        return {name: (hosted == name)[labels.cat.codes] for name in self.names}

    def notes(self) -> list[str]:
        if self.names == [ALL] and len(self.hosts) > 1:
            return [f"No {self._label} has enough breaks for a fit of its own, so all pipes were fitted together."]
        notes = []
        for name in self.names:
            guests = [value for value, host in self.hosts.items() if host == name != value and name != ALL]
            thin = [f"{value} ({count(self.totals.at[value, 'breaks'], 'break')})" for value in guests]
            if thin:
                notes.append(f"Pooled with {name}, as too thin for a fit of their own: {listing(thin)}.")
        return notes

    def unseen(self, network: Network) -> list[str]:
        newcomers = self._newcomers(network, _labels(network, self.column))
        treated = [f"{value} as {host}" for value, host in newcomers.items()]
        return [f"The fit saw no such {self._label}, and treats {listing(treated)}."] if treated else []

    @property
    def _label(self) -> str:
        return attributes.column_label(self.column or "group")

    def _newcomers(self, network: Network, labels: pd.Series) -> dict[str, str]:
        if labels.cat.categories.isin(list(self.hosts)).all():
            return {}
        new = ~labels.isin(list(self.hosts))
        years = network.pipes.loc[new, "installed"].dt.year.groupby(labels[new], observed=True).mean()
        names = [name for name in self.names if name in self.totals.index]
        return {
            value: self._host(value, pd.Series({"breaks": 0, "exposure": 0, "year": year}), names)
            for value, year in years.items()
        }

    def _host(self, value: str, total: pd.Series, names: list[str]) -> str:
        if value in names or not names:
            return value if names else ALL
        solid = self.totals.loc[names]
        nearness = -0.5 * ((solid["year"] - total["year"]) / _ERA_YEARS) ** 2
        return best_host(total["breaks"], total["exposure"], solid["breaks"] / solid["exposure"], nearness)


def _labels(network: Network, column: str | None) -> pd.Series:
    if column is None:
        return pd.Series(pd.Categorical.from_codes(np.zeros(len(network.pipes), int), [ALL]))
    return attributes.labels(network, column)
