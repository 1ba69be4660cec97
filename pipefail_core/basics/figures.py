"""Read back the value of a figure that was written for people, so that a table of them can be sorted."""

import math
import re
from collections.abc import Iterable

from pipefail_core.basics.wording import MISSING

_FIGURE = re.compile(
    r"(?:[<>] ?|about |up to |over |under )?(?P<sign>[-+\u2212]?)(?P<currency>[^\d+\u2212.-]{0,8}?)"
    r"(?P<digits>(?:0|[1-9][\d,]{0,14})(?:\.\d+)?(?:e[-+]\d+)?)(?P<multiple> million| billion)?"
    r"(?:%?|%?,? [a-z(].*|-\d{4})"
)
_MULTIPLES = {None: 1.0, " million": 1e6, " billion": 1e9}


def values_of(cells: Iterable[object]) -> list[float] | None:
    """The value of each cell of a column such as '$99,900', '$1.2 million' or '40 to 60', or None for other text.

    A range counts as its first figure. An empty cell is NaN, and words such as 'Never' come after every figure.
    """
    values, currencies, words = [], set(), set()
    for cell in cells:
        if not isinstance(cell, str):
            if cell is not None and not (isinstance(cell, float) and math.isnan(cell)):
                return None
            values.append(math.nan)
        elif found := _FIGURE.fullmatch(cell):
            currencies.add(found["currency"])
            size = float(found["digits"].replace(",", "")) * _MULTIPLES[found["multiple"]]
            values.append(size if found["sign"] in ("", "+") else -size)
        elif re.search(r"\d", cell):
            return None
        else:
            words.add(cell)
            values.append(math.nan if cell in ("", MISSING) else math.inf)
    if values.count(math.inf) > 2 * sum(map(math.isfinite, values)) and len(words) > 1:
        return None
    # Digits that end a name, as in PE100, are no figure.
    return values if len(currencies) == 1 and not currencies.pop()[-1:].isalpha() else None
