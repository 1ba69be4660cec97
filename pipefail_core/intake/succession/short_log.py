"""A newer log that holds only the later years is joined to the earlier one."""

from datetime import date

import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR
from pipefail_core.basics.wording import day, period
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.recording import Recording
from pipefail_core.intake.detect.window import propose_window
from pipefail_core.network import ONE_DAY, Network
from pipefail_core.network.periods import merged

# A silence in which more breaks than this were due is no chance.
_PLAUSIBLE_GAP = 5


def joined_recording(
    old: Network, dated: pd.DataFrame, recording: Recording, choices: Choices
) -> tuple[Recording, date | None]:
    """The time recorded by both logs, and the day up to which the `old` breaks are needed; None if they are not.

    `dated` has the `date` and `precision` of the newer log's rows.
    """
    opens = propose_window(dated).window.start
    dates = dated["date"].dt.date
    first = dates[dates >= opens].min()
    known = pd.concat([old.breaks["date"], old.orphans["date"]]).dt.date
    start = choices.start or old.start
    had, has = (int(((days >= max(start, old.start)) & (days < first)).sum()) for days in (known, dates))
    if had < _PLAUSIBLE_GAP or 2 * has >= had:
        return recording, None
    start = max(start, old.start)
    notes = [f"The log begins on {day(first)}, so the breaks before that are taken from the earlier export."]
    left_out = [*recording.left_out, *merged(old.left_out, start, first)]
    if (opens - old.end).days / DAYS_PER_YEAR * len(known) / old.window_years > _PLAUSIBLE_GAP + 1:
        left_out.append((old.end + ONE_DAY, opens - ONE_DAY))
        notes.append(f"Neither log covers {period(*left_out[-1])}, so that time is left out.")
    joined = recording._replace(
        start=start, left_out=merged(left_out, start, recording.end), notes=[*recording.notes, *notes]
    )
    return joined, first
