"""What the frame says of the open study: its name, whether it is saved, and what went wrong."""

import re
import secrets
import time
from functools import partial

import streamlit as st

from pages.shell.job_view import follow_jobs
from pages.shell.shelf import SHELF
from pages.shell.tab import ADDRESS_KEY, Tab, current_tab
from pages.shell.widgets import plain
from pipefail_core.basics.errors import InputError
from pipefail_core.cli.app_settings import studies_folder
from pipefail_core.study.project_file import SUFFIX, project_bytes

_PROCESS = secrets.token_hex(8)
_WATCH_SECONDS = 20
_RESTARTED = (
    "Pipefail was restarted, and this study was opened again as it was last saved. "
    "If an action was still under way, it was lost, so make it again."
)


def file_name(study_name: str) -> str:
    return (re.sub(r"[^\w ().,-]+", " ", study_name).strip(" .") or "study") + SUFFIX


def save_button(tab: Tab) -> None:
    st.download_button(
        "Save the project",
        partial(_project, tab),
        file_name(tab.study.name if tab.study else ""),
        "application/zip",
        help="Download one file with the data, the fits, the costs and the scenarios. Open it on the Overview.",
        on_click="ignore",
        key="save_project",
        disabled=tab.study is None,
        width="stretch",
    )


def _project(tab: Tab) -> bytes:
    """If the study has gone since the page was drawn, the tab still has what it shows."""
    try:
        return tab.studies.download(tab.address)
    except InputError:
        if tab.resting:
            raise
        return project_bytes(tab.visit.snapshot())


def study_state(tab: Tab) -> None:
    if study := tab.study:
        state = "All changes saved" if study.library else ":orange-badge[Kept in memory only]"
        # The full message is at the top of the page, which may be scrolled out of view.
        state = ":red-badge[**Not saved**]" if study.failure else state
        st.caption(f"{state}  \n**{plain(study.name)}**")


def keep_in_touch(tab: Tab) -> None:
    """Nothing here is seen. The browser hands these two values back to a server that was restarted."""
    first_page, tab.greeted = not tab.greeted, True
    # A bound control writes the address only from its second page on.
    if first_page and st.query_params.get(ADDRESS_KEY, "") != tab.address:
        st.query_params[ADDRESS_KEY] = tab.address
    st.session_state[ADDRESS_KEY] = tab.address
    st.text_input("Study", key=ADDRESS_KEY, bind="query-params")
    process = st.text_input("Server", _PROCESS, key="turn_of_server")
    if process != _PROCESS and first_page and tab.study:
        tab.notices.append(_RESTARTED)
    tab.failure_shown = tab.study.failure if tab.study else ""


def start_timer() -> None:
    """Only once the page is whole.

    Each tick sends the values of all controls. In mid-page some are still those of the page before, and Streamlit
    would take them for the user's changes.
    """
    _watch([False])


@st.fragment(run_every=_WATCH_SECONDS)
def _watch(drawn: list[bool]) -> None:
    """A browser that has such a timer also draws its page anew when the server comes back."""
    if drawn[0]:
        look_in()
    drawn[0] = True
    SHELF.collect_garbage()
    watch = st.session_state.get("watch")
    # The quick timer lasts only as long as there is work to follow.
    if watch and (watch.jobs.under_way() or watch.outdated):
        follow_jobs()


def look_in() -> None:
    """Between pages: try a failed save again, and let go of a study that was put away, which the page still holds."""
    tab = current_tab()
    tab.hand_in()
    if (study := tab.study) is None:
        return
    study.watched = time.time()
    if study.gone or study.failure != tab.failure_shown:
        st.rerun()
    if not study.in_memory and not tab.resting:
        tab.rest()
        st.rerun()


def tell_of_trouble(tab: Tab) -> None:
    study = tab.study
    if study and study.failure:
        st.error(
            f"{plain(study.failure)} Your work is still in memory, and Pipefail keeps trying to save it. "
            "To be safe, download it now with **Save the project**, in the sidebar."
        )
    if study and not tab.owner and studies_folder():
        st.warning(
            "This study is not being kept, because Pipefail cannot tell who you are. Download it with "
            "**Save the project**. Then allow cookies or sign in, reload the page, and open that file."
        )
    if notices := [*tab.notices, *(study.notices if study else ())]:
        with st.container(horizontal=True, vertical_alignment="center", key="notices"):
            st.warning("\n\n".join(map(plain, notices)))
            st.button("Dismiss", on_click=_dismiss, args=(tab,), key="dismiss")


def _dismiss(tab: Tab) -> None:
    tab.notices = []
    if tab.study:
        tab.study.dismiss_notices()


def resting_page(tab: Tab) -> None:
    st.title("This study is resting")
    st.info("It lay idle, so it was put away to free memory for other work. All of it is saved.")
    st.button("Go on with the study", type="primary", on_click=tab.open, args=(tab.study,))
