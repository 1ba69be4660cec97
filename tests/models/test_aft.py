from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import make_model
from pipefail_core.models.aft.baseline import kernel_hazard, local_linear_survival
from pipefail_core.models.aft.log_rank import LogRank
from pipefail_core.models.aft.weighted_squares import WeightedSquares
from pipefail_core.simulate.processes import random_pipes, run_process, weibull_then_exponential
from tests import reference
from tests.reference import PIPES, assert_close, expected
from tests.support import assert_recovers, first_break_network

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
    fitted = make_model("aft", covariates=reference.COVARIATES, estimator="paper").fit(reference.network())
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
    assert not fitted.warnings and fitted.parts["all"].estimator == "paper"


def test_the_local_linear_baseline_follows_a_truncated_weibull():
    rng = np.random.default_rng(2)
    life, entry, censor = 10 * rng.weibull(2, 9000), np.maximum(rng.uniform(-5, 8, 9000), 0), rng.uniform(8, 30, 9000)
    seen = life > entry
    ages, survival = local_linear_survival(entry[seen], np.minimum(life, censor)[seen], (life < censor)[seen])
    assert np.abs(survival - np.exp(-((ages / 10) ** 2))).max() < 0.02
    assert (np.diff(survival) <= 0).all() and 0 <= survival[-1] <= survival[0] <= 1


BETA = np.array([0.8, -0.5, 0.3])
LOG_ERRORS = {
    "weibull": lambda rng, size: np.log(rng.weibull(2, size)),
    "lognormal": lambda rng, size: rng.normal(size=size),
}


def lives(rng, size, law):
    """Simulated pipes up to 80 years old, seen for 15 years, in which about 5% break. Young ones differ in kind."""
    age = rng.uniform(1, 80, size)
    x = np.column_stack([rng.random(size) < 0.7 - age / 160, rng.normal(size=(size, 2))])
    life, entry = np.exp(4.9 + x @ BETA + LOG_ERRORS[law](rng, size)), np.maximum(age - 15, 0)
    return tuple(values[life > entry] for values in (entry, np.minimum(life, age), life < age, x))


def test_the_log_rank_score_and_its_variance_are_the_sums_over_the_risk_sets():
    entry, exit_, failed, x = lives(np.random.default_rng(0), 600, "weibull")
    start, stop = (ages / np.exp(x @ BETA) for ages in (entry, exit_))
    risk_sets = [x[(start < age) & (age <= stop)] for age in stop[failed]]
    ranks = LogRank(entry, exit_, failed, x)
    assert_close(ranks.score(BETA), x[failed].sum(axis=0) - sum(pipes.mean(axis=0) for pipes in risk_sets))
    assert_close(ranks.score_variance(BETA), sum(np.cov(pipes.T, ddof=0) for pipes in risk_sets))


@pytest.mark.parametrize("law", LOG_ERRORS)
def test_log_rank_estimates_are_unbiased_and_their_limits_cover_the_truth(law):
    rng = np.random.default_rng(1)
    fits = [LogRank(*lives(rng, 3000, law)).solve() for _ in range(150)]
    misses, errors = np.array([fit.values - BETA for fit in fits]), np.array([fit.std_errors for fit in fits])
    assert (np.abs(misses.mean(axis=0)) < 0.3 * misses.std(axis=0)).all()
    assert 0.91 < (np.abs(misses) < 1.96 * errors).mean() < 0.98


def test_where_few_pipes_have_broken_the_default_recovers_effects_and_breaks():
    network = first_break_network(1, size=10_000)
    fitted = make_model("aft").fit(network)
    assert fitted.parts["all"].estimator == "log-rank" and not fitted.warnings
    assert_recovers(fitted, {"log_length": -0.3, "log_diameter": 0.2})
    ages = network.histories.exit
    truth = ((ages + 5) ** 2 - ages**2) / network.pipes["true_scale"].to_numpy() ** 2
    assert fitted.forecast(network, 5).expected[ages < 55].sum() == pytest.approx(truth[ages < 55].sum(), rel=0.1)


def test_the_kernel_baseline_follows_a_truncated_weibull():
    entry, exit_, failed, x = lives(np.random.default_rng(2), 60_000, "weibull")
    scale = np.exp(4.9 + x @ BETA)
    ages, cumulative = kernel_hazard(entry / scale, exit_ / scale, failed)
    at = np.array([0.15, 0.3, 0.6, 1.0])
    assert np.interp(at, ages, cumulative) == pytest.approx(at**2, rel=0.1)


@pytest.mark.parametrize("estimator", ["auto", "log-rank", "paper"])
def test_one_young_break_changes_little(estimator):
    network = first_break_network(1, size=4000)
    old = network.pipes[network.pipes["installed"] < "1990"]
    network = replace(network, pipes=old, breaks=network.breaks[network.breaks["pipe_id"].isin(old["pipe_id"])])
    young = old[:1].assign(pipe_id="young", installed=pd.Timestamp("2015-01-01"))
    its_break = network.breaks[:1].assign(pipe_id="young", date=pd.Timestamp("2015-01-03"))
    odd = replace(network, pipes=pd.concat([old, young]), breaks=pd.concat([network.breaks, its_break]))
    fits = [make_model("aft", estimator=estimator, resamples=30).fit(case) for case in (network, odd)]
    assert [effect.factor for effect in fits[1].effects()] == pytest.approx(
        [effect.factor for effect in fits[0].effects()], rel=0.02
    )
    assert fits[1].forecast(odd, 5).total.expected == pytest.approx(fits[0].forecast(network, 5).total.expected, 0.05)
