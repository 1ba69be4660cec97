"""Divide a network into what a model may see and what it is scored on."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.arrays import DAYS_PER_YEAR, Floats, Ints, day_numbers, ratio
from pipefail_core.errors import InputError
from pipefail_core.network import ONE_DAY, Network, span_end
from pipefail_core.wording import count, day, period


@dataclass(frozen=True, eq=False)
class Split:
    """A model is fitted on `train` and forecasts `test` for `years`, from `start` to `end`.

    `observed` and `in_service` have a row for each pipe of that forecast: its breaks, and the share of
    the period before its removal.
    """

    train: Network
    test: Network
    start: date
    end: date
    years: float
    observed: Ints
    in_service: Floats
    notes: tuple[str, ...] = ()

    @property
    def period(self) -> str:
        return period(self.start, self.end)


def default_cutoff(network: Network) -> date:
    """Holds out the last fifth of the window: in whole years where it can, so that seasons balance."""
    after = pd.Timestamp(network.end + ONE_DAY)
    if network.window_years >= 2.5:
        return (after - pd.DateOffset(years=max(1, round(network.window_years / 5)))).date()
    return (after - pd.Timedelta(days=max(1, round(network.window_years * DAYS_PER_YEAR / 5)))).date()


def split_by_date(network: Network, cutoff: date | None = None, years: float | None = None) -> Split:
    """Train before `cutoff`; test on the `years` from it, or up to the window's end. Later pipes are left out."""
    cutoff = pd.Timestamp(cutoff).date() if cutoff else default_cutoff(network)
    if not network.start < cutoff <= network.end:
        raise InputError(
            f"The cut-off {day(cutoff)} leaves nothing to {'learn from' if cutoff <= network.start else 'test on'}. "
            f"Choose a day inside the window, {day(network.start)} to {day(network.end)}.",
            "--cutoff DATE",
        )
    end, notes = _test_end(network, cutoff, years)
    train = network.until(cutoff)
    if train.pipes.empty:
        raise InputError(f"No pipe was laid before {day(cutoff)}. Choose a later cut-off.", "--cutoff DATE")
    breaks = network.breaks
    first, after = day_numbers(breaks["date"]), span_end(breaks["date"], breaks["precision"])
    tested = (after > day_numbers(cutoff)) & (first <= day_numbers(end))
    if (tested & (first < day_numbers(cutoff))).sum() > 0.05 * tested.sum():
        raise InputError(
            f"Many breaks are dated only to the month or year, so they cannot be divided at {day(cutoff)}. "
            "Choose 1 January as the cut-off.",
            "--cutoff DATE",
        )
    ids = train.pipes.loc[train.in_service, "pipe_id"]
    observed = breaks.loc[tested, "pipe_id"].value_counts().reindex(ids, fill_value=0).to_numpy()
    if later := int(tested.sum() - observed.sum()):
        notes += (f"Pipes laid after the cut-off are left out, and with them {count(later, 'break')}.",)
    days = (end - cutoff).days + 1
    removed = day_numbers(network.pipes.set_index("pipe_id").loc[ids, "removed"])
    in_service = ratio(np.fmin(removed + 1 - day_numbers(cutoff), days), days)
    return Split(train, train, cutoff, end, days / DAYS_PER_YEAR, observed, in_service, notes)


def _test_end(network: Network, cutoff: date, years: float | None) -> tuple[date, tuple[str, ...]]:
    if years is None:
        return network.end, ()
    if not 0 < years <= 200:
        raise InputError(f"A backtest cannot cover {years:g} years. Choose a period within the log.", "--years N")
    span = pd.DateOffset(years=int(years), days=max(round(years % 1 * DAYS_PER_YEAR), int(years < 1)))
    end = (pd.Timestamp(cutoff) + span).date() - ONE_DAY
    if end > network.end:
        return network.end, (f"The log ends on {day(network.end)}, so the test covers less than was asked.",)
    return end, ()
