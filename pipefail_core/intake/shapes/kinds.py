"""Columns that sort the log's rows into kinds, some of which may not be breaks on a main."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import listing
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.values.vocabulary import STRONG, header_strength, material_family, suggests_no_break

_BLANK, _RARER = "(blank)", "(rarer kinds)"
_MOST_KINDS, _MOST_COLUMNS = 12, 4
_KIND = re.compile(r"typ|kind|categ|kategor|class|nature|tipo|\bart\b|art$|soort|object|objet|component|activit")
_OF_THE_PIPE = ("material", "diameter", "street", "place", "installed")


def suggested_exclusions(ledger: Ledger) -> list[tuple[str, str]]:
    """Values such as 'cancelled' or 'service', on rows which are not yet excluded."""
    suspects = [pair for table in ledger.tables for pair in table.common_values if suggests_no_break(pair[1])]
    left = ~ledger.excluded
    marked = {pair: ledger.rows_with(*pair) & left for pair in suspects}
    return [pair for pair, rows in marked.items() if 0 < rows.sum() < left.sum()]


def kinds_by_year(ledger: Ledger, dates: pd.Series, taken: Collection[str]) -> dict[str, pd.DataFrame]:
    """For the few columns that most look like kinds, likeliest first, the dated rows of each kind in each year."""
    years, ranks = dates.dt.year.to_numpy(), {}
    for table in ledger.tables:
        for header in table.cells.columns.difference(list(taken), sort=False):
            kinds = table.sample[header].value_counts().drop("", errors="ignore")
            if rank := _rank(header, kinds, len(table.sample)):
                ranks[header] = rank
    tables = {}
    for header in sorted(ranks, key=lambda header: -ranks[header])[:_MOST_COLUMNS]:
        parts = [table.cells.get(header, np.full(len(table.cells), "")) for table in ledger.tables]
        cells = pd.Series(np.concatenate(parts), dtype=object).replace("", _BLANK)
        cells = cells.where(cells.isin(cells.value_counts().index[:_MOST_KINDS]), _RARER)
        counts = cells.groupby([years, cells]).size().unstack(fill_value=0)
        counts = counts[counts.sum().sort_values(ascending=False, kind="stable").index]
        tables[header] = counts.set_axis(counts.index.astype(int)).rename_axis(index="year", columns=None)
    return tables


def kinds_note(kinds: dict[str, pd.DataFrame], pointed_out: Collection[str]) -> list[str]:
    """On the likeliest column, unless an exclusion that was made or is suggested already shows it."""
    header = next(iter(kinds), None)
    if header is None or not _KIND.search(words(header)) or header.casefold() in map(str.casefold, pointed_out):
        return []
    totals = listing((f"{kind} ({rows:,})" for kind, rows in kinds[header].sum().items()), most=5)
    return [f"'{header}' sorts the log into kinds: {totals}. All count as breaks; exclude any that is not on a main."]


def _rank(header: str, kinds: pd.Series, rows: int) -> int:
    """0 for a column that is no kind of break, such as a yes or no, a number or a fact about the pipe."""
    named = bool(_KIND.search(words(header)))
    if len(kinds) < 2 or kinds.head(_MOST_KINDS).sum() < (0.9 if named else 1) * kinds.sum():
        return 0
    if any(map(suggests_no_break, kinds.index)):
        return 3 + named
    if len(kinds) > rows / 3 or kinds.sum() < rows / 2:
        return 0
    materials = kinds[[bool(material_family(kind)) for kind in kinds.index]].sum() > kinds.sum() / 2
    if materials or any(header_strength(header, role) == STRONG for role in _OF_THE_PIPE):
        return 0
    worded = np.mean([bool(re.search(r"[^\W\d]{4}", kind)) for kind in kinds.index]) > 0.5
    return 2 if named else int(worded)
