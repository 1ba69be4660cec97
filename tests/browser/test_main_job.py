import os
import sys

import pandas as pd

from pipefail_core import make_model
from tests.browser.driver import serving
from tests.support import ROOT


def test_a_cold_deep_link_says_what_it_needs_and_leads_on(visitors):
    with serving([sys.executable, "-m", "streamlit", "run", "app.py", "--server.port"], ROOT, dict(os.environ)) as url:
        visitor = visitors(url)
        visitor.open("priorities")
        visitor.expect_text("This step needs a pipe inventory and a break log")
        visitor.press("Load the demo town")
        visitor.press("Fit the recommended model")
        visitor.expect_finding("Renewing the top 5% of length")
        visitor.expect_text("simulated data")


def test_from_two_files_to_the_downloaded_ranking(visitor, town_files, town):
    visitor.load(*town_files)
    visitor.expect_finding(f"{len(town.pipes):,} pipes")
    assert "no such pipe" in set(pd.read_csv(visitor.download("Download the rows set aside"))["reason"])
    visitor.press("Next: fit a model")
    visitor.press("Fit the model")
    visitor.expect_finding("breaks in 2025-2029")
    visitor.step("Compare")
    visitor.expect_finding("of the breaks of 2020-2024, against")
    visitor.press("Next: see the priorities")
    ranking = pd.read_csv(visitor.download("Download the ranking by pipe"))
    assert ranking["pipe_id"].tolist() == make_model().fit(town).forecast(town, 5).ranking["pipe_id"].tolist()
    blocks = pd.read_csv(visitor.download("Download the ranking by block"))
    assert blocks["block"].tolist() == ranking["block"].unique().tolist()
    visitor.step("Data")
    visitor.expect_finding(f"{len(town.pipes):,} pipes")
