"""Columns with known truth: those written after the breaks must go, and real causes must stay."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from pipefail_core import backtest, make_model
from pipefail_core.models.fitting.identifiers import named_like_an_id
from pipefail_core.models.fitting.screening import screen_columns
from pipefail_core.models.leaks import leak_in
from pipefail_core.simulate.leaks import planted_leaks
from pipefail_core.simulate.processes import birth_process, random_pipes, run_process
from pipefail_core.validation.splits import make_splits
from tests.support import mixed_poisson_network

SINCE, CUTOFF = date(2016, 1, 1), date(2017, 1, 1)
TOWN_COLUMNS = ("Pressure (m)", "Traffic", "Soil")


def with_columns(network, **columns):
    return replace(network, pipes=network.pipes.assign(**columns))


def picked(network):
    return screen_columns(network, ("auto",), "material").columns


@pytest.fixture(scope="module")
def leaky():
    network = mixed_poisson_network(1, 8000)
    leaks = planted_leaks(np.random.default_rng(0), network, SINCE, CUTOFF)
    return with_columns(network, **{f"c{at}": cells for at, cells in enumerate(leaks.values())})


def test_every_planted_leak_is_left_out_with_a_note(leaky):
    screened = screen_columns(leaky, ("auto",), "material")
    assert screened.columns == ()
    assert [note.split()[0] for note in screened.notes] == leaky.other_columns


@pytest.mark.parametrize("kind", ["date", "rolling", "random"])
def test_every_split_leaves_out_what_the_whole_log_condemns(leaky, kind):
    assert all(picked(split.train) == () for split in make_splits(leaky, kind))


def test_the_early_years_alone_would_miss_a_flag_on_later_repairs(leaky):
    assert "c2" in picked(leaky.until(CUTOFF))
    assert "c2" not in picked(make_splits(leaky, "date", CUTOFF)[0].train)


def test_the_whole_log_lets_no_other_column_in(leaky):
    rng = np.random.default_rng(0)
    noise = {f"z{at}": rng.choice(["a", "b"], len(leaky.pipes)) for at in range(15)}
    network = replace(leaky, pipes=leaky.pipes.drop(columns=set(leaky.other_columns) - {"c2"}).assign(**noise))
    assert set(picked(make_splits(network, "date", CUTOFF)[0].train)) == set(picked(network.until(CUTOFF))) - {"c2"}


def test_a_named_leak_is_used_with_a_warning_even_before_the_cutoff(leaky):
    score = backtest(leaky, [make_model("additive", covariates=("c2",))], CUTOFF).scores["additive"]
    assert score.columns == ("c2",) and "gives the answer away" in score.warnings[0]


def test_marks_on_the_pipes_that_did_not_break_are_caught(leaky):
    half = np.random.default_rng(0).random(len(leaky.pipes)) < 0.3
    network = with_columns(
        leaky,
        never=np.where(half & (leaky.histories.count == 0), "Y", "N"),
        not_lately=np.where(half & (leaky.pipes["c2"] == "N"), "Y", "N"),
    )
    assert leak_in(network, "never")
    assert "at 0 times the rate of like pipes in 2017-2019" in leak_in(network, "not_lately")


def with_a_real_cause(seed, variance, share=0.01, times=5, size=10_000):
    rng = np.random.default_rng(seed)
    pipes, marked = random_pipes(rng, size), rng.random(size) < share
    rate = 1e-4 * pipes["length_m"].to_numpy() ** 0.8 * np.where(marked, times, 1)
    level = np.log(rate * rng.gamma(1 / variance, variance, size))
    return run_process(pipes.assign(Mark=np.where(marked, "Y", None)), birth_process(rng, 0, 1.3, level))


@pytest.mark.parametrize(("variance", "share"), [(0.001, 0.01), (1.5, 0.01), (0.001, 0.2)])
def test_a_real_cause_stays_also_where_only_first_breaks_are_logged(variance, share):
    for seed in range(3):
        network = with_a_real_cause(seed, variance, share)
        assert (
            picked(network) == picked(replace(network, breaks=network.breaks.drop_duplicates("pipe_id"))) == ("Mark",)
        )


def test_a_real_rare_cause_raises_the_forecast():
    """The model pulls a level of 50 breaks well toward the rest, so it gives less than the true factor of 5."""
    network = with_a_real_cause(0, 0.5)
    forecast = make_model("additive").fit(network).forecast(network, 5)
    rate, marked = forecast.expected / forecast.pipes["length_m"] ** 0.8, forecast.pipes["Mark"] == "Y"
    assert 2 < rate[marked].mean() / rate[~marked].mean() < 5


def test_no_column_that_gives_the_answer_away_is_picked(town):
    network = with_columns(town, zq=town.histories.count * 1.0, Condition=np.arange(len(town.pipes)) % 5.0)
    assert picked(network) == TOWN_COLUMNS


def test_ids_and_coordinates_are_known_by_their_values(town):
    rng, size = np.random.default_rng(0), len(town.pipes)
    ids = {
        "a": rng.permutation(size) + 1.0,
        "b": rng.integers(1, size, size) * 10.0,
        "c": np.where(rng.random(size) < 0.2, 0, 4.8e6 + 9000 * rng.random(size)),
        "d": -80.5 + 0.1 * rng.random(size),
        "e": town.locations.pipes[:, 0] - np.nanmean(town.locations.pipes[:, 0]),
    }
    measures = {"Elevation": rng.normal(1050, 30, size).round(1), "Customers": rng.poisson(rng.gamma(1, 30, size))}
    network = with_columns(town, **ids, **measures)
    assert picked(network) == (*TOWN_COLUMNS, *measures)
    named = screen_columns(network, ("b",), None)
    assert named.columns == ("b",) and "look like ids" in named.warnings[0]


def test_ids_and_coordinates_are_known_by_their_names():
    ids = ["FROM_NODE", "ToNode", "FNODE_", "Node1", "us_node_id", "OBJECTID_1", "Unnamed: 0", "row", "X_START", "Lat"]
    assert all(map(named_like_an_id, ids))
    measures = ["Node pressure", "Corrosivity index", "ROW_TYPE", "Number of services", "Anode", "Humid", "Laterals"]
    assert not any(map(named_like_an_id, measures))


def test_fit_lists_its_columns(command, town_files):
    assert command("fit", *town_files, "--model", "additive", "--json")[1]["columns"] == list(TOWN_COLUMNS)


@pytest.mark.parametrize("end", ["2005-03-01", "2006-01-01", "2008-07-01"])
def test_short_logs_and_odd_columns_are_screened_without_alarm(end):
    network = mixed_poisson_network(3, 8000).until(end)
    noise = np.random.default_rng(0).normal(size=len(network.pipes))
    network = with_columns(network, empty=np.nan, same=1.0, truth=noise > 0, huge=np.where(noise > 2, np.inf, noise))
    assert not any(leak_in(network, name) for name in network.other_columns)
