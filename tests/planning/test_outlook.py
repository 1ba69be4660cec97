"""Against cases solved on paper, and against pipes followed one at a time."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipefail_core import Costs, InputError, Network, Scenario, make_model
from pipefail_core.exhibits import outlook as exhibits
from pipefail_core.planning.outlook import BASES, ECONOMIC, SERVICE_LIFE, Outlook, successions
from pipefail_core.planning.pace import plan_pace, recent_paces
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.rates import Rates
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.service_life import service_lives, still_serving
from pipefail_core.planning.value_index import value_index, value_index_under
from tests.support import network_of

# A pipe of 100 m costs 65,000, and is due at 0.07069 breaks a year.
COSTS = Costs(renewal=((150, 600),), set_up=5000, repair=10_000, consequence=20_000)
# A Weibull law of this shape has a standard deviation of 20% of its mean.
SHAPE = 5.7974


def given(laid, old, growth=0.0, new=0.0, new_growth=0.0, material="CI"):
    """Pipes of 100 m with these breaks a year, as 2020 begins."""
    pipes = [(f"p{at:03}", f"{year}-01-01", 100) for at, year in enumerate(laid)]
    network, each = network_of(pipes, [("p000", "2019-06-01")], material=material), np.ones(len(laid))
    renewal = RenewalForecast.of(make_model("past-breaks").fit(network), network, Scenario())
    old, new = Rates.growing(each * old, each * growth), Rates.growing(each * new, each * new_growth)
    return replace(renewal, old=old, new=new, new_material="PVC")


def lifetimes(mean):
    return stats.weibull_min(SHAPE, scale=mean / stats.weibull_min(SHAPE).mean())


def test_the_economic_basis_on_paper():
    # The first is due at once, the second in year 29, and the third never.
    outlook = Outlook.of(given([1960] * 3, [0.1, 0.04, 0.01], [0, 0.02, 0]), COSTS)
    due = outlook.yearly[outlook.yearly["cost"] > 0]
    assert (outlook.backlog_m, outlook.backlog_cost) == (100, 65_000)
    assert due[["year", "length_m", "cost", "cost_again"]].to_numpy().tolist() == [
        [2049, 100, 65_000, 0],
        [2100, 100, 65_000, 65_000],
    ]
    assert outlook.breaks[[0, 28, 29, 99]] == pytest.approx([0.05, 0.04 * 1.02**28 + 0.01, 0.01, 0.01])
    assert outlook.level_cost == pytest.approx(1950)
    present = 65_000 * (1 + 1.03**-29 + 1.03**-80)
    assert outlook.level_cost_discounted == pytest.approx(present * 0.03 / 1.03 / (1 - 1.03**-100))


def test_a_later_start_moves_what_was_due_meanwhile_into_the_backlog():
    outlook = Outlook.of(given([1960] * 2, [0.1, 0.04], [0, 0.02]), COSTS, first=29, years=10)
    assert (outlook.calendar[0], outlook.backlog_m, outlook.yearly["cost"].sum()) == (2049, 200, 0)


def test_the_service_life_basis_matches_pipes_followed_one_at_a_time():
    laid, old, copies, rng = [1900, 1935, 1990, 2015], [0.3, 0.2, 0.1, 0.05], 40_000, np.random.default_rng(1)
    costs = replace(COSTS, service_lives=(("PVC", 30),))
    outlook = Outlook.of(given(laid, old, 0.01, new=0.02, new_growth=0.03), costs, SERVICE_LIFE)
    length, breaks = np.zeros((2, 100))
    for age, rate in zip(2020 - np.array(laid), old, strict=True):
        lives = np.rint(lifetimes(100).rvs(2 * copies, random_state=rng))
        due = np.zeros(copies) if age >= 100 else lives[lives >= age][:copies] - age
        renewed = np.full(copies, np.nan)
        for year in range(100):
            now = due == year
            renewed[now], due[now] = year, year + np.rint(lifetimes(30).ppf(rng.random(now.sum())))
            length[year] += 100 * now.mean()
            breaks[year] += np.where(np.isnan(renewed), rate * 1.01**year, 0.02 * 1.03 ** (year - renewed)).mean()
    length[0] -= 100
    assert outlook.backlog_m == 100
    assert outlook.yearly["length_m"].cumsum().to_numpy() == pytest.approx(length.cumsum(), abs=1.5)
    assert outlook.breaks == pytest.approx(breaks, rel=0.01)


@pytest.mark.parametrize(("life", "spread"), [(80, 0.2), (100, 0.5), (12.5, 0.1)])
def test_renewal_tends_to_one_over_the_life(life, spread):
    kept = still_serving(np.zeros(1), np.array([life]), spread, 1200)[0]
    assert successions(kept / kept[0])[0, -1] == pytest.approx(1 / life, rel=1e-3)


def test_a_whole_network_tends_to_that_share_of_its_length():
    costs = replace(COSTS, service_lives=(("CI", 10), ("PVC", 10)), life_spread=0.3)
    outlook = Outlook.of(given([1950, 2012, 2018], 0.01), costs, SERVICE_LIFE)
    assert outlook.yearly["length_m"].iloc[-1] == pytest.approx(30, rel=1e-3)


@pytest.mark.parametrize("basis", BASES)
def test_length_is_conserved(basis):
    rates = np.linspace(0.01, 0.2, 30)
    renewal = given(range(1900, 2020, 4), rates, 0.01, material=["CI", "PVC", "AC"] * 10)
    need = Outlook.of(renewal, COSTS, basis).length
    assert (need.backlog + need.first.sum(axis=1) + need.left).to_numpy() == pytest.approx([1000] * 3)
    # If every pipe, old or new, breaks alike, the breaks count the pipes in the ground.
    costs = replace(COSTS, service_lives=(("PVC", 25),))
    alike = replace(renewal, new=Rates.listed(np.ones((30, 1))), old=Rates.listed(np.ones((30, 1))))
    assert Outlook.of(alike, costs, basis).breaks == pytest.approx(30)


def test_lives_go_by_material_then_by_family_then_by_placeholder():
    names = ["CI", "Fonte grise", "DI", "PVC", "PVCO", "HDPE IN CI", "unknown"]
    assert service_lives(names, Costs())["life"].tolist() == [100, 100, 100, 75, 75, 80, 80]
    lives = service_lives(names, Costs(service_lives=(("ci", 120), ("cast iron", 90), ("PVC", 60))))
    assert lives["life"].tolist() == [120, 90, 100, 60, 75, 80, 80]
    assert lives.index[~lives["placeholder"]].tolist() == ["CI", "Fonte grise", "PVC"]


@pytest.mark.parametrize("bad", [{"service_lives": (("CI", 0),)}, {"service_lives": (("CI", np.nan),)}])
def test_an_impossible_life_is_refused(bad):
    with pytest.raises(InputError, match="5 to 500"):
        Costs(**bad)


def test_the_value_index_and_the_pace_of_a_plan_on_paper():
    renewal = given([1940, 2000], [0.5, 0])
    plan = Planner(renewal, Scenario(years=10, limit="due"), COSTS).plan()
    index = value_index_under(plan).set_index("year")
    assert value_index(renewal, COSTS) == pytest.approx((0.2 + 0.8) / 2, abs=1e-3)
    assert index.loc[2020].tolist() == pytest.approx([0.5, 0.5], abs=1e-3)
    assert index.loc[2030].tolist() == pytest.approx([(65 / 75 + 0.7) / 2, (0.1 + 0.7) / 2], abs=1e-3)
    assert plan_pace(plan)[-2:] == (10, 20)


def test_the_pace_of_removals_counts_only_the_years_that_record_them():
    pipes = [(f"p{at:03}", "1960-01-01", 100) for at in range(110)]
    removed = pd.to_datetime(["2018-03-01"] * 5 + ["2019-03-01"] * 5 + [None] * 100)
    (pace,) = recent_paces(network_of(pipes, removed=removed))
    assert (pace.source, pace.first) == ("removed", date(2018, 1, 1))
    assert (pace.length_m, pace.life) == pytest.approx((500, 20), rel=1e-3)
    assert recent_paces(network_of(pipes[9:], removed=removed[9:])) == []


def test_without_removals_the_pace_lies_between_what_was_replaced_and_what_was_laid():
    pipes = [("old", "1960-01-01", 9500), ("heir", "2016-01-01", 100), ("growth", "2017-01-01", 400)]
    network = network_of(pipes, [("old", "2018-06-01"), ("old", "2019-01-01")])
    orphans = pd.DataFrame({"date": ["2015-06-01"], "pipe_id": "heir", "replaced": pd.Timestamp("2016-01-01")})
    paces = recent_paces(Network(network.pipes, network.breaks, network.start, network.end, orphans=orphans))
    assert {pace.source: pace.life for pace in paces} == pytest.approx({"replaced": 1000, "laid": 200}, rel=1e-3)


def test_a_basis_that_asks_for_nothing_says_why():
    renewal = given([2015], 0.07069 / 2)
    economic, service = both = [Outlook.of(renewal, COSTS, basis, years=5) for basis in (ECONOMIC, SERVICE_LIFE)]
    assert exhibits.headline(economic, service).count("nothing") == 2
    assert "only 50% of its yearly charge" in exhibits.backlog_reading(economic)
    assert "far from the end" in exhibits.backlog_reading(service)
    assert not any(series.y.any() for series in exhibits.need_plots(both)[0].series)
    assert exhibits.why_they_differ(economic, service)


def test_the_stacked_bars_add_up_to_the_need():
    renewal = given(range(1930, 2000, 10), 0.05, 0.01, material=list("ABCDEFG"))
    both = [Outlook.of(renewal, COSTS, basis) for basis in BASES]
    for plot, outlook in zip(exhibits.need_plots(both, in_money=False), both, strict=True):
        assert 5000 * sum(series.y.sum() for series in plot.series) == pytest.approx(outlook.yearly["length_m"].sum())
