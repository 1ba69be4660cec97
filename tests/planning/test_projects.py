from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph

from pipefail_core import Costs, InputError, Scenario, plan
from pipefail_core.network.blocks import blocks_of, touching_pipes
from pipefail_core.planning.planner import Planner
from tests.planning.paper import along, paper, planned, years_of


def test_projects_are_whole_blocks_in_one_run_on_one_street(renewal, town):
    result = Planner(renewal, Scenario(amount=0.03, min_length=150), Costs()).plan()
    codes, touching, programme = blocks_of(town).codes, touching_pipes(town), result.programme
    project = pd.Series(0, range(len(codes))).add(programme["project"], fill_value=0)
    assert project.groupby(codes).nunique().max() == 1 < np.bincount(codes).max()
    assert result.projects["length_m"].min() >= 20
    for _, pipes in programme.groupby("project"):
        assert pipes["street"].nunique() == 1
        assert csgraph.connected_components(touching[pipes.index][:, pipes.index])[0] == 1
        if pipes["length_m"].sum() < 150:
            beside = renewal.pipes["street"].iloc[touching[pipes.index].nonzero()[1]]
            assert set(beside.index[beside == pipes["street"].iloc[0]]) <= set(pipes.index)


def test_without_streets_or_geometry_the_plan_is_by_pipe_and_says_so(fitted, town):
    bare = replace(town, pipes=town.pipes.drop(columns=["street", "geometry"]), places=())
    assert "by single pipe" in plan(fitted, bare).notes[0]
    streets = plan(fitted, replace(town, pipes=town.pipes.drop(columns="geometry")))
    assert streets.programme.groupby("project")["street"].nunique().max() == 1 < streets.projects["pipes"].max()


@pytest.mark.parametrize(
    ("starts", "breaks", "set_up", "spends"),
    [
        ((0, 100), (20, 19), 5000, [125_000]),
        ((0, 100), (20, 19), 0, [60_000, 60_000]),
        ((0, 500), (20, 19), 5000, [65_000, 65_000]),
        ((0, 100), (20, 2), 5000, [65_000]),
    ],
)
def test_neighbours_are_joined_only_where_that_saves_set_up(starts, breaks, set_up, spends):
    result = planned(along(starts, *breaks), Costs(set_up=set_up), ageing=2)
    assert result.projects["cost"].tolist() == pytest.approx(spends)


def test_a_project_too_large_for_a_year_is_done_by_its_blocks():
    result = planned(along((0, 100), 20, 19), limit="budget", amount=70_000, street_rest=0)
    assert years_of(result) == {"p0": 2020, "p1": 2021} and result.spend == pytest.approx(130_000)


@pytest.mark.parametrize("limit", ["budget", "share"])
@pytest.mark.parametrize(("rest", "then"), [(0, 2021), (3, 2024)])
def test_a_dug_street_rests(limit, rest, then):
    amount = 70_000 if limit == "budget" else 0.5
    result = planned(along((0, 500), 30, 20), limit=limit, amount=amount, street_rest=rest)
    assert years_of(result) == {"p0": 2020, "p1": then}


def test_no_street_of_a_town_is_dug_again_too_soon(renewal):
    projects = Planner(renewal, Scenario(years=20, street_rest=4), Costs()).plan().projects
    assert projects.drop_duplicates(["street", "year"]).groupby("street")["year"].diff().min() == 5


def test_forcing_keeping_out_and_zones():
    network = paper(0, 30, 20, 20, street=["A St", "B St", "C St", "D St"], Soil=["sand", "clay", "clay", "sand"])
    assert set(years_of(planned(network))) == {"p1", "p2", "p3"}
    assert set(years_of(planned(network, force=("p0",), keep_out=("b st",), zone=("soil", "Clay")))) == {"p0", "p2"}
    tight = planned(network, force=("A St",), limit="budget", amount=70_000, years=2)
    assert years_of(tight) == {"p0": 2020, "p1": 2021}
    assert "did not fit" in planned(network, force=("p0",), limit="budget", amount=1000).notes[0]
    with pytest.raises(InputError, match="Nowhere Road"):
        planned(network, force=("Nowhere Road",))
