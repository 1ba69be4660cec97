import streamlit as st

from pages.shell import data_form
from pages.shell.gates import demo_button
from pages.shell.steps import go_on
from pages.shell.visit import current_visit
from pages.shell.widgets import chart, download, download_table, finding, notes, plain
from pipefail_core.charts.data import log_by_year
from pipefail_core.export.tables import csv_bytes
from pipefail_core.findings import data_finding

visit = current_visit()
st.title("Data")
headline = st.container()
with st.expander(
    "Files and weather",
    expanded=not visit.simulated and (visit.intake is None or not visit.complete or bool(visit.problem)),
):
    loaded = visit.intake
    data_form.uploads(visit, "pipes", "breaks")
    data_form.uploads(visit, "weather", "series")
    if visit.intake is not loaded:
        st.rerun()

if not visit.complete:
    with headline:
        finding("Upload a pipe inventory and a break log, as CSV or Excel.")
    if not visit.tables and demo_button():
        st.rerun()
    st.stop()

if visit.problem or visit.intake is None:
    kept = " The other steps still use the data loaded before." if visit.intake else ""
    headline.error(plain(f"{visit.problem and visit.problem.message}{kept}"))
    with st.expander("Columns and units", expanded=True):
        data_form.columns_and_units(visit)
    data_form.window_and_exclusions(visit)
    st.stop()

intake, network = visit.intake, visit.network
with headline:
    finding(data_finding(network, visit.units))
    data_form.suggest_exclusions(visit, intake.suggested_exclusions)
chart(log_by_year(intake), "break-log-by-year")
data_form.window_and_exclusions(visit)
with st.container(horizontal=True):
    go_on("Models", "Next: fit a model")
    go_on("Explore", "Explore the data first", primary=False)

st.header("Every row accounted for")
for column, (table, label, rows) in zip(
    st.columns(2),
    [("pipes", "Pipe inventory", network.pipes), ("breaks", "Break log", network.breaks)],
    strict=True,
):
    aside = intake.account.query("table == @table")
    lines = {"Rows read": intake.rows_read[table]}
    lines |= {f"Set aside: {reason}": n for reason, n in zip(aside["reason"], aside["rows"], strict=True)}
    lines["Rows used"] = len(rows)
    column.dataframe(
        {label: list(lines), "Rows": list(lines.values())},
        column_config={"Rows": st.column_config.NumberColumn(format="localized", width="small")},
        height="content",
    )
with st.container(horizontal=True):
    download("Download the rows set aside", "set_aside.csv", lambda: csv_bytes(intake.set_aside))
    download_table("Download the clean pipes", "pipes_clean", network.pipes)
    download_table("Download the clean breaks", "breaks_clean", network.breaks)
notes(intake.notes, "Worth checking", expanded=True)
with st.expander("Columns and units"):
    data_form.columns_and_units(visit)
