from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError, Scenario, backtest, make_model
from pipefail_core.exhibits.ageing import ageing_finding, evidence_plots, growth_grid
from pipefail_core.models.forecasting.ageing import PRIOR, ageing_of, today_of
from pipefail_core.models.forecasting.level import follow_level
from pipefail_core.network.unlinked import unlinked_breaks
from pipefail_core.simulate.ageing_network import Recipe, simulate_ageing
from tests.support import network_of

LOSSES = [Recipe(), Recipe(kept=0.85), Recipe(renewed=1, renewed_from=3), Recipe(garbled=0.23)]


def simulated(recipe, seed=0, **changes):
    return simulate_ageing(np.random.default_rng(seed), replace(recipe, **changes))


@pytest.fixture(scope="module")
def losing():
    return simulated(Recipe(kept=0.85), pipes=8000, growth=0.025)


@pytest.fixture(scope="module")
def blend(losing):
    return make_model().fit(losing.network)


@pytest.mark.parametrize("growth", [0, 0.03])
@pytest.mark.parametrize("recipe", LOSSES)
def test_level_and_growth_are_recovered_whatever_became_of_the_pipes(recipe, growth):
    made = simulated(recipe, growth=growth)
    found = ageing_of(made.network).overall
    assert found.low <= growth <= found.high and found.central == pytest.approx(growth, abs=0.007)
    assert today_of(made.network).breaks == pytest.approx(made.truth(1)[0], rel=0.1)


def test_replaced_pipes_are_told_from_a_badly_linked_log(losing):
    replaced, garbled = unlinked_breaks(losing.network), unlinked_breaks(simulated(Recipe(garbled=0.23)).network)
    assert (replaced.cause, garbled.cause, garbled.kept) == ("replaced", "badly linked", 1)
    assert replaced.kept == pytest.approx(0.85, abs=0.025)


def test_another_networks_breaks_do_not_raise_the_level():
    made = simulated(Recipe(garbled=0.8))
    assert unlinked_breaks(made.network).cause == "another network"
    assert today_of(made.network).breaks == pytest.approx(0.2 * made.truth(1)[0], rel=0.2)


def test_the_blend_follows_the_truth_for_thirty_years(losing, blend):
    truth = losing.truth(30)
    low, central, high = (blend.forecast(losing.network, 30, case).yearly for case in ("low", None, "high"))
    assert central["expected"].iloc[0] == pytest.approx(truth[0], rel=0.1)
    assert central["expected"].iloc[-1] == pytest.approx(truth[-1], rel=0.25)
    assert low["expected"].iloc[-1] < truth[-1] < high["expected"].iloc[-1]
    assert central["low"].iloc[-1] < low["expected"].iloc[-1] and central["high"].iloc[-1] > high["expected"].iloc[-1]


def test_a_backtest_predicts_only_the_breaks_that_it_can_count(losing):
    found = backtest(losing.network, [make_model()], "2015-01-01").summary("auto")
    assert found["predicted"] == pytest.approx(found["observed"], rel=0.1)


@pytest.mark.parametrize("name", ["leyp", "weibull-exponential"])
def test_the_share_kept_comes_from_the_breaks_of_pipes_that_are_gone(losing, name):
    fitted = make_model(name, kept="estimate", by=None).fit(losing.network)
    assert fitted.linked_share == pytest.approx(0.85, abs=0.025)
    assert fitted.forecast(losing.network, 10).total.expected < 1.2 * losing.truth(10).sum()


@pytest.mark.parametrize("name", ["auto", "frailty"])
def test_a_percentage_compounds_on_every_pipe(losing, blend, name):
    fitted = blend if name == "auto" else make_model(name).fit(losing.network)
    by_year = fitted.forecast(losing.network, 20, ageing=2).by_year
    np.testing.assert_allclose(by_year, by_year[:, :1] * 1.02 ** np.arange(20))


def test_a_short_log_keeps_the_prior_and_says_what_is_assumed():
    pipes = [(f"p{n}", "1950-01-01", 100) for n in range(50)]
    network = network_of(pipes, [(f"p{n}", f"{2017 + n % 3}-06-01") for n in range(12)], "2017-01-01")
    growth = ageing_of(network).overall
    assert growth.central == pytest.approx(PRIOR, abs=0.001) and growth.low == 0 and growth.high > 0.03


def test_a_flat_case_says_so_and_marks_its_floor():
    made = simulated(Recipe(kept=0.85), growth=-0.02, pipes=8000)
    fitted = make_model("poisson-groups").fit(made.network).aged("central", made.network)
    assert "is flat" in (said := ageing_finding(fitted, made.network)) and "replaced at least" in said
    assert growth_grid(fitted, made.network).table.set_index("Material").at["cast iron", "High"] == "2% (assumed)"
    assert evidence_plots(fitted, made.network)[0].title == "cast iron"


def test_the_level_follows_a_step_and_the_drift_is_measured():
    times, stock, rng = np.arange(-24.5, 0), np.ones(25), np.random.default_rng(0)
    assert follow_level(times, np.where(times < -6, 400.0, 200), stock).now == pytest.approx(200, rel=0.05)
    for drift in (0.02, 0.15):
        logs = [rng.poisson(500 * np.exp(np.cumsum(rng.normal(0, drift, 25)))) for _ in range(20)]
        found = pd.Series([follow_level(times, counts, stock).drift for counts in logs]) ** 0.5
        assert found.median() == pytest.approx(drift, rel=0.35)


@pytest.mark.parametrize("case", ["medium", "-1", "nan", "40"])
def test_an_unknown_case_is_refused(case):
    with pytest.raises(InputError, match="low, central, high"):
        Scenario(ageing=case)


def test_the_command_takes_a_case_and_a_project_keeps_it(command, town_files, tmp_path):
    project, out = tmp_path / "a.pipefail", ("--years", 20, "--out", tmp_path / "r.csv", "--json")
    assert command("save", *town_files, "--model", "frailty", "--ageing", "3", "--out", project)[0] == 0
    _, kept, said = command("forecast", project, *out)
    assert kept["yearly"][-1]["expected"] == pytest.approx(kept["yearly"][0]["expected"] * 1.03**19)
    assert kept["ageing"] == "3" and "3% a year" in said
    assert command("forecast", project, "--ageing", "low", *out)[1]["expected_breaks"] < kept["expected_breaks"]
