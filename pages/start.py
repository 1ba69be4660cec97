import streamlit as st

from pages.forms.start_project import open_form
from pages.shell.gates import demo_button
from pages.shell.steps import page
from pages.shell.visit import current_visit
from pages.shell.widgets import finding

OUTLINE = {
    "Data": "Upload the two files as they are. Pipefail finds the columns and accounts for every row.",
    "Explore": "See which pipes break most, and when.",
    "Models": "Learn from past breaks how age, size, material and history set each pipe's risk.",
    "Diagnostics": "Check where a model fits the breaks, and where it does not.",
    "Compare": "Go back some years and see how many of the breaks that followed the ranking would have caught.",
    "Priorities": "Take away the ranked list, with the breaks that each share of renewal would avoid.",
    "Costs and risk": "Set what a break costs, and see who loses water when each pipe is shut off.",
    "Plan": "See what a budget buys, and which streets to dig in which year.",
    "Outlook": "See how much falls due in the next century, and the yearly sum that would meet it.",
    "Report": "Take the case to management, as slides, a web page or a workbook.",
}

st.title("Which pipes should be renewed first?")
finding("Pipefail turns your pipe inventory and break log into a ranked list, and tests it on your own history.")

upload, demo, saved = st.columns([4, 3, 3])
with upload.container(border=True, height="stretch"):
    st.subheader("Use your own network")
    st.markdown(
        "You need two exports, as CSV, Excel or GIS layers:\n"
        "- a **pipe inventory** with each pipe's id, laying date and length, "
        "and if possible its diameter and material;\n"
        "- a **break log** with each break's date and its pipe id or position, ideally for five years or more."
    )
    if st.button("Upload your files", type="primary"):
        st.switch_page(page("Data"))
with demo.container(border=True, height="stretch"):
    st.subheader("Try it first")
    st.markdown(
        "The demo town is **simulated**: about 15,000 pipes and 25 years of breaks, with cold winters, "
        "repeat breaks and a few faulty rows, like a real export."
    )
    if demo_button():
        st.switch_page(page("Data"))

with saved.container(border=True, height="stretch"):
    st.subheader("Go on with a study")
    st.markdown("Open a project that you saved, with its data, fits and plans.")
    open_form(current_visit())

st.header("The steps")
for column, (step, text) in zip([*st.columns(5), *st.columns(5)], OUTLINE.items(), strict=True):
    column.markdown(f"**{page(step).title}**  \n{text}")
st.caption("Your files stay on the machine that runs Pipefail. Nothing is sent anywhere else.")
