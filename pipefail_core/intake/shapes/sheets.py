"""Pick the log's sheets from a file: one, those that the user named, or one for each period."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.spelling import words
from pipefail_core.basics.wording import count, listing
from pipefail_core.intake.assumptions import Answer, Assumption, Question, Remark
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.detect.columns import detect_roles
from pipefail_core.intake.detect.pairing import pick_log
from pipefail_core.intake.detect.picks import quoted
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.shapes.shaped import RULE, ShapedLog, stacked
from pipefail_core.intake.shapes.spread import spread_out
from pipefail_core.intake.values.dates import read_dates

_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


def pick_sheets(parts: Sequence[Table], choices: Choices, notes: list[Remark]) -> list[ShapedLog]:
    """Sheets with the same headers become one table, so that a short sheet is read like the others."""
    alike = defaultdict(list)
    for sheet in _sheets(parts, choices, notes):
        alike[_layout(sheet)].append(sheet)
    return [spread_out(stacked(sheets), choices) for sheets in alike.values()]


def _sheets(parts: Sequence[Table], choices: Choices, notes: list[Remark]) -> list[Table]:
    if names := [name for name in (choices.breaks_sheet, *choices.more_breaks_sheets) if name]:
        return list(dict.fromkeys(pick_log(parts, name) for name in names))
    if len(parts) == 1:
        return list(parts)
    dated = {
        sheet: header
        for sheet in parts
        if len(sheet.cells) and (header := detect_roles(sheet, ["break_date"], set()).get("break_date"))
    }
    if not dated and (spread := [sheet for sheet in parts if spread_out(stacked([sheet]), choices).date_header]):
        return [pick_log(spread, None)]
    if not choices.mends(RULE) or len(series := _series(dated)) < 2:
        return [_one(parts, list(dated))]
    longest = max(series, key=lambda sheet: len(sheet.cells))
    others = [sheet for sheet in dated if sheet not in series]
    if (picked := _one([longest, *others], series)) is not longest:
        return [picked]
    names = [_name(sheet) for sheet in series]
    rows = count(sum(len(sheet.cells) for sheet in series), "row")
    notes.append(
        Assumption(
            "Sheets of the log",
            f"The sheets {listing(names)} each hold a period of the log, and were stacked: {rows} in all.",
            rivals=(
                Answer(f"Read only {names[-1]}", {"breaks_sheet": names[-1]}, f"--breaks-sheet {quoted(names[-1])}"),
            ),
        )
    )
    return series


def _one(parts: Sequence[Table], stackable: list[Table]) -> Table:
    """Where it is in doubt which sheet is the log, all of those with one layout is a further answer."""
    try:
        return pick_log(parts, None)
    except Question as question:
        names = [_name(sheet) for sheet in stackable if _layout(sheet) == _layout(stackable[0])]
        if len(names) < 2:
            raise
        together = Answer(
            f"Stack {listing(names, most=3)}",
            {"breaks_sheet": names[0], "more_breaks_sheets": tuple(names[1:])},
            " ".join(f"--breaks-sheet {quoted(name)}" for name in names),
        )
        raise Question(question.message, (*question.answers, together)) from question


def _series(dated: dict[Table, str]) -> list[Table]:
    """The most sheets that are alike in their names or their headers, and follow one another in time."""
    by_name, by_layout = defaultdict(list), defaultdict(list)
    for sheet in dated:
        by_layout[_layout(sheet)].append(sheet)
        if _YEAR.search(_name(sheet)):
            by_name[words(re.sub(r"\d", "", _name(sheet)))].append(sheet)
    groups = [(sheets, True) for sheets in by_name.values()] + [(sheets, False) for sheets in by_layout.values()]
    found = [sheets for sheets, named in groups if len(sheets) > 1 and _successive(sheets, dated, named)]
    return max(found, key=len, default=[])


def _successive(sheets: list[Table], headers: dict[Table, str], named_by_year: bool) -> bool:
    """Exports of one log that were made in different years overlap, and must not be stacked."""
    spans = []
    for sheet in sheets:
        try:
            dates = read_dates(sheet, headers[sheet], "dmy")["date"].dropna()
        except InputError:
            # The log's own reading reports this, if the sheet is used.
            return named_by_year
        if len(dates):
            spans.append((dates.quantile(0.1, interpolation="higher"), dates.quantile(0.9, interpolation="lower")))
    slack = pd.Timedelta(days=180 if named_by_year else 0)
    return all(earlier[1] < later[0] + slack for earlier, later in pairwise(sorted(spans)))


def _layout(sheet: Table) -> tuple[str, ...]:
    return tuple(sorted(header.casefold() for header in sheet.headers))


def _name(sheet: Table) -> str:
    return sheet.part or sheet.name
