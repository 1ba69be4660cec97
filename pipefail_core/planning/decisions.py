"""What the engineer has decided about single projects. It is held by pipe id, as project numbers change with a plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import Ints
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing

PIN, DEFER, DROP = "pin", "defer", "drop"
KINDS = (PIN, DEFER, DROP)
UNDECIDED = -1


@dataclass(frozen=True)
class Decision:
    """Pipes that form one project, and are pinned to a calendar `year`, deferred until it at least, or dropped."""

    kind: str
    pipe_ids: tuple[str, ...]
    year: int | None = None
    note: str = ""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"'{self.kind}' is no decision. Choose {listing(KINDS, 'or')}.")
        if self.kind != DROP and self.year is None:
            raise InputError(f"Give the year to {self.kind} the project to.")


def deciding(decisions: Sequence[Decision], pipe_ids: pd.Series) -> Ints:
    """For each pipe, the place of the last decision that names it, or `UNDECIDED`."""
    places = np.full(len(pipe_ids), UNDECIDED)
    for place, decision in enumerate(decisions):
        places[pipe_ids.isin(decision.pipe_ids).to_numpy()] = place
    return places
