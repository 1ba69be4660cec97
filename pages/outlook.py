from contextlib import suppress

import streamlit as st

from pages.forms.outlook_lives import edit_lives
from pages.forms.overview_choice import note_other_recommendation
from pages.forms.past_start import offer_next_year
from pages.shell.ageing import pick_ageing
from pages.shell.gates import need_fit, pick_fit
from pages.shell.steps import go_on
from pages.shell.widgets import download, download_table, exhibit, exhibits, finding, lazy_tabs, notes, plain, warnings
from pipefail_core.basics.errors import InputError
from pipefail_core.exhibits import outlook, plan_value
from pipefail_core.exhibits.glossary import Glossary
from pipefail_core.export.tables import workbook_bytes
from pipefail_core.planning.outlook import BASES
from pipefail_core.planning.pace import plan_pace, recent_paces
from pipefail_core.planning.value_index import value_index, value_index_under

st.title("Outlook")
visit = need_fit(lengths=True)
units, headline = visit.units, st.container()
words = Glossary.of(visit.network)
model_column, ageing_column, measure_column, scale_column = st.columns([3, 3, 2, 2], vertical_alignment="bottom")
with model_column:
    name = pick_fit(visit, "Model")
    fitted = visit.current_fits[name]
with ageing_column:
    pick_ageing(visit, fitted)
in_money = measure_column.radio("Show the need as", ["Money", "Length"], horizontal=True) == "Money"
same_scale = scale_column.checkbox("One scale for both", True)

with st.spinner("Looking ahead"):
    economic, service = both = [visit.results.outlook(fitted, visit.scenario, visit.costs, basis) for basis in BASES]
    cases = visit.results.outlooks_by_case(fitted, visit.scenario, visit.costs)
with headline:
    finding(outlook.headline(economic, service))
    note_other_recommendation(visit, "This outlook is that of the present plan, which")
    offer_next_year(visit)
warnings(map(words.text, fitted.warnings))
st.markdown(plain(outlook.ageing_range(cases)))
exhibits(outlook.need_plots(both, in_money, units, same_scale), visit.colours, 320, words)
# The Plan step says why, if the plan cannot be made.
with suppress(InputError), st.spinner("Planning"):
    present = visit.results.plan(fitted, visit.scenario, visit.costs)
    if begun := plan_value.first_year_sentence(visit.results.backlog(present), present, units):
        st.caption(plain(f"The economic backlog is priced block by block. {begun}"))
st.subheader("Why the two bases differ")
for paragraph in outlook.why_they_differ(economic, service, units):
    st.markdown(plain(words.text(paragraph)))
exhibit(outlook.summary_grid(both, units), {})


def index_and_pace() -> None:
    paces = recent_paces(visit.network)
    try:
        with st.spinner("Planning"):
            plan = visit.results.plan(fitted, visit.scenario, visit.costs)
    except InputError as error:
        st.markdown(plain(outlook.index_reading(value_index(service.renewal, visit.costs, service.first))))
        st.warning(plain(f"The plan cannot be made, so it is left out here. {error.message}"))
    else:
        exhibit(outlook.index_plot(value_index_under(plan)), {}, 260)
        paces.append(plan_pace(plan))
    exhibit(outlook.pace_grid(paces, units), {})


for tab in lazy_tabs("outlook", ["Service lives", "Ageing", "Breaks", "Value index and pace"]):
    if tab == "Service lives":
        edit_lives(visit, service.renewal)
    elif tab == "Ageing":
        exhibits([outlook.ageing_plot(cases), outlook.ageing_grid(cases, units)], {}, 260)
    elif tab == "Breaks":
        exhibit(outlook.breaks_plot(both), {})
    else:
        index_and_pace()


def workbook() -> bytes:
    sheets = {"Summary": outlook.summary_grid(both).table}
    for each in both:
        sheets |= {f"{title}, {each.basis}": table for title, table in outlook.outlook_sheets(each).items()}
    sheets["Service lives"] = outlook.lives_table(service.renewal, service.costs).reset_index(names="material")
    return workbook_bytes(sheets)


with st.container(horizontal=True):
    download("Download the outlook (Excel)", "outlook.xlsx", workbook)
    for each in both:
        download_table(f"{outlook.BASIS_LABELS[each.basis]} (CSV)", f"outlook-{each.basis}", each.yearly)
about = [note for each in both for note in outlook.outlook_notes(each, visit.scenario.treatments)]
about += economic.renewal.notes
notes(map(words.text, dict.fromkeys(about)), "About this outlook")
go_on("Report", "Next: make the report")
