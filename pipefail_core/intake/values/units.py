"""The units of length and diameter, and where a table names them: in a header, or in a column of their own."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import vocabulary

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "km": "kilometres"}
UNIT_NAMES |= {"in": "inches", "ft": "feet", "yd": "yards", "mi": "miles"}
LENGTH_UNITS = ("m", "km", "ft", "mi", "yd", "cm", "mm")
DIAMETER_UNITS = ("mm", "cm", "in")

_SPELLINGS = {
    "mm": r"mm|mill?imet\w+",
    "cm": r"cm|[cz]entimet\w+",
    "km": r"kms?|[kq]u?ilomet\w+",
    "m": r"m|ml|lm|lfm|mts|mtrs?|met(er|re|ro|ri)s?|metern",
    "ft": r"(us|lin)?ft(us)?|lf|feet|foot|footage|pieds?|pies|(length|len)ft",
    "yd": r"yds?|yards?|yardage|yardas?",
    "mi": r"mi|miles?|mileage",
    "in": r"in$|ins|inch(es)?|pouces?|pulg\w*|pol(egadas?)?|zoll",
}
_SIGNS = {'"': "in", "”": "in", "″": "in", "''": "in", "'": "ft", "′": "ft"}
_QUALIFIER = r"\b(us|survey|linear|lineal|lin|lineaires?|lineales|lineares|international)\b"
_UNIT_HEADER = r"\b(of )?(units?|uom|u o m|um|measure\w*|unites?|unidad\w*|unita|\w*einheit|eenheid|enhet|jednostka)\b"
_FILLER = {"of", "de", "di", "da", "do", "pipe", "main", "code", "name", "type", "medida", "mesure", "misura"}
_OTHER_MEASURE = r"depth|cover|elev|level|thick|wall|height|invert|profond|profund|tiefe|epaiss|espes"
_TELLING_UNITS = {"length": {"m", "km", "ft", "yd", "mi"}, "diameter": {"mm", "cm", "in"}}
# These are also the codes of states, kinds and materials, so they need a header that speaks of units.
_ALSO_CODES = {"m", "mi", "in", "cm"}


class UnitColumn(NamedTuple):
    """Each row's unit, or an empty text. It is `sure` if its header or its place says whose unit it is."""

    header: str
    units: pd.Series
    sure: bool


def unit_in_header(header: str, candidates: Iterable[str]) -> str | None:
    return next((unit for unit in candidates if re.search(rf"\b({_SPELLINGS[unit]})\b", words(header))), None)


def unit_spelt(text: str) -> str:
    """The unit that the whole of this text names, or an empty text."""
    name = re.sub(_QUALIFIER, "", words(text.lower())).strip()
    return _SIGNS.get(text) or next((unit for unit, spelt in _SPELLINGS.items() if re.fullmatch(spelt, name)), "")


def find_unit_column(table: Table, header: str, role: str) -> UnitColumn | None:
    """The column that gives the unit of `header`, which holds the `role` 'length' or 'diameter'."""
    found = []
    for before, other in zip(["", *table.headers], table.headers, strict=False):
        beside, subject = before == header, set(re.sub(_UNIT_HEADER, "", words(other)).split()) - _FILLER
        speaks_of_units = bool(re.search(_UNIT_HEADER, words(other)))
        if other == header or not (beside or speaks_of_units) or not (units := _units_held(table.sample[other])):
            continue
        about = " ".join(sorted(subject))
        ours = speaks_of_units and (
            vocabulary.header_strength(about, role) > vocabulary.UNNAMED
            or any(word.startswith(part) for part in subject for word in words(header).split() if len(part) > 2)
        )
        telling = bool(units & _TELLING_UNITS[role])
        if ours or (beside and speaks_of_units and not subject and telling):
            found.append((True, other))
        elif speaks_of_units and not subject:
            found += [(False, other)] * (telling and not re.search(_OTHER_MEASURE, words(before)))
        elif beside and telling and not re.search(_OTHER_MEASURE, about) and not units <= _ALSO_CODES:
            found.append((False, other))
    if not found:
        return None
    sure, other = max(found, key=lambda pair: pair[0])
    cells = table.cells[other]
    return UnitColumn(other, cells.map({text: unit_spelt(text) for text in cells.unique()}), sure)


def _units_held(cells: pd.Series) -> set[str]:
    """Empty unless nearly every cell that says something is a unit."""
    if cells.nunique() > 20:
        return set()
    counts = vocabulary.known(cells).value_counts()
    units = counts.index.map(unit_spelt)
    return set(units) - {""} if counts[units != ""].sum() >= 0.9 * counts.sum() else set()
