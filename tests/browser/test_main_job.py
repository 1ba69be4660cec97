import pandas as pd

from pipefail_core import make_model


def test_a_cold_deep_link_says_what_it_needs_and_leads_on(visitor):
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


def test_the_kitchener_files_need_no_column_named(visitor, kitchener_files):
    visitor.load(*kitchener_files)
    visitor.press("Exclude these rows")
    visitor.expect_finding("15,422 pipes (908 km) had 1,966 breaks in 1997-2021")
