"""The ranked list on screen, and its filters."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pipefail_core.basics.arrays import Ints
from pipefail_core.basics.wording import Units
from pipefail_core.models.forecasting.forecast import Forecast

_MOST_ROWS = 5000


def filtered(forecast: Forecast, whole: pd.DataFrame, share: float, units: Units) -> tuple[pd.DataFrame, bool]:
    """The rows of `whole` to list, and whether they come from a search, which covers more than the network's top."""
    material, diameter, search = st.columns(3)
    materials = material.multiselect(
        "Material",
        sorted(whole["material"].unique()),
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
        placeholder="Search the whole network",
        help="Any part of either.",
        key="search",
        persist_state="session",
    ).strip()
    rows = whole[whole.index.isin(_matching(forecast, text))] if text else whole.head(len(forecast.top_blocks(share)))
    if materials:
        rows = rows[rows["material"].isin(materials)]
    if diameters:
        rows = rows[rows["diameter_mm"].isin(diameters)]
    return rows, bool(text)


def show_ranking(
    rows: pd.DataFrame,
    unit: str,
    units: Units,
    currency: str,
    selected: str | None,
    on_pick: Callable[[str | None], None],
) -> None:
    """`unit` is 'block', or 'pipe' where each stands alone."""
    rows = _first(rows)
    leading = {"Rank": rows["rank"], unit.title(): rows["block"], "Street": rows["street"]}
    if unit == "block":
        leading["Pipes"] = rows["pipes"]

    def picked() -> None:
        on_pick(next((rows["block"].iloc[at] for at in st.session_state["ranking"]["selection"]["rows"]), None))

    st.session_state["ranking"] = {
        "selection": {"rows": [at for at, block in enumerate(rows["block"]) if block == selected]}
    }
    st.dataframe(
        **_table(leading, rows, units, currency),
        key="ranking",
        on_select=picked,
        selection_mode="single-row",
        height=285,
    )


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


def _matching(forecast: Forecast, text: str) -> Ints:
    """The codes of the blocks in which some pipe's id or street holds this text."""
    columns = [forecast.pipes[name] for name in ("pipe_id", "street") if name in forecast.pipes]
    found = [cells.astype("string").str.contains(text, case=False, regex=False, na=False) for cells in columns]
    return forecast.blocks.codes[np.any(np.array(found, bool), axis=0)]


def _table(leading: dict[str, pd.Series], rows: pd.DataFrame, units: Units, currency: str) -> dict[str, Any]:
    """Arguments for a table of blocks or pipes, without the columns that are empty."""
    number, finer = st.column_config.NumberColumn, int((rows["probability"] < 0.05).sum() > len(rows) / 2)
    columns = {name: (cells, number(format="localized") if name == "Rank" else None) for name, cells in leading.items()}
    if "cost_of_a_break" in rows:
        columns[f"One break ({currency})"] = rows["cost_of_a_break"].round(), number(format="localized")
        columns[f"Risk a year ({currency})"] = rows["risk_a_year"].round(), number(format="localized")
    columns |= {
        f"Length ({units.short})": (rows["length_m"] / units.metres_per_short, number(format="%.1f")),
        "Material": (rows["material"], None),
        f"Diameter ({units.bore})": ((rows["diameter_mm"] / units.mm_per_bore).round(1), None),
        "Laid": (rows["installed"].dt.year, number(format="%d")),
        "Filled in": (rows.get("filled"), None),
        "Past breaks": (rows["past_breaks"], None),
        "Expected breaks": (rows["expected_breaks"], number(format=f"%.{2 + finer}f")),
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
