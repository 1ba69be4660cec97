"""Each check stays quiet on data that keep its assumption, and fires on data that break it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import make_model
from pipefail_core.exhibits.checks.summary import diagnose
from pipefail_core.simulate.processes import birth_process, random_pipes, run_process, weibull_then_exponential
from tests.support import coarsened, first_break_network, leyp_network

SIZE = 8000
PLAIN = {"covariates": ("log_length", "log_diameter")}


def failures(model, network, **settings):
    checks = diagnose(make_model(model, **settings).fit(network), network)
    assert all(
        check.verdict and (check.passed or check.meaning) and all(shown.reading for shown in check.exhibits)
        for check in checks
    )
    return {check.title for check in checks if not check.passed}


def steady(extra=lambda pipes: 0):
    """Poisson breaks, with `extra` added to the log rate."""
    rng = np.random.default_rng(1)
    pipes = random_pipes(rng, SIZE).assign(material=rng.choice(["iron", "steel"], SIZE))
    level = -4.5 + 0.6 * np.log(pipes["length_m"]) - 0.4 * np.log(pipes["diameter_mm"]) + extra(pipes)
    return run_process(pipes, birth_process(rng, 0, 1, level.to_numpy()))


@pytest.mark.parametrize(
    ("model", "network"),
    [
        ("poisson", steady),
        ("leyp", lambda: leyp_network(1, SIZE)),
        ("cox", lambda: first_break_network(1, SIZE)),
        ("farrington", lambda: coarsened(first_break_network(1, SIZE), "month")),
    ],
)
def test_a_right_model_passes_every_check(model, network):
    assert failures(model, network()) == set()


@pytest.mark.parametrize(
    ("check", "extra"),
    [
        ("Material", lambda pipes: 0.7 * (pipes["material"] == "iron")),
        ("Length", lambda pipes: 0.9 * np.abs(np.log(pipes["length_m"]) - 4.4)),
        ("Diameter", lambda pipes: 0.8 * (pipes["diameter_mm"] == 150)),
        ("Laying year", lambda pipes: 0.8 * pipes["installed"].dt.year.between(1960, 1970)),
        (
            "Prediction",
            lambda pipes: 1.5 * (0.6 * np.log(pipes["length_m"]) - 0.4 * np.log(pipes["diameter_mm"]) > 0.9),
        ),
    ],
)
def test_a_missing_effect_is_found(check, extra):
    assert check in failures("poisson", steady(extra), **PLAIN)


def test_ageing_and_clustering_are_found():
    found = failures("poisson", leyp_network(1, SIZE, alpha=3), **PLAIN)
    assert {"Age", "Scatter of the counts", "Waiting times"} <= found


def test_a_freak_pipe_is_found_and_one_bad_year_is_no_trend():
    network = steady()
    old = network.pipes.loc[network.pipes["installed"] < "2000", "pipe_id"]
    winter = pd.DataFrame({"pipe_id": old[:150], "date": pd.Timestamp("2012-02-01")})
    freak = pd.DataFrame({"pipe_id": old.iloc[-1], "date": pd.date_range("2006", periods=12, freq="YS")})
    for rows, found in ((winter, set()), (freak, {"Single pipes"})):
        breaks = pd.concat([network.breaks[["pipe_id", "date"]], rows])
        assert failures("poisson", replace(network, breaks=breaks)) & {"Calendar time", "Single pipes"} == found


@pytest.mark.parametrize("model", ["cox", "farrington"])
def test_hazards_that_cross_are_found(model):
    rng = np.random.default_rng(2)
    pipes = random_pipes(rng, SIZE).assign(material=rng.choice(["iron", "steel"], SIZE))
    iron, steel = (
        weibull_then_exponential(rng, shape, np.full(SIZE, 70.0), np.full(SIZE, np.inf)) for shape in (0.8, 3)
    )
    is_iron = (pipes["material"] == "iron").to_numpy()
    network = run_process(
        pipes,
        lambda rows, *state: np.where(is_iron[rows], iron(rows, *state), steel(rows, *state)),
        first_break_removes=True,
    )
    assert "Proportional hazards" in failures(model, network)
    assert "Proportional hazards" not in failures(model, network, by="material")


def test_intervals_that_are_wider_for_some_pipes_are_found():
    # In the paper's scheme, the older a pipe was when the log began, the wider its interval.
    network, settings = first_break_network(1, SIZE), {"covariates": ("laid_year",), "times": "minimal"}
    assert "Interval lengths" in failures("farrington", network, intervals="paper", **settings)
    assert "Interval lengths" not in failures("farrington", network, **settings)
