import streamlit as st

from pages.forms import data_account, data_assumed, data_files, data_reading
from pages.shell.gates import answer_button, demo_button
from pages.shell.lengths import typical_length
from pages.shell.steps import PageEnd, go_on
from pages.shell.visit import current_visit
from pages.shell.widgets import chart, download_table, finding, notes, plain, warnings
from pipefail_core.basics.wording import listing
from pipefail_core.charts.data import log_by_year
from pipefail_core.exhibits.data import data_finding, rate_sentence, unlinked_finding
from pipefail_core.intake.assumptions import Question
from pipefail_core.intake.clean.recording import SEVERAL_AVOIDED, describe
from pipefail_core.intake.values.measures import UNIT_NAMES
from pipefail_core.network.lengths import without_stand_ins

visit = current_visit()
top = st.container(horizontal=True, vertical_alignment="center")
top.title("Data")
headline = st.container()
warnings(visit.dropped)
unfinished = bool(visit.refused or visit.problem or not visit.complete)
with st.expander("Files and weather", expanded=unfinished or st.session_state.get(data_files.UPLOADS_ASKED_FOR, False)):
    data_files.uploads(visit, "pipes", "breaks")
    data_files.uploads(visit, "weather", "joins", "series")
    data_files.blank_templates()
    if st.toggle("I have no break log, or too short a one: use another network's", visit.sources.borrows):
        data_files.uploads(visit, "lender_pipes", "lender_breaks")


def settings(asked: str = "") -> None:
    """`asked` is the flag that would settle the present problem; its controls are unfolded."""
    placing, joining = "--snap" in asked or "crs" in asked, "--join" in asked
    with st.expander("Columns and units", expanded=bool(visit.problem) and not placing and not joining):
        data_reading.columns_and_units(visit)
    with st.expander("Positions", expanded=placing):
        data_reading.positions(visit)
    with st.expander("Materials"):
        data_reading.materials(visit)
    with st.expander("Repairs and further tables", expanded=joining):
        data_reading.repairs(visit)
    with st.expander("Saved choices"):
        data_files.saved_choices(visit)


if not visit.complete:
    with headline:
        finding("Upload a pipe inventory and a break log: CSV, Excel, Parquet or GIS layers.")
    if not visit.sources.pipes and demo_button():
        st.rerun()
    raise PageEnd

if visit.problem or visit.intake is None:
    kept = " The other steps still use the data loaded before." if visit.intake else ""
    tell = headline.warning if isinstance(visit.problem, Question) else headline.error
    tell(plain(f"{visit.problem and visit.problem.message}{kept}"))
    with headline:
        data_assumed.offer_answers(visit)
        data_assumed.offer_undo(visit)
        data_files.offer_swap(visit)
        data_files.offer_distances(visit)
    settings(visit.problem.flag if visit.problem else "")
    data_files.window_and_exclusions(visit)
    raise PageEnd

intake, network = visit.intake, visit.network
with top:
    answer_button(visit)
with headline:
    finding(data_finding(network, visit.units))
    data_assumed.what_was_assumed(visit)
    typical_length(visit)
    data_files.suggest_exclusions(visit, intake.suggested_exclusions)
if network.window_years:
    chart(log_by_year(intake), "break-log-by-year")
    data_files.window_and_exclusions(visit)
    data_account.kinds_of_break(visit)
    data_files.offer_remedies(visit)
data_files.offer_laying_years(visit)
read = [f"{role}s in {UNIT_NAMES[unit]}" for role, unit in intake.units.items()]
if network.window_years:
    read.append(f"break dates from {intake.columns['break_date']}")
st.caption(plain(f"Read as: {listing(read)}."))

if sentences := f"{rate_sentence(network, visit.units)} {unlinked_finding(intake)}".strip():
    st.markdown(plain(sentences))

st.header("Every row accounted for")
data_account.accounts(visit)
with st.container(horizontal=True):
    download_table("Download the rows set aside", "set_aside", intake.set_aside)
    download_table("Download the clean pipes", "pipes_clean", without_stand_ins(network.pipes, network.has_lengths))
    download_table("Download the clean breaks", "breaks_clean", network.breaks)
# The assumptions and the notes on irregularities are shown above, each with its button.
shown = tuple(describe(found, avoided) for found in intake.irregularities or () for avoided in (False, True))
shown += (SEVERAL_AVOIDED, *(assumed.sentence for assumed in intake.assumed))
notes([note for note in intake.notes if not note.startswith(shown)], "Worth checking", expanded=True)
settings()
go_on("Models", "Next: fit a model", primary=False)
