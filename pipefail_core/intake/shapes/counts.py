"""Logs whose rows give a number of breaks for a pipe and a period."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipefail_core.basics.spelling import fold, words
from pipefail_core.basics.wording import count
from pipefail_core.intake.assumptions import Assumption, samples
from pipefail_core.intake.shapes.shaped import ShapedLog, as_written
from pipefail_core.intake.values.vocabulary import STRONG, header_strength

_MOST_BREAKS = 100
_MARKS = {"": 0, "-": 0, "–": 0, ".": 0, "na": 0, "n/a": 0, "null": 0, "<null>": 0, "x": 1, "y": 1, "yes": 1, "no": 0}
_TOTAL = re.compile(r"(grand |sub ?)?totale?s?( general| geral)?|sum|summe|somme|gesamt\w*", re.IGNORECASE)
_COUNT = re.compile(
    r"count|cnt|n|nb|nbre?|no|num|number|nombre|numero|qty|quantity|freq.*|total|a+n[zt]a+h?l|[cq]u?antidade?"
)
_FILLER = re.compile(
    r"of|de|du|des|der|von|per|par|por|pro|in|the|water|mains?|pipes?|year|yr|yearly|annual|an|ano|jahr|month"
)
_PLURAL = re.compile(r"(s|bruche|schaden|ungen)$")
_NOT_A_COUNT = re.compile(
    r"prev|prior|past|earlier|[ck]umul|anterieur|to date|since|cost|type|code|class|categ|cause|\bid\b"
)


def read_counts(cells: pd.Series) -> np.ndarray | None:
    """None unless every cell is a small whole number, a tick or a blank."""
    codes, texts = pd.factorize(cells)
    if len(texts) > _MOST_BREAKS:
        return None
    values = [
        int(match[1]) if (match := re.fullmatch(r"(\d{1,2})(?:[.,]0+)?", text)) else _MARKS.get(fold(text), -1)
        for text in texts
    ]
    return None if -1 in values else np.array(values, int)[codes]


def without_totals(log: ShapedLog) -> ShapedLog:
    totals = np.zeros(len(log.table.cells), bool)
    for _, cells in log.table.cells.iloc[:, :2].items():
        totals |= cells.isin([text for text in cells.unique() if _TOTAL.fullmatch(text)]).to_numpy()
    return log.repeated((~totals).astype(int), "a row of totals") if totals.any() else log


def by_counts(log: ShapedLog, headers: Mapping[str, str], dates: pd.DataFrame) -> ShapedLog | None:
    """Each row as often as its count says, where the rows are for years or months and one column counts breaks."""
    if "break_pipe_id" not in headers or (periods := _periods(dates)) is None:
        return None
    dated = log.with_cells(log.table.cells.assign(**{headers["break_date"]: periods}), headers["break_date"])
    dated = without_totals(dated if (dates["precision"] == "day").any() else log)
    cells = dated.table.cells
    pipes, when = cells[headers["break_pipe_id"]], cells[headers["break_date"]]
    # A row for every pipe in every period is no list of breaks, whatever its headers say.
    panel = when.nunique() > 2 and len(cells) >= 0.8 * pipes.nunique() * when.nunique() and pipes.nunique() > 2
    found = {}
    for header in cells.columns.difference(list(headers.values()), sort=False):
        named = _names_a_count(header)
        if _NOT_A_COUNT.search(words(header)) or not (named or panel) or (counts := read_counts(cells[header])) is None:
            continue
        if (named or (counts == 0).mean() > 0.3) and _are_counts(pd.Series(counts, cells.index), pipes, when):
            found[header] = (named, counts)
    if not found:
        return None
    header = max(found, key=lambda header: (found[header][0], found[header][1].sum()))
    counts = found[header][1]
    sentence = (
        f"{log.table.name}: '{header}' was read as the number of breaks in each row, which gives "
        f"{count(counts.sum(), 'break')} in {count(len(counts), 'row')}."
    )
    rivals = as_written("Read each row as one break")
    return dated.repeated(counts).noting(Assumption("Shape of the log", sentence, samples(cells[header]), rivals))


def _names_a_count(header: str) -> bool:
    """'Breaks', 'Count' and 'Break count' do; 'Break', 'Break no' and 'Leak size' do not."""
    terms = [word for word in words(header).split() if not _FILLER.fullmatch(word)]
    nouns = [word for word in terms if not _COUNT.fullmatch(word)]
    if not nouns:
        return bool(terms) and terms[0] not in ("no", "num", "numero")
    if not all(header_strength(noun, "break_date") == STRONG or noun.startswith("repa") for noun in nouns):
        return False
    return bool(_PLURAL.search(nouns[-1])) or bool({"count", "cnt", "qty", "total", "anzahl", "nb"} & set(terms))


def _periods(dates: pd.DataFrame) -> pd.Series | None:
    """The year or month of each row, also where it is written as its first or last day. None for true days."""
    days = dates.loc[dates["precision"] == "day", "date"].dropna()
    if days.dt.day_of_year.nunique() <= 2 and days.dt.month.nunique() <= 1:
        return dates["date"].dt.strftime("%Y").fillna("")
    if (days.dt.is_month_start | days.dt.is_month_end).all():
        return dates["date"].dt.strftime("%Y-%m").fillna("")
    return None


def _are_counts(values: pd.Series, pipes: pd.Series, periods: pd.Series) -> bool:
    """A list of breaks may carry each pipe's total, or number its breaks. Neither counts the breaks of a row."""
    if not values.any() or (values == 1).all():
        return False
    by_pipe = values.groupby(pipes)
    several = by_pipe.transform("size") > 1
    if several.any():
        total = ((by_pipe.transform("nunique") == 1) & (values > 1))[several].mean() > 0.8
        running = (by_pipe.rank(method="first") - values)[several].isin([0, 1]).all() and (
            by_pipe.transform("nunique") == by_pipe.transform("size")
        ).all()
        if total or running:
            return False
    # Where a pipe has several rows in a period, each carrying their number, the rows are the breaks.
    rows = values.groupby([pipes, periods]).transform("size")
    return not (values == rows).mean() > 0.95 or not (rows > 1).any()
