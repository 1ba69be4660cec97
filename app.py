"""Entry point for `streamlit run app.py`.

Navigation lives in pages/shell/main.py: called from here, beside a folder named `pages`,
it would fail when the first visit is a deep link.
"""

from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from pages.shell.admission import Admission
from pages.shell.file_addresses import PrivateFiles
from pages.shell.visitors import VisitorCookie
from pipefail_core.basics.threads import use_one_thread

use_one_thread()

app = st.App(
    Path(__file__).parent / "pages" / "shell" / "main.py",
    middleware=[Middleware(Admission), Middleware(PrivateFiles), Middleware(VisitorCookie)],
)
