"""Read daily minimum and maximum temperatures, and tell their unit from what weather is like."""

import re
from dataclasses import replace

import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.intake.assumptions import Answer, Assumption, Question, Remark, samples
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary
from pipefail_core.intake.values.numbers import read_numbers

_NAMES = {"c": "Celsius", "f": "Fahrenheit", "tenths": "tenths of a degree Celsius"}
_UNIT_IN_CELL = r"(?i)(?<=\d)\s*(?:[°º˚]|deg(?:rees?)?\.?)?\s*([cf℃℉]|celsius|fahrenheit)?$"
_KELVIN = 273.15


def without_units(cells: pd.Series) -> pd.Series:
    return cells.str.replace(_UNIT_IN_CELL, "", regex=True)


def read_temperatures(
    table: Table, headers: list[str], days: pd.Series, choices: Choices, notes: list[Remark]
) -> pd.DataFrame:
    """Columns `low` and `high` in °C, from the two `headers`. A cell's own unit wins for that cell."""
    cells = table.cells[headers].set_axis(["low", "high"], axis=1)
    bare = replace(table, cells=table.cells.assign(**{name: without_units(table.cells[name]) for name in headers}))
    values = pd.concat([read_numbers(bare, name, choices.decimal_mark)["value"] for name in headers], axis=1)
    values = values.set_axis(cells.columns, axis=1)
    own = cells.apply(lambda column: column.str.extract(_UNIT_IN_CELL)[0].fillna("").str.normalize("NFKC"))
    own = own.apply(lambda column: column.str.lstrip("°").str.lower().str[:1])
    # Stations write these where they have no reading.
    values = values.where((values.abs() < 900) & (values != -99.9))
    if not values.stack().between(-98, -71).any():
        values = values.where(values != -99)
    unit = choices.temperature_unit or _named_unit(headers[1]) or _named_unit(headers[0])
    if unit == "c" and not choices.temperature_unit and values["high"].quantile(0.9) > 55:
        unit = None
    unmarked = values.where(own == "").dropna()
    if not unit and len(unmarked):
        if unmarked["low"].median() > 200 and (unmarked["high"] - unmarked["low"]).median() < 22:
            notes.append(f"{table.name}: the temperatures were read as kelvins.")
            return values - _KELVIN
        unit = _likely_unit(table.name, unmarked, days[unmarked.index], samples(cells["high"]), notes)
    celsius = _in_celsius(values, unit or "c")
    if choices.temperature_unit:
        return celsius
    return celsius.mask(own == "c", values).mask(own == "f", _in_celsius(values, "f"))


def _in_celsius(values: pd.DataFrame, unit: str) -> pd.DataFrame:
    return (values - 32) / 1.8 if unit == "f" else values / 10 if unit == "tenths" else values


def _named_unit(header: str) -> str | None:
    if re.search(r"(?i)tenth|\b0[.,]1\b|1/10", header):
        return "tenths"
    if vocabulary.unit_named(header, ["fahrenheit"]):
        return "f"
    return "c" if re.search(r"\b(o?c|degc|celsius)\b", words(header)) else None


def _likely_unit(name: str, values: pd.DataFrame, days: pd.Series, shown: tuple[str, ...], notes: list[Remark]) -> str:
    """No night stays above 35 °C and no day passes 55 °C for long, and a day spans some 5 to 20 °C."""
    low, high = values["low"], values["high"]
    hottest, coldest, span = high.quantile(0.97), low.quantile(0.03), (high - low).median()
    whole = bool((values % 1 == 0).all(axis=None))
    wide_nights = low.quantile(0.95) - low.quantile(0.05) > 18
    seasons = days.dt.month.isin([6, 7, 8]).any() and days.dt.month.isin([12, 1, 2]).any()
    too_wide = hottest > 55 and hottest - coldest > (135 if seasons else 100)
    if whole and (hottest > 125 or coldest < -80 or span > 40 or too_wide):
        unit = "tenths"
    elif hottest > 52 or low.quantile(0.9) > 35 or (wide_nights and hottest > 40 and not seasons and coldest < 10):
        unit = "f"
    elif whole and not seasons and wide_nights and hottest > 28 and days.dt.month.isin([11, 12, 1, 2, 3]).all():
        raise Question(
            f"{name}: daily maximums of {high.min():g} to {high.max():g} could be Celsius or Fahrenheit. "
            "Choose the unit of the temperatures.",
            map(_answer, "cf"),
        )
    else:
        return "c"
    sentence = (
        f"{name}: the temperatures were read as {_NAMES[unit]}, since nights reach {low.max():g} and days "
        f"{high.max():g}, and a day spans about {span:.0f}."
    )
    notes.append(Assumption("Temperature unit", sentence, shown, tuple(_answer(key) for key in _NAMES if key != unit)))
    return unit


def _answer(unit: str) -> Answer:
    return Answer(f"Read as {_NAMES[unit]}", {"temperature_unit": unit}, f"--temperature-unit {unit}")
