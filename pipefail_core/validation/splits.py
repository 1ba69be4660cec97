"""Divide a network into what a model may see and what it is scored on."""

import math
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, Mask, day_numbers, ratio
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import day, listing, period
from pipefail_core.models.leaks import hand_down_verdicts
from pipefail_core.network import ONE_DAY, Network, span_end
from pipefail_core.network.periods import merged
from pipefail_core.network.weather import month_number

SPLITS = {"date": "By date", "rolling": "Rolling over several dates", "random": "A random half of the pipes"}
_ROLLING_FOLDS = 3
# A forecast takes its normal winter from the weather before it, and repeats the last year of a series.
_MONTHS_NEEDED = {"weather": 60, "series": 12}


class Watch(NamedTuple):
    """The years into a test from which, and to which, each pipe was watched for a first break."""

    entry: Floats
    exit: Floats


@dataclass(frozen=True, eq=False)
class Split:
    """A model is fitted on `train` and forecasts `test` for `years`, from `start` to `end`.

    The arrays have a row for each pipe of that forecast: its `observed` breaks, the share of its time in the
    period that is recorded and before its removal, and the years into the period from and to which it was `watched`
    for a first break.
    """

    train: Network
    test: Network
    start: date
    end: date
    years: float
    observed: Ints
    in_service: Floats
    watched: Watch
    trained_on: str
    notes: tuple[str, ...] = ()


def make_splits(
    network: Network, kind: str, cutoff: date | None = None, years: float | None = None
) -> tuple[Split, ...]:
    if not network.window_years:
        raise InputError("There is no break log, so nothing can be tested on this network.")
    if kind not in SPLITS:
        raise InputError(f"There is no split '{kind}'. Choose {listing(SPLITS, 'or')}.", "--split KIND")
    if kind == "random" and (cutoff or years):
        raise InputError("A random half is tested on the whole window, so it takes no cut-off and no years.")
    if kind == "rolling":
        return split_rolling(network, cutoff, years)
    return (split_by_date(network, cutoff, years) if kind == "date" else split_at_random(network),)


def default_cutoff(network: Network) -> date:
    """Holds out the last fifth of the window: in whole years where it can, so that seasons balance."""
    after = pd.Timestamp(network.end + ONE_DAY)
    if network.window_years >= 2.5:
        cutoff = after - pd.DateOffset(years=max(1, round(network.window_years / 5)))
    else:
        cutoff = after - pd.Timedelta(days=max(1, round(network.window_years * DAYS_PER_YEAR / 5)))
    real = pd.Timestamp(int(network.reopened(day_numbers(cutoff))), unit="D")
    # Leap days in the time left out must not move a cut-off off the year's turn.
    anniversary = after - pd.DateOffset(years=round((after - real).days / DAYS_PER_YEAR))
    return (anniversary if real != cutoff and abs((anniversary - real).days) <= 2 else real).date()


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
    if not (network.recorded_days(network.start, cutoff - ONE_DAY) and network.recorded_days(cutoff, end)):
        raise InputError(
            f"All the time on one side of the cut-off {day(cutoff)} is left out. Choose another cut-off.",
            "--cutoff DATE",
        )
    train = hand_down_verdicts(network, network.until(cutoff))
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
    if not breaks.loc[tested, "pipe_id"].isin(train.pipes["pipe_id"]).all():
        notes += ("Pipes laid after a cut-off are left out of its test, with their breaks.",)
    return _scored(network, train, train, tested, end, f"the data before {day(cutoff)}", notes)


def split_rolling(network: Network, first: date | None = None, years: float | None = None) -> tuple[Split, ...]:
    """Tests of `years` each, end to end, from the cut-off `first` to the window's end."""
    after = pd.Timestamp(network.end + ONE_DAY)
    tested = (after - pd.Timestamp(first)).days / DAYS_PER_YEAR if first else 0.36 * network.window_years
    if years is not None and not 1 <= years <= 200:
        raise InputError("Rolling tests are each at least a year long.", "--years N")
    step = round(years) if years else max(1, round(tested / _ROLLING_FOLDS))
    folds = max(1, min(_ROLLING_FOLDS, int(0.7 * network.window_years / step)))
    start = pd.Timestamp(first) if first else after - pd.DateOffset(years=folds * step)
    cutoffs = [
        start + pd.DateOffset(years=at * step)
        for at in range(max(1, math.ceil((after - start).days / DAYS_PER_YEAR / step - 0.01)))
    ]
    recorded = [
        cutoff
        for cutoff in cutoffs
        if network.recorded_days(cutoff.date(), (cutoff + pd.DateOffset(years=step)).date() - ONE_DAY)
        or cutoff.date() < network.start
    ]
    return tuple(split_by_date(network, cutoff.date(), step) for cutoff in recorded or cutoffs)


def split_at_random(network: Network) -> Split:
    """Fit on a seeded half of the pipes; forecast the others over the whole window, knowing nothing dated in it."""
    seen = network.histories.years > 0
    if seen.sum() < 2:
        raise InputError("There are too few pipes to divide in two. Test by date instead.")
    held = seen & (np.random.default_rng(0).permutation(len(seen)) % 2 == 0)
    tested = network.breaks["pipe_id"].isin(network.pipes.loc[held, "pipe_id"]).to_numpy()
    eve = network.until(network.start)
    dated = {name: getattr(eve, name) for name in ("end", "orphans", *_MONTHS_NEEDED)}
    unusable = {name: None for name in _MONTHS_NEEDED if _too_short(dated[name], _MONTHS_NEEDED[name])}
    orphans = network.orphans[~_held_orphans(network, held)].reset_index(drop=True)
    train = hand_down_verdicts(network, network.part(~held, ~tested, {}, orphans=orphans, **unusable))
    test = network.part(held, ~tested, {"removed": pd.NaT}, left_out=(), **(dated | unusable))
    trained_on = "half of the pipes"
    notes = ["The tested pipes are forecast without their own breaks, so past breaks can tell nothing."]
    if unusable:
        trained_on += f", without the {listing(unusable)}, as too little is known from before the log"
        notes.append(f"The models are fitted on {trained_on}.")
    return _scored(network, train, test, tested, network.end, trained_on, tuple(notes))


def _too_short(table: pd.DataFrame | None, months: int) -> bool:
    return table is not None and month_number(table["date"]).nunique() < months


def _held_orphans(network: Network, held: Mask) -> Mask:
    """The unlinked breaks of the tested half. Those of one id stay together, and with any pipe that took it over."""
    orphans = network.orphans.sort_values("date", kind="stable")
    pipe, ids = pd.factorize(orphans["pipe_id"].astype("string"), sort=True)
    nameless = pipe < 0
    pipe[nameless] = len(ids) + np.arange(nameless.sum())
    drawn = np.random.default_rng(0).permutation(len(ids) + nameless.sum()) % 2 == 0
    heir = pd.Index(network.pipes["pipe_id"]).get_indexer(orphans["pipe_id"].astype(str))
    chosen = np.where((heir >= 0) & ~nameless, held[heir], drawn[pipe])
    return pd.Series(chosen, orphans.index).reindex(network.orphans.index).to_numpy(bool)


def _scored(
    network: Network, train: Network, test: Network, tested: Mask, end: date, trained_on: str, notes: tuple[str, ...]
) -> Split:
    start = test.end + ONE_DAY
    pipes = network.pipes.set_index("pipe_id").loc[test.pipes.loc[test.in_service, "pipe_id"]]
    breaks = network.breaks[tested].groupby("pipe_id")["date"].agg(["size", "min"]).reindex(pipes.index)
    origin, days = day_numbers(start), (end - start).days + 1
    entry = np.maximum(day_numbers(pipes["installed"]) - origin, 0)
    leaves = np.fmin(day_numbers(pipes["removed"]) + 1 - origin, days)
    first = np.fmin(np.maximum(day_numbers(breaks["min"]) - origin, entry) + 0.5, leaves)
    forecast_days = days - entry
    entry, leaves, first = (network.closed_up(origin + at) - network.closed_up(origin) for at in (entry, leaves, first))
    if lost := listing(period(*part) for part in merged(network.left_out, start, end)):
        notes += (f"The test leaves out {lost}: no break is predicted or counted for that time.",)
    watched = Watch(entry / DAYS_PER_YEAR, first / DAYS_PER_YEAR)
    observed = breaks["size"].fillna(0).to_numpy(int)
    return Split(
        train,
        test,
        start,
        end,
        days / DAYS_PER_YEAR,
        observed,
        ratio(leaves - entry, forecast_days),
        watched,
        trained_on,
        notes,
    )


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
