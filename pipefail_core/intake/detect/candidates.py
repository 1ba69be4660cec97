"""Weigh a column for a role: by its header, by how many of its values serve, and by what networks are like."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import percent
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary
from pipefail_core.intake.values.date_forms import NUMBER
from pipefail_core.intake.values.dates import date_share, holds_ages, rough_dates
from pipefail_core.intake.values.measures import NOMINAL_SIZES
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.intake.values.positions import ENDS, POINT, point_share
from pipefail_core.intake.values.vocabulary import RULED_OUT, STRONG, UNNAMED, WEAK, header_strength

DATED = ("installed", "break_date", "removed")
# Fewer rows than this show no pile, spread or order.
ENOUGH_ROWS = 10
_NAMED_ONLY = ("removed", "street", "break_street", *ENDS, *POINT)
_NAME_WEIGHTS = {STRONG: 1.0, WEAK: 0.5, UNNAMED: 0.3}
_ROWS = 300
_FIRST_DAYS = pd.to_datetime(["1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01"])


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column that could play a role. `values` are those of some rows as the role reads them, missing if of no use.

    `strength` is how well the header names the role, and `usable` the share of rows that serve. `credit` is 1 unless
    something speaks against the column. A `doubt` says so where that is grave. `fine` marks dates given to the day.
    """

    role: str
    header: str
    strength: int
    values: pd.Series
    usable: float
    credit: float = 1.0
    doubt: str = ""
    fine: bool = False
    ages: bool = False

    @property
    def score(self) -> float:
        return _NAME_WEIGHTS[self.strength] * self.usable * self.credit

    def marked_down(self, factor: float, doubt: str = "") -> "Candidate":
        return replace(self, credit=self.credit * factor, doubt=self.doubt or doubt)


def weigh(table: Table, header: str, role: str) -> Candidate | None:
    """None if the column cannot play the role. Ids are found by their link instead."""
    return table.derived(("weighed", header, role), lambda: _weigh(table, header, role))


def _weigh(table: Table, header: str, role: str) -> Candidate | None:
    if role not in DATED and role not in _FITS:
        return None
    strength = header_strength(header, role)
    if strength == RULED_OUT or (strength < (WEAK if role == "removed" else STRONG) and role in _NAMED_ONLY):
        return None
    if role == "removed":
        return _removals(table, header, strength)
    filled, cells, known = table.derived(("looked at", header), lambda: _looked_at(table.sample[header]))
    if filled.empty or len(filled) < (0.05 if strength == STRONG else 0.5) * len(table.sample):
        return None
    if role in DATED:
        return _dates(role, header, strength, cells, known)
    if known.empty or (fit := _FITS[role](known, strength)) < (0.5 if strength else 0.8):
        return None
    if role in ("length", "diameter"):
        return _amounts(role, header, strength, cells)
    return Candidate(role, header, strength, known.reindex(cells.index), fit * len(filled) / len(table.sample))


def _looked_at(sample: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """The sample's cells that say something; a few of all its cells; and those of the few that say something."""
    few = sample.iloc[:: 1 + len(sample) // _ROWS]
    return vocabulary.known(sample), few, vocabulary.known(few)


def _amounts(role: str, header: str, strength: int, cells: pd.Series) -> Candidate | None:
    numbers = rough_numbers(cells)
    values = numbers.where(numbers > 0)
    if values.isna().all():
        return None
    found = Candidate(role, header, strength, values, values.notna().mean())
    if role == "length" and values.count() >= ENOUGH_ROWS and _pile(values) > 0.8:
        return found.marked_down(0.4, f"has one value on {percent(_pile(values))} of its rows")
    # An amount that was measured beats the drawn shape's.
    return found.marked_down(0.95) if role == "length" and "shape" in words(header) else found


def _dates(role: str, header: str, strength: int, cells: pd.Series, known: pd.Series) -> Candidate | None:
    if holds_ages(header, known):
        years = rough_dates(header, cells)["date"]
        usable = years.notna().mean()
        return Candidate(role, header, WEAK, years, usable, 0.9, ages=True) if role == "installed" else None
    audit, calendar = header_strength(header, "audit"), header_strength(header, "calendar") == STRONG
    numbers = known.map(NUMBER.fullmatch).notna().mean() > 0.9
    numbering = numbers and not calendar and header_strength(header, "numbering") == STRONG
    if numbering or (strength < STRONG and audit >= (WEAK if role == "installed" else STRONG)):
        return None
    # Zero is how many systems write an unknown year.
    if date_share(known[known != "0"], numbers_too=strength > UNNAMED) < (0.5 if strength else 0.8):
        return None
    read = rough_dates(header, cells)
    days = read["date"].where(~read["date"].isin(_FIRST_DAYS) & (read["date"].dt.year <= date.today().year + 1))
    fine = bool((read["precision"][days.notna()] == "day").mean() > 0.5)
    found = Candidate(role, header, strength, days, max(days.notna().mean(), 0.01), fine=fine)
    if audit > UNNAMED:
        found = found.marked_down(0.6 if audit == STRONG else 0.95)
    if numbers and not calendar and _counts_rows(known, fine, role):
        return found.marked_down(0.4, "holds plain numbers, which may only count the rows")
    if days.count() < ENOUGH_ROWS:
        return found
    return _as_laying(found) if role == "installed" else _as_breaks(found)


def _counts_rows(numbers: pd.Series, fine: bool, role: str) -> bool:
    """Years and laying days repeat. The days of breaks need not, so there any number that reads as one is suspect."""
    if fine and role == "break_date":
        return bool(numbers.str.len().median() not in (8, 13, 14))
    values = rough_numbers(numbers)
    return len(values) >= ENOUGH_ROWS and values.is_unique and values.max() - values.min() < 1.5 * len(values)


def _as_laying(found: Candidate) -> Candidate:
    """Networks are laid over decades."""
    days = found.values.dropna()
    first, last = days.dt.year.quantile([0.05, 0.95], interpolation="nearest")
    if (pile := _pile(days)) > 0.5:
        return found.marked_down(max(1 - pile, 0.15), _piled(days))
    if last - first < 10 and first >= 1990:
        return found.marked_down(0.4, f"spans only {first} to {last}" if last > first else f"lies within {first}")
    spread = 1.0 if found.strength == STRONG else 0.6 + 0.4 * min((last - first) / 40, 1)
    return found.marked_down(spread * (1 - pile if pile > 0.2 else 1))


def _as_breaks(found: Candidate) -> Candidate:
    days = found.values.dropna()
    if found.fine and (pile := _pile(days)) > 0.5:
        return found.marked_down(max(1 - pile, 0.15), _piled(days))
    return found


def _removals(table: Table, header: str, strength: int) -> Candidate | None:
    """Removals are few and past. Dates to come are plans, and a date on every row is something else."""
    cells = vocabulary.known(table.cells[header])
    cells = cells[~cells.str.contains(r"^0$|9999|2999|1899")]
    if cells.empty:
        return Candidate("removed", header, strength, cells, 0.6) if strength == STRONG else None
    some = cells.iloc[:: 1 + len(cells) // _ROWS]
    calendar = header_strength(header, "calendar") == STRONG
    numbering = header_strength(header, "numbering") == STRONG and not calendar
    if numbering or not (calendar or strength == STRONG) or date_share(some, numbers_too=True) <= 0.5:
        return None
    days = rough_dates(header, some)["date"].dropna()
    to_come = days[days.dt.year > date.today().year]
    if to_come.nunique() > 2 and len(to_come) > 0.2 * len(days):
        return None
    past = days[(days.dt.year <= date.today().year) & ~days.isin(_FIRST_DAYS)]
    share = len(past) / len(some) * len(cells) / len(table.cells)
    if strength < STRONG and (not 0 < share <= 0.5 or header_strength(header, "audit") > UNNAMED):
        return None
    return Candidate("removed", header, strength, past, 0.9 + 0.1 * share)


def _pile(values: pd.Series) -> float:
    return float(values.value_counts(normalize=True).iloc[0])


def _piled(days: pd.Series) -> str:
    return f"has {percent(_pile(days))} of its dates on {days.mode().iloc[0].date()}"


def _lengths(cells: pd.Series, strength: int) -> float:
    values = rough_numbers(cells)
    varied = values.nunique() > len(values) / 4 and (values % 1 > 0).any()
    skewed = values.std() > 0.3 * values.mean() > 0
    return float((values >= 0).mean()) if strength or (varied and skewed) else 0.0


def _diameters(cells: pd.Series, strength: int) -> float:
    values = rough_numbers(cells)
    if strength:
        return float((values >= 0).mean())
    return float(values.isin(NOMINAL_SIZES["mm"]).mean()) if (values >= 80).mean() > 0.5 else 0.0


def _materials(cells: pd.Series, strength: int) -> float:
    recognised = cells.isin([text for text in cells.unique() if vocabulary.material_family(text)]).mean()
    return float(0.6 + 0.4 * recognised if strength == STRONG else recognised)


_FITS: dict[str, Callable[[pd.Series, int], float]] = {
    "length": _lengths,
    "diameter": _diameters,
    "material": _materials,
    **dict.fromkeys(("street", "break_street"), lambda cells, _: float(cells.str.contains(r"[^\W\d]").mean())),
    **dict.fromkeys((*ENDS, *POINT), lambda cells, _: float(rough_numbers(cells).notna().mean())),
    "break_geometry": lambda cells, _: point_share(cells),
    "geometry": lambda cells, _: float(cells.str.match(r"(?i)(srid=\d+;)?(multi)?linestring").mean()),
}
