"""Find a table's header below any title, and fold a header of two rows into one."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from pipefail_core.basics.errors import InputError

_UNIT = re.compile(
    r"(?i)[(\[]?(?:in |en |em )?(mm|cm|m|ml|km|ft|feet|foot|lf|in|inch|inches|yds?|yards?|mi|miles?|\"|'|%|bar|kpa|psi"
    r"|(?:milli|centi|kilo)?m[eè]t(?:er|re|ro)s?|zoll|years|yrs|(?:°|deg ?)[cf]|мм|м)\.?[)\]]?"
)
_FORM = re.compile(r"(?i)[(\[]?(?:[ymdjat]{2,4}(?:[-/. ][ymdjat]{2,4}){0,2}|[-–—/]*|text|no\.|#)[)\]]?")
_NEEDS_ITS_GROUP = re.compile(
    r"(?i)(?:date|datum|fecha|data|year|jahr|année|año|ano|month|day|time|id|no|nr|number|code|type|name|min|max"
    r"|x|y|from|to|start|end|units?|value|nominal|inner|outer)\.?(?: ?[(\[].*)?"
)
_PERIOD = re.compile(r"[A-Za-z_]{0,3} ?((?:19|20)\d\d)(?:[-/]\d{2,4}|-\d\d-01.*|\.0)?")
_NUMBER = re.compile(r"[-+]?\d")


class Header(NamedTuple):
    """The names of the columns, and the first and last rows that they came from."""

    names: list[str]
    first: int
    last: int


def find_header(name: str, top: list[list[str]]) -> Header:
    top = [[cell.strip() for cell in row] for row in top]
    start = _after_preamble(top)
    at = start + _header_row(name, top[start:])
    if at > start and _heads(top[at - 1], top[at], top[at + 1 :]):
        return Header(_folded(top[at - 1], top[at]), at - 1, at)
    if at + 2 < len(top) and _continues(top[at], top[at + 1], top[at + 2 :]):
        return Header(_folded(top[at], top[at + 1]), at, at + 1)
    return Header(top[at], at, at)


def width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _words(row: list[str]) -> int:
    return sum(sum(map(str.isalpha, cell)) >= max(1, sum(map(str.isdigit, cell))) for cell in row)


def _after_preamble(top: list[list[str]]) -> int:
    """Where the table starts, if a short and wider block, such as a station's details, stands above a blank row."""
    for at in range(2, min(len(top) - 1, 30)):
        row, above, below = top[at], top[:at], [row for row in top[at + 1 :] if any(row)]
        if (
            not any(top[at - 1])
            and max(map(width, above)) > width(row) == _words(row) > 1
            and len(below) > sum(map(any, above))
            and all(_words(later) < width(row) and not any(later[len(row) :]) for later in below)
            and max(map(width, below)) <= width(row)
        ):
            return at
    return 0


def _header_row(name: str, top: list[list[str]]) -> int:
    """The first row that is about as wide as the table, and is made of words."""
    widest = max(map(width, top), default=0)
    if widest == 0:
        raise InputError(f"{name} is empty. Export the table again, with its header row.")
    wide = [at for at, row in enumerate(top) if width(row) > widest / 2]
    # A narrow table's title can be as wide as half of it, but a header is not followed by a fuller row of words.
    for at in wide:
        fuller = any(_words(top[later]) == widest > width(top[at]) for later in wide[1:4] if later > at)
        if (_words(top[at]) > width(top[at]) / 2 and not fuller) or _has_periods(top[at]):
            return at
    raise InputError(f"{name} has no header row. Add a first row that names each column.")


def _has_periods(row: list[str]) -> bool:
    """Whether this heads a table with a column for each year or month."""
    periods = [found for cell in row if (found := _PERIOD.fullmatch(cell))]
    years = [int(period[1]) for period in periods]
    run = all(abs(later - earlier) <= 1 for earlier, later in pairwise(years))
    different = len({period[0] for period in periods}) == len(periods) >= 2
    return run and different and _words(row) >= max(1, width(row) - len(periods))


def _heads(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """Whether the row above the fullest one is part of the header: it names a column that the other leaves open."""
    return _words(upper) == width(upper) > 1 and any(
        above and below in ("", above) and any(any(row[at : at + 1]) for row in body)
        for at, (above, below) in enumerate(zip(upper, lower, strict=False))
    )


def _continues(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """Whether the row below the header holds units or further names, and no record."""
    upper = upper + [""] * (len(lower) - len(upper))
    given = {at: cell for at, cell in enumerate(lower) if cell and cell != upper[at]}
    if not given or any(_NUMBER.match(cell) or _words([cell]) == 0 for cell in given.values() if not _is_note(cell)):
        return False
    columns = {at: [row[at] for row in body if at < len(row) and row[at]] for at in given}
    if any(cell in columns[at] for at, cell in given.items()):
        return False
    numeric = [at for at, cells in columns.items() if sum(bool(_NUMBER.match(c)) for c in cells) > 0.8 * len(cells)]
    if any(_UNIT.fullmatch(given[at]) for at in numeric):
        return not any(re.search(r"\d", cell) for cell in given.values())
    grouped = any(not upper[at] and columns[at] for at in given) or width(lower) > len(given)
    return grouped and bool(numeric) and not any(re.search(r"\d\d", cell) for cell in given.values())


def _is_note(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or _FORM.fullmatch(cell))


def _folded(upper: list[str], lower: list[str]) -> list[str]:
    size = max(len(upper), len(lower))
    upper, lower = (row + [""] * (size - len(row)) for row in (upper, lower))
    repeats, names, group = Counter(lower), [], ""
    for at, (above, below) in enumerate(zip(upper, lower, strict=True)):
        group = above or group
        spans = not above or (at + 1 < size and not upper[at + 1] and bool(lower[at + 1]))
        if below == above or _FORM.fullmatch(below):
            names.append(above)
        elif unit := _UNIT.fullmatch(below):
            names.append(f"{group} ({unit[1]})")
        elif spans and repeats[below] == 1 and not _NEEDS_ITS_GROUP.fullmatch(below):
            names.append(below)
        else:
            names.append(f"{group} {below}".strip())
    return names
