"""The ranked list on screen, and its filters."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from pipefail_core.basics.wording import Units

_MOST_ROWS = 5000


def filtered(ranking: pd.DataFrame, whole: pd.DataFrame, units: Units) -> pd.DataFrame:
    """`whole` supplies the choices, so that they stay put when the share renewed changes."""
    material, diameter, shortest, search = st.columns(4)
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
    least = shortest.number_input(
        f"Shortest pipe shown ({units.short})",
        0,
        value=round(5 / units.metres_per_short),
        help="Stubs and fittings can have a high rate per metre, but nobody digs for one alone.",
        key=f"shortest_{units.short}",
        persist_state="session",
    )
    text = search.text_input("Pipe id or street", help="Any part of either.", key="search", persist_state="session")
    keep = ranking["length_m"] >= least * units.metres_per_short
    if materials:
        keep &= ranking["material"].isin(materials)
    if diameters:
        keep &= ranking["diameter_mm"].isin(diameters)
    if text.strip():
        searched = ranking["pipe_id"] + " " + ranking.get("street", pd.Series("", index=ranking.index)).fillna("")
        keep &= searched.str.contains(text.strip(), case=False, regex=False)
    return ranking[keep]


def show_ranking(rows: pd.DataFrame, units: Units, selected: str | None, on_pick: Callable[[str | None], None]) -> None:
    if len(rows) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} rows are shown; the download has them all.")
    rows = rows.head(_MOST_ROWS)
    number = st.column_config.NumberColumn
    columns = {
        "Rank": (rows["rank"], number(format="localized")),
        "Pipe": (rows["pipe_id"], None),
        "Street": (rows.get("street"), None),
        "Material": (rows["material"], None),
        f"Diameter ({units.bore})": ((rows["diameter_mm"] / units.mm_per_bore).round(1), None),
        "Laid": (rows["installed"].dt.year, number(format="%d")),
        f"Length ({units.short})": (rows["length_m"] / units.metres_per_short, number(format="%.1f")),
        "Filled in": (rows.get("filled"), None),
        "Past breaks": (rows["past_breaks"], None),
        "Expected breaks": (rows["expected_breaks"], number(format="%.2f")),
        "Chance of a break": (
            100 * rows["probability"],
            st.column_config.ProgressColumn(format="%.0f%%", min_value=0, max_value=100),
        ),
        f"Per 100 {units.long} a year": (
            rows["breaks_per_100km_year"] * units.rate_factor,
            number(format="%.0f"),
        ),
    }
    shown = {
        name: cells for name, (cells, _) in columns.items() if cells is not None and (rows.empty or cells.notna().any())
    }
    config = {name: style for name, (_, style) in columns.items() if style}

    def picked() -> None:
        on_pick(next((rows["pipe_id"].iloc[at] for at in st.session_state["ranking"]["selection"]["rows"]), None))

    st.session_state["ranking"] = {
        "selection": {"rows": [at for at, pipe in enumerate(rows["pipe_id"]) if pipe == selected]}
    }
    st.dataframe(
        pd.DataFrame(shown),
        column_config=config,
        hide_index=True,
        placeholder="",
        key="ranking",
        on_select=picked,
        selection_mode="single-row",
        height=285,
    )
