"""Read daily weather, and the user's own monthly series."""

import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count, listing
from pipefail_core.intake.assumptions import Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.temperatures import read_temperatures, without_units
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.dates import date_share, read_dates
from pipefail_core.intake.values.numbers import read_numbers, rough_numbers
from pipefail_core.intake.values.vocabulary import STRONG, UNNAMED, header_strength
from pipefail_core.network import ZONE

_MEASURES = ("min_temperature", "max_temperature", "soil_moisture")
_CELSIUS_RANGE = (-70, 60)
_DAY = "Date (year, month and day)"
_DAY_PARTS = ("year|yr|yyyy|annee|an|ano|jahr", "month|mo|mm|mois|mes|monat", "day|dy|dd|jour|dia|tag")


class MonthlySeries(NamedTuple):
    """`rows` has one for each month and zone. `zone` is the inventory's column that holds the zones, if any."""

    rows: pd.DataFrame
    zone: str | None
    notes: list[Remark]


def is_weather(table: Table) -> bool:
    return all(any(header_strength(header, role) == STRONG for header in table.headers) for role in _MEASURES[:2])


def weather_columns(table: Table) -> dict[str, str]:
    """The headers of `date` and of those measures that the table has."""
    found = {"date": _date_header(with_day(table))}
    for role in _MEASURES:
        named = [
            header
            for header in table.headers
            if header_strength(header, role) > UNNAMED
            and rough_numbers(without_units(table.sample[header])).notna().any()
        ]
        if named:
            found[role] = max(named, key=lambda header: header_strength(header, role))
    return found


def read_weather(table: Table, choices: Choices) -> tuple[pd.DataFrame, list[Remark]]:
    """A row a day, in °C, and the notes on reading it."""
    table = with_day(table)
    headers = weather_columns(table)
    if not {"min_temperature", "max_temperature"} <= headers.keys():
        raise InputError(
            f"{table.name} needs a column of daily minimum temperatures and one of maximums. Name them "
            "'Min temperature' and 'Max temperature'."
        )
    days = read_dates(table, headers.pop("date"), choices.date_order)
    notes: list[Remark] = list(table.notes)
    heat = [headers[role] for role in _MEASURES[:2]]
    values = read_temperatures(table, heat, days["date"], choices, notes).set_axis(_MEASURES[:2], axis=1)
    if "soil_moisture" in headers:
        values["soil_moisture"] = read_numbers(table, headers["soil_moisture"], choices.decimal_mark)["value"]
    if "soil_moisture" in values and values["soil_moisture"].max() <= 1:
        values["soil_moisture"] *= 100
    usable = values["min_temperature"].between(*_CELSIUS_RANGE) & values["max_temperature"].between(
        values["min_temperature"], _CELSIUS_RANGE[1]
    )
    usable &= days["date"].notna() & (days["precision"] == "day")
    if usable.sum() < max(1, len(usable) / 2):
        raise InputError(
            f"{table.name}: most rows lack a day, or a plausible minimum and maximum temperature. "
            "Give a row for each day, in °C or °F, or choose the unit.",
            "--temperature-unit c, f or tenths",
        )
    if not usable.all():
        notes.append(f"{table.name}: {count((~usable).sum(), 'row')} with no usable day or temperature are gaps.")
    if repeats := int(days.loc[usable, "date"].duplicated().sum()):
        notes.append(f"{table.name}: {count(repeats, 'row')} repeat a day. The values of one day were averaged.")
    return values[usable].groupby(days["date"]).mean().reset_index(), notes


def read_series(table: Table, pipes: pd.DataFrame, choices: Choices) -> MonthlySeries:
    """The values differ by zone if the table has a column that is named as one of `pipes`."""
    when = _date_header(table)
    inventory = {str(name).casefold(): name for name in pipes}
    zone = next((header for header in table.headers if header != when and header.casefold() in inventory), None)
    others = [header for header in table.headers if header not in (when, zone)]
    values = pd.DataFrame({header: read_numbers(table, header, choices.decimal_mark)["value"] for header in others})
    text = [header for header in others if values[header].isna().all()]
    if text or not others:
        raise InputError(
            f"{table.name}: "
            f"{listing(text) + ' holds no numbers' if others else 'there is no column of values'}. Give a "
            "month column, a column for each series and, if it differs by zone, a column named as in the inventory."
        )
    dates = read_dates(table, when, choices.date_order)
    usable = dates["date"].notna() & dates["precision"].isin(["day", "month"])
    if not usable.any():
        raise InputError(f"{table.name}: '{when}' holds no months. Write them as in 2017-01.")
    keys = pd.DataFrame({"date": dates["date"].to_numpy("datetime64[M]").astype("datetime64[s]")}, index=dates.index)
    keys[ZONE] = table.cells[zone] if zone else ""
    notes: list[Remark] = list(table.notes)
    if not usable.all():
        notes.append(f"{table.name}: {count((~usable).sum(), 'row')} with no usable month are gaps.")
    if repeats := int(keys[usable].duplicated().sum()):
        notes.append(f"{table.name}: {count(repeats, 'row')} repeat a month. The values of one month were averaged.")
    values.columns = [f"{name} (file)" if name in keys else name for name in values]
    monthly = keys.join(values)[usable].groupby(["date", ZONE], as_index=False).mean()
    return MonthlySeries(monthly, zone and inventory[zone.casefold()], notes)


def with_day(table: Table) -> Table:
    """With a column of dates first, if the table has the year, the month and the day apart."""
    parts = [next((name for name in table.headers if re.fullmatch(part, words(name))), None) for part in _DAY_PARTS]
    if None in parts or _DAY in table.headers:
        return table
    year, month, day = (table.cells[name].str.zfill(2) for name in parts)
    dates = (year + "-" + month + "-" + day).rename(_DAY)
    there_already = any(table.cells[header].equals(dates) for header in table.headers)
    if there_already or dates.str.fullmatch(r"\d{4}-\d\d-\d\d").mean() < 0.5:
        return table
    return replace(table, cells=pd.concat([dates, table.cells], axis=1))


def _names_dates(header: str) -> bool:
    return header_strength(header, "date") > UNNAMED or "yyyymmdd" in header.lower()


def _date_header(table: Table) -> str:
    """The column of dates that tells the most rows apart."""
    dated = [
        header
        for header in table.headers
        if date_share(table.sample[header].head(200), numbers_too=_names_dates(header)) > 0.5
    ]
    if not dated:
        raise InputError(f"{table.name} has no column of dates. Add one, written as in 2017-01-31.")
    return max(dated, key=lambda header: table.sample[header].nunique())
