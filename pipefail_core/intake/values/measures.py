"""Read lengths into metres and diameters into millimetres, and tell which unit was taken."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import number
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.numbers import read_numbers
from pipefail_core.intake.values.vocabulary import unit_named

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048, "mi": 1609.344}
UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "km": "kilometres"}
UNIT_NAMES |= {"in": "inches", "ft": "feet", "mi": "miles"}
LENGTH_UNITS = ("m", "km", "ft", "mi")
DIAMETER_UNITS = ("mm", "cm", "in")
NOMINAL_SIZES = {
    "mm": {40, 50, 60, 63, 75, 80, 90, 100, 110, 125, 150, 160, 175, 200, 225, 250, 300, 315, 350, 400, 450, 500, 600},
    "cm": {5, 6, 7.5, 8, 9, 10, 11, 12.5, 15, 16, 20, 25, 30, 35, 40, 45, 50, 60},
    "in": {1, 1.5, 2, 2.5, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 42, 48},
}
_LONGEST_PIPE_M = 200_000
_WIDEST_PIPE_MM = 6000


class Measure(NamedTuple):
    values: pd.Series
    unit: str
    notes: tuple[Remark, ...] = ()


def read_diameters(table: Table, header: str, unit: str | None, decimal: str | None) -> Measure:
    cells = read_numbers(table, header, decimal)
    bare = cells.loc[(cells["unit"] == "") & (cells["value"] > 0), "value"]
    named = unit_named(header, (*DIAMETER_UNITS, "m"))
    notes: tuple[Remark, ...] = ()
    if unit is None and bare.empty:
        unit = _commonest_unit(cells) or named or "mm"
    elif unit is None:
        unit = _diameter_unit(table, header, bare, named)
        if unit != (named or "mm"):
            notes = (f"{table.name}: the values of '{header}' look like {UNIT_NAMES[unit]}, and were read so.",)
    mm = (_metres(cells, unit) * 1000).round(6)
    return Measure(mm.where((mm > 0) & (mm <= _WIDEST_PIPE_MM) & (cells["value"] != 999)), unit, notes)


def read_lengths(
    table: Table, header: str, unit: str | None, decimal: str | None, inches: bool, drawn: pd.Series | None = None
) -> Measure:
    """`inches` says that the diameters are in inches, which makes bare lengths as likely feet as metres.

    `drawn` has some rows' lengths on the ground, which settle the unit where they agree with the column.
    """
    cells = read_numbers(table, header, decimal)
    unit = unit or unit_named(header, ("km", "ft", "mi", "m")) or _commonest_unit(cells)
    if unit is None and drawn is not None:
        scale = (drawn / cells["value"].where(cells["value"] > 0)).dropna()
        unit = next(
            (
                candidate
                for candidate in LENGTH_UNITS
                if len(scale) and ((scale / METRES[candidate] - 1).abs() < 0.1).mean() > 0.6
            ),
            None,
        )
        if unit is None and len(scale) >= 5 and ((scale / scale.median() - 1).abs() < 0.02).mean() > 0.9:
            note = (
                f"{table.name}: '{header}' was measured on the map, not on the ground, "
                "so lengths come from the geometry."
            )
            return Measure(cells["value"] * np.nan, "m", (note,))
    if unit is None:
        typical = cells.loc[cells["value"] > 0, "value"].quantile(0.75)
        if inches or typical < 2:
            doubt = "the diameters are in inches" if inches else f"most values are below {number(typical, 2)}"
            raise InputError(
                f"{table.name}, column '{header}' names no unit, and {doubt}, so it may not be in metres. "
                "Choose the unit of length.",
                "--length-unit m, km, ft or mi",
            )
        unit = "m"
    metres = _metres(cells, unit)
    return Measure(metres.where((metres > 0) & (metres <= _LONGEST_PIPE_M)), unit)


def _metres(cells: pd.DataFrame, unit: str) -> pd.Series:
    return cells["value"] * cells["unit"].map(METRES | {"": METRES[unit]})


def _commonest_unit(cells: pd.DataFrame) -> str | None:
    written = cells.loc[cells["unit"] != "", "unit"]
    return written.mode()[0] if len(written) else None


def _diameter_unit(table: Table, header: str, values: pd.Series, named: str | None) -> str:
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
    raise InputError(
        f"{table.name}, column '{header}': a typical diameter of {number(typical)} could be in inches, "
        "centimetres or millimetres. Choose the unit of diameter.",
        "--diameter-unit mm, cm or in",
    )
