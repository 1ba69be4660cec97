"""Streamlit's command, with work that waits for as long as the file named by HOLD_FITS exists.

An empty file holds every fit. One with a model's name in it holds that model's backtests instead.
"""

import os
import runpy
import sys
import time
from pathlib import Path

from pipefail_core.study import borrowing, kept_backtests
from tests.browser.driver import serving
from tests.support import ROOT

fit_for, score_model = borrowing.fit_for, kept_backtests.score_model


def server(studies, *, port=None, killed=False, **env):
    command = [sys.executable, "-m", "tests.browser.held_fits", "run", "app.py", "--server.port"]
    return serving(command, ROOT, os.environ | {"PIPEFAIL_STUDIES": str(studies)} | env, port, killed)


def wait(name, progress):
    while True:
        try:
            if Path(os.environ["HOLD_FITS"]).read_text() != name:
                return
        except (KeyError, FileNotFoundError):
            return
        progress(0.3)
        time.sleep(0.05)


def held_fit(intake, model, progress):
    wait("", progress)
    return fit_for(intake, model, progress)


def held_score(model, *arguments, **options):
    if "progress" in options:
        wait(model.name, options["progress"])
    return score_model(model, *arguments, **options)


if __name__ == "__main__":
    borrowing.fit_for, kept_backtests.score_model = held_fit, held_score
    runpy.run_module("streamlit", run_name="__main__")
