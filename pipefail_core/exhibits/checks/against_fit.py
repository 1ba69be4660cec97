"""The series that set observed breaks against a fit."""

import pandas as pd

from pipefail_core.exhibits import Series


def against_fit(table: pd.DataFrame, limits: pd.DataFrame, range_of: str) -> list[Series]:
    """`table` has `observed` and `fitted`, and `limits` has the `low` and `high` of the same rows."""
    name = f"Fitted, with the range of {range_of}"
    return [
        Series("Observed", table.index, table["observed"], "bars", tone="observed"),
        Series(name, table.index, table["fitted"], "points", limits["low"], limits["high"], "main"),
    ]
