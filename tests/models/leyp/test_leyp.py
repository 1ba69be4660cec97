from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from pipefail_core import InputError, make_model
from pipefail_core.models.fitting import maximiser
from pipefail_core.models.fitting.design import Design
from pipefail_core.models.fitting.maximiser import Estimate
from pipefail_core.models.leyp.likelihood import Likelihood
from pipefail_core.models.leyp.model import LeypPart
from pipefail_core.simulate.processes import START
from tests.support import assert_derivatives, assert_recovers, leyp_network, one_history

CHECK = np.array([np.log(1.5), 1.2, -5])
TRUTH = {"alpha": 1.5, "delta": 1.3, "intercept": -6, "log_length": 0.6, "log_diameter": -0.4}


class OnePipe:
    def __init__(self, breaks):
        self.histories, self.x1 = one_history(40, 50, breaks), np.ones((1, 1))


@pytest.mark.parametrize(
    ("breaks", "kept", "value", "expected"),
    [
        ((), 1, -0.349955, 0.170619),
        ((42, 47), 1, -6.678914, 0.682476),
        ((), 0.75, np.log(0.821084), 0.142591),
        ((42, 47), 0.75, None, 0.570364),
    ],
)
def test_the_check_values(breaks, kept, value, expected):
    pipe, theta = OnePipe(breaks), np.append(CHECK, kept)
    assert value is None or Likelihood(pipe.histories, pipe.x1)(theta).value == pytest.approx(value, abs=1e-6)
    part = LeypPart(design=Design(()), estimate=Estimate(theta, np.zeros((4, 4)), 0))
    prediction = part.predict(pipe, np.array([[50.0, 52, 55]]))
    assert prediction.expected.sum() == pytest.approx(expected, abs=1e-6)
    size = 1 / 1.5 + len(breaks)
    counts = stats.nbinom(size, size / (size + expected))
    assert (prediction.probability[0], prediction.variance[0]) == pytest.approx((counts.sf(0), counts.var()), abs=1e-5)


def test_the_likelihood_does_not_overflow():
    pipe = OnePipe((42, 47))
    assert np.isfinite(Likelihood(pipe.histories, pipe.x1)(np.array([2.0, 2, 0, 1])).value)


def test_the_derivatives():
    network = leyp_network(1, size=500)
    x1 = np.column_stack([np.ones(500), np.log(network.length_m)])
    for kept in (1, 0.7):
        assert_derivatives(Likelihood(network.histories, x1), [0.3, 1.1, -7, 0.5, kept], last=False)
    assert_derivatives(Likelihood(network.histories, x1, free_kept=True), [0.3, 1.1, -7, 0.5, 0.7])


def test_the_correction_removes_the_bias_of_replaced_pipes():
    network = leyp_network(8, size=60_000, beta=(-5.5, 0.6, -0.4), kept=0.75)
    truth = TRUTH | {"intercept": -5.5}
    assert make_model("leyp").fit(network).parameters.set_index("name").loc["delta", "high"] < 1.3
    assert_recovers(make_model("leyp", kept=0.75).fit(network), truth)
    assert_recovers(make_model("leyp", kept="estimate").fit(network), truth | {"kept": 0.75})


@pytest.mark.parametrize("seed", [1, 2])
def test_recovers_the_birth_process_from_a_truncated_log(seed):
    fitted = make_model("leyp").fit(leyp_network(seed, size=40_000))
    assert_recovers(fitted, TRUTH)
    table = fitted.parameters.set_index("name")
    assert (table["std_error"] < 0.1 * table["estimate"].abs()).all()
    assert (table["p_value"] < 0.001).all()


def test_standard_errors_match_the_spread_of_repeated_fits():
    tables = [make_model("leyp").fit(leyp_network(seed, size=4000)).parameters for seed in range(60)]
    spread = np.std([table["estimate"] for table in tables], axis=0)
    np.testing.assert_allclose(np.mean([table["std_error"] for table in tables], axis=0), spread, rtol=0.25)


def test_the_maximum_is_that_of_the_papers_formula():
    network = leyp_network(5, size=3000)
    pipes = network.histories

    def minus_log_likelihood(theta):
        alpha, delta, level = np.exp(theta[0]), theta[1], np.exp(theta[2])
        mu = lambda t: np.exp(alpha * level * t**delta)  # noqa: E731
        t = pipes.break_age
        rising = sum(np.log(alpha * (1 / alpha + k)) for m in pipes.count for k in range(m))
        at_breaks = np.log(mu(t) * level * delta * t ** (delta - 1)).sum()
        return -(rising + at_breaks - ((1 / alpha + pipes.count) * np.log(mu(pipes.exit) - mu(pipes.entry) + 1)).sum())

    simplex = optimize.minimize(minus_log_likelihood, [0, 1, -5], method="Nelder-Mead", options={"fatol": 1e-8})
    assert make_model("leyp", covariates=()).fit(network).log_likelihood == pytest.approx(-simplex.fun, abs=1e-5)


def test_the_forecast_total_matches_what_the_process_goes_on_to_do():
    network = leyp_network(3, size=40_000)
    past = network.until(START.replace(year=2015))
    later = network.breaks["pipe_id"].isin(past.pipes["pipe_id"]).sum() - len(past.breaks)
    assert make_model("leyp").fit(past).forecast(past, 5).total.expected == pytest.approx(later, rel=0.08)


def test_without_clustering_or_ageing_the_tests_stay_quiet():
    network = leyp_network(4, alpha=0, delta=1, beta=(-5, 0.6, -0.4))
    table = make_model("leyp").fit(network).parameters.set_index("name")
    assert table.loc["alpha", "estimate"] < 0.15
    assert (table.loc[["alpha", "delta"], "p_value"] > 0.05).all()


@pytest.mark.parametrize("ageing", ["rising", "none"])
def test_ageing_can_be_held_at_one(ageing):
    network = leyp_network(6, delta=0.7, beta=(-4, 0.6, -0.4))
    delta = make_model("leyp", ageing=ageing).fit(network).parameters.set_index("name").loc["delta"]
    assert delta["estimate"] == 1
    assert np.isnan(delta["std_error"])


def test_a_material_without_breaks_is_pooled_and_the_user_is_told():
    network = leyp_network(7, size=5000)
    pipes = network.pipes.copy()
    pipes.loc[np.flatnonzero(network.histories.count == 0)[:200], "material"] = "copper"
    fitted = make_model("leyp").fit(replace(network, pipes=pipes))
    assert set(fitted.parameters["stratum"]) == {"iron"}
    assert any("Pooled with iron" in note and "copper (0 breaks)" in note for note in fitted.notes)


def test_a_fit_that_does_not_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(maximiser, "_MOST_STEPS", 2)
    with pytest.raises(InputError, match="did not converge"):
        make_model("leyp").fit(leyp_network(1, size=2000))


def test_a_long_forecast_says_that_it_climbs_and_a_runaway_is_refused():
    network = leyp_network(1, size=5000, delta=2.2, beta=(-10.3, 0.6, -0.4))
    fitted = make_model("leyp").fit(network)
    assert "climbs" in fitted.forecast(network, 15).notes[0]
    with pytest.raises(InputError, match="runs away"):
        fitted.forecast(network, 100)
