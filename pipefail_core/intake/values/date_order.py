"""The order of day, month and year is decided for a whole column, never for a cell."""

import re
from collections.abc import Iterable

from pipefail_core.intake.assumptions import Answer, Assumption, Question, Remark
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values.date_forms import Cell, Day, Unordered, parse_all

_FIRST = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EARLY_DAYS = 12 / 30.4


def _evidence(cells: list[Cell]) -> dict[str, list[int]]:
    """For each order, the cells that cannot be read in the other."""
    return {
        order: [
            at
            for at, cell in enumerate(cells)
            if isinstance(cell, Unordered) and cell.read(order) and not cell.read(other)
        ]
        for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
    }


def settle_order(
    table: Table,
    header: str,
    texts: list[str],
    cells: list[Cell],
    given: str | None,
    notes: list[Remark],
) -> str:
    where = f"{table.name}, column '{header}'"
    unordered = {at: cell for at, cell in enumerate(cells) if isinstance(cell, Unordered)}
    evidence = _evidence(cells)
    shown = [order for order, proofs in evidence.items() if proofs]
    year_first = all(cell.read("ymd") for cell in unordered.values())
    if given == "ymd" and year_first:
        return given
    # The setting settles what a column leaves open; it does not overrule one that proves its own order.
    if given in ("dmy", "mdy") and (given in shown or not shown):
        return given
    if year_first and not all(cell.read("dmy") or cell.read("mdy") for cell in unordered.values()):
        return "ymd"
    if year_first and _years_scatter(list(unordered.values())):
        raise Question(
            f"{where}: '{texts[next(iter(unordered))]}' could have the year first or last. Choose the date order.",
            _answers(order for order in ("ymd", "dmy", "mdy") if all(cell.read(order) for cell in unordered.values())),
        )
    if len(shown) == 2:
        rare, common = sorted(evidence, key=lambda order: len(evidence[order]))
        if len(evidence[rare]) * 50 <= len(evidence[common]):
            return common
        examples = " and ".join(f"'{texts[proofs[0]]}'" for proofs in evidence.values())
        raise Question(
            f"{where} mixes day-first and month-first dates, such as {examples}. Mend the file, or choose "
            "the date order; rows that do not fit it are then set aside.",
            _answers(("dmy", "mdy")),
        )
    if shown:
        return shown[0]
    open_cells = [at for at, cell in unordered.items() if cell.one != cell.two]
    if not open_cells:
        return "dmy"
    clues = {
        "as the first of each month": lambda: _first_of_month(cells),
        "like the file's other dates": lambda: _order_of_other_columns(table, header),
        "as times with AM and PM suggest": lambda: (
            "mdy" if re.search(r"\d/.*:\d\d [AP]M$", texts[open_cells[0]]) else None
        ),
    }
    for reason, clue in clues.items():
        if order := clue():
            sentence = f"{where} was read {_FIRST[order]}, {reason}. Check that this is right."
            shown_cells = tuple(texts[at] for at in open_cells[:3])
            notes.append(Assumption("date order", sentence, shown_cells, _answers({"dmy", "mdy"} - {order})))
            return order
    raise Question(
        f"{where}: '{texts[open_cells[0]]}' could have the day or the month first, and no row settles it. "
        "Choose the date order.",
        _answers(("dmy", "mdy")),
    )


def _first_of_month(cells: list[Cell]) -> str | None:
    """Dates known to the month are written as its first day, which shows where the day stands."""
    unordered = [cell for cell in cells if isinstance(cell, Unordered)]
    plain = [cell.first for cell in cells if isinstance(cell, Day) and cell.precision == "day"]
    habit = any(day.month > 1 for day in plain) and all(day.day == 1 for day in plain)
    ones, twos = {cell.one for cell in unordered}, {cell.two for cell in unordered}
    for order, days, months in (("dmy", ones, twos), ("mdy", twos, ones)):
        if days == {1} and (habit or len(months) >= 6):
            return order
    return None


def _order_of_other_columns(table: Table, header: str) -> str | None:
    shown = set()
    for other in table.headers:
        texts = [text for text in table.sample[other].unique() if text]
        if other != header and sum(map(bool, parse_all(texts[:200]))) > len(texts[:200]) / 2:
            shown |= {order for order, proofs in _evidence(parse_all(texts)).items() if proofs}
    return shown.pop() if len(shown) == 1 else None


def _answers(orders: Iterable[str]) -> tuple[Answer, ...]:
    return tuple(
        Answer(f"Read the {_FIRST[order]}", {"date_order": order}, f"--date-order {order}") for order in orders
    )


def _years_scatter(cells: list[Unordered]) -> bool:
    """Whether the last numbers range more widely than the first, as days would beside the years of a log."""

    def span(orders: tuple[str, ...]) -> int:
        years = [day.first.year for cell in cells for order in orders if (day := cell.read(order))]
        return max(years) - min(years)

    return any(cell.one > 1 for cell in cells) and span(("dmy", "mdy")) > max(span(("ymd",)), 14)


def swapped_by_spreadsheet(cells: list[Cell]) -> list[int]:
    """The cells whose day and month a spreadsheet exchanged.

    One that expects the other order turns every date with a day up to 12 into a wrong one, and leaves the rest as text.
    """
    texts = [cell for cell in cells if isinstance(cell, Unordered)]
    if not texts:
        return []
    days = {at: cell.first for at, cell in enumerate(cells) if isinstance(cell, Day) and cell.precision == "day"}
    split = all(max(cell.one, cell.two) > 12 for cell in texts) and all(day.day <= 12 for day in days.values())
    by_chance = _EARLY_DAYS ** len(days) * (1 - _EARLY_DAYS) ** len(texts)
    if not (split and by_chance < 0.001 and len({day.day for day in days.values()}) >= 3):
        return []
    return [at for at, day in days.items() if day.day != day.month]
