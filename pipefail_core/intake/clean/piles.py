"""Laying dates spread over decades. A pile on one date is more often what a database writes for 'unknown'."""

import pandas as pd

from pipefail_core.basics.wording import count, percent
from pipefail_core.intake.assumptions import Answer, Assumption, Remark, samples

_FIRST_YEARS = (1753, 1800, 1899, 1900, 1901)
# Day zero of Unix, on either side of Greenwich, and of early spreadsheets. Pipes were also truly laid then.
_DAY_ZERO = pd.to_datetime(["1970-01-01", "1969-12-31", "1904-01-01"])
_FEWEST, _MOST_PILES = 5, 2


def without_placeholders(laid: pd.Series, cells: pd.Series, name: str, notes: list[Remark]) -> pd.Series:
    """Databases fill an unknown date with their own first day, which shows as a pile in one year."""
    years = laid.dt.year
    for year in _FIRST_YEARS:
        pile = years == year
        around = years.between(year - 10, year + 10).sum() - pile.sum()
        if pile.sum() >= _FEWEST and pile.sum() > 2 * around:
            notes.append(
                Assumption(
                    "Laying dates",
                    f"{name}: {count(pile.sum(), 'pipe')} are dated {year} and {around:,} in the twenty years around "
                    "it, so that date was read as unknown.",
                    samples(cells[pile]),
                    (Answer(f"They were laid in {year}", {"as_written": ("date-pile",)}, "--as-written date-pile"),),
                )
            )
            laid = laid.mask(pile)
    return laid


def point_out_piles(laid: pd.Series, cells: pd.Series, name: str, notes: list[Remark]) -> None:
    """Any other pile may be true, so it is kept. `cells` has the dates as written, and is named by their header."""
    counts = laid.value_counts()
    usual = counts.iloc[min(_MOST_PILES, len(counts) - 1)] if len(counts) > 1 else 0
    for when in dict.fromkeys([*counts.index[:_MOST_PILES], *counts.index.intersection(_DAY_ZERO)]):
        pipes, share = counts[when], counts[when] / counts.sum()
        nearby = counts[(abs(counts.index.year - when.year) <= 10) & (counts.index != when)]
        at_zero = when in _DAY_ZERO and share >= 0.01 and pipes >= 3 * max(nearby, default=0)
        if pipes >= _FEWEST and (at_zero or (share >= 0.1 and pipes >= 3 * usual)):
            written = cells[laid == when].mode()[0]
            notes.append(
                Assumption(
                    "Laying dates",
                    f"{name}: {count(pipes, 'pipe')} ({percent(share)}) are dated {written} in '{cells.name}', far "
                    "more than any usual date has. They are kept as laid then. If that date stands for unknown, their "
                    "ages are wrong: empty those cells, or exclude the pipes.",
                    (written,),
                    (
                        Answer(
                            "Exclude these pipes",
                            {"exclude": ((str(cells.name), written),)},
                            f'--exclude "{cells.name}={written}"',
                        ),
                    ),
                )
            )
