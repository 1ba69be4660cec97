"""An inventory with no lengths, two fits that once stopped, and inputs that once took all the time or memory."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from pipefail_core import Choices, InputError, Network, backtest, load, make_model, open_project, plan
from pipefail_core.exhibits.backtests import headline
from pipefail_core.exhibits.data import data_finding, rate_sentence
from pipefail_core.exhibits.explore.rates import rate_plot
from pipefail_core.network.piles import piled, refuse_piles
from pipefail_core.study.borrowing import borrow
from tests.intake.cases.support import case

PIPES, BREAKS, YEARS = 400, 300, 10


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("lengthless"), np.random.default_rng(0)
    ids = [f"M{number}" for number in range(PIPES)]
    pipes = {"Pipe ID": ids, "Install year": rng.integers(1930, 2000, PIPES), "Diameter (mm)": 150, "Material": "CI"}
    pd.DataFrame(pipes | {"Street": [f"Road {at // 4}" for at in range(PIPES)]}).to_csv(folder / "p.csv", index=False)
    days = pd.date_range("2010-01-01", "2019-12-31", BREAKS).date
    pd.DataFrame({"Pipe ID": rng.choice(ids, BREAKS), "Break date": days}).to_csv(folder / "b.csv", index=False)
    return folder / "p.csv", folder / "b.csv"


@pytest.fixture(scope="module")
def network(files):
    return load(*files).network


def test_an_inventory_with_no_lengths_is_read_and_says_so(files):
    intake = load(*files)
    assert (len(intake.network.pipes), len(intake.network.breaks), intake.network.lengths) == (PIPES, BREAKS, "unknown")
    assert any("the ranking is by pipe" in assumed.sentence for assumed in intake.assumed)


def test_a_column_of_lengths_that_is_empty_is_no_lengths(files, read):
    pipes = pd.read_csv(files[0]).assign(Length="").to_csv(index=False)
    assert read(pipes, files[1].read_text()).network.lengths == "unknown"


def test_rates_are_per_pipe(network):
    per_pipe = BREAKS / PIPES / YEARS
    assert "7.5 breaks per 100 pipes a year" in rate_sentence(network)
    assert rate_plot(network, "material").level == pytest.approx(100 * per_pipe, rel=1e-3)
    assert make_model("poisson-groups").fit(network).parameters["estimate"].item() == pytest.approx(per_pipe, rel=1e-3)
    level = make_model("poisson", covariates=()).fit(network).parameters.set_index("name").loc["intercept"]
    assert "per pipe" in level["label"]
    assert np.exp(level["estimate"]) == pytest.approx(per_pipe, rel=1e-3)
    assert "km" not in data_finding(network)
    assert "top 5% of pipes" in headline(backtest(network, [make_model("poisson")]))


def test_the_commands_give_no_length_and_no_cost(files, command, tmp_path):
    assert command("check", *files, "--json")[1]["length_km"] is None
    status, out, _ = command("forecast", *files, "--model", "poisson", "--level", "block", "--out", tmp_path / "r.csv")
    ranking = pd.read_csv(tmp_path / "r.csv")
    assert (status, len(ranking)) == (0, PIPES)
    assert not re.search(r"\bkm\b", out)
    assert ranking[["length_m", "breaks_per_100km_year"]].isna().all(axis=None)
    assert ranking["share_of_pipes"].to_numpy() == pytest.approx(ranking["rank"] / PIPES)
    for name, file in (("plan", "p.csv"), ("outlook", "o.csv"), ("report", "r.html")):
        status, _, err = command(name, *files, "--out", tmp_path / file)
        assert status == 2
        assert "--typical-length" in err.splitlines()[-1]


def test_nothing_is_priced_or_carried_over_without_lengths(network):
    model, measured = make_model("poisson"), replace(network, lengths="measured")
    with pytest.raises(InputError, match="typical length"):
        plan(model.fit(network), network)
    with pytest.raises(InputError, match="typical length"):
        borrow(model, measured, network)
    with pytest.raises(InputError, match="other network's inventory has no lengths"):
        borrow(model, network, measured)


def test_a_typical_length_is_used_and_named(files, network):
    typical = load(*files, Choices(typical_length=80)).network
    assert "32 km at the typical length" in data_finding(typical)
    assert "typical 80 m a pipe" in " ".join(plan(make_model("poisson").fit(typical), typical).notes)
    assert load(*files, Choices(typical_length=100)).network.digest != network.digest


def test_a_saved_project_still_has_no_lengths(files, command, tmp_path):
    assert command("save", *files, "--model", "poisson-groups", "--out", tmp_path / "a.pipefail")[0] == 0
    study = open_project(tmp_path / "a.pipefail")
    (fitted,) = study.current_fits.values()
    assert not study.network.has_lengths
    assert "per pipe" in fitted.parameters["label"].item()


def network_of(name):
    return load(case(name) / "pipes.csv", case(name) / "breaks.csv").network


def test_one_young_break_does_not_stop_the_accelerated_life_model():
    fitted = make_model("aft").fit(network_of("fit-aft-one-young-break"))
    assert "leaves out 1 break" in " ".join(fitted.notes)
    assert np.isfinite(fitted.parameters["estimate"]).all()


def test_the_diameter_in_rounded_inches_is_left_out():
    network = network_of("fit-near-collinear")
    fitted = make_model("poisson", covariates=("diameter", "Inch")).fit(network)
    assert "Inch says almost exactly the same as diameter, so it was left out." in fitted.notes
    assert fitted.parameters.equals(make_model("poisson", covariates=("diameter",)).fit(network).parameters)


def many_pipes(size, **columns):
    pipes = pd.DataFrame({"pipe_id": np.arange(size), "installed": "1960-01-01", "length_m": 5.0, **columns})
    breaks = pd.DataFrame({"pipe_id": np.arange(50), "date": "2015-06-01"})
    return Network(pipes, breaks, "2010-01-01", "2019-12-31", crs="EPSG:26917")


@pytest.mark.parametrize("name", ["auto", "leyp", "cox", "poisson-groups"])
def test_a_grouping_with_a_value_for_each_pipe_is_refused(name):
    with pytest.raises(InputError, match="'Tag' has 6,000 different values"):
        make_model(name, by="Tag").fit(many_pipes(6000, Tag=np.arange(6000)))


def lines(start, end, north=0.0):
    x, y = np.column_stack([start, end]) + 500_000, np.zeros((len(start), 2)) + np.reshape(north, (-1, 1)) + 4_800_000
    return shapely.linestrings(x, y)


def test_a_pile_is_told_from_a_long_main_and_its_branches():
    rng, along = np.random.default_rng(0), 10.0 * np.arange(1500)
    pile = lines(rng.random(1200), 5 + rng.random(1200), 100 + rng.random(1200))
    sound = np.concatenate([lines(along, along + 10), lines(np.zeros(40), np.full(40, 15_000))])
    assert piled(np.concatenate([pile, sound]), "EPSG:26917").tolist() == [True] * len(pile) + [False] * len(sound)
    with pytest.raises(InputError, match="1,200 pipes are drawn on top of each other"):
        refuse_piles(pile, "EPSG:26917", "how they connect")


def test_pipes_drawn_on_one_line_are_ranked_singly():
    network = many_pipes(2000, geometry=shapely.to_wkt(lines(np.zeros(2000), np.full(2000, 5))))
    forecast = make_model("poisson-groups").fit(network).forecast(network, 5)
    assert len(forecast.block_ranking) == 2000
    assert "2,000 pipes are drawn on top of each other" in " ".join(forecast.notes)
