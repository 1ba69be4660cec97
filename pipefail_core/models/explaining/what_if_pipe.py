"""The future of one pipe that the user describes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, Mask, day_numbers
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import is_text
from pipefail_core.models.base import Fitted
from pipefail_core.network import ONE_DAY, Network

YEARS = 40
_WILD = 100


class PipeFuture(NamedTuple):
    """For each of `years` from now: the chance of no break, the breaks expected, and whether those are plausible.

    `median_years` is the time to an even chance of a break, or None if the curve never gets there. After
    `years_within_data` the pipe is older than any that was observed.
    """

    years: Floats
    survival: Floats
    expected: Floats
    plausible: Mask
    median_years: float | None
    years_within_data: float


def typical_pipe(pipes: pd.DataFrame, weight: Floats | Ints) -> dict[str, Any]:
    """The weighted middle of the pipes, column by column."""
    some, typical = slice(None, None, 1 + len(pipes) // 20_000), {}
    for name, cells in pipes.drop(columns=["pipe_id", "removed", "geometry"], errors="ignore").iloc[some].items():
        shares = pd.Series(weight[some] + 1e-9, cells.index).groupby(cells).sum()
        middle = shares if is_text(cells) else shares.cumsum() >= shares.sum() / 2
        typical[name] = middle.idxmax() if len(shares) else np.nan
    return typical


def pipe_future(fitted: Fitted, network: Network, pipe: Mapping[str, object], past_breaks: int) -> PipeFuture:
    """Survival and expected breaks from the window's end on. `pipe` overrides columns of the typical pipe."""
    horizon = np.arange(YEARS + 1.0)
    ids = horizon.astype(int).astype(str)
    pipes = pd.DataFrame(
        {**typical_pipe(network.pipes, network.histories.count), **pipe, "installed_precision": "day", "pipe_id": ids}
    )
    pipes = pipes.astype({name: object for name in network.other_columns if is_text(network.pipes[name])})
    laid = pd.Timestamp(pipes["installed"][0]).date()
    first, last = network.closed_up(day_numbers(max(laid, network.start))), day_numbers(network.end)
    if past_breaks and first > last:
        raise InputError("A pipe laid after the window has no recorded breaks. Set them to 0.")
    days = np.floor(first + (last - first) * (np.arange(past_breaks) + 0.5) / max(past_breaks, 1)).astype(int)
    days = network.reopened(days).astype(int)
    breaks = pd.DataFrame(
        {"pipe_id": np.repeat(ids, past_breaks), "date": np.tile(days, len(ids)).astype("datetime64[D]")}
    )
    prediction = fitted.predict(replace(network, pipes=pipes, breaks=breaks, places=()), horizon)
    expected, survival = prediction.expected[:, 0], 1 - prediction.probability

    age = max((network.end + ONE_DAY - laid).days, 0) / DAYS_PER_YEAR
    seen = float(network.histories.exit.max()) - age
    median = None if survival[-1] > 0.5 else float(np.interp(-0.5, -survival, horizon))
    return PipeFuture(horizon, survival, expected, expected <= _WILD, median, seen)
