"""What the dashboard needs of its controls, and Streamlit has no public name for."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx


def in_fragment_run() -> bool:
    """Whether a fragment is running without its page, as at a timer's tick."""
    return bool(getattr(get_script_run_ctx(), "fragment_ids_this_run", None))


def forget_controls(is_kept: Callable[[str], bool]) -> None:
    """Drop everything in the session's state, except under the keys that are kept."""
    for key in list(st.session_state):
        if not is_kept(str(key)):
            del st.session_state[key]
    # Streamlit holds the callback of every control that it ever drew, and through those the pages' data. No public
    # name frees them. A release that keeps them elsewhere costs memory, and must not stop a study from opening.
    context: Any = get_script_run_ctx()
    with suppress(AttributeError):
        drawn = context.session_state._state._new_widget_state.widget_metadata
        for control_id in list(drawn):
            if not is_kept(control_id.split("-", 2)[-1]):
                del drawn[control_id]
