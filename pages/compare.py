from datetime import timedelta

import streamlit as st

from pages.shell.backtests import tested
from pages.shell.gates import need_fit, pick_fit
from pages.shell.steps import go_on
from pages.shell.widgets import chart, download_table, finding, notes, plain, warnings
from pipefail_core.charts.validation import lift_chart, predicted_against_observed, roc_chart
from pipefail_core.findings import backtest_finding, display_name, likely_range, total_finding
from pipefail_core.validation.backtesting import SHARES
from pipefail_core.validation.splits import default_cutoff
from pipefail_core.wording import MISSING, decimals, number, percent

st.title("Compare")
visit = need_fit()
network = visit.network
headline = st.container()

when, span, model, onward = st.columns([2, 2, 3, 2.4], vertical_alignment="bottom")
cutoff = when.date_input(
    "Go back to",
    max(default_cutoff(network), network.start),
    network.start,
    network.end + timedelta(days=1),
    format="YYYY-MM-DD",
    help="Each model is fitted again on what was known before this day, and tested on the breaks that followed.",
    key=f"cutoff_{network.start}_{network.end}",
    persist_state="session",
)
years = span.number_input(
    "Years to test",
    1,
    50,
    None,
    placeholder="to the end",
    help="Empty: up to the end of the log.",
    key="test_years",
    persist_state="session",
)
with model:
    chosen = pick_fit(visit, "Model for the ranking")
with onward:
    go_on("Priorities", "Next: see the priorities")

result = tested(visit, {name: fitted.model for name, fitted in visit.current_fits.items()}, cutoff, years)
with headline:
    finding(backtest_finding(result, name=chosen))
warnings(f"{name}: {warning}" for name, score in result.scores.items() for warning in score.warnings)
for name, error in result.failures.items():
    st.error(plain(f"{name} could not be tested. {error.message}"))

lift, roc, totals = st.tabs(["Breaks avoided", "Broken pipes found (ROC)", "Predicted against observed"])
with lift:
    whole, zoom = st.columns(2)
    with whole:
        chart(lift_chart(result), "lift")
    with zoom:
        chart(lift_chart(result, up_to=0.1), "lift-first-tenth")
    st.caption(
        "The higher the curve, the more breaks each metre of renewal avoids. On the right, the first 10% enlarged."
    )
with roc:
    chart(roc_chart(result), "roc")
    st.caption("Long pipes break more, so even a poor model does well here. For renewal, go by the breaks avoided.")
with totals:
    for name, score in result.scores.items():
        st.markdown(plain(total_finding(display_name(name, score), score)))
    if chosen in result.scores and result.scores[chosen].total:
        chart(predicted_against_observed(result.scores[chosen]), "predicted-against-observed")

st.header("Share of breaks avoided, by share of length renewed")
table = result.table
st.dataframe(
    {
        "Model": [display_name(name, score) for name, score in result.scores.items()],
        **{f"Top {share:g}%": table[f"captured_{share:g}"].map(percent).tolist() for share in SHARES},
        "Lift area": table["area"].map(decimals).tolist(),
        "ROC area": table["auc"].map(decimals).tolist(),
        "Predicted": [number(value, 2) for value in table["predicted"]],
        "90% range": [likely_range(score.total) if score.total else MISSING for score in result.scores.values()],
        "Observed": table["observed"].map(number).tolist(),
    },
    hide_index=True,
)
st.caption("An area of 0.5 is no better than chance; 1 would be perfect.")
download_table("Download the comparison", "comparison", table.reset_index())
notes(result.notes, "About this test", expanded=True)
