"""Covariates that change by the month: cold, and the user's own series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Ints, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, listing
from pipefail_core.models.base import NORMAL
from pipefail_core.models.leyp.cold import closest_index, window_months
from pipefail_core.network import ZONE, Network, attributes
from pipefail_core.network.periods import Period, reopened
from pipefail_core.network.weather import INDEX_LABELS, month_number

SCENARIOS = {NORMAL: "Normal winters", "mild": "Mild winters", "harsh": "Harsh winters"}
_SCENARIO_QUANTILE = {"mild": 0.1, "harsh": 0.9}


@dataclass(frozen=True, eq=False)
class Monthly:
    """`values[term, zone, month]` for the months from `first`, with NaN where there is no record.

    `zone` has each pipe's zone. The first term is an index of cold if `cold` is set. `now` is the first month
    after the window, and `left_out` has the network's periods left out.
    """

    values: Floats
    first: int
    zone: Ints
    cold: bool
    now: int
    left_out: tuple[Period, ...] = ()

    @classmethod
    def of(cls, network: Network, index: str | None, series: tuple[str, ...], rows: Mask) -> "Monthly":
        if index and network.weather is None:
            raise InputError(
                "This fit uses the weather, and none is loaded. Add a daily weather file.", "--weather FILE"
            )
        loaded = network.series if network.series is not None else pd.DataFrame(columns=["date", ZONE])
        if absent := [name for name in series if name not in loaded]:
            raise InputError(
                f"There is no monthly series {listing(absent, 'or')}. Add a file with it.", "--series FILE"
            )
        zone, zones = np.zeros(int(rows.sum()), int), pd.Index([""])
        if series and network.series_zone:
            zone, zones = pd.factorize(attributes.as_labels(network.pipes[network.series_zone])[rows])
        tables = [pd.DataFrame(dict.fromkeys(zones, network.monthly_cold[index]))] if index else []
        for name in series:
            wide = loaded.assign(month=month_number(loaded["date"])).pivot(index="month", columns=ZONE, values=name)
            # A zone that the file lacks takes the mean of the others.
            tables.append(pd.DataFrame({label: wide.get(label, wide.mean(axis=1)) for label in zones}))
        last = int(month_number(pd.Series([pd.Timestamp(network.end)]))[0])
        months = np.arange(
            min(last, *(table.index.min() for table in tables)) // 12 * 12,
            max(last, *(table.index.max() for table in tables)) + 1,
        )
        return cls(
            np.array([table.reindex(months).to_numpy(float).T for table in tables]),
            months[0],
            zone,
            bool(index),
            last + 1,
            network.left_out,
        )

    def reopened(self, months: Ints) -> Ints:
        """The real month at the middle of each of these months of the histories' closed-up calendar."""
        middles = months.astype("datetime64[M]").astype("datetime64[D]").astype(float) + 15
        return reopened(middles, self.left_out).astype(int).astype("datetime64[D]").astype("datetime64[M]").astype(int)

    def over(self, months: Ints) -> Floats:
        """The values in these months. A gap, and any time before the record, takes that calendar month's mean.

        After the record, cold takes the same mean, and a series of the user's repeats its last twelve months.
        """
        years = self._years()
        known = ~np.isnan(years)
        overall = np.nansum(years, axis=(2, 3)) / np.maximum(known.sum(axis=(2, 3)), 1)
        usual = np.where(
            known.any(axis=2), np.nansum(years, axis=2) / np.maximum(known.sum(axis=2), 1), overall[..., None]
        )
        found = np.empty((*self.values.shape[:2], len(months)))
        for term, recorded in enumerate(self.values):
            end = max(self.now, self.first + 1 + np.flatnonzero(~np.isnan(recorded).all(axis=0)).max(initial=0))
            source = np.where(months < end, months, end - 12 + (months - end) % 12) - self.first
            found[term] = np.where(source >= 0, recorded[:, np.maximum(source, 0)], np.nan)
            if self.cold and term == 0:
                found[0][:, months >= end] = np.nan
        return np.where(np.isnan(found), usual[:, :, months % 12], found)

    def weights(self, months: Ints, gamma: Floats, scenario: str | None = None) -> Floats:
        """exp(γ'X) for each zone and month. `scenario` sets the cold of the months after the window."""
        values = self.over(months)
        ahead = months >= self.now
        if self.cold and scenario and ahead.any():
            years = self._scenario_years(scenario)
            # Cold acts through an exponential, so a normal year is the mean of the weights, not of the index.
            weight = np.exp(gamma[0] * years).mean(axis=0)[months[ahead] % 12]
            values[0][:, ahead] = np.log(weight) / gamma[0] if gamma[0] else 0
        return np.exp(np.tensordot(gamma, values, 1))

    @property
    def whole_years(self) -> list[int]:
        """The years whose cold is known in every month."""
        whole = ~np.isnan(self._years()[0, 0]).any(axis=1) if self.cold else []
        return [1970 + int(self.first) // 12 + int(at) for at in np.flatnonzero(whole)]

    def gaps(self, term: int, months: Ints) -> int:
        inside = months[months >= self.first] - self.first
        return int(len(months) - len(inside) + np.isnan(self.values[term][:, inside]).any(axis=0).sum())

    def _years(self) -> Floats:
        padded = np.pad(self.values, ((0, 0), (0, 0), (0, -self.values.shape[2] % 12)), constant_values=np.nan)
        return padded.reshape(*padded.shape[:2], -1, 12)

    def _scenario_years(self, scenario: str) -> Floats:
        whole = self.whole_years
        if scenario not in SCENARIOS and int(float(scenario)) not in whole:
            raise InputError(
                f"The weather of {scenario} is not fully known. Choose normal, mild, harsh or a "
                f"year such as {listing(whole[-3:], 'or')}.",
                "--option scenario=VALUE",
            )
        chosen = np.array((whole or [1]) if scenario in SCENARIOS else [int(float(scenario))])
        years = self.over((12 * (chosen[:, None] - 1970) + np.arange(12)).ravel())[0, 0].reshape(-1, 12)
        if scenario in _SCENARIO_QUANTILE:
            return years[[np.argsort(years.sum(axis=1))[round(_SCENARIO_QUANTILE[scenario] * (len(years) - 1))]]]
        return years


class MonthlyTerms(NamedTuple):
    """The index of cold and the user's series that a fit can use, and notes on their choice and their gaps."""

    cold_index: str | None
    series: tuple[str, ...]
    notes: list[str]

    @property
    def any(self) -> bool:
        return bool(self.cold_index or self.series)


def choose_terms(network: Network, climate: str, series: str) -> MonthlyTerms:
    """Of the terms that the options `climate` and `series` ask for, those that the window's records support."""
    index, notes = _best_index(network) if climate == "auto" else (None if climate == "none" else climate, [])
    loaded = () if network.series is None else tuple(name for name in network.series if name not in ("date", ZONE))
    names = {"all": loaded, "none": (), "": ()}.get(series, (series,) if series in loaded else tuple(series.split("/")))
    if not index and not names:
        return MonthlyTerms(None, (), [])
    monthly = Monthly.of(network, index, names, np.ones(len(network.pipes), bool))
    window = window_months(network)
    labels = [*([INDEX_LABELS[index]] if index else []), *names]
    usable = []
    for term, (label, values) in enumerate(zip(labels, monthly.over(window), strict=True)):
        gaps = monthly.gaps(term, window)
        usable.append(gaps <= len(window) / 2 and np.ptp(values) > 0)
        if gaps > len(window) / 2:
            notes.append(
                f"The record of the {label} covers under half of the window, so it was left out. Load a longer one."
            )
        elif not usable[-1]:
            notes.append(f"The record of the {label} never changes in the window, so it was left out.")
        elif gaps:
            notes.append(
                f"The record of the {label} has gaps in {count(gaps, 'month')}; each took that calendar month's mean."
            )
    if index and not usable.pop(0):
        index = None
    return MonthlyTerms(index, tuple(name for name, ok in zip(names, usable, strict=True) if ok), notes)


def _best_index(network: Network) -> tuple[str | None, list[str]]:
    """The measure of cold that explains the log best, and a note on the choice, where there was one to make."""
    if network.weather is None:
        return None, []
    window, usable = window_months(network), {}
    for index in INDEX_LABELS:
        monthly = Monthly.of(network, index, (), np.ones(len(network.pipes), bool))
        cold = monthly.over(window)[0, 0]
        if len(network.breaks) and monthly.gaps(0, window) <= len(window) / 2 and np.ptp(cold) > 0:
            usable[index] = cold
    if len(usable) < 2:
        return next(iter(usable or INDEX_LABELS)), []
    best = closest_index(network, usable)
    others = listing(label for index, label in INDEX_LABELS.items() if index != best)
    return best, [f"Cold is measured by the {INDEX_LABELS[best]}, which fitted this log better than the {others}."]
