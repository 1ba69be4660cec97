from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from pipefail_core import InputError, make_model
from pipefail_core.exhibits.model_details import model_details
from pipefail_core.models.weibull_exponential import sampler
from pipefail_core.models.weibull_exponential.process import Process
from pipefail_core.simulate.processes import START, random_pipes, run_process, weibull_then_exponential
from tests.support import assert_recovers, one_history

CHECK = Process(2, np.log([30.0]), np.log(15 / 30), 0.75)
TRUTH = {"shape": 2, "scale": 30, "gap": 15}


def density(*breaks):
    return np.exp(CHECK.log_likelihood(one_history(40, 50, breaks))[0])


def network_of(seed, size, kept, effect=0.0):
    rng = np.random.default_rng(seed)
    pipes = random_pipes(rng, size, oldest=60)
    stretch = np.exp(effect * (pipes["diameter_mm"].to_numpy() - 150))
    return run_process(pipes, weibull_then_exponential(rng, 2, 30 * stretch, 15 * stretch), kept=kept)


def test_the_check_values():
    assert np.exp(CHECK.log_q(np.array([[40.0]]))[0, 0]) == pytest.approx(0.467327, abs=1e-6)
    assert np.log(density(42, 47)) == pytest.approx(-6.391957, abs=1e-6)
    assert CHECK.never_broken(one_history(40, 50))[0] == pytest.approx(0.205807, abs=1e-6)
    # Only the first break's age matters; the others lie anywhere after it.
    counts = [
        integrate.quad(lambda t, m=m: density(*[t] * m) * (50 - t) ** (m - 1) / [1, 1, 2][m - 1], 40, 50)[0]
        for m in (1, 2, 3)
    ]
    assert [density(), *counts] == pytest.approx([0.569175, 0.331587, 0.083378, 0.013927], abs=1e-6)


def test_the_fitted_intensity_gives_the_chance_of_no_recorded_break():
    assert np.exp(-CHECK.cumulative(one_history(40, 50), np.array([[50.0]]))[0, 0]) == pytest.approx(0.569175, abs=1e-6)


def test_the_forecast_matches_a_direct_simulation():
    rng = np.random.default_rng(0)
    first = np.where(rng.random(400_000) < 0.4, 30 * np.sqrt((50 / 30) ** 2 + rng.exponential(size=400_000)), 0)
    years = np.array(
        [
            (first > low) * (first <= high) + rng.poisson(np.maximum(high - np.maximum(first, low), 0) / 15)
            for low, high in ((50, 53), (53, 60))
        ]
    )
    prediction = CHECK.predict(np.array([0.4]), np.array([[50.0, 53, 60]]))
    np.testing.assert_allclose(prediction.expected[0], years.mean(axis=1), rtol=0.01)
    np.testing.assert_allclose(prediction.chance[0], (years > 0).mean(axis=1), rtol=0.01)
    whole = years.sum(axis=0)
    assert (prediction.probability[0], prediction.variance[0]) == pytest.approx(
        ((whole > 0).mean(), whole.var()), rel=0.01
    )


def test_recovers_the_truth_with_a_covariate():
    fitted = make_model("weibull-exponential", covariates=("diameter",)).fit(network_of(1, 8000, 1, effect=0.003))
    assert_recovers(fitted, TRUTH | {"diameter": 0.003})


def test_the_correction_removes_the_bias_of_replaced_pipes():
    network = network_of(2, 12_000, 0.75)
    plain = make_model("weibull-exponential", covariates=()).fit(network).parameters.set_index("name")
    assert plain.loc["gap", "low"] > 17 and plain.loc["scale", "low"] > 31
    assert_recovers(make_model("weibull-exponential", covariates=(), kept=0.75).fit(network), TRUTH)
    estimated = make_model("weibull-exponential", covariates=(), kept="estimate").fit(network)
    assert_recovers(estimated, TRUTH | {"kept": 0.75})
    band, profile = model_details(estimated, network)
    assert band.series[0].y[-1] > band.series[1].high[-1]
    assert "fit about equally well" in profile.reading


def test_the_posterior_agrees_with_the_likelihood_and_reports_its_progress():
    network, seen = network_of(3, 2000, 0.75), []
    model = make_model("weibull-exponential", covariates=(), kept=0.75)
    classic, bayes = model.fit(network), replace(model, inference="bayes", draws=400).fit(network, seen.append)
    shown = (table.parameters.iloc[:3] for table in (classic, bayes))
    np.testing.assert_allclose(*(table[["estimate", "low", "high"]] for table in shown), rtol=0.02)
    assert seen == sorted(seen) and seen[-1] == 1
    assert [exhibit.title for exhibit in model_details(bayes, network)][1:] == ["Convergence", "Posterior draws"]


def test_the_priors_bind():
    network = network_of(4, 300, 0.75)
    model = make_model("weibull-exponential", covariates=(), inference="bayes", draws=300, prior_gap="5/12")
    assert model.fit(network).parameters.set_index("name").loc["gap", "high"] <= 12
    with pytest.raises(InputError, match="two different positive numbers"):
        replace(model, prior_gap="12").fit(network.until(START.replace(year=2018)))


def test_the_sampler_and_its_convergence_figures():
    chains = sampler.sample(
        lambda x: np.where(x[0] > 0, 2 * np.log(abs(x[0])) - x[0], -np.inf), np.ones(1), np.eye(1), 3000, float
    )
    assert (chains.mean(), chains.var()) == pytest.approx((3, 3), rel=0.08)
    noise = np.random.default_rng(0).normal(size=(4, 4000))
    assert sampler.r_hat(noise) < 1.01 < 1.2 < sampler.r_hat(noise + np.arange(4)[:, None])
    # Each value held for 5 steps: a fifth as many independent draws.
    assert sampler.effective_size(np.repeat(noise[:, :800], 5, axis=1)) == pytest.approx(3200, rel=0.15)
