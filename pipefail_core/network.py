"""The cleaned data that everything else starts from."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from datetime import date, timedelta
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipefail_core import geometry
from pipefail_core.arrays import DAYS_PER_YEAR, Floats, Ints, Mask, day_numbers
from pipefail_core.climate import INDEX_LABELS, monthly_indices
from pipefail_core.errors import InputError
from pipefail_core.histories import Histories

UNKNOWN = "unknown"
T = TypeVar("T")
_DECADE = 3652
ZONE = "zone"
ONE_DAY = timedelta(days=1)
PIPE_COLUMNS = (
    "pipe_id",
    "installed",
    "length_m",
    "diameter_mm",
    "material",
    "removed",
    "installed_precision",
)
OPTIONAL_COLUMNS = ("street", "geometry", "filled", "members")


def span_end(dates: pd.Series, precision: pd.Series) -> Floats:
    """The number of the day after each date's day, month, year or decade."""
    first = dates.to_numpy("datetime64[D]")
    end = first + 1
    for name, months in (("month", 1), ("year", 12), ("decade", 120)):
        coarse = (precision == name).to_numpy()
        end[coarse] = first[coarse].astype("datetime64[M]") + months
    return day_numbers(end)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Pipes, their breaks, and the window in which breaks were recorded (both days included).

    `pipes` has `pipe_id`, `installed` and `length_m`; it may have `diameter_mm`, `material`, `removed`,
    `street`, `geometry` and any other column. `breaks` has `pipe_id` and `date`. A date known only to
    the month, year or decade is that span's first day, with `installed_precision` or `precision` saying so.

    `geometry` is WKT in the coordinate system `crs`, which may be unknown. `places` are the columns, such as
    the street, whose values make pipes neighbours. `orphans` are the breaks of pipes that are not in the network,
    with their `date` and whatever is known of their `geometry` and places.
    `weather` has `date`, `min_temperature` and `max_temperature` (°C), and may have `soil_moisture` (%).
    `series` has `date` (a month's first day), `zone` and the user's own monthly values; `series_zone` names
    the column of `pipes` that holds the zones, if the values differ by zone.

    The tables are copied and sorted, so that row order never changes a result. Treat them as read-only.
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

    def __post_init__(self) -> None:
        for name in ("start", "end"):
            object.__setattr__(self, name, pd.Timestamp(getattr(self, name)).date())
        object.__setattr__(self, "pipes", _tidy_pipes(self.pipes))
        vars(self)["breaks"], vars(self)["_owners"] = _tidy_breaks(self.breaks, self.pipes)
        if self.end + ONE_DAY < self.start:
            raise InputError("The recording window ends before it starts. Swap its two dates.")
        if (self.histories.break_to <= self.histories.break_from).any():
            raise InputError("Some breaks lie outside their pipe's observed life. Clean the data with `load`.")

    def __repr__(self) -> str:
        return f"Network({len(self.pipes)} pipes, {len(self.breaks)} breaks, {self.start} to {self.end})"

    @property
    def length_m(self) -> Floats:
        return self.pipes["length_m"].to_numpy()

    @property
    def in_service(self) -> Mask:
        return self.pipes["removed"].isna().to_numpy()

    @property
    def window_years(self) -> float:
        return ((self.end - self.start).days + 1) / DAYS_PER_YEAR

    @cached_property
    def km_years(self) -> Floats:
        """Each pipe's exposure: its length times the time it was observed."""
        return self.length_m / 1000 * self.histories.years

    @property
    def break_rate(self) -> float:
        """Breaks per 100 km and year, over the whole window."""
        exposure = float(self.km_years.sum())
        return 100 * len(self.breaks) / exposure if exposure else np.nan

    @property
    def age_now(self) -> Floats:
        """Each pipe's age as the window ends, when forecasts begin; negative if it is laid later."""
        return self.histories.age_on(float(day_numbers(self.end + ONE_DAY)))

    @property
    def breaks_by_year(self) -> pd.Series:
        """For every calendar year that the window touches."""
        years = range(self.start.year, self.end.year + 1) if self.window_years else range(0)
        return self.breaks["date"].dt.year.value_counts().reindex(years, fill_value=0)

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
        """
        laid = day_numbers(self.pipes["installed"])
        decade = (self.pipes["installed_precision"] == "decade").to_numpy()
        laid = np.where(decade & (laid + _DECADE <= day_numbers(self.start)), laid + _DECADE // 2, laid)
        first = np.maximum(laid, day_numbers(self.start))
        last = np.maximum(first, np.fmin(day_numbers(self.pipes["removed"]), day_numbers(self.end)) + 1)
        pipe = vars(self)["_owners"]
        low = np.maximum(day_numbers(self.breaks["date"]), first[pipe])
        high = np.minimum(span_end(self.breaks["date"], self.breaks["precision"]), last[pipe])
        together = pd.Series(pipe).groupby([pipe, low, high])
        moment = low + (high - low) * ((together.cumcount() + 0.5) / together.transform("size")).to_numpy()
        order = np.lexsort((moment, pipe))
        at_break = [((days - laid[pipe]) / DAYS_PER_YEAR)[order] for days in (moment, low, high)]
        entry, exit_ = (first - laid) / DAYS_PER_YEAR, (last - laid) / DAYS_PER_YEAR
        return Histories(laid, entry, exit_, pipe[order], *at_break)

    @cached_property
    def shapes(self) -> np.ndarray:
        """Each pipe's line, or None."""
        return geometry.parse(self.pipes["geometry"]) if "geometry" in self.pipes else np.full(len(self.pipes), None)

    @cached_property
    def _middles(self) -> Floats:
        return geometry.middles(self.shapes)

    @cached_property
    def locations(self) -> tuple[Floats, Floats]:
        """The middle of each pipe, and the position of each orphan, in metres on the ground; NaN where unknown."""
        gone = (
            geometry.parse(self.orphans["geometry"]) if "geometry" in self.orphans else np.full(len(self.orphans), None)
        )
        own, others = geometry.on_the_ground(self.crs, self._middles, geometry.middles(gone))
        return own, others

    @cached_property
    def monthly_cold(self) -> pd.DataFrame:
        """The indices of `climate.monthly_indices`; empty without weather."""
        if self.weather is None or self.weather.empty:
            return pd.DataFrame(np.nan, index=[0], columns=list(INDEX_LABELS))
        return monthly_indices(self.weather.sort_values("date"))

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the whole content, to tell when results are out of date."""
        digest = hashlib.sha256(f"{self.start} {self.end} {self.series_zone} {self.crs}".encode())
        for table in (self.pipes, self.breaks, self.weather, self.series, self.orphans):
            for name, cells in () if table is None else table.items():
                digest.update(f"{name} {len(cells)}".encode())
                digest.update(_content(cells))
        return digest.hexdigest()

    def until(self, cutoff: date) -> "Network":
        """The network as it was known on the eve of `cutoff`: no later pipe, break, removal or weather."""
        cutoff = min(pd.Timestamp(cutoff).date(), self.end + ONE_DAY)
        moment = pd.Timestamp(cutoff)
        laid = (self.pipes["installed"] < moment).to_numpy()
        known = span_end(self.breaks["date"], self.breaks["precision"]) <= day_numbers(cutoff)
        return self.part(
            laid,
            known,
            {"removed": self.pipes["removed"].where(self.pipes["removed"] < moment)},
            end=cutoff - ONE_DAY,
            orphans=self.orphans[self.orphans["date"] < moment],
            weather=None if self.weather is None else self.weather[self.weather["date"] < moment],
            series=None if self.series is None else self.series[self.series["date"] < moment.replace(day=1)],
        )

    def part(self, pipes: Mask, breaks: Mask, columns: dict[str, Any], **changes: Any) -> "Network":
        """These pipes, with these `columns` replaced, and those of these breaks that are theirs.

        For the package's own use: nothing is sorted, checked or parsed again, which is what makes it quick.
        """
        owners, table = vars(self)["_owners"], self.pipes.copy(deep=False)
        for name, cells in columns.items():
            table[name] = cells
        breaks, made = breaks & pipes[owners], object.__new__(Network)
        vars(made).update({own.name: getattr(self, own.name) for own in fields(self)} | changes)
        vars(made).update({name: vars(self)[name][pipes] for name in ("shapes", "_middles") if name in vars(self)})
        vars(made).update(_owners=(np.cumsum(pipes) - 1)[owners[breaks]])
        for name, rows in (("pipes", table[pipes]), ("breaks", self.breaks[breaks])):
            vars(made)[name] = rows.set_axis(pd.RangeIndex(len(rows)), copy=False)
        return made

    def derived(self, key: Hashable, work: Callable[[], T]) -> T:
        """Something that follows from the data alone and that many fits need, worked out once."""
        known = vars(self).setdefault("_derived", {})
        if key not in known:
            known[key] = work()
        return known[key]


def _content(cells: pd.Series) -> Any:
    if pd.api.types.infer_dtype(cells) != "string":
        return pd.util.hash_pandas_object(cells, index=False).to_numpy().tobytes()
    texts = pa.array(cells, pa.large_string(), from_pandas=True).fill_null("\x00")
    as_one_list = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return pc.binary_join(as_one_list, pa.scalar("\x01", texts.type))[0].as_buffer()


def _require(table: pd.DataFrame, name: str, *columns: str) -> None:
    for column in columns:
        if column not in table or table[column].isna().any():
            raise InputError(f"Every row of the {name} needs a '{column}'. Clean the data with `load`.")


def _tidy_pipes(pipes: pd.DataFrame) -> pd.DataFrame:
    _require(pipes, "pipes", "pipe_id", "installed", "length_m")
    defaults = {"diameter_mm": np.nan, "material": UNKNOWN, "removed": pd.NaT, "installed_precision": "day"}
    kinds = {
        "pipe_id": str,
        "installed": "datetime64[s]",
        "removed": "datetime64[s]",
        "length_m": float,
        "diameter_mm": float,
    }
    columns = {name: pd.Series(value, pipes.index) for name, value in defaults.items() if name not in pipes} | dict(
        pipes.items()
    )
    columns |= {name: columns[name].astype(kind) for name, kind in kinds.items()}
    columns["material"] = columns["material"].astype(object).where(columns["material"].notna(), UNKNOWN)
    ids = pa.array(columns["pipe_id"], pa.large_string())
    keys = pa.table({"size": pc.utf8_length(ids), "id": ids})
    order = np.asarray(pc.sort_indices(keys, [("size", "ascending"), ("id", "ascending")]), int)
    if pc.any(pc.equal(ids.take(order[1:]), ids.take(order[:-1]))).as_py() or (columns["length_m"] <= 0).any():
        raise InputError("Every pipe needs its own id and a positive length. Clean the data with `load`.")
    names = dict.fromkeys([*PIPE_COLUMNS, *pipes])
    return pd.DataFrame({name: columns[name].array.take(order) for name in names}, copy=False)


def _tidy_breaks(breaks: pd.DataFrame, pipes: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The sorted breaks, and the row of each one's pipe."""
    _require(breaks, "breaks", "pipe_id", "date")
    breaks = breaks.assign(precision=breaks.get("precision", "day"))
    breaks = breaks.astype({"pipe_id": str, "date": "datetime64[s]"})
    owners = pd.Index(pipes["pipe_id"]).get_indexer(breaks["pipe_id"])
    if (owners < 0).any():
        raise InputError("Some breaks belong to no pipe. Clean the data with `load`.")
    order = np.lexsort((breaks["date"].to_numpy(), owners))
    return breaks.iloc[order].reset_index(drop=True), owners[order]
