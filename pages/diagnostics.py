import streamlit as st

from pages.forms.diagnostics_board import board, checks_of, failures, steps_for
from pages.shell.gates import need_fit, need_history, pick_fit
from pages.shell.steps import PageEnd, go_on
from pages.shell.widgets import download_table, finding, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits.checks.summary import check_table, diagnosis
from pipefail_core.exhibits.glossary import Glossary

st.title("Diagnostics")
visit = need_fit()
need_history(visit)
headline, words = st.container(), Glossary.of(visit.network)
model, _, onward = st.columns([3, 3, 2.2], vertical_alignment="bottom")
with model:
    name = pick_fit(visit, "Model", "shown")
with onward:
    go_on("Compare", "Next: test it on past years")

try:
    with st.container():
        checks = checks_of(visit, name)
        steps = steps_for(visit, checks)
except InputError as error:
    with headline:
        finding(error.message)
    raise PageEnd from None
with headline:
    finding(words.text(diagnosis(name, checks)))

board(visit, checks)
warnings(map(words.text, visit.current_fits[name].warnings))
failures(visit, checks, steps)
download_table("Download the checks", "checks", check_table(checks, steps))
