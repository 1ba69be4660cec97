import itertools
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

from pipefail_core import Costs, InputError, Scenario, backtest, make_model, plan
from pipefail_core.exhibits import plans
from pipefail_core.exhibits.maps import plan_map, risk_map
from pipefail_core.export.layers import pipes_file
from pipefail_core.planning.hindsight import Hindsight
from pipefail_core.planning.planner import Planner
from pipefail_core.planning.renewal_forecast import RenewalForecast
from pipefail_core.planning.scenario import STRATEGIES
from tests.support import network_of


def given_forecast(lengths, old, new):
    """RenewalForecast with these breaks, by pipe and year."""
    network = network_of(
        [(f"p{at}", "1960-01-01", metres) for at, metres in enumerate(lengths)], [("p0", "2015-01-01")]
    )
    forecast = make_model("past-breaks").fit(network).forecast(network, len(old[0]))
    return RenewalForecast(network, replace(forecast, by_year=np.array(old, float)), np.array(new, float), "PE")


@pytest.fixture(scope="module")
def fitted(town):
    return make_model("frailty").fit(town)


@pytest.fixture(scope="module")
def renewal(fitted, town):
    return RenewalForecast.of(fitted, town, Scenario())


def test_a_net_present_value_on_paper():
    # One 100 m pipe is renewed in each year, for 10,500. Breaks cost 1,000 + 3,000, and money is discounted at 21%.
    costs = Costs(renewal=((150, 100),), set_up=500, repair=1000, consequence=3000, discount_rate=0.21, life=50)
    renewal = given_forecast([100, 100], [[2, 3], [1, 1]], [[0.1, 0.2]] * 2)
    result = Planner(renewal, Scenario(years=2, limit="budget", amount=11_000), costs).plan()
    avoided = 1.9 / 1.1 + (2.8 + 0.9) / 1.331
    remaining = 10_500 * (48 / 50 + 49 / 50) / 1.4641
    assert result.programme[["year", "cost", "breaks_avoided"]].to_numpy().ravel() == pytest.approx(
        [2020, 10_500, 4.7, 2021, 10_500, 0.9]
    )
    assert result.npv == pytest.approx(4000 * avoided + remaining - 10_500 * (1 + 1 / 1.21))
    assert result.breaks == pytest.approx([1.1, 0.3]) and result.cost_per_break == pytest.approx(21_000 / 5.6)
    assert result.yearly["mean_age"].tolist() == pytest.approx([31, 1.5], abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_small_case_matches_brute_force_and_lies_under_its_bound(seed):
    rng = np.random.default_rng(seed)
    lengths, old, new = rng.uniform(20, 100, 7), rng.exponential(size=(7, 2)), rng.exponential(0.1, (7, 2))
    costs = Costs(repair=1, consequence=0, discount_rate=0).flat(1)
    planner = Planner(given_forecast(lengths, old, new), Scenario(years=2, limit="budget", amount=110), costs)
    gain = np.column_stack([(old - new).sum(axis=1), old[:, 1] - new[:, 0], np.zeros(7)])
    allowed = (np.array(years) for years in itertools.product(range(3), repeat=7))
    best = max(gain[range(7), years].sum() for years in allowed if np.bincount(years, lengths, 3)[:2].max() <= 110)
    assert planner.plan().breaks_avoided == pytest.approx(best)
    assert best <= planner.bound(planner.plan()) + 1e-9 <= 1.5 * best


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(list(STRATEGIES)),
    st.floats(0, 3e7),
    st.sampled_from(["street", "adjacent", "none"]),
    st.floats(0, 400),
)
def test_budgets_hold_no_pipe_is_renewed_twice_and_the_curve_never_falls(renewal, strategy, budget, bundle, least):
    planner = Planner(
        renewal, Scenario(limit="budget", amount=budget, strategy=strategy, bundle=bundle, min_length=least), Costs()
    )
    result = planner.plan()
    assert (result.yearly["spend"] <= budget * (1 + 1e-12)).all()
    assert result.programme["pipe_id"].is_unique and (result.programme.groupby("project")["year"].nunique() == 1).all()
    assert result.programme["cost"].sum() == pytest.approx(result.yearly["spend"].sum())
    assert (np.diff(planner.benefit_curve(result)["breaks_avoided"]) >= 0).all()
    assert result.risk_avoided <= planner.bound(result) * (1 + 1e-9)


def test_a_zero_budget_is_doing_nothing(renewal):
    nothing, zero = (
        Planner(renewal, scenario, Costs()).plan()
        for scenario in (Scenario(strategy="do-nothing"), Scenario(limit="budget", amount=0))
    )
    pd.testing.assert_frame_equal(nothing.yearly, zero.yearly)
    assert zero.breaks == pytest.approx(renewal.forecast.yearly["expected"]) and zero.programme.empty and zero.npv == 0


def test_best_value_is_near_its_bound_and_ahead_of_the_other_strategies(renewal):
    planners = {
        name: Planner(renewal, Scenario(limit="budget", amount=1.5e6, strategy=name), Costs()) for name in STRATEGIES
    }
    risks = {name: planner.plan().risk_avoided for name, planner in planners.items()}
    best = planners["best-value"]
    assert max(risks.values()) == risks["best-value"] > 0.98 * best.bound(best.plan())
    assert "gives up" in plans.efficiency(best, best.plan())[1]
    assert 0 < renewal.new.sum() < 0.2 * renewal.forecast.by_year.sum()


def test_projects_are_connected_runs_on_one_street(renewal):
    result = Planner(renewal, Scenario(amount=0.03, min_length=150), Costs()).plan()
    for _, pipes in result.programme.groupby("project"):
        assert pipes["street"].nunique() == 1
        assert csgraph.connected_components(renewal.graph[pipes.index][:, pipes.index])[0] == 1
        if pipes["length_m"].sum() < 150:
            beside = renewal.pipes.iloc[renewal.graph[pipes.index].nonzero()[1]]
            assert set(beside.index[beside["street"] == pipes["street"].iloc[0]]) == set(pipes.index)


def test_without_streets_or_geometry_the_plan_is_by_pipe_and_says_so(fitted, town):
    bare = replace(town, pipes=town.pipes.drop(columns=["street", "geometry"]), places=())
    assert "by single pipe" in plan(fitted, bare).notes[0]
    streets = plan(fitted, replace(town, pipes=town.pipes.drop(columns="geometry")))
    assert streets.programme.groupby("project")["street"].nunique().max() == 1 < streets.projects["pipes"].max()


def test_forcing_keeping_out_and_zones(renewal):
    free = Planner(renewal, Scenario(), Costs()).plan().programme
    newest, top = renewal.pipes.nlargest(1, "installed").iloc[0], free.iloc[0]
    scenario = Scenario(force=(newest["pipe_id"],), keep_out=(top["street"].upper(),), zone=("soil", "Clay"))
    bound = Planner(renewal, scenario, Costs()).plan().programme
    assert bound.set_index("pipe_id").at[newest["pipe_id"], "year"] == 2025 and top["street"] not in set(
        bound["street"]
    )
    assert set(renewal.pipes["Soil"][bound.index.drop(newest.name)]) == {"clay"}
    with pytest.raises(InputError, match="Nowhere Road"):
        Planner(renewal, Scenario(force=("Nowhere Road",)), Costs()).plan()


def test_the_least_budget_holds_the_target_and_a_smaller_one_does_not(renewal):
    target = 1.01 * renewal.forecast.by_year[:, 0].sum() / renewal.pipes["length_m"].sum() * 1e5
    planner = Planner(renewal, Scenario(limit="target", amount=target), Costs())
    held = planner.plan()
    assert (
        held.yearly["breaks_per_100km_year"].max()
        <= target
        < planner.plan("budget", 0.9 * held.budget).yearly["breaks_per_100km_year"].max()
    )
    with pytest.raises(InputError, match="No budget"):
        planner.plan("target", 1e-6)


def test_consequences_on_paper():
    pipes = pd.DataFrame({"diameter_mm": [150, 300], "Road": ["main", "side"], "Homes": [10, np.nan]})
    costs = Costs(consequence=1000, diameter_power=2, factors=(("Road", "main", 3),), amounts=(("Homes", 50),))
    assert costs.consequences(pipes).tolist() == [3500, 4500]


def test_hindsight_on_paper():
    pipes = [
        ("worst", "1990-01-01", 100),
        ("next", "1980-01-01", 100),
        ("oldest", "1900-01-01", 100),
        ("older", "1910-01-01", 100),
    ]
    breaks = [
        ("worst", "2011-01-01"),
        ("worst", "2012-01-01"),
        ("next", "2012-01-01"),
        ("worst", "2018-05-01"),
        ("next", "2018-05-01"),
        ("next", "2019-05-01"),
    ]
    network = network_of(pipes, breaks)
    past = Hindsight.after(backtest(network, [make_model("past-breaks")], date(2018, 1, 1)), "past-breaks", network)
    assert past.table(Scenario(amount=0.25), Costs(), 0)[["breaks", "avoided"]].to_numpy().tolist() == [[3, 2], [0, 0]]


def test_the_matrix_and_the_maps_hold_every_pipe(renewal, town):
    result = Planner(renewal, Scenario(), Costs()).plan()
    assert plans.risk_matrix(result).table.to_numpy().sum() == pytest.approx(
        renewal.pipes["length_m"].sum() / 1000, abs=1
    )
    for drawn in (plan_map(result), risk_map(town, renewal.forecast)):
        assert sum(np.isnan(layer.path[:, 0]).sum() + 1 for layer in drawn.layers) == len(renewal.pipes)


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_a_layer_keeps_the_ids_and_the_coordinates(renewal, town, suffix, tmp_path):
    programme = Planner(renewal, Scenario(), Costs()).plan().programme
    content = pipes_file(suffix, "Programme", programme, town)
    assert content == pipes_file(suffix, "Programme", programme, town)
    (tmp_path / f"a{suffix}").write_bytes(content)
    about, _, shapes, fields = pyogrio.raw.read(tmp_path / f"a{suffix}")
    assert about["crs"] == town.crs and fields[2].tolist() == programme["pipe_id"].tolist()
    assert shapely.equals_exact(
        shapely.from_wkb(shapes), shapely.from_wkt(renewal.pipes["geometry"][programme.index]), 1e-9
    ).all()


def test_the_command_at_a_flat_price(command, town_files, tmp_path):
    words = ["plan", *town_files, "--model", "frailty", "--years", 4, "--budget", 300_000, "--cost-per-m", 400]
    facts = command(*words, "--out", tmp_path / "plan.csv", "--hindsight", "2020-01-01", "--json")[1]
    table = pd.read_csv(tmp_path / "plan.csv")
    assert list(table)[:6] == ["year", "project", "pipe_id", "length_m", "cost", "breaks_avoided"]
    assert (
        table["cost"].tolist() == pytest.approx((400 * table["length_m"]).tolist())
        and table.groupby("year")["cost"].sum().max() <= 300_000
    )
    assert (
        table["breaks_avoided"].sum() == pytest.approx(facts["breaks_avoided"]) and "oldest-first" in facts["hindsight"]
    )
    assert "only ranks" in command("plan", *town_files, "--model", "age", "--out", tmp_path / "plan.csv")[2]
