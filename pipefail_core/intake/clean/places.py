"""Which pipes are neighbours."""

import pandas as pd

from pipefail_core.basics.frames import is_text
from pipefail_core.intake.values.vocabulary import STRONG, header_strength
from pipefail_core.network import PIPE_COLUMNS

_FEWEST_PLACES, _MOST_COLUMNS = 31, 3


def find_places(pipes: pd.DataFrame) -> tuple[str, ...]:
    """Columns that name many small places, such as streets or road segments. A few large zones are an ordinary
    column.
    """
    named = [name for name in pipes if name not in PIPE_COLUMNS and header_strength(name, "place") == STRONG]
    whole = [name for name in named if is_text(pipes[name]) or not (pipes[name] % 1).any()]
    return tuple(name for name in whole if _FEWEST_PLACES <= _distinct(pipes[name]) <= len(pipes) / 1.5)[:_MOST_COLUMNS]


def _distinct(cells: pd.Series) -> int:
    """Several times quicker than `nunique` on text."""
    return int(cells[~cells.duplicated()].count())
