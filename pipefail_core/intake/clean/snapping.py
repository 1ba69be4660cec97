"""Link a break that has a position to the nearest pipe that existed on its date."""

import numpy as np
import pandas as pd
import shapely

from pipefail_core.basics.arrays import day_numbers
from pipefail_core.intake.clean.inventory import Inventory
from pipefail_core.network import geometry, span_end
from pipefail_core.network.piles import refuse_piles


def snap(breaks: pd.DataFrame, inventory: Inventory, crs: str, metres: float) -> pd.DataFrame:
    """The `pipe_id` and the distance `snap_m` of each break with a pipe within reach.

    Where no pipe within reach can have had the break, the nearest is given all the same, so that the break
    is set aside for the true reason.
    """
    pipes = inventory.rows
    lines = geometry.parse(pipes["geometry"])
    refuse_piles(lines, crs, "which of them broke")
    local = geometry.local_system(lines[pd.notna(lines)], crs)
    lines, points = (geometry.convert(shapes, crs, local) for shapes in (lines, geometry.parse(breaks["geometry"])))
    point, line = shapely.STRtree(lines).query(points, "dwithin", metres)
    existed = (
        inventory.ledger.kept[line]
        & (span_end(breaks["date"], breaks["precision"])[point] > day_numbers(pipes["installed"])[line])
        & ~(day_numbers(breaks["date"])[point] > day_numbers(pipes["removed"])[line])
    )
    pairs = pd.DataFrame(
        {
            "impossible": ~existed,
            "snap_m": np.round(shapely.distance(points[point], lines[line]), 3),
            "pipe_id": pipes["pipe_id"].to_numpy()[line],
        },
        breaks.index[point],
    ).sort_values(["impossible", "snap_m", "pipe_id"])
    return pairs.loc[~pairs.index.duplicated(), ["pipe_id", "snap_m"]]
