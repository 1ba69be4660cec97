"""The cleaned data in sentences, the history of its breaks, and a plot of how closely they were linked."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Mask
from pipefail_core.basics.wording import METRIC, Units, count, during, listing, number, percent, period
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.intake.loading import Intake
from pipefail_core.network import Network
from pipefail_core.network.lengths import MEASURED, TYPICAL
from pipefail_core.network.tables import ELSEWHERE
from pipefail_core.network.unlinked import unlinked_breaks

LINKED, UNLINKED = "Recorded on a known pipe", "Recorded, linked to no pipe"
PART_YEAR = "Only part of the year"
_RECENT_YEARS = 30
_NEARLY_A_YEAR = 350


def data_finding(network: Network, units: Units = METRIC) -> str:
    whole = units.distance(network.length_m.sum())
    length = {MEASURED: whole, TYPICAL: f"{whole} at the typical length"}.get(network.lengths, "of unknown length")
    pipes = f"{count(len(network.pipes), 'pipe')} ({length})"
    if not network.window_years:
        return f"{pipes}, with no break log."
    linked, unlinked = len(network.breaks), len(network.orphans)
    when = during(network.start, network.end)
    if network.left_out:
        when = f"in the {number(network.window_years)} recorded years of {period(network.start, network.end)}"
    if 2 * (linked + len(unlinked_breaks(network).breaks)) < linked + unlinked:
        # Most of the log is of other mains, so its total says nothing of these pipes.
        own = f"{count(linked, 'break')} {when}, or {number(linked / network.window_years, 2)} a year"
        return f"{pipes} had {own}; the log's other {unlinked:,} seem to be mostly on other mains."
    yearly = number((linked + unlinked) / network.window_years, 2)
    if not unlinked:
        return f"{pipes} had {count(linked, 'break')} {when}, or {yearly} a year."
    return (
        f"{pipes} had {count(linked, 'break')} {when}. With {unlinked:,} more that fit no pipe, that is "
        f"{linked + unlinked:,} in all, or {yearly} a year."
    )


def rate_sentence(network: Network, units: Units = METRIC) -> str:
    """The rate with the two figures that give it, as the length in service was not always today's."""
    if not network.km_years.sum():
        return ""
    years, units = network.window_years, network.shown_in(units)
    serving = units.distance(1000 * network.km_years.sum() / years) + (" of these pipes" if network.has_lengths else "")
    return (
        f"In an average year, {serving} were in service and had {number(len(network.breaks) / years)} breaks. That is "
        f"{number(network.break_rate * units.rate_factor, 2)} {units.rate_label}."
    )


def unlinked_finding(intake: Intake) -> str:
    """What the breaks that fit no pipe are taken to be, and what the forecast does about them."""
    network, unlinked = intake.network, unlinked_breaks(intake.network)
    if intake.irregularities is None and intake.orphan_share:
        return (
            f"{percent(intake.orphan_share)} of the log fits no pipe, and this project was saved without all that the "
            "log says of those breaks. Load the files again, so that histories and forecasts can allow for them."
        )
    elsewhere = int((network.orphans["fit"] == ELSEWHERE).sum())
    breaks = f"The {count(len(network.orphans) - elsewhere, 'break')} with no pipe in the inventory"
    counted = "The best blend counts them toward the number of breaks that it forecasts"
    sentences = {
        "none": "",
        "replaced": f"{breaks} seem to be those of {count(len(unlinked.gone), 'pipe')} since replaced, so the old "
        f"pipes that remain look better than old pipes were. {counted}, and allows for those pipes being gone.",
        "badly linked": f"{breaks} show no sign of being those of replaced pipes, so they seem merely badly linked. "
        f"{counted}, but they cannot help to rank the pipes that had them.",
        "another network": f"{breaks} make up {percent(unlinked.share_lately)} of the latest years' breaks, so most "
        "seem to be another network's. No forecast counts them; if they are this network's, it is far too low.",
    }[unlinked.cause]
    if elsewhere:
        sentences += (
            f" No forecast counts the {count(elsewhere, 'break')} on mains that were set aside or are not mapped."
        )
    return sentences.strip()


def recorded_bars(network: Network, tone: str) -> list[Series]:
    """Every recorded break by year, to be stacked: the linked ones in this `tone`, and any others marked."""
    counts = network.recorded_by_year
    if network.orphans.empty:
        return _part_years_apart(network, Series("Recorded", counts.index, counts["linked"], "bars", tone=tone))
    return _part_years_apart(
        network,
        Series(LINKED, counts.index, counts["linked"], "bars", tone=tone),
        Series(UNLINKED, counts.index, counts["unlinked"], "bars", tone="unlinked"),
    )


def first_recent_year(network: Network) -> int:
    """Where the history beside a forecast begins. A longer one would leave the forecast too small to read."""
    return network.end.year - _RECENT_YEARS + 1


def recent(history: list[Series], network: Network) -> list[Series]:
    """These series of breaks by year, from `first_recent_year` on. Any but the first is dropped if that empties it."""
    shown = np.asarray(history[0].x) >= first_recent_year(network)
    cut = [replace(series, x=np.asarray(series.x)[shown], y=np.asarray(series.y)[shown]) for series in history]
    return [cut[0], *(series for series in cut[1:] if np.any(series.y))]


def part_years(network: Network) -> Mask:
    """Which years of `recorded_by_year` were recorded only in part, and so would seem good ones."""
    days = [network.recorded_days(date(year, 1, 1), date(year, 12, 31)) for year in network.breaks_by_year.index]
    return np.array(days) < _NEARLY_A_YEAR


def _part_years_apart(network: Network, *bars: Series) -> list[Series]:
    years, part = bars[0].x, part_years(network)
    if not part.any():
        return list(bars)
    whole = [replace(each, y=each.y * ~part) for each in bars if not part.all()]
    return [*whole, Series(PART_YEAR, years, sum(each.y for each in bars) * part, "bars", tone="part")]


def with_left_out(reading: str, network: Network, first_year: int = 0) -> str:
    """A history's reading, with the reason for any hole in it."""
    holes = [period(first, last) for first, last in network.left_out if last.year >= first_year]
    return f"{reading} The history leaves out {listing(holes)}." if holes else reading


def worst_year(network: Network) -> str:
    counts = network.recorded_by_year
    year = counts.sum(axis=1).idxmax()
    linked, unlinked = counts.loc[year]
    marked = f", of which {unlinked:,} fit no pipe" if unlinked else ""
    return with_left_out(f"The worst year was {year}, with {count(linked + unlinked, 'break')}{marked}.", network)


def distance_plot(breaks: pd.DataFrame) -> Plot | None:
    """How far the breaks that were linked by position lie from their pipes, or None if none was."""
    distances = breaks["snap_m"].dropna() if "snap_m" in breaks else ()
    if not len(distances):
        return None
    counts, edges = np.histogram(distances, 20, (0, max(float(np.max(distances)), 0.1)))
    reading = (
        f"Half of the {count(len(distances), 'break')} linked by position lie within "
        f"{number(np.median(distances), 2)} m of their pipe."
    )
    bars = Series("Breaks", (edges[1:] + edges[:-1]) / 2, counts, "bars", tone="main")
    return Plot("Distance from break to pipe", reading, Axis("Distance (m)"), Axis("Breaks"), [bars])
