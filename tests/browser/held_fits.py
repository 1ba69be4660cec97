"""Streamlit's command, with fits that wait for as long as the file named by HOLD_FITS exists."""

import os
import runpy
import time
from pathlib import Path

from pipefail_core.study import borrowing

fit_for = borrowing.fit_for


def held_fit(*arguments):
    while "HOLD_FITS" in os.environ and Path(os.environ["HOLD_FITS"]).exists():
        time.sleep(0.05)
    return fit_for(*arguments)


if __name__ == "__main__":
    borrowing.fit_for = held_fit
    runpy.run_module("streamlit", run_name="__main__")
