"""Files that were given to a `fresh_upload`, and that no page has taken yet."""

import re

import streamlit as st


def waiting_uploads() -> list[str]:
    """The keys of the uploaders that hold such files."""
    state = st.session_state
    keys = {match[1] for name in state if (match := re.fullmatch(r"upload_(.+)_\d+", str(name)))}
    return [key for key in keys if state.get(f"upload_{key}_{state.get(f'turn_{key}', 0)}")]


def discard_upload(key: str) -> None:
    st.session_state[f"turn_{key}"] = st.session_state.get(f"turn_{key}", 0) + 1
