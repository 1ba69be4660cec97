"""A break rate for each group of material, diameter class and length class (Martins, chapter 3)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from pipefail_core.basics.arrays import Floats
from pipefail_core.basics.poisson_limits import exact_limits
from pipefail_core.basics.wording import count, listing
from pipefail_core.models.base import Fitted, Model, Progress, silent
from pipefail_core.models.fitting.refusals import require_breaks
from pipefail_core.models.fitting.strata import ALL
from pipefail_core.models.forecasting.prediction import Prediction
from pipefail_core.models.options import option
from pipefail_core.models.parameters import Parameter
from pipefail_core.network import UNKNOWN, Network, attributes
from pipefail_core.network.lengths import NOMINAL_M

_LEVELS = ["group", "diameter", "length"]
_WARD_POINTS = 1000
_EDGES_HELP = "Your own limits between classes, with slashes between them, as in {}. Empty: they are found for you."


@dataclass(frozen=True, kw_only=True)
class PoissonGroups(Model):
    name = "poisson-groups"
    label = "Group rates"
    summary = "One break rate for each material, diameter and length class. Use it when breaks are few."

    by: str | None = "material"
    classes: str = option(
        "quantiles",
        "How classes are found",
        "Quantiles give each class about as many pipes. Ward clustering looks for natural gaps between sizes.",
        {"quantiles": "Quantiles", "ward": "Ward clustering"},
    )
    class_count: int = option(3, "Number of classes", "For diameter and for length alike.", limits=(1, 10))
    diameter_edges: str = option("", "Diameter limits (mm)", _EDGES_HELP.format("100/200"))
    length_edges: str = option("", "Length limits (m)", _EDGES_HELP.format("30/150"))
    min_breaks: int = option(
        5,
        "Fewest breaks in a group",
        "A group with fewer borrows from the wider group around it.",
        limits=(1, 1000),
    )

    @property
    def likelihood(self) -> str:
        return "break counts"

    def fit(self, network: Network, progress: Progress = silent) -> Fitted:
        require_breaks(self, network, fewest=1)
        if self.length_edges:
            network.require_lengths("Grouping by length")
        grouping = Grouping(
            attributes.find_grouping(self.by, network),
            self._edges(network.pipes["diameter_mm"], self.diameter_edges, "The diameter limits"),
            self._edges(network.pipes["length_m"], self.length_edges, "The length limits"),
            per_pipe=not network.has_lengths,
        )
        pipes = grouping.keys(network).assign(breaks=network.histories.count, exposure=network.km_years)
        tables = [pd.DataFrame(pipes[["breaks", "exposure"]].sum()).T.assign(rate=network.break_rate / 100, thin=False)]
        for depth in (1, 2, 3):
            table = pipes.groupby(_LEVELS[:depth], as_index=False)[["breaks", "exposure"]].sum()
            parent = _rates(tables, table)
            thin = table["breaks"] < self.min_breaks
            # A thin group starts from its parent's rate, worth one break, and its own record moves it.
            rate = (table["breaks"] + thin) / (table["exposure"] + thin / parent)
            tables.append(table.assign(rate=rate, thin=thin))
        expected = _rates(tables, pipes) * network.km_years
        breaks = network.histories.count
        likelihood = float((special.xlogy(breaks, expected) - expected - special.gammaln(breaks + 1)).sum())
        return GroupRates(
            model=self,
            grouping=grouping,
            columns=tuple({grouping.column or ""} & set(network.other_columns)),
            tables=tuple(tables),
            log_likelihood=likelihood,
            notes=self._notes(tables),
        )

    def _edges(self, sizes: pd.Series, given: str, what: str) -> tuple[float, ...]:
        if given:
            return attributes.parse_edges(given, what)
        if self.classes == "quantiles" or sizes.nunique() <= self.class_count:
            return attributes.quantile_edges(sizes, self.class_count)
        # Clustering is quadratic, so it runs on evenly spaced quantiles; logs, because sizes are skewed.
        points = sizes.dropna().quantile(np.linspace(0, 1, _WARD_POINTS), interpolation="lower").to_numpy()
        from scipy.cluster import hierarchy

        cluster = hierarchy.fcluster(hierarchy.ward(np.log(points)[:, None]), self.class_count, "maxclust")
        return tuple(float(f"{edge:.4g}") for edge in points[:-1][np.diff(cluster) != 0])

    def _notes(self, tables: list[pd.DataFrame]) -> tuple[str, ...]:
        _whole, groups, _by_diameter, finest = tables
        notes = []
        if self.by and groups["thin"].any():
            thin = groups.loc[groups["thin"], "group"]
            notes.append(f"Pooled with the whole network, for too few breaks of their own: {listing(thin)}.")
        if borrowing := int(finest["thin"].sum()):
            notes.append(
                f"{borrowing} of {count(len(finest), 'group')} have fewer than "
                f"{count(self.min_breaks, 'break')} and "
                "borrow from the wider group around them. They are marked in the table."
            )
        return tuple(notes)


@dataclass(frozen=True)
class Grouping:
    column: str | None
    diameter_edges: tuple[float, ...]
    length_edges: tuple[float, ...]
    per_pipe: bool = False

    def keys(self, network: Network) -> pd.DataFrame:
        column = self.column and attributes.find_column(self.column, network)
        return pd.DataFrame(
            {
                "group": attributes.as_labels(attributes.values(network, column)) if column else ALL,
                "diameter": attributes.classify(network.pipes["diameter_mm"], self.diameter_edges),
                "length": attributes.classify(network.pipes["length_m"], self.length_edges),
            }
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupRates(Fitted):
    """`tables` go from the whole network down to the finest groups. Rates are per km and year."""

    grouping: Grouping
    tables: tuple[pd.DataFrame, ...]

    def _parameters(self) -> Iterable[Parameter]:
        groups = self.tables[-1]
        unit, km = ("pipe", NOMINAL_M / 1000) if self.grouping.per_pipe else ("km", 1.0)
        groups = groups.assign(rate=groups["rate"] * km)
        low, high = exact_limits(groups["breaks"], groups["exposure"] / km)
        for at, group in enumerate(groups.itertuples()):
            name = f"{_sized('diameter', group.diameter, 'mm')}, {_sized('length', group.length, 'm')}"
            label = f"breaks per {unit} a year: {name}{' (borrowed)' if group.thin else ''}"
            error = group.rate / np.sqrt(group.breaks + group.thin)
            least, most = (np.nan, np.nan) if group.thin else (low[at], high[at])
            yield Parameter(name, label, group.rate, error, low=least, high=most, stratum=group.group)

    def predict_between(self, network: Network, ages: Floats) -> Prediction:
        return Prediction.poisson(self._yearly(network) * np.diff(ages))

    def _cumulative(self, network: Network, ages: Floats) -> Floats:
        return self._yearly(network) * (ages - network.histories.entry[:, None])

    def _yearly(self, network: Network) -> Floats:
        return (_rates(self.tables, self.grouping.keys(network)) * network.length_m / 1000)[:, None]

    def _total_variance(self, network: Network, ages: Floats) -> float:
        keys = self.grouping.keys(network).assign(expected=self.predict_between(network, ages).expected.sum(axis=1))
        groups = keys.groupby(_LEVELS, as_index=False).sum().merge(self.tables[-1], how="left", on=_LEVELS)
        return float((groups["expected"] ** 2 / groups["breaks"].fillna(0).clip(lower=1)).sum())


def _rates(tables: Iterable[pd.DataFrame], keys: pd.DataFrame) -> Floats:
    """The rate of the finest known group that each row belongs to."""
    whole, *finer = tables
    rates = np.full(len(keys), whole["rate"].iloc[0])
    for depth, table in enumerate(finer, 1):
        found = keys[_LEVELS[:depth]].merge(table, how="left", on=_LEVELS[:depth])["rate"].to_numpy()
        rates = np.where(np.isnan(found), rates, found)
    return rates


def _sized(what: str, size: str, unit: str) -> str:
    return f"{size} {what}" if size in ("any", UNKNOWN) else f"{what} {size} {unit}"
