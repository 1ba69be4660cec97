from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pipefail_core import backtest, make_model
from pipefail_core.basics.wording import percent
from pipefail_core.exhibits import backtests
from pipefail_core.planning.hindsight import Hindsight
from tests.support import mixed_poisson_network, network_of

BARE = "additive without further columns"


@pytest.mark.parametrize(
    ("earlier", "ending"),
    [
        ("old", "50% for those that had broken most. On the top 5%, past breaks alone do as well."),
        ("new", "0% for those that had broken most."),
    ],
)
def test_the_headline_gives_both_yardsticks_on_paper(earlier, ending):
    # The old pipe is a tenth of the length and has the one later break, so its first half holds half of the breaks.
    pipes = [("old", "1950-01-01", 100), ("new", "1980-01-01", 900)]
    result = backtest(network_of(pipes, [(earlier, "2012-01-01"), ("old", "2016-01-01")]), [], date(2015, 1, 1))
    ranks_by_age = replace(result.scores["age"], model=make_model("cox"))
    result = replace(result, scores={"Mine": ranks_by_age, **result.scores})
    assert backtests.headline(result) == (
        "Renewing the top 5% of length by Mine would have avoided 50% of the breaks of 2015-2019, against 50% for "
        f"the oldest pipes and {ending}"
    )


@pytest.fixture(scope="module")
def plain():
    return mixed_poisson_network(2, 5000)


def test_a_model_that_used_no_further_column_is_not_fitted_again(plain):
    result = backtest(plain, [make_model("additive")])
    assert list(result.scores) == ["additive", "past-breaks", "age"]
    assert result.without_columns == {"additive": "additive"} and not backtests.columns_cautions(result)


def test_the_headline_leads_without_columns_that_add_suspiciously_much(plain):
    lately = plain.pipes["pipe_id"].isin(plain.breaks.loc[plain.breaks["date"] >= "2014", "pipe_id"])
    leaky = replace(plain, pipes=plain.pipes.assign(Mark=np.where(lately, "Y", "N")))
    result = backtest(leaky, [make_model("additive", covariates=("Mark",))])
    honest = backtest(plain, [make_model("additive")]).table.loc["additive"]
    assert result.table.loc["additive", "captured_5"] > honest["captured_5"] + 0.1
    assert result.table.loc[BARE].tolist() == pytest.approx(honest.tolist())
    assert backtests.leader(result) == backtests.leader(result, "additive") == BARE
    assert f"without further columns would have avoided {percent(honest['captured_5'])}" in backtests.headline(result)
    assert "(Mark)" in backtests.columns_cautions(result)[0]
    assert "Smooth rates without further columns" in backtests.verdict(result)
    assert Hindsight.after(result, "additive", leaky).renewal.forecast.score == pytest.approx(
        Hindsight.after(result, BARE, leaky).renewal.forecast.score
    )


def test_harmless_columns_keep_the_headline(plain):
    noise = np.random.default_rng(0).choice(["a", "b"], len(plain.pipes))
    result = backtest(replace(plain, pipes=plain.pipes.assign(Mark=noise)), [make_model("additive")])
    assert BARE in result.scores and backtests.leader(result) == "additive"
    assert "further columns" not in backtests.headline(result) + backtests.verdict(result)


def test_the_command_and_the_report_lead_without_a_leak_that_was_named(plain, command, tmp_path):
    lately = plain.pipes["pipe_id"].isin(plain.breaks.loc[plain.breaks["date"] >= "2014", "pipe_id"])
    files = tmp_path / "pipes.csv", tmp_path / "breaks.csv"
    plain.pipes.iloc[:, :5].assign(Mark=np.where(lately, "Y", "N")).to_csv(files[0], index=False)
    plain.breaks[["pipe_id", "date"]].to_csv(files[1], index=False)
    words = [*files, "--model", "additive", "--covariates", "Mark"]
    _, facts, warnings = command("backtest", *words, "--json")
    full = facts["models"]["additive"]
    assert (facts["headline_model"], full["without_columns"], full["columns_suspect"]) == (BARE, BARE, True)
    assert "So large a gain" in warnings
    assert command("report", *words, "--sections", "past", "--out", tmp_path / "report.html")[0] == 0
    page, caught = (tmp_path / "report.html").read_text(), percent(facts["models"][BARE]["captured"]["5"])
    assert f"this method without further columns ranked first had {caught}" in page
    assert "may have been filled in after repairs, so it was tested without them" in page
