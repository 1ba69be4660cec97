"""The cleaned data that everything else starts from."""

import hashlib
from calendar import isleap
from collections.abc import Hashable
from dataclasses import InitVar, dataclass, field, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, Mask, day_numbers
from pipefail_core.basics.deriving import Deriving, cached_property
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import METRIC, Units, number
from pipefail_core.network import geometry, periods
from pipefail_core.network.histories import Histories
from pipefail_core.network.lengths import MEASURED, NOMINAL_M, TYPICAL, TYPICAL_FLAG, UNKNOWN_LENGTHS, extent
from pipefail_core.network.tables import (
    OPTIONAL_COLUMNS,
    PIPE_COLUMNS,
    content_bytes,
    span_end,
    tidy_breaks,
    tidy_orphans,
    tidy_pipes,
)
from pipefail_core.network.weather import INDEX_LABELS, monthly_indices

_DECADE = 3652
ONE_DAY = timedelta(days=1)


class Locations(NamedTuple):
    """Rows of (x, y) in metres on the ground, or NaN: the middle of each pipe, and the position of each orphan."""

    pipes: Floats
    orphans: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Network(Deriving):
    """Pipes, their breaks, and the window in which breaks were recorded.

    `load` makes one from raw files. Build one yourself only from tables that are already clean. The tables are copied
    and sorted, so that row order never changes a result. Treat them as read-only.

    Args:
        pipes: A row for each pipe, with `pipe_id`, `installed` (a date) and `length_m`. It may have `diameter_mm`,
            `material`, `removed` (a date), `street`, `geometry` (WKT) and any other column.
        breaks: A row for each break, with `pipe_id` and `date`. A date known only to the month, year or decade is
            that span's first day, with `precision` (or the pipe's `installed_precision`) saying so.
        start: The first day on which breaks were recorded.
        end: The last such day. Forecasts begin on the day after it.
        weather: A row for each day, with `date`, `min_temperature` and `max_temperature` (°C), and perhaps
            `soil_moisture` (%).
        series: The user's own monthly values, with `date` (a month's first day) and `zone`.
        series_zone: The column of `pipes` that holds the zones, if those values differ by zone.
        crs: The coordinate system of the geometry, such as 'EPSG:26917', if it is known.
        places: The columns, such as the street, whose values make pipes neighbours.
        orphans: The breaks of pipes that are not in the network, with their `date` and whatever is known of their
            `geometry` and places, and of their pipe: its `pipe_id`, `material`, when it was `installed`, and when it
            was `replaced`.
        left_out: Periods within the window, as (first day, last day), in which breaks were not properly recorded.
            They count as no time at risk, so they may hold no break. Orphans in them are dropped.
        lengths: Where `length_m` comes from: "measured"; "typical", if the user gave one length for all; or "unknown",
            if it is only a stand-in that makes all pipes count alike. Then nothing is given per km, or priced.

    Raises:
        InputError: A column is missing, an id repeats, or a break lies outside its pipe's observed life.
    """

    pipes: pd.DataFrame
    breaks: pd.DataFrame
    start: date
    end: date
    weather: pd.DataFrame | None = None
    series: pd.DataFrame | None = None
    series_zone: str | None = None
    crs: str | None = None
    places: tuple[str, ...] = ()
    orphans: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"date": pd.Series(dtype="datetime64[s]")}))
    left_out: tuple[tuple[date, date], ...] = ()
    lengths: str = MEASURED
    # Given by `part` alone, whose tables are tidy already.
    _inherited: InitVar[dict[Hashable, Any] | None] = field(default=None, kw_only=True)

    def __post_init__(self, inherited: dict[Hashable, Any] | None) -> None:
        if inherited is not None:
            self._derived.update(inherited)
            return
        pipes = tidy_pipes(self.pipes)
        breaks, self._derived["owners"] = tidy_breaks(self.breaks, pipes)
        start, end = pd.Timestamp(self.start).date(), pd.Timestamp(self.end).date()
        orphans = tidy_orphans(self.orphans, start, end)
        left_out = periods.merged(self.left_out, start, end)
        for name, value in {"pipes": pipes, "breaks": breaks, "start": start, "end": end, "left_out": left_out}.items():
            object.__setattr__(self, name, value)
        opens, closes = self._recorded_spans(orphans)
        object.__setattr__(self, "orphans", _renumbered(orphans[closes > opens]))
        if end + ONE_DAY < start:
            raise InputError("The recording window ends before it starts. Swap its two dates.")
        if (self.histories.break_to <= self.histories.break_from).any():
            raise InputError(
                "Some breaks lie outside their pipe's observed life or in time left out. Clean the data with `load`."
            )

    def __repr__(self) -> str:
        return f"Network({len(self.pipes)} pipes, {len(self.breaks)} breaks, {self.start} to {self.end})"

    @property
    def length_m(self) -> Floats:
        return self.pipes["length_m"].to_numpy()

    @property
    def has_lengths(self) -> bool:
        return self.lengths != UNKNOWN_LENGTHS

    @property
    def extent(self) -> str:
        return extent(self.has_lengths)

    def shown_in(self, units: Units) -> Units:
        """Without lengths, amounts of main are numbers of pipes, and rates are per 100 pipes."""
        return units if self.has_lengths else replace(units, long="pipes", metres_per_long=NOMINAL_M)

    def length_cautions(self, units: Units = METRIC) -> tuple[str, ...]:
        if self.lengths != TYPICAL:
            return ()
        length = f"{number(self.length_m[0] / units.metres_per_short, 4)} {units.short}"
        return (f"The inventory has no lengths: all lengths, rates and costs rest on a typical {length} a pipe.",)

    def require_lengths(self, what: str) -> None:
        if not self.has_lengths:
            raise InputError(
                f"{what} needs the pipes' lengths, and the inventory has none. Give a typical length for a pipe, or "
                "choose the column of lengths.",
                TYPICAL_FLAG,
            )

    @property
    def in_service(self) -> Mask:
        return self.pipes["removed"].isna().to_numpy()

    @property
    def window_years(self) -> float:
        """The time that was recorded: the window without the periods left out."""
        return self.recorded_days(self.start, self.end) / DAYS_PER_YEAR

    @property
    def first_day(self) -> float:
        """The number of the window's first day on the calendar of `histories`."""
        return float(self.closed_up(day_numbers(self.start)))

    def recorded_days(self, first: date, last: date) -> int:
        """How many of the days from `first` to `last` lie in the window and are not left out."""
        first, last = max(first, self.start), min(last, self.end)
        lost = sum((closes - opens).days + 1 for opens, closes in periods.merged(self.left_out, first, last))
        return max((last - first).days + 1 - lost, 0)

    @cached_property
    def km_years(self) -> Floats:
        """Each pipe's exposure: its length times the time it was observed."""
        return self.length_m / 1000 * self.histories.years

    @property
    def break_rate(self) -> float:
        """Breaks per 100 km and year, over the whole window. To show it, convert it with `shown_in`."""
        exposure = float(self.km_years.sum())
        return 100 * len(self.breaks) / exposure if exposure else np.nan

    @property
    def age_now(self) -> Floats:
        """Each pipe's age as the window ends, when forecasts begin; negative if it is laid later."""
        return self.histories.age_on(float(day_numbers(self.end + ONE_DAY)))

    @property
    def breaks_by_year(self) -> pd.Series:
        """For every calendar year in which some time was recorded."""
        touched = range(self.start.year, self.end.year + 1)
        years = pd.Index([year for year in touched if self.recorded_days(date(year, 1, 1), date(year, 12, 31))], int)
        return self.breaks["date"].dt.year.value_counts().reindex(years, fill_value=0)

    @property
    def whole_years(self) -> list[int]:
        """The calendar years that were recorded on every day."""
        touched = range(self.start.year, self.end.year + 1)
        return [
            year for year in touched if self.recorded_days(date(year, 1, 1), date(year, 12, 31)) == 365 + isleap(year)
        ]

    @property
    def recorded_by_year(self) -> pd.DataFrame:
        """Every break on a main in each of those years: those `linked` to a pipe here, and the `unlinked` ones."""
        linked = self.breaks_by_year
        unlinked = self.orphans["date"].dt.year.value_counts().reindex(linked.index, fill_value=0)
        return pd.DataFrame({"linked": linked, "unlinked": unlinked}).rename_axis("year")

    def closed_up(self, days: Floats) -> Floats:
        """Day numbers on the calendar of `histories`, in which the periods left out take no time.

        The window's end stays where it is, and earlier days move toward it.
        """
        return periods.closed_up(days, self.left_out)

    def reopened(self, days: Floats) -> Floats:
        """The real day numbers of days on the calendar of `histories`."""
        return periods.reopened(days, self.left_out)

    @cached_property
    def orphan_days(self) -> Floats:
        """When each orphan happened, on that calendar: the middle of the recorded part of its day, month or year."""
        opens, closes = self._recorded_spans(self.orphans)
        return (opens + closes) / 2

    def _recorded_spans(self, breaks: pd.DataFrame) -> tuple[Floats, Floats]:
        first = np.maximum(day_numbers(breaks["date"]), day_numbers(self.start))
        last = np.minimum(span_end(breaks["date"], breaks["precision"]), day_numbers(self.end) + 1)
        return self.closed_up(first), self.closed_up(last)

    @property
    def other_columns(self) -> list[str]:
        """The inventory's further columns, which go by their headers."""
        return [name for name in self.pipes if name not in PIPE_COLUMNS and name not in OPTIONAL_COLUMNS[1:]]

    @cached_property
    def histories(self) -> Histories:
        """A pipe is laid as its day begins and removed as its day ends; a break is at midday.

        So a break on the first or last day of a pipe's observed life lies strictly inside it.
        Breaks known only to the month or year are spread evenly over the observed part of it.
        A pipe laid in some decade before the window counts from the middle of that decade.

        A period left out is closed up: all that was observed before it moves forward by its length. Time at risk and
        the ages at the window's end are exact, and earlier ages are too high by the time left out since.
        """
        laid = day_numbers(self.pipes["installed"])
        decade = self.pipes["installed_precision"].to_numpy() == "decade"
        laid = np.where(decade & (laid + _DECADE <= day_numbers(self.start)), laid + _DECADE // 2, laid)
        first = np.maximum(laid, day_numbers(self.start))
        last = np.maximum(first, np.fmin(day_numbers(self.pipes["removed"]), day_numbers(self.end)) + 1)
        pipe = self.owners
        low = np.maximum(day_numbers(self.breaks["date"]), first[pipe])
        high = np.minimum(span_end(self.breaks["date"], self.breaks["precision"]), last[pipe])
        first, last, low, high = map(self.closed_up, (first, last, low, high))
        together = pd.Series(pipe).groupby([pipe, low, high])
        moment = low + (high - low) * ((together.cumcount() + 0.5) / together.transform("size")).to_numpy()
        order = np.lexsort((moment, pipe))
        at_break = [((days - laid[pipe]) / DAYS_PER_YEAR)[order] for days in (moment, low, high)]
        entry, exit_ = (first - laid) / DAYS_PER_YEAR, (last - laid) / DAYS_PER_YEAR
        return Histories(laid, entry, exit_, pipe[order], *at_break)

    @property
    def shapes(self) -> np.ndarray:
        """Each pipe's line, or None."""
        return self.derived("shapes", lambda: _shapes(self.pipes))

    @property
    def owners(self) -> Ints:
        """For each break, the row of its pipe."""
        return self._derived["owners"]

    @cached_property
    def locations(self) -> Locations:
        middles = self.derived("middles", lambda: geometry.middles(self.shapes))
        return Locations(*geometry.on_the_ground(self.crs, middles, geometry.middles(_shapes(self.orphans))))

    @cached_property
    def monthly_cold(self) -> pd.DataFrame:
        """The indices of `weather.monthly_indices`; empty without weather."""
        if self.weather is None or self.weather.empty:
            return pd.DataFrame(np.nan, index=[0], columns=list(INDEX_LABELS))
        return monthly_indices(self.weather.sort_values("date"))

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the whole content, to tell when results are out of date."""
        digest = hashlib.sha256(f"{self.start} {self.end} {self.series_zone} {self.crs}".encode())
        if self.lengths != MEASURED:
            digest.update(self.lengths.encode())
        for first, last in self.left_out:
            digest.update(f"{first}/{last}".encode())
        for table in (self.pipes, self.breaks, self.weather, self.series, self.orphans):
            for name, cells in () if table is None else table.items():
                digest.update(f"{name} {len(cells)}".encode())
                for part in content_bytes(cells):
                    digest.update(part)
        return digest.hexdigest()

    def until(self, cutoff: date) -> "Network":
        """The network as it was known on the eve of `cutoff`: no later pipe, break, removal or weather."""
        cutoff = min(pd.Timestamp(cutoff).date(), self.end + ONE_DAY)
        moment = pd.Timestamp(cutoff)
        laid = (self.pipes["installed"] < moment).to_numpy()
        known = span_end(self.breaks["date"], self.breaks["precision"]) <= day_numbers(cutoff)
        orphans = self.orphans[span_end(self.orphans["date"], self.orphans["precision"]) <= day_numbers(cutoff)]
        return self.part(
            laid,
            known,
            {"removed": self.pipes["removed"].where(self.pipes["removed"] < moment)},
            end=cutoff - ONE_DAY,
            orphans=orphans.assign(replaced=orphans["replaced"].where(orphans["replaced"] < moment)),
            weather=None if self.weather is None else self.weather[self.weather["date"] < moment],
            series=None if self.series is None else self.series[self.series["date"] < moment.replace(day=1)],
        )

    def part(self, pipes: Mask, breaks: Mask, columns: dict[str, Any], **changes: Any) -> "Network":
        """These pipes, with these `columns` replaced, and those of these breaks that are theirs.

        For the package's own use: nothing is sorted, checked or parsed again, which is what makes it quick.
        """
        table = self.pipes.copy(deep=False)
        for name, cells in columns.items():
            table[name] = cells
        breaks = breaks & pipes[self.owners]
        inherited: dict[Hashable, Any] = {"owners": (np.cumsum(pipes) - 1)[self.owners[breaks]]}
        inherited |= {name: self._derived[name][pipes] for name in ("shapes", "middles") if name in self._derived}
        window = changes.get("start", self.start), changes.get("end", self.end)
        changes["left_out"] = periods.merged(changes.get("left_out", self.left_out), *window)
        return replace(
            self,
            pipes=_renumbered(table[pipes]),
            breaks=_renumbered(self.breaks[breaks]),
            _inherited=inherited,
            **changes,
        )


def _shapes(table: pd.DataFrame) -> np.ndarray:
    return geometry.parse(table["geometry"]) if "geometry" in table else np.full(len(table), None)


def _renumbered(table: pd.DataFrame) -> pd.DataFrame:
    renumbered = table.copy(deep=False)
    renumbered.index = pd.RangeIndex(len(table))
    return renumbered
