"""Entry point for `streamlit run app.py`.

Navigation lives in pages/shell/main.py: called from here, beside a folder named `pages`,
it would fail when the first visit is a deep link.
"""

from pathlib import Path

import streamlit as st

app = st.App(Path(__file__).parent / "pages" / "shell" / "main.py")
