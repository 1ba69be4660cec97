import streamlit as st

from pages.shell.gates import need_fit, need_history, pick_fit
from pages.shell.steps import go_on
from pages.shell.widgets import download_table, exhibits, finding, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.checks.summary import check_table, diagnose, diagnosis

st.title("Diagnostics")
visit = need_fit()
need_history(visit)
headline = st.container()
model, which, onward = st.columns([3, 3, 2.2], vertical_alignment="bottom")
with model:
    name = pick_fit(visit, "Model", "shown")
with onward:
    go_on("Compare", "Next: test it on past years")

fitted = visit.current_fits[name]
try:
    with st.spinner("Checking the fit"):
        checks = visit.remember(("checks", fitted, visit.units), lambda: diagnose(fitted, visit.network, visit.units))
except InputError as error:
    with headline:
        finding(error.message)
    st.stop()
with headline:
    finding(diagnosis(name, checks))
warnings(fitted.warnings)

check = checks[
    which.selectbox(
        "Check",
        range(len(checks)),
        next((at for at, listed in enumerate(checks) if not listed.passed), 0),
        lambda at: f"{checks[at].title}: {'passes' if checks[at].passed else 'fails'}",
        help="A check fails only where the gap is both beyond chance and large enough to matter.",
        key=f"check_{name}",
    )
]
verdict = "" if any(shown.reading == check.verdict for shown in check.exhibits) else check.verdict
if check.passed:
    st.success(plain(f"This check passes. {verdict}"))
else:
    st.warning(plain(f"This check fails. {verdict} What to try: {check.remedy}"))
exhibits(check.exhibits, visit.colours)

st.header("All checks")
table = check_table(checks)
st.table(table.map(plain), hide_index=True, border="horizontal")
st.caption("A model can fail a check and still rank well. The next step tests the ranking itself.")
download_table("Download the checks", "checks", table)
