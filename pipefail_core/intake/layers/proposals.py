"""Propose, from a layer's own words, which of its rows count. Of customers, only what names nobody is looked at."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Floats, Mask
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import fold, words
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.layers.choices import NO_COUNT, LayerChoices, Marks
from pipefail_core.intake.layers.picking import position_headers
from pipefail_core.intake.values import layer_words as known
from pipefail_core.intake.values.layer_words import says
from pipefail_core.intake.values.numbers import read_numbers, rough_numbers
from pipefail_core.intake.values.vocabulary import is_unknown

Kinds = dict[str, dict[str, int]]
"""For each column that sorts rows into a few kinds, the rows with each value."""

_FEW_VALUES = 60
_MOST_AT_ONE_PLACE, _LONGEST_NUMBER = 100_000, 24


def kinds_in(table: Table, headers: Iterable[str] | None = None) -> Kinds:
    shapes = position_headers(table).values()
    kinds = {
        header: {value: int(rows) for value, rows in table.cells[header].value_counts().head(_FEW_VALUES).items()}
        for header in (table.headers if headers is None else headers)
        if header not in shapes and table.sample[header].nunique() <= _FEW_VALUES
    }
    return {header: values for header, values in kinds.items() if any(values)}


def customer_kinds(table: Table) -> Kinds:
    """A column is offered only if its header or its values show that it cannot hold names or house numbers."""

    def harmless(header: str) -> bool:
        values = table.sample[header].unique()
        if says(header, known.NAME) or len(values) > _FEW_VALUES:
            return False
        graded = says(header, known.CRITICALITY) and all(len(value.split()) <= 2 for value in values)
        flag = _is_flag(values) and not says(header, f"{known.PERSONAL}|{known.NUMBERING}")
        return says(header, f"{known.KIND}|{known.STATUS}") or graded or flag

    return kinds_in(table, filter(harmless, table.headers))


def count_columns(table: Table, personal: bool) -> tuple[str, ...]:
    """The columns that could be counts, those that are named as counts of customers first."""
    headers = [
        header
        for header in table.headers
        if (says(header, known.POINT_COUNT) or says(header, known.AMOUNT) or not personal)
        and not says(header, known.NUMBERING)
        and _holds_counts(table.sample[header])
    ]
    return tuple(sorted(headers, key=lambda header: not says(header, known.POINT_COUNT)))


def proposed_count(columns: tuple[str, ...], of_points: bool) -> str:
    pattern = known.POINT_COUNT if of_points else known.COUNT
    return next((name for name in columns if says(name, pattern) and not says(name, known.CRITICALITY)), NO_COUNT)


def read_counts(table: Table, header: str, flag: str) -> Floats:
    """NaN where a cell holds no count."""
    header = _column(table, header, flag)
    if not _holds_counts(table.sample[header]):
        raise InputError(f"'{header}' of {table.name} does not hold counts of customers. Choose another column.", flag)
    values = read_numbers(table, header, None)["value"].to_numpy(float)
    return np.where(values >= 0, values, np.nan)


def not_in_service(kinds: Kinds) -> Marks:
    """A word such as 'planned' counts only in a column on the row's own state, and not in one on its relining."""
    marks = _flagged(kinds, yes=known.GONE, no=known.ACTIVE)
    for header, values in kinds.items():
        on_state = says(header, known.STATUS) or any(says(value, known.ACTIVE) for value in values)
        if on_state and not says(header, known.OTHER_MATTERS):
            marks += tuple((header, value) for value in values if says(value, known.NOT_IN_SERVICE))
    return marks


def not_isolating(kinds: Kinds) -> Marks:
    on_kind = {header: values for header, values in kinds.items() if says(header, known.KIND)}
    return (*_worded(on_kind, known.NOT_ISOLATING), *not_in_service(kinds), *_worded(kinds, known.ONLY_DRAWN))


def closed(kinds: Kinds) -> Marks:
    kinds = {header: values for header, values in kinds.items() if not says(header, known.TURNING)}
    lettered = [
        (header, value)
        for header, values in kinds.items()
        if says(header, f"{known.STATUS}|position|normal")
        and {_letters(text) for text in values if text} in ({"o", "c"}, {"no", "nc"})
        for value in values
        if _letters(value).endswith("c")
    ]
    return (*_worded(kinds, known.CLOSED), *_flagged(kinds, yes=known.SHUT, no=known.OPEN), *lettered)


def broken(kinds: Kinds) -> Marks:
    return (*_worded(kinds, known.BROKEN), *_flagged(kinds, yes=known.BROKEN, no=known.OPERABLE))


def critical(kinds: Kinds) -> Marks:
    graded = {header: values for header, values in kinds.items() if says(header, known.CRITICALITY)}
    return (*_worded(kinds, known.CRITICAL), *_flagged(kinds, yes=known.CRITICAL), *_worded(graded, known.HIGH))


def marked(table: Table, marks: Marks, flag: str, notes: list[str]) -> Mask:
    rows = np.zeros(len(table.cells), bool)
    for name in dict(marks):
        codes, values = pd.factorize(table.cells[_column(table, name, flag)])
        folded = np.array([fold(value) for value in values], object)
        for value in (value for header, value in marks if header == name):
            if not (same := folded == fold(value.strip())).any():
                notes.append(f"No row of {table.name} has '{value}' in '{name}', so that choice changed nothing.")
            rows |= same[codes]
    return rows


def check_impersonal(marks: Marks, flag: str) -> None:
    for header, _ in marks:
        if says(header, known.NAME) or (says(header, known.PERSONAL) and not says(header, known.KIND)):
            raise InputError(
                f"'{header}' may hold names or addresses, which Pipefail keeps out of its results and projects. Mark "
                "those customers in a column of their own, such as 'Critical' with yes or no.",
                flag,
            )


def without_names(customers: Table, choices: LayerChoices) -> Table:
    """Only the columns that are used or offered: positions, kinds and counts."""
    chosen = (*dict(choices.customers_left_out or ()), *dict(choices.critical or ()), choices.count_column or "")
    kept = {
        *position_headers(customers).values(),
        *customer_kinds(customers),
        *count_columns(customers, personal=True),
        *(customers.find(header) for header in chosen if not says(header, known.NAME)),
    }
    return replace(customers, cells=customers.cells[[name for name in customers.headers if name in kept]], notes=())


def _column(table: Table, header: str, flag: str) -> str:
    if found := table.find(header):
        return found
    raise InputError(f"{table.name} has no column '{header}'. Check its spelling, or go back to the proposal.", flag)


def _worded(kinds: Kinds, pattern: str) -> Marks:
    return tuple(
        (header, value)
        for header, values in kinds.items()
        if not says(header, f"{known.FREE_TEXT}|{known.OTHER_MATTERS}")
        for value in values
        if says(value, pattern)
    )


def _flagged(kinds: Kinds, yes: str, no: str = "$^.") -> Marks:
    """In columns of yes and no: the yeses under a header that says `yes`, and the noes under one that says `no`."""
    return tuple(
        (header, value)
        for header, values in kinds.items()
        if _is_flag(values)
        for pattern, answers in ((yes, known.YES), (no, known.NO))
        for value in values
        if says(header, pattern) and words(value) in answers
    )


def _letters(text: str) -> str:
    return words(text).replace(" ", "")


def _is_flag(values: Iterable[str]) -> bool:
    return all(words(value) in known.YES | known.NO or is_unknown(value) for value in values)


def _holds_counts(cells: pd.Series) -> bool:
    filled = [text for text in cells.to_numpy() if text]
    some = [text for text in filled[:: 1 + len(filled) // 100] if len(text) > _LONGEST_NUMBER or not is_unknown(text)]
    numbers = [text for text in some if len(text) <= _LONGEST_NUMBER and text[0].isdigit()]
    counts = rough_numbers(pd.Series(numbers)).between(0, _MOST_AT_ONE_PLACE).sum() if numbers else 0
    return bool(counts > 0.8 * len(some))
