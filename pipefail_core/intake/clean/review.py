"""Look over the cleaned data for things that no rule settles, but the user should know."""

import pandas as pd

from pipefail_core.basics.wording import count, day, listing
from pipefail_core.intake.clean.ledger import Ledger
from pipefail_core.intake.clean.log import Log
from pipefail_core.intake.values.vocabulary import suggests_no_break
from pipefail_core.network import Network
from pipefail_core.network.unlinked import unlinked_breaks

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
    checks = (_pile_on_one_day(network), _silent_years(network, log), _orphans(network), _late_pipes(network))
    return [note for note in checks if note]


def _pile_on_one_day(network: Network) -> str:
    daily = network.breaks.loc[network.breaks["precision"] == "day", "date"].value_counts().sort_index()
    if len(daily) < 20 or daily.max() < max(15, 5 * daily.quantile(0.99)):
        return ""
    return (
        f"{count(daily.max(), 'break')} are dated {day(daily.idxmax())}, far more than on any usual day. They are "
        "kept; check that this is not the day on which old records were typed in."
    )


def _silent_years(network: Network, log: Log) -> str:
    """Those that no irregularity tells of, such as the years of a window that is wider than the log."""
    counts = network.recorded_by_year.sum(axis=1)
    usual = counts[counts > 0].median()
    told = {year for found in log.recording.irregularities for year in range(found.first.year, found.last.year + 1)}
    silent = [year for year in network.whole_years if counts[year] < 0.1 * usual and year not in told]
    if not usual >= 12 or not silent:
        return ""
    return (
        f"The window includes {listing(silent)}, with almost no breaks against a usual {usual:,.0f} a year. If "
        "breaks went unrecorded then, every forecast is too low: narrow the window, or leave those years out."
    )


def _orphans(network: Network) -> str:
    unlinked = unlinked_breaks(network)
    if unlinked.share < MANY_ORPHANS:
        return ""
    treatment = {
        "replaced": "They are taken as the breaks of pipes since replaced.",
        "another network": "They are taken as another network's. If the inventory should hold their pipes, check the "
        "id columns, and that it is complete.",
    }.get(unlinked.cause, "They are taken as badly linked: check the id columns, as the ranking cannot use them.")
    return f"{count(len(network.orphans), 'break')} in the window fit no pipe that can be used. {treatment}"


def _late_pipes(network: Network) -> str:
    late = int((network.pipes["installed"] > pd.Timestamp(network.end)).sum())
    if not late:
        return ""
    return f"{count(late, 'pipe')} laid after the window's end will be forecast from the laying date on."
