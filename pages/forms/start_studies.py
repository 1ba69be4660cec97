"""The owner's studies, to open, rename, copy, download, delete or take back to an earlier version."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import streamlit as st

from pages.shell.saving import file_name
from pages.shell.steps import page
from pages.shell.tab import Tab
from pages.shell.widgets import plain
from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import count, day
from pipefail_core.cli.app_settings import user_header
from pipefail_core.study.library import Entry, Version
from pipefail_core.study.library.library import LONGEST_NAME

_LISTED_AT_FIRST = 8
_ASKED, _REFUSED = "study_asked", "study_refused"
_ANCHOR = "your-studies"


def link_to_studies() -> None:
    """For the top of a page whose answers fill the screen."""
    st.markdown(f"[Your studies](#{_ANCHOR})", width="content")


def study_list(tab: Tab) -> None:
    try:
        entries = tab.studies.entries()
    except InputError as error:
        st.error(plain(error.message))
        return
    if not entries:
        return
    st.header("Your studies", anchor=_ANCHOR)
    st.caption(_whose(tab))
    if message := st.session_state.pop(_REFUSED, None):
        st.error(plain(message))
    for entry in entries[:_LISTED_AT_FIRST]:
        _row(tab, entry)
    if (older := entries[_LISTED_AT_FIRST:]) and st.toggle(
        f"Show {count(len(older), 'older study', 'older studies')}", key="older_studies"
    ):
        for entry in older:
            _row(tab, entry)


def _whose(tab: Tab) -> str:
    if tab.studies.library is None:
        return "They are in memory only, and end when Pipefail stops or you close the browser. Download what matters."
    if user_header():
        return "Every change is saved as you work. They belong to your sign-in, and nobody else sees them."
    return (
        "Every change is saved as you work. They belong to this browser, and clearing its cookies hides them, "
        "so download what matters."
    )


def _row(tab: Tab, entry: Entry) -> None:
    is_open, key = tab.address == entry.id, entry.id
    with st.container(border=True, key=f"study_row_{key}"):
        with st.container(horizontal=True, vertical_alignment="center"):
            facts = f"{'Simulated. ' * entry.simulated}{_size(entry)}. Changed on {_moment(entry.changed)}."
            st.markdown(f"**{plain(entry.name)}**{' (open here)' * is_open}  \n:small[{plain(facts)}]", width="stretch")
            if st.button("Open", key=f"open_study_{key}", disabled=is_open):
                _open(tab, entry)
            st.button("Rename", key=f"rename_{key}", on_click=_ask, args=(key, "rename"))
            st.button("Copy", key=f"copy_{key}", on_click=_do, args=(partial(tab.studies.copy, key),))
            content = partial(tab.studies.download, key)
            st.download_button("Download", content, file_name(entry.name), key=f"download_{key}", on_click="ignore")
            if entry.revision:
                st.button("Earlier versions", key=f"versions_{key}", on_click=_ask, args=(key, "versions"))
            st.button("Delete", key=f"delete_{key}", on_click=_ask, args=(key, "delete"))
        asked, question = st.session_state.get(_ASKED, ("", ""))
        if asked == key:
            {"rename": _rename, "versions": _versions, "delete": _delete}[question](tab, entry)


def _open(tab: Tab, entry: Entry) -> None:
    try:
        with st.spinner("Opening"):
            study = tab.studies.get(entry.id)
            answered = bool(study.visit.intake and study.visit.current_fits)
    except InputError as error:
        st.session_state[_REFUSED] = error.message
        st.rerun()
    tab.open(study)
    st.switch_page(page("Start" if answered else "Data"))


def _rename(tab: Tab, entry: Entry) -> None:
    key = f"new_name_{entry.id}"
    with (
        st.form(f"renaming_{entry.id}", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("New name", entry.name, max_chars=LONGEST_NAME, key=key)
        rename = partial(_do, lambda: tab.studies.rename(entry.id, st.session_state[key]))
        st.form_submit_button("Use this name", type="primary", on_click=rename)
        st.form_submit_button("Cancel", on_click=_ask)


def _versions(tab: Tab, entry: Entry) -> None:
    assert tab.studies.library is not None, "only a study on disk has versions"
    try:
        earlier = {version.revision: _describe(version) for version in tab.studies.library.versions(entry.id)[1:]}
    except InputError as error:
        st.error(plain(error.message))
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if earlier:
            key = f"version_{entry.id}"
            label = "Each version is the study just after the change that it names. Going back can be undone here."
            st.selectbox(label, earlier, format_func=earlier.__getitem__, key=key)
            restore = partial(_do, lambda: tab.studies.get(entry.id).restore(st.session_state[key]))
            st.button("Go back to this version", type="primary", on_click=restore)
        else:
            st.markdown("This study has no earlier version yet.", width="stretch")
        st.button("Cancel", on_click=_ask)


def _delete(tab: Tab, entry: Entry) -> None:
    def delete() -> None:
        tab.studies.get(entry.id).delete()
        if tab.address == entry.id:
            tab.open(None)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(plain(f"Delete {entry.name}, with its data, fits, plans and earlier versions? This is final."))
        st.button("Delete for good", type="primary", on_click=_do, args=(delete,))
        st.button("Cancel", on_click=_ask)


def _ask(study_id: str = "", question: str = "") -> None:
    st.session_state[_ASKED] = study_id, question


def _do(action: Callable[[], object]) -> None:
    try:
        action()
    except InputError as error:
        st.session_state[_REFUSED] = error.message
    else:
        _ask()


def _size(kept: Entry | Version) -> str:
    if kept.pipes is None or kept.breaks is None:
        return "The Data step is not finished"
    return f"{count(kept.pipes, 'pipe')} and {count(kept.breaks, 'break')}"


def _moment(when: datetime) -> str:
    return f"{day(when.date())} at {when:%H:%M}"


def _describe(version: Version) -> str:
    """The number keeps apart two versions that read alike."""
    return f"Version {version.revision}, of {_moment(version.saved)}: {version.change} {_size(version)}."
