"""Whether a column gives the outcome away, and why, judged on the whole log."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pipefail_core.basics.arrays import day_numbers
from pipefail_core.basics.wording import count, number, percent
from pipefail_core.models.leaks.signs import Sign, clearest_sign
from pipefail_core.models.leaks.telling import telling
from pipefail_core.network import Network

# A column is taken unasked only if it is well clear of the area that earns a warning.
_TOO_TELLING, _SUSPECT = 0.7, 0.85
_WHOLE_LOG = "verdicts of the whole log"


def leak_warning(network: Network, column: str) -> str | None:
    """For a column that the user chose."""
    reason = leak_in_whole_log(network, column, _SUSPECT) or leak_in(network, column, _SUSPECT)
    return reason and (
        f"{column} was probably written after the breaks: {reason}. As a factor it gives the answer away, and a test "
        "on past years will look far better than the future will be. Leave it out."
    )


def leak_in(network: Network, column: str, most_area: float = _TOO_TELLING) -> str | None:
    """What this network's own breaks show to be wrong with a further column, as a clause."""
    if column not in network.other_columns:
        return None
    if (area := telling(network, column)) >= most_area:
        return f"it alone tells a broken pipe from a like sound one {percent(area)} of the time"
    sign = network.derived(("leak sign", column), lambda: clearest_sign(network, column))
    return sign and _reason(sign, network)


def leak_in_whole_log(network: Network, column: str, most_area: float = _TOO_TELLING) -> str | None:
    """`leak_in` for the network from which this one was cut for a test, if it was."""
    judge: Callable[[str, float], str | None] | None = network.derived(_WHOLE_LOG, lambda: None)
    return judge(column, most_area) if judge else None


def hand_down_verdicts(whole: Network, part: Network) -> Network:
    """Let a newly cut `part` ask which columns the `whole` log condemns, and nothing else about it.

    A flag on the pipes repaired lately looks almost innocent in the years before a cut-off.
    """
    part.derived(_WHOLE_LOG, lambda: partial(leak_in, whole))
    return part


def _reason(sign: Sign, network: Network) -> str:
    pipes, when = f"the {count(sign.pipes, 'pipe')} where it is {sign.level}", _years(sign, network)
    if sign.kind == "picked":
        return (
            f"of {pipes}, {sign.observed:,.0f} broke in {when}, against about {number(sign.expected, 2)} of as many "
            "like pipes, which is more than a real cause would bring, given how often they broke again"
        )
    if sign.kind == "spared":
        return f"{pipes} had {count(sign.observed, 'break')}, where like pipes had about {number(sign.expected, 2)}"
    return (
        f"{pipes} broke at {number(sign.observed / sign.expected, 2)} times the rate of like pipes in {when}, "
        f"but at {number(sign.otherwise, 2)} times in the rest of the log"
    )


def _years(sign: Sign, network: Network) -> str:
    days = np.arange(float(day_numbers(network.start)), float(day_numbers(network.end)) + 1)
    # Edges are whole years of 365.25 days apart, so they can miss New Year by a day or two.
    at = np.searchsorted(network.closed_up(days), [sign.first + 2, sign.last - 3]).clip(max=len(days) - 1)
    first, last = days[at].astype(int).astype("datetime64[D]").astype("datetime64[Y]")
    return f"{first}-{last}" if first < last else str(first)
