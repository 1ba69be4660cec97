"""Settle the time that counts as recorded, from the user's choices and the log's own irregularities."""

from datetime import date
from typing import NamedTuple

import pandas as pd

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, day, during, listing, percent, period
from pipefail_core.intake.choices import NO_AUTOMATIC, Choices
from pipefail_core.intake.detect.irregularities import Irregularity
from pipefail_core.intake.detect.window import propose_window
from pipefail_core.intake.values.periods import FLAG, period_text
from pipefail_core.network import ONE_DAY
from pipefail_core.network.periods import Period, merged

SEVERAL_AVOIDED = "Several periods of the log look incomplete, and are not used."


class Recording(NamedTuple):
    """The window, the periods `left_out` of it, and the `irregularities` that it still holds or was cut to avoid."""

    start: date
    end: date
    left_out: tuple[Period, ...]
    irregularities: tuple[Irregularity, ...]
    notes: list[str]


def settle_recording(dated: pd.DataFrame, choices: Choices) -> Recording:
    """`dated` has the `date` and `precision` of every row of the log that was not excluded, linked or not."""
    chosen, notes = choices.periods_left_out, []
    proposed, found = propose_window(dated, chosen)
    chosen_end = choices.end
    if choices.end and choices.log_ended and dated["date"].max().date() > choices.log_ended:
        chosen_end = None
        notes.append(
            f"The log now runs later than when the window's end was chosen, so that was moved to {day(proposed.end)}."
        )
    start, end = choices.start or proposed.start, chosen_end or proposed.end
    if end < start:
        raise InputError(
            f"The recording window would end ({day(end)}) before it starts ({day(start)}). "
            f"The log is complete from about {day(proposed.start)} to {day(proposed.end)}; choose dates within that.",
            "--start DATE --end DATE",
        )
    automatic = NO_AUTOMATIC not in choices.leave_out
    gaps = [(gap.first, gap.last) for gap in found if automatic and gap.kind == "gap" and gap.clear]
    left_out = merged([*chosen, *gaps], start, end)
    if left_out == ((start, end),):
        raise InputError(
            f"All of the window, {period(start, end)}, would be left out. Widen it, or leave out less.", FLAG
        )
    if idle := [period(*part) for part in chosen if not merged([part], start, end)]:
        notes.append(f"The window does not include {listing(idle, 'or')}, so leaving that out changes nothing.")
    cut = {"thin start": not choices.start, "thin end": not chosen_end}
    told = tuple(
        irregularity
        for irregularity in found
        if (irregularity.clear and cut.get(irregularity.kind)) or _touches(irregularity, start, end)
    )
    avoided = [irregularity for irregularity in told if is_avoided(irregularity, start, end, left_out)]
    if len(avoided) > 1:
        notes.append(_note_on_several(avoided))
    notes += [_note(one, one in avoided) for one in told if len(avoided) < 2 or one not in avoided]
    return Recording(start, end, left_out, told, notes)


def is_avoided(irregularity: Irregularity, start: date, end: date, left_out: tuple[Period, ...]) -> bool:
    """Whether none of its time counts as recorded."""
    inside = merged([(irregularity.first, irregularity.last)], start, end)
    return not inside or merged(left_out, *inside[0]) == inside


def describe(irregularity: Irregularity, avoided: bool) -> str:
    """What was seen in the log, and what follows for the forecast."""
    kind, first, last = irregularity.kind, irregularity.first, irregularity.last
    if kind == "step":
        change = irregularity.breaks / max(irregularity.expected, 1) - 1
        return (
            f"The log's yearly count {'rises' if change > 0 else 'falls'} abruptly in {first.year}, by "
            f"{percent(abs(change))}. If breaks were recorded or coded differently from then on, the earlier years "
            "mislead the forecast: check the rows excluded, or start the window there."
        )
    seen = (
        f"{count(irregularity.breaks, 'break')} {during(first, last)}, where the years nearby suggest about "
        f"{irregularity.expected:,.0f}."
    )
    if avoided:
        return {
            "thin start": f"The log starts thin: it has {seen} The window starts after that.",
            "thin end": f"The log tails off: it has {seen} The window ends before that.",
            "gap": f"The log has a gap: it has {seen} That time is left out.",
        }[kind]
    harm = "the network seems to age faster than it does" if kind == "thin start" else "forecasts are too low"
    return f"The log has only {seen} That time is in the window; if breaks went unrecorded then, {harm}."


def remedy(irregularity: Irregularity, avoided: bool) -> tuple[str, date | str]:
    """The field of `Choices` and its value that would avoid the irregularity, or take an avoided one back in."""
    first, last = irregularity.first, irregularity.last
    if irregularity.kind == "gap":
        return "leave_out", NO_AUTOMATIC if avoided else period_text(first, last)
    if irregularity.kind == "thin end":
        return "end", last if avoided else first - ONE_DAY
    return "start", first if avoided or irregularity.kind == "step" else last + ONE_DAY


def _touches(irregularity: Irregularity, start: date, end: date) -> bool:
    if irregularity.kind == "step":
        return start < irregularity.first <= end
    return irregularity.first <= end and irregularity.last >= start


def _note(irregularity: Irregularity, avoided: bool) -> str:
    purpose = "To start there" if irregularity.kind == "step" else "To keep it" if avoided else "To leave it out"
    return f"{describe(irregularity, avoided)} {purpose}: {_flag(irregularity, avoided)}"


def _note_on_several(avoided: list[Irregularity]) -> str:
    seen = [
        f"{count(one.breaks, 'break')} {during(one.first, one.last)} (about {one.expected:,.0f} expected)"
        for one in avoided
    ]
    flags = dict.fromkeys(_flag(one, avoided=True) for one in avoided)
    return f"{SEVERAL_AVOIDED} The log has {listing(seen, most=len(seen))}. To keep them: {' '.join(flags)}"


def _flag(irregularity: Irregularity, avoided: bool) -> str:
    name, value = remedy(irregularity, avoided)
    return f"--{name.replace('_', '-')} {value}"
