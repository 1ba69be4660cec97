"""What one file holds, as Pipefail would read it."""

from typing import Any

import numpy as np

from pipefail_core.intake.assumptions import Remark, sentences
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.clean.inventory import read_values
from pipefail_core.intake.clean.weather import is_weather, weather_columns, with_day
from pipefail_core.intake.detect.columns import BREAK_ROLES, PIPE_ROLES, detect_roles, likely_id, table_roles
from pipefail_core.intake.detect.pairing import is_inventory, is_log, other_content, pick_inventory, pick_log
from pipefail_core.intake.files.reading import Parts
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.values import positions
from pipefail_core.intake.values.dates import read_dates
from pipefail_core.network import geometry


def inspect(parts: Parts, choices: Choices) -> dict[str, Any]:
    """The dates are the laying dates, the break dates or the days.

    `kind` is 'pipes', 'breaks', 'weather', 'valves', 'hydrants', 'customers', 'supplies' or 'other'.
    """
    table = pick_inventory(parts, choices.sheet)
    if not choices.sheet and not is_inventory(table):
        table = pick_log(parts, None)
    notes: list[Remark] = list(table.notes)
    facts: dict[str, Any] = {
        "table": table.name,
        "rows": len(table.cells),
        "parts": [sheet.part for sheet in parts if sheet.part],
    }
    if is_weather(table):
        table = with_day(table)
        kind, headers = "weather", weather_columns(table)
    elif (kind := _kind(table, choices)) not in ("pipes", "breaks"):
        headers = {}
    else:
        headers = table_roles(table, PIPE_ROLES if kind == "pipes" else BREAK_ROLES, choices.columns, notes)
        role = "pipe_id" if kind == "pipes" else "break_pipe_id"
        if role not in headers and (header := likely_id(table, set(headers.values()), unique=kind == "pipes")):
            headers = {role: header, **headers}
    dates = None
    if kind == "pipes" and "installed" in headers:
        values = read_values(table, headers, choices, None, notes)
        rows, crs = values.rows, values.crs
        dates = rows["installed"]
        facts |= {"units": values.units, "crs": crs}
        if rows["length_m"].notna().any():
            facts["length_km"] = rows["length_m"].sum() / 1000
        facts["diameters_mm"] = {
            f"{size:g}": pipes for size, pipes in rows["diameter_mm"].value_counts().head(20).items()
        }
        if crs:
            facts["geometry_km"] = np.nansum(geometry.ground_lengths(geometry.parse(rows["geometry"]), crs)) / 1000
    elif header := headers.get("break_date", headers.get("date")):
        dates = read_dates(table, header, choices.date_order, notes, unswap=choices.mends("swapped-dates"))["date"]
        wkt = positions.read_wkt(table, headers, "break_geometry", positions.POINT, choices.decimal_mark)
        facts["crs"] = (
            None
            if wkt is None
            else positions.find_system(table, headers.get("break_geometry"), wkt, choices.crs, notes)
        )
    first, last = (
        (dates.min().date(), dates.max().date()) if dates is not None and dates.notna().any() else (None, None)
    )
    return facts | {
        "kind": kind,
        "columns": headers,
        "first_date": first,
        "last_date": last,
        "notes": list(sentences(notes)),
    }


def _kind(table: Table, choices: Choices) -> str:
    if is_inventory(table) or "installed" in choices.columns:
        return "pipes"
    if is_log(table) or "break_date" in choices.columns:
        return "breaks"
    return other_content(table) or ("pipes" if detect_roles(table, ["installed"], set()) else "other")
