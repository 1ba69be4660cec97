"""Look over the cleaned data for things that no rule settles, but the user should know."""

import pandas as pd

from pipefail_core.basics.wording import count, day, listing, number
from pipefail_core.intake.assumptions import Assumption, Remark
from pipefail_core.intake.clean.log import DISUSED, Log
from pipefail_core.intake.values.measures import unit_answers
from pipefail_core.intake.values.units import METRES
from pipefail_core.network import Network
from pipefail_core.network.lengths import MEASURED
from pipefail_core.network.tables import ELSEWHERE
from pipefail_core.network.unlinked import unlinked_breaks

MANY_ORPHANS = 0.1
# Breaks per 100 km and year.
_USUAL_RATES, _RARE_RATES = (2, 100), (1, 300)


def review(network: Network, log: Log, length_unit: str | None = None) -> list[Remark]:
    """`length_unit` is the one in which the inventory's lengths were read, if they come from a column."""
    checks = (
        _pile_on_one_day(network),
        _silent_years(network, log),
        _orphans(network, log),
        _late_pipes(network),
        _odd_rate(network, length_unit),
    )
    return [note for note in checks if note]


def _odd_rate(network: Network, unit: str | None) -> Remark:
    """A rate that no network has. Its rivals are the units of length that would give a usual one."""
    rate = network.break_rate
    if network.lengths != MEASURED or len(network.breaks) < 10 or not (rate < _RARE_RATES[0] or rate > _RARE_RATES[1]):
        return ""
    cause = (
        "the log holds every break on these pipes"
        if rate < _RARE_RATES[0]
        else "the log holds only breaks on mains, each once"
    )
    sentence = (
        f"The files give {number(rate, 2)} breaks per 100 km a year, where most networks have {_USUAL_RATES[0]} to "
        f"{_USUAL_RATES[1]}. Check the unit of length, and that {cause}."
    )
    rates = {other: rate * METRES[unit] / METRES[other] for other in ("m", "ft", "km", "mi")} if unit else {}
    likelier = [other for other, would_be in rates.items() if _USUAL_RATES[0] <= would_be <= _USUAL_RATES[1]]
    return Assumption("Break rate", sentence, (), tuple(unit_answers("length", *likelier))) if likelier else sentence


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


def _orphans(network: Network, log: Log) -> str:
    unlinked = unlinked_breaks(network)
    if unlinked.share < MANY_ORPHANS:
        return ""
    # The others lie on mains that were set aside or are not mapped.
    judged = int((network.orphans["fit"] != ELSEWHERE).sum())
    they = "They" if judged == len(network.orphans) else f"Of these, {judged:,}"
    treatment = {
        "replaced": f"{they} are taken as the breaks of pipes since replaced.",
        "another network": f"{they} are taken as another network's. If the inventory should hold their pipes, check "
        "the id columns, and that it is complete.",
    }.get(unlinked.cause, f"{they} are taken as badly linked: check the id columns, as the ranking cannot use them.")
    if unlinked.cause == "badly linked" and 2 * log.ledger.with_reason(DISUSED).sum() > log.orphans:
        treatment = "Pipes that are no longer in service had some of them."
    return f"{count(len(network.orphans), 'break')} in the window fit no pipe that can be used. {treatment}"


def _late_pipes(network: Network) -> str:
    late = int((network.pipes["installed"] > pd.Timestamp(network.end)).sum())
    if not late:
        return ""
    return f"{count(late, 'pipe')} laid after the window's end will be forecast from the laying date on."
