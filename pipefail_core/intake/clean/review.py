"""Look over the cleaned data for things that no rule settles, but the user should know."""

import pandas as pd

from pipefail_core.basics.wording import count, day, listing, percent
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.clean.log import Log
from pipefail_core.intake.values.vocabulary import suggests_no_break
from pipefail_core.network import Network

MANY_ORPHANS = 0.1


def suggested_exclusions(ledger: Ledger) -> list[tuple[str, str]]:
    """Values such as 'cancelled' on a minority of the log's rows, which are not yet excluded."""
    suspects = [
        pair
        for table in ledger.tables
        for pair, rows in table.common_values.items()
        if suggests_no_break(pair[1]) and rows < len(table.cells) / 2
    ]
    return [pair for pair in dict.fromkeys(suspects) if (ledger.rows_with(*pair) & ~ledger.excluded).any()]


def review(network: Network, log: Log) -> list[str]:
    checks = (_pile_on_one_day(network), _silent_years(network), _orphans(log), _late_pipes(network))
    return [note for note in checks if note]


def _pile_on_one_day(network: Network) -> str:
    daily = network.breaks.loc[network.breaks["precision"] == "day", "date"].value_counts().sort_index()
    if len(daily) < 20 or daily.max() < max(15, 5 * daily.quantile(0.99)):
        return ""
    return (
        f"{count(daily.max(), 'break')} are dated {day(daily.idxmax())}, far more than on any usual day. They are "
        "kept; check that this is not the day on which old records were typed in."
    )


def _silent_years(network: Network) -> str:
    counts = network.breaks_by_year
    usual = counts[counts > 0].median()
    whole = counts.iloc[int(network.start.month > 1) : len(counts) - int(network.end.month < 12)]
    silent = whole.index[whole < 0.1 * usual]
    if not usual >= 12 or silent.empty:
        return ""
    return (
        f"The window includes {listing(silent)}, with almost no breaks against a usual {usual:,.0f} a year. If "
        "breaks went unrecorded then, every forecast is too low: narrow the window."
    )


def _orphans(log: Log) -> str:
    share = log.orphans / len(log.rows)
    if share < MANY_ORPHANS:
        return ""
    return (
        f"{count(log.orphans, 'break')} ({percent(share)} of the log) fit no pipe in the inventory. They may belong to "
        "pipes since replaced; if not, check the id columns."
    )


def _late_pipes(network: Network) -> str:
    late = int((network.pipes["installed"] > pd.Timestamp(network.end)).sum())
    if not late:
        return ""
    return f"{count(late, 'pipe')} laid after the window's end will be forecast from the laying date on."
