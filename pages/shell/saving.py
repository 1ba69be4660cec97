"""The button that downloads the visit as a project file."""

import streamlit as st

from pages.shell.visit import Visit
from pipefail_core.study.project_file import SUFFIX, project_bytes


def save_button(visit: Visit) -> None:
    st.download_button(
        "Save the project",
        lambda: project_bytes(visit.snapshot()),
        f"study{SUFFIX}",
        "application/zip",
        help="One file with the data, the fits, the costs and the scenarios. Open it on the Overview.",
        on_click="ignore",
        key="save_project",
        disabled=visit.intake is None,
        width="stretch",
    )
