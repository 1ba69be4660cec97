"""What was set aside from both tables, in rows and in kilometres."""

import numpy as np
import pandas as pd

from pipefail_core.intake.clean.inventory import Inventory
from pipefail_core.intake.clean.ledger import Ledger


def draw_account(inventory: Inventory, log: Ledger | None = None) -> pd.DataFrame:
    """A line for each `table` and `reason`, with its `rows` and `km`. Breaks have no `km`."""
    km = inventory.km_aside
    lines = [("pipes", reason, rows, km[reason]) for reason, rows in inventory.ledger.counts.items()]
    lines += [("breaks", reason, rows, np.nan) for reason, rows in (log.counts if log else {}).items()]
    return pd.DataFrame(lines, columns=["table", "reason", "rows", "km"]).astype({"rows": int, "km": float})
