import numpy as np
import pytest

from pipefail_core import make_model
from pipefail_core.models.aft import WeightedSquares, local_linear_survival
from pipefail_core.simulate.processes import random_pipes, run_process, weibull_then_exponential
from tests import reference
from tests.reference import PIPES, assert_close, expected
from tests.support import assert_recovers

ENTRIES = {
    "left_truncated": PIPES["entry"],
    "left_truncated_closed_entry": PIPES["entry"] - 0.25,
    "no_entry": 0 * PIPES["entry"],
}


@pytest.mark.parametrize("case", ENTRIES)
def test_matches_weighted_lm(case):
    wanted, x1 = expected("stute_gross_lai")[case], np.column_stack([np.ones(2000), reference.X])
    squares = WeightedSquares(ENTRIES[case].to_numpy(), PIPES["exit"].to_numpy(), PIPES["event"].to_numpy() > 0, x1)
    assert_close(squares.weights(), wanted["event_weight"], 0, 1e-10)
    assert_close(squares.solve(), wanted["coef"], 0, 1e-10)


def test_heavy_censoring_is_warned_of_with_the_sum_of_the_weights():
    fitted = make_model("aft", covariates=reference.COVARIATES).fit(reference.network())
    assert "sum to 0.58" in fitted.warnings[0]
    assert_close(
        fitted.parameters["estimate"][1:-1], expected("stute_gross_lai")["left_truncated"]["coef"][1:], atol=2e-4
    )


def test_recovers_the_effects_where_most_lives_are_seen_to_their_end():
    rng = np.random.default_rng(1)
    pipes = random_pipes(rng, 6000, oldest=22)
    scale = np.exp(1.5 - 0.3 * np.log(pipes["length_m"] / 60) + 0.002 * (pipes["diameter_mm"] - 150)).to_numpy()
    network = run_process(pipes, weibull_then_exponential(rng, 3, scale, np.inf * scale), first_break_removes=True)
    fitted = make_model("aft", covariates=("log_length", "diameter")).fit(network)
    assert network.histories.entry.max() > 3
    assert_recovers(fitted, {"log_length": -0.3, "diameter": 0.002})
    assert not fitted.warnings


def test_the_local_linear_baseline_follows_a_truncated_weibull():
    rng = np.random.default_rng(2)
    life, entry, censor = 10 * rng.weibull(2, 9000), np.maximum(rng.uniform(-5, 8, 9000), 0), rng.uniform(8, 30, 9000)
    seen = life > entry
    ages, survival = local_linear_survival(entry[seen], np.minimum(life, censor)[seen], (life < censor)[seen])
    assert np.abs(survival - np.exp(-((ages / 10) ** 2))).max() < 0.02
    assert (np.diff(survival) <= 0).all() and 0 <= survival[-1] <= survival[0] <= 1
