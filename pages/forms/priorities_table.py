"""The ranked list on screen, and its filters."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from pages.shell.steps import go_on
from pages.shell.visit import Visit
from pages.shell.widgets import download_table, ticked_row
from pipefail_core.basics.wording import Units, count
from pipefail_core.intake.clean.inventory import NO_LAYING_DATE
from pipefail_core.models.forecasting.forecast import Forecast
from pipefail_core.network.names import material_names
from pipefail_core.planning.search import matching_pipes

_MOST_ROWS = 5000
_RANKS = ("Rank", "In the network")


def filtered(forecast: Forecast, whole: pd.DataFrame, share: float, units: Units) -> tuple[pd.DataFrame, bool]:
    """The rows of `whole` to list, and whether they come from a search, which covers more than the network's top."""
    material, diameter, search = st.columns(3)
    materials = material.multiselect(
        "Material",
        sorted(whole["material"].unique()),
        format_func=material_names(whole["material"].unique()).__getitem__,
        placeholder="All",
        help="Show only these materials.",
        key="only_materials",
        persist_state="session",
    )
    diameters = diameter.multiselect(
        f"Diameter ({units.bore})",
        sorted(whole["diameter_mm"].dropna().unique()),
        format_func=lambda mm: f"{mm / units.mm_per_bore:.4g}",
        placeholder="All",
        help="Show only these diameters.",
        key="only_diameters",
        persist_state="session",
    )
    text = search.text_input(
        "Pipe id or street",
        placeholder="Whole network",
        help="Any part of either.",
        key="search",
        persist_state="session",
    ).strip()
    rows = whole.head(len(forecast.top_blocks(share)))
    if text:
        rows = whole[whole.index.isin(forecast.blocks.codes[matching_pipes(forecast.pipes, text)])]
    if materials:
        rows = rows[rows["material"].isin(materials)]
    if diameters:
        rows = rows[rows["diameter_mm"].isin(diameters)]
    return rows, bool(text)


def show_ranking(
    rows: pd.DataFrame,
    searched: bool,
    unit: str,
    units: Units,
    currency: str,
    selected: str | None,
    on_pick: Callable[[str | None], None],
) -> None:
    """`unit` is 'block', or 'pipe' where each stands alone. A filtered list is numbered afresh, but not a search's."""
    rows = _first(rows)
    leading = {"Rank": rows["rank"] if searched else pd.Series(range(1, len(rows) + 1), rows.index)}
    if (leading["Rank"] != rows["rank"]).any():
        leading["In the network"] = rows["rank"]
    leading |= {"Street": rows["street"], unit.title(): rows["block"]}

    blocks = rows["block"].tolist()
    row = blocks.index(selected) if selected in blocks else None
    st.dataframe(
        **_table(leading, rows, units, currency),
        **ticked_row("ranking", row, lambda at: on_pick(None if at is None else blocks[at])),
        height=345,
        row_height=28,
    )


def show_undated(visit: Visit) -> None:
    aside = visit.checked.set_aside
    undated = aside[(aside["table"] == "pipes") & (aside["reason"] == NO_LAYING_DATE)]
    if undated.empty:
        return
    undated = undated.filter(regex="^pipes: ").rename(columns=lambda name: name.removeprefix("pipes: "))
    st.header("Not ranked: no laying year")
    st.markdown(
        f"The ranking and the plan leave out {count(len(undated), 'pipe')} with no usable laying year, which may be "
        "among the oldest. To rank them, press **Fill the laying years** in the Data step."
    )
    st.dataframe(undated.head(_MOST_ROWS), height=180, hide_index=True, placeholder="")
    with st.container(horizontal=True):
        go_on("Data", "Fill the laying year", primary=False)
        download_table("Download these pipes", "no-laying-year", undated)


def show_pipes(rows: pd.DataFrame, units: Units, currency: str) -> None:
    _show(_first(rows), "Pipe", "pipe_id", units, currency)


def show_blocks(rows: pd.DataFrame, unit: str, units: Units, currency: str) -> None:
    _show(_first(rows), unit.title(), "block", units, currency)


def _show(rows: pd.DataFrame, header: str, name: str, units: Units, currency: str) -> None:
    st.dataframe(**_table({header: rows[name], "Street": rows.get("street")}, rows, units, currency))


def _first(rows: pd.DataFrame) -> pd.DataFrame:
    if len(rows) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} rows are shown; the download has them all.")
    return rows.head(_MOST_ROWS)


def _table(leading: dict[str, pd.Series], rows: pd.DataFrame, units: Units, currency: str) -> dict[str, Any]:
    """Arguments for a table of blocks or pipes, without the columns that are empty."""
    number, finer = st.column_config.NumberColumn, int((rows["probability"] < 0.05).sum() > len(rows) / 2)
    columns = {name: (cells, number(format="localized") if name in _RANKS else None) for name, cells in leading.items()}
    if "cost_of_a_break" in rows:
        columns[f"One break ({currency})"] = rows["cost_of_a_break"].round(), number(format="localized")
        columns[f"Risk a year ({currency})"] = rows["risk_a_year"].round(), number(format="localized")
    columns |= {
        "Past breaks": (rows["past_breaks"], None),
        "Expected breaks": (rows["expected_breaks"], number(format=f"%.{2 + finer}f")),
        f"Length ({units.short})": (rows["length_m"] / units.metres_per_short, number(format="%.1f")),
        "Material": (rows["material"].map(material_names(rows["material"].unique())), None),
        f"Diameter ({units.bore})": ((rows["diameter_mm"] / units.mm_per_bore).round(1), None),
        "Laid": (rows["installed"].dt.year, number(format="%d")),
        "Pipes": (rows.get("pipes"), None),
        "Filled in": (rows.get("filled"), None),
        "Chance of a break": (
            100 * rows["probability"],
            st.column_config.ProgressColumn(format=f"%.{finer}f%%", min_value=0, max_value=100),
        ),
        f"Per 100 {units.long} a year": (rows["breaks_per_100km_year"] * units.rate_factor, number(format="%.0f")),
    }
    shown = {
        name: cells for name, (cells, _) in columns.items() if cells is not None and (rows.empty or cells.notna().any())
    }
    config = {name: style for name, (_, style) in columns.items() if style}
    return {"data": pd.DataFrame(shown), "column_config": config, "hide_index": True, "placeholder": ""}
