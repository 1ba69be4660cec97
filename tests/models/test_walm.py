from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipefail_core import InputError, make_model
from pipefail_core.models.walm.gap_simulation import simulate_gaps
from pipefail_core.models.walm.model import GapLaw, fit_weibull
from pipefail_core.simulate.processes import START, random_pipes, run_process
from tests.reference import HERE, assert_close, expected, matrix
from tests.support import assert_recovers


def test_matches_survreg():
    gaps, wanted = pd.read_csv(HERE / "gaps.csv"), expected("weibull_aft")
    columns = ["one", "length", "diameter", "prev_failure", "age_at_start", "material"]
    x1 = matrix(gaps.assign(one=1, length=np.log(gaps["length"])), columns)
    fit = fit_weibull(gaps["gap"].to_numpy(), gaps["event"].to_numpy() > 0, x1)
    assert_close(fit.values, [wanted["log_scale"], *wanted["coef"]])
    assert_close(np.roll(fit.covariance, -1, (0, 1)), wanted["vcov"])
    assert fit.log_likelihood == pytest.approx(wanted["loglik"], abs=1e-6)
    assert_close(np.exp(x1[:5] @ fit.values[1:]) * np.log(2) ** np.exp(fit.values[0]), wanted["median_first_5_rows"])


def gap_network(seed, previous, age_effect=-0.02, size=15_000):
    """The paper's process: the first gap runs from the start of the record."""
    rng = np.random.default_rng(seed)
    pipes = random_pipes(rng, size)
    entry = np.maximum((pd.Timestamp(START) - pipes["installed"]).dt.days.to_numpy() / 365.25, 0)
    level = 8 - 0.8 * np.log(pipes["length_m"].to_numpy()) + 0.003 * pipes["diameter_mm"].to_numpy()

    def next_break(pipes, age, earlier):
        origin = np.maximum(age, entry[pipes])
        return (
            origin
            + np.exp(level[pipes] + age_effect * origin + previous(earlier)) * rng.exponential(size=len(pipes)) ** 1.2
        )

    return run_process(pipes, next_break)


@pytest.mark.parametrize(
    ("form", "previous"), [("any", lambda n: -1.0 * (n > 0)), ("log", lambda n: -0.5 * np.log1p(n))]
)
def test_recovers_both_forms_of_earlier_breaks(form, previous):
    network = gap_network(1, previous)
    truth = {"sigma": 1.2, "intercept": 8, "log_length": -0.8, "diameter": 0.003, "age_at_last_break": -0.02}
    assert_recovers(
        make_model("walm", previous=form).fit(network), truth | {"previous_breaks": -1 if form == "any" else -0.5}
    )
    past = network.until(START.replace(year=2015))
    later = network.breaks["pipe_id"].isin(past.pipes["pipe_id"]).sum() - len(past.breaks)
    assert make_model("walm", previous=form).fit(past).forecast(past, 5).total.expected == pytest.approx(
        later, rel=0.08
    )


def test_recovers_a_fit_for_each_age_class():
    rng = np.random.default_rng(2)
    pipes = random_pipes(rng, 15_000)
    entry = np.maximum((pd.Timestamp(START) - pipes["installed"]).dt.days.to_numpy() / 365.25, 0)
    level = -0.8 * np.log(pipes["length_m"].to_numpy())

    def next_break(pipes, age, earlier):
        origin, noise = np.maximum(age, entry[pipes]), rng.exponential(size=(2, len(pipes)))
        young = origin + np.exp(8 + level[pipes] - (earlier > 0)) * noise[0] ** 1.3
        return np.where(
            young <= 40, young, np.maximum(origin, 40) + np.exp(7 + level[pipes] - (earlier > 0)) * noise[1] ** 0.9
        )

    fitted = make_model("walm", age="classes", age_edges="40").fit(run_process(pipes, next_break))
    for ages, intercept, sigma in (("up to 40", 8, 1.3), ("over 40", 7, 0.9)):
        truth = {"intercept": intercept, "sigma": sigma, "log_length": -0.8, "previous_breaks": -1}
        assert_recovers(fitted, {f"{name} (age {ages})": value for name, value in truth.items()})


def law(sigma, scales, edges=(), previous=0.0, most=0):
    blocks = np.array([[np.log(sigma), np.log(scale), 0, previous] for scale in scales])
    return GapLaw(blocks, blocks[None, :, 1], (0, *edges, np.inf), most)


def simulated(law, origin=0.0, ages=(10, 12, 15)):
    return simulate_gaps(law, np.array([origin]), np.zeros(1, int), np.array([ages], float), 2000)


def test_exponential_gaps_give_poisson_counts_even_across_age_classes():
    prediction, mean = simulated(law(1, [4, 2], edges=(11,))), np.array([1 / 4 + 1 / 2, 3 / 2])
    assert_close(prediction.expected[0], mean, rtol=0.03)
    assert_close(prediction.chance[0], 1 - np.exp(-mean), rtol=0.03)
    assert_close(prediction.variance, [mean.sum()], rtol=0.08)


def test_the_first_gap_is_conditional_on_the_time_survived():
    # Martins (4.11): S = exp(-((15 - 4)^2 - (10 - 4)^2) / 20^2).
    assert simulated(law(0.5, [20]), origin=4).probability[0] == pytest.approx(1 - np.exp(-85 / 400))


def test_the_simulation_halts_when_each_break_hastens_the_next():
    explosive = law(1, [20], previous=-3, most=1)
    assert simulated(explosive).expected.sum() < 1
    with pytest.raises(InputError, match="shrink without end"):
        simulated(replace(explosive, most=1000), ages=(10, 60))
