"""What the breaks that fit no pipe are: those of pipes since replaced, or merely badly linked ones."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, day_numbers
from pipefail_core.network.network import Network
from pipefail_core.network.tables import ELSEWHERE

Cause = Literal["none", "replaced", "badly linked", "another network"]

# A one-sided test at 2.5%.
_CLEAR = 1.96
_MANY_HEIRS = 0.25
_MOST_LATELY = 0.4
_USUAL_WAIT = 0.25


@dataclass(frozen=True, eq=False)
class Unlinked:
    """`breaks` has the `time` (years from the log's end), `pipe_id` and `material` of those that count
    toward this network's level.

    `gone` has a row for each replaced pipe, with its number of `breaks`, the time it `left`, its `material` and the
    time it was `laid`. `share` and `share_lately` are of all breaks, in the whole window and in its last fifth.
    `kept` is the chance that a pipe stayed after a break.
    """

    cause: Cause
    breaks: pd.DataFrame
    gone: pd.DataFrame
    share: float
    share_lately: float
    kept: float


def unlinked_breaks(network: Network) -> Unlinked:
    return network.derived("unlinked", lambda: _judge(network))


def _judge(network: Network) -> Unlinked:
    """A replaced pipe stops breaking, so such breaks thin out toward the log's end. Badly linked ones do not."""
    end = float(day_numbers(network.end)) + 1
    orphans = network.orphans.assign(time=(network.orphan_days - end) / DAYS_PER_YEAR)
    orphans = orphans[orphans["fit"] != ELSEWHERE]
    orphans = orphans.assign(
        left=(network.closed_up(day_numbers(orphans["replaced"])) - end) / DAYS_PER_YEAR,
        laid=(day_numbers(orphans["installed"]) - end) / DAYS_PER_YEAR,
    )
    linked = (network.histories.break_day - end) / DAYS_PER_YEAR
    named = orphans[orphans["pipe_id"].notna()]
    lately = -max(network.window_years / 5, 1)
    late_orphans, late_linked = int((orphans["time"] >= lately).sum()), int((linked >= lately).sum())
    share_lately = late_orphans / max(late_orphans + late_linked, 1)
    everything = max(len(orphans) + len(linked), 1)

    cause: Cause = "badly linked"
    if orphans.empty:
        cause = "none"
    elif share_lately > _MOST_LATELY:
        cause = "another network"
    elif len(named) and (named["left"].notna().mean() >= _MANY_HEIRS or _earlier(named["time"].to_numpy(), linked)):
        cause = "replaced"
    gone = _gone_pipes(named if cause == "replaced" else named[:0])
    counted = orphans[:0] if cause == "another network" else orphans
    # Each pipe that is gone had exactly one last break.
    return Unlinked(cause, counted, gone, len(orphans) / everything, share_lately, 1 - len(gone) / everything)


def _earlier(times: np.ndarray, others: np.ndarray) -> bool:
    if len(times) < 3 or len(others) < 3:
        return False
    error = np.concatenate([times, others]).std() * np.sqrt(1 / len(times) + 1 / len(others))
    return bool(others.mean() - times.mean() > _CLEAR * error)


def _gone_pipes(breaks: pd.DataFrame) -> pd.DataFrame:
    """Where a new pipe took over the id, its laying dates the removal. The others waited as long as those did."""
    pipes = breaks.groupby("pipe_id").agg(
        breaks=("time", "size"),
        last=("time", "max"),
        left=("left", "max"),
        material=("material", "first"),
        laid=("laid", "min"),
    )
    waits = (pipes["left"] - pipes["last"]).dropna()
    wait = waits.median() if len(waits) >= 10 else _USUAL_WAIT
    return pipes.assign(left=pipes["left"].fillna(pipes["last"] + wait).clip(upper=0))
