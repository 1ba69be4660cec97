"""Read lengths into metres and diameters into millimetres, and test the unit against what networks are like."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count, listing, number, percent
from pipefail_core.intake.assumptions import Answer, Assumption, Question, Remark, samples
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.numbers import read_numbers
from pipefail_core.intake.values.units import (
    DIAMETER_UNITS,
    LENGTH_UNITS,
    METRES,
    UNIT_NAMES,
    find_unit_column,
    unit_in_header,
)

__all__ = ["DIAMETER_UNITS", "LENGTH_UNITS", "UNIT_NAMES", "Measure", "read_diameters", "read_lengths", "unit_answers"]

NOMINAL_SIZES: dict[str, set[float]] = {
    "mm": {40, 50, 60, 63, 75, 80, 90, 100, 110, 125, 150, 160, 175, 200, 225, 250, 300, 315, 350, 400, 450, 500, 600},
    "cm": {5, 6, 7.5, 8, 9, 10, 11, 12.5, 15, 16, 20, 25, 30, 35, 40, 45, 50, 60},
    "in": {1, 1.5, 2, 2.5, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 42, 48},
}
_LONGEST_PIPE_M = 200_000
_WIDEST_PIPE_MM = 6000
# A network's median pipe: the longest that is usual, and the longest that can be believed.
_USUAL_MEDIAN_M, _LONGEST_MEDIAN_M = 400, 5000
_METRES_PER_DEGREE = (30_000, 120_000)
_MAP_HEADERS = ("shape len", "shape stle", "st len", "stlength", "geom len")


class Measure(NamedTuple):
    """If `from_map`, the column was measured on a map, and `values` are only scaled to the ground."""

    values: pd.Series
    unit: str
    notes: tuple[Remark, ...] = ()
    from_map: bool = False


class _Column:
    """A column of amounts: each cell's `value` and `unit`, and the notes on how they were read."""

    def __init__(self, table: Table, header: str, role: str, decimal: str | None) -> None:
        self.table, self.header, self.role = table, header, role
        self.cells = read_numbers(table, header, decimal)
        self.notes: list[Remark] = []

    @property
    def has_unit(self) -> Mask:
        return self.cells["unit"].to_numpy() != ""

    @property
    def bare(self) -> pd.Series:
        """The amounts that have no unit of their own."""
        return self.cells["value"][~self.has_unit & (self.cells["value"] > 0)]

    @property
    def commonest_unit(self) -> str | None:
        written = self.cells["unit"][self.has_unit]
        return written.mode()[0] if len(written) else None

    def metres(self, unit: str) -> pd.Series:
        scale, own = np.full(len(self.cells), METRES[unit], float), self.has_unit
        scale[own] = self.cells["unit"][own].map(METRES)
        return self.cells["value"] * scale

    def assume(self, sentence: str, *rivals: Answer) -> None:
        shown = samples(self.table.cells[self.header])
        self.notes.append(Assumption(f"Unit of {self.role}", f"{self.table.name}: {sentence}", shown, rivals))

    def take_unit_column(self, named: str | None) -> None:
        """A unit that the header has `named` gives way only to a column that is surely this one's."""
        found = find_unit_column(self.table, self.header, self.role)
        if found is None or (named and not found.sure):
            return
        self.cells["unit"] = self.cells["unit"].where(self.has_unit, found.units)
        units = sorted(set(found.units) - {""})
        if not found.sure or (named and units != [named]):
            self.assume(
                f"'{self.header}' was read in {listing(UNIT_NAMES[unit] for unit in units)}, as the column "
                f"'{found.header}' says.",
                Answer(
                    f"Pay no heed to '{found.header}'", {"as_written": ("unit-column",)}, "--as-written unit-column"
                ),
            )


def unit_answers(role: str, *units: str) -> list[Answer]:
    return [Answer(f"Read as {UNIT_NAMES[u]}", {f"{role}_unit": u}, f"--{role}-unit {u}") for u in dict.fromkeys(units)]


def read_diameters(
    table: Table, header: str, unit: str | None, decimal: str | None, unit_column: bool = True
) -> Measure:
    column = _Column(table, header, "diameter", decimal)
    if unit is None:
        named = unit_in_header(header, (*DIAMETER_UNITS, "m"))
        if unit_column:
            column.take_unit_column(named)
        if named != "cm":
            _part_inches_from_millimetres(column)
        unit = (column.commonest_unit or named or "mm") if column.bare.empty else _bare_diameter_unit(column, named)
    mm = (column.metres(unit) * 1000).round(6)
    usable = (mm > 0) & (mm <= _WIDEST_PIPE_MM) & (column.cells["value"] != 999)
    return Measure(mm.where(usable), unit, tuple(column.notes))


def _part_inches_from_millimetres(column: _Column) -> None:
    """No main is 6 mm or 150 inches wide, so a column that has both sizes has both units."""
    values = column.bare
    sizes = set(values.unique())
    metric = values >= 50
    # Service pipes come in 12 mm as well as in 20, 25 and 32 mm.
    telling = {4, 6, 8} if sizes & {15, 19, 20, 25, 32} else {4, 6, 8, 12}
    if not sizes & telling or not sizes & {100, 110, 150, 160, 200, 250, 300}:
        return
    # Small pipes come in 20, 30 and 40 mm, so those count as inches only among mostly inches.
    largest = 72 if metric.mean() < 0.5 else 18
    inches = values.isin(NOMINAL_SIZES["in"] | {54, 60, 66, 72}) & values.between(2, largest)
    if (inches | metric).mean() < 0.8 or values.isin((7.5, 12.5, 15)).mean() > 0.1:
        return
    unknown = values.isin((99, 999, 9999))
    column.cells.loc[values.index, "unit"] = np.where(inches | ((largest > 18) & ~metric), "in", "mm")
    column.cells.loc[values.index[unknown], "value"] = np.nan
    column.assume(
        f"'{column.header}' mixes two units. {count(inches.sum(), 'value')} such as "
        f"{number(values[inches].mode()[0])} were read as inches, and those such as "
        f"{number(values[values >= 100].mode()[0])} as millimetres.",
        *unit_answers("diameter", "mm", "in"),
    )


def _bare_diameter_unit(column: _Column, named: str | None) -> str:
    values = column.bare
    unit = _diameter_unit(column, values, named)
    if unit != (named or "mm"):
        rivals = unit_answers("diameter", *(other for other in DIAMETER_UNITS if other != unit))
        sentence = f"the values of '{column.header}' look like {UNIT_NAMES[unit]}, and were read so."
        if unit == "in" and values.max() < 20 and (values.isin((1, 3, 5, 7, 9)).mean() > 0.15):
            sentence += " Many are rare sizes for a main, so the column may hold codes: export their descriptions."
            rivals.append(Answer("Use no diameters", {"columns": {"diameter": "none"}}, "--column diameter=none"))
        column.assume(sentence, *rivals)
    return unit


def _diameter_unit(column: _Column, values: pd.Series, named: str | None) -> str:
    typical = float(values.median())
    if named and 15 <= typical * METRES[named] * 1000 <= (2500 if named == "mm" else 750):
        return named
    if named == "in" and typical <= 72 and values.isin(NOMINAL_SIZES["in"]).mean() > 0.5:
        return named
    if typical >= 50:
        return "mm"
    if typical < 1:
        return "m"
    fit = {unit: values.isin(sizes).mean() for unit, sizes in NOMINAL_SIZES.items()}
    # 6 and 8 are sizes in centimetres too, but of no network's typical main.
    fit["cm"] *= typical >= 10
    best, second = sorted(fit, key=fit.__getitem__, reverse=True)[:2]
    if fit[best] > fit[second] + 0.1:
        return best
    raise Question(
        f"{column.table.name}, column '{column.header}': a typical diameter of {number(typical)} could be in inches, "
        "centimetres or millimetres. Choose the unit of diameter.",
        unit_answers("diameter", *DIAMETER_UNITS),
    )


def read_lengths(
    table: Table,
    header: str,
    unit: str | None,
    decimal: str | None,
    inches: bool,
    drawn: pd.Series | None = None,
    unit_column: bool = True,
) -> Measure:
    """`inches` says that the diameters are in inches, which makes bare lengths as likely feet as metres.

    `drawn` has some rows' lengths on the ground, by which the column is checked.
    """
    column = _Column(table, header, "length", decimal)
    if unit is None:
        named = unit_in_header(header, ("km", "ft", "mi", "yd", "mm", "cm", "m"))
        if unit_column:
            column.take_unit_column(named)
        scale = pd.Series(dtype=float) if drawn is None else (drawn / column.bare.reindex(drawn.index)).dropna()
        if column.bare.empty:
            unit = column.commonest_unit or named or "m"
        elif _measured_on_map(column, scale, named):
            return Measure(_usable(column.cells["value"] * scale.median()), "m", tuple(column.notes), from_map=True)
        else:
            unit = _unit_by_geometry(column, scale, named) or named or _unnamed_length_unit(column, inches)
            _check_lengths(column, unit, scale, named)
    return Measure(_usable(column.metres(unit)), unit, tuple(column.notes))


def _usable(metres: pd.Series) -> pd.Series:
    return metres.where((metres > 0) & (metres <= _LONGEST_PIPE_M))


def _agreeing(scale: pd.Series, metres: float, within: float) -> float:
    return float(((scale / metres - 1).abs() < within).mean()) if len(scale) else 0.0


def _measured_on_map(column: _Column, scale: pd.Series, named: str | None) -> bool:
    """Degrees, or a steady multiple of the lengths on the ground that is no unit, as Web Mercator gives."""
    if scale.empty:
        return False
    typical = float(scale.median())
    if _METRES_PER_DEGREE[0] < typical < _METRES_PER_DEGREE[1]:
        evidence = "is in degrees"
    else:
        varied = column.bare[scale.index].nunique() >= 5
        nearest = min(LENGTH_UNITS, key=lambda unit: abs(np.log(typical / METRES[unit])))
        # Web Mercator at 24 degrees of latitude has the scale of a yard.
        unit = named or ("m" if nearest == "yd" else nearest)
        is_unit = nearest != "yd" and abs(typical / METRES[nearest] - 1) < 0.03
        excess = METRES[unit] / typical - 1
        if not varied or is_unit or abs(excess) < 0.03 or _agreeing(scale, typical, 0.03) < 0.8:
            return False
        evidence = (
            f"in {UNIT_NAMES[unit]} is {percent(abs(excess))} {'longer' if excess > 0 else 'shorter'} than the lines"
        )
    column.assume(
        f"'{column.header}' {evidence}. It was measured on the map, not on the ground, so lengths come from the "
        "geometry.",
        *([] if typical > _METRES_PER_DEGREE[0] else unit_answers("length", unit)),
    )
    return True


def _unit_by_geometry(column: _Column, scale: pd.Series, named: str | None) -> str | None:
    if named and (len(scale) < 5 or _agreeing(scale, METRES[named], 0.1) > 0.3):
        return named
    unit = next((unit for unit in LENGTH_UNITS if _agreeing(scale, METRES[unit], 0.1) > 0.6), None)
    if unit and named:
        column.assume(
            f"'{column.header}' names {UNIT_NAMES[named]}, but agrees with the geometry in {UNIT_NAMES[unit]}, and "
            "was read so.",
            *unit_answers("length", named),
        )
    return unit


def _unnamed_length_unit(column: _Column, inches: bool) -> str:
    """Metres, unless most cells name another unit, or the values or the diameters speak against them."""
    bare, written = column.bare, column.commonest_unit
    own = int(column.has_unit.sum())
    if written in LENGTH_UNITS and own > len(bare):
        if written != "m":
            column.assume(
                f"'{column.header}' has no unit in {count(len(bare), 'row')}. They were read in "
                f"{UNIT_NAMES[written]}, as most others are.",
                *unit_answers("length", "m"),
            )
        return written
    upper, typical = bare.quantile(0.75), bare.median()
    answers = unit_answers("length", "m", "km", "ft", "mi")
    if upper < 0.01:
        doubt = f"most values are below {number(upper, 2)}, as lengths in degrees are"
        answers.append(Answer("Do not use this column", {"columns": {"length": "none"}}, "--column length=none"))
    elif upper < 2:
        doubt = f"most values are below {number(upper, 2)}"
    elif typical > _LONGEST_MEDIAN_M:
        doubt, answers = f"its typical value is {number(typical)}", unit_answers("length", "m", "ft", "cm", "mm")
    elif inches:
        doubt = "the diameters are in inches"
    else:
        if written and written != "m":
            column.assume(
                f"'{column.header}' is in {UNIT_NAMES[written]} in {count(own, 'row')}. The {len(bare):,} with no "
                "unit were read in metres.",
                *unit_answers("length", written if written in LENGTH_UNITS else "ft"),
            )
        return "m"
    raise Question(
        f"{column.table.name}, column '{column.header}' names no unit, and {doubt}, so it may not be in metres. "
        "Choose the unit of length.",
        answers,
    )


def _check_lengths(column: _Column, unit: str, scale: pd.Series, named: str | None) -> None:
    """Tell of lengths that the geometry does not bear out, or, without one, that few networks have."""
    typical = float(column.bare.median()) * METRES[unit]
    read = f"'{column.header}' was read in {UNIT_NAMES[unit]}"
    others = unit_answers("length", *(other for other in ("m", "ft") if other != unit))
    if len(scale) >= 5:
        if not 0.8 < (ratio := METRES[unit] / scale.median()) < 1.25:
            column.assume(
                f"{read}, although a typical pipe is then {number(ratio, 2)} times as long as its line on the map.",
                Answer("Measure the geometry", {"columns": {"length": "none"}}, "--column length=none"),
                *others,
            )
    elif typical > (_LONGEST_MEDIAN_M if named else _USUAL_MEDIAN_M) or typical < 1:
        likelier = ("km", "mi") if typical < 1 else ("m", "ft", "cm")
        column.assume(
            f"{read}, which makes the typical pipe {number(typical)} m long. In most networks it is 20 to 200 m.",
            *unit_answers("length", *(other for other in likelier if other != unit)),
        )
    elif not named and any(name in words(column.header) for name in _MAP_HEADERS):
        column.assume(
            f"{read}, but a GIS writes that column in map units. From a Web Mercator map it is too long, by 41% at "
            "latitude 45. Give the GIS layer itself to have the pipes measured on the ground.",
            *others,
        )
