"""The account of the rows read, and the kinds of row in the log."""

import pandas as pd
import streamlit as st

from pages.shell.visit import Visit
from pages.shell.widgets import plain, under_headers
from pipefail_core.basics.wording import listing
from pipefail_core.network.lengths import MEASURED


def accounts(visit: Visit) -> None:
    intake, units = visit.checked, visit.units
    labels = {"pipes": "Pipe inventory", "breaks": "Break log"}
    for column, (table, label) in zip(st.columns(2), labels.items(), strict=True):
        aside = intake.account[intake.account["table"] == table]
        lines = pd.DataFrame(
            {
                label: ["Rows read", *(f"Set aside: {reason}" for reason in aside["reason"]), "Rows used"],
                "Rows": [intake.rows_read[table], *aside["rows"], intake.rows_used[table]],
            }
        )
        if table == "pipes" and visit.network.lengths == MEASURED and (aside.empty or aside["km"].notna().any()):
            used, lost = visit.network.length_m.sum(), aside["km"] * 1000
            lines[units.long] = (pd.Series([used + lost.sum(), *lost, used]) / units.metres_per_long).round(2)
        figure = st.column_config.NumberColumn(format="localized", width="small")
        column.dataframe(
            lines, column_config={"Rows": figure, units.long: figure}, height="content", hide_index=True, placeholder=""
        )


def kinds_of_break(visit: Visit) -> None:
    kinds = visit.checked.kinds
    if not kinds:
        return
    with st.expander(plain(f"Kinds of row in the log, by year: {listing(kinds)}")):
        st.caption(
            "Every dated row of the log, kept or not. A kind that is no break on a main, or was recorded in only "
            "some years, can be set aside under Exclude rows."
        )
        for tab, counts in zip(st.tabs([plain(header) for header in kinds]), kinds.values(), strict=True):
            by_year = counts.rename(index=str).rename_axis("Year")
            tab.dataframe(by_year, column_config=under_headers(by_year))
