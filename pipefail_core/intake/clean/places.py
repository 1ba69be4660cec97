"""Which pipes are neighbours, and where the breaks of pipes now gone were."""

import numpy as np
import pandas as pd

from pipefail_core.intake.clean.inventory import Inventory
from pipefail_core.intake.clean.log import Log
from pipefail_core.intake.values.numbers import rough_numbers
from pipefail_core.intake.values.vocabulary import STRONG, header_strength
from pipefail_core.network import PIPE_COLUMNS

_FEWEST_PLACES, _MOST_COLUMNS = 31, 3


def find_places(pipes: pd.DataFrame) -> tuple[str, ...]:
    """Columns that name many small places, such as streets or road segments. A few large zones are an ordinary
    column.
    """
    named = [name for name in pipes if name not in PIPE_COLUMNS and header_strength(name, "place") == STRONG]
    whole = [name for name in named if pipes[name].dtype == object or not (pipes[name] % 1).any()]
    return tuple(name for name in whole if _FEWEST_PLACES <= pipes[name].nunique() <= len(pipes) / 1.5)[:_MOST_COLUMNS]


def find_orphans(log: Log, inventory: Inventory, places: tuple[str, ...]) -> pd.DataFrame:
    """A break's places come from the log's column of the same name, or else from the pipe that now has its id."""
    rows = log.rows[log.orphaned & log.rows["date"].between(pd.Timestamp(log.start), pd.Timestamp(log.end))]
    rows = rows[rows["precision"] == "day"]
    heirs = (
        inventory.rows[inventory.rows["pipe_id"].isin(rows["pipe_id"])].drop_duplicates("pipe_id").set_index("pipe_id")
    )
    orphans = rows[["date"]].copy()
    for place in (*places, *(["geometry"] if inventory.crs else [])):
        logged = rows.get(place, pd.Series(np.nan, rows.index))
        if place not in rows and any(table.find(place) for table in log.ledger.tables):
            cells = [
                table.cells[header] if (header := table.find(place)) else pd.Series("", table.cells.index)
                for table in log.ledger.tables
            ]
            logged = pd.concat(cells, ignore_index=True)[rows.index]
            logged = logged if heirs[place].dtype == object else rough_numbers(logged)
        orphans[place] = np.where(logged.notna() & (logged != ""), logged, rows["pipe_id"].map(heirs[place]))
    return orphans.sort_values(list(orphans), key=lambda cells: cells.astype(str), ignore_index=True)
