import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

from pipefail_core import make_model
from pipefail_core.models.cox.partial_likelihood import PartialLikelihood, Spells
from pipefail_core.models.fitting.hazard import Hazard
from pipefail_core.models.fitting.maximiser import maximise
from tests import reference
from tests.reference import PIPES, assert_close, expected
from tests.support import assert_derivatives, assert_recovers, first_break_network, leyp_network

UNSTRATIFIED = ("length", "diameter", "pressure", "category:traffic:heavy")


def baseline(fitted, ages, stratum=0):
    """R's basehaz(centered = FALSE)."""
    likelihood, beta = fitted.partial_likelihood(reference.network()), fitted.estimate.values
    in_stratum = likelihood.strata == stratum
    steps = np.append(0, np.cumsum(likelihood.jumps(beta)[in_stratum])) * np.exp(-likelihood.centre @ beta)
    return steps[np.searchsorted(likelihood.ages[in_stratum], np.array(ages) * reference.STRETCH, "right")]


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_matches_coxph(ties):
    wanted = expected(f"cox_{ties}")
    fitted = make_model("cox", covariates=reference.COVARIATES, ties=ties).fit(reference.network())
    assert_close(fitted.parameters["estimate"], wanted["coef"])
    assert_close(fitted.parameters["std_error"], wanted["se"])
    assert_close(fitted.estimate.covariance, wanted["vcov"])
    assert fitted.log_likelihood == pytest.approx(wanted["loglik"], abs=1e-6)
    null = fitted.partial_likelihood(reference.network())(np.zeros(8))
    assert null.value == pytest.approx(wanted["loglik_null"], abs=1e-6)
    assert_close(null.gradient @ np.linalg.solve(-null.hessian, null.gradient), wanted["score_test"])
    hazard = baseline(fitted, wanted["baseline"]["ages"])
    assert_close(hazard, wanted["baseline"]["cumhaz"])
    risk = np.exp(reference.X[:3] @ fitted.estimate.values)
    assert_close(np.exp(-np.outer(risk, hazard)), wanted["survival_first_3_pipes"]["survival"])
    robust = make_model("cox", covariates=reference.COVARIATES, ties=ties, errors="clustered").fit(reference.network())
    assert_close(robust.parameters["std_error"], wanted["se_robust"])


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_matches_coxph_with_strata(ties):
    wanted = expected("cox_stratified")[ties]
    fitted = make_model("cox", covariates=UNSTRATIFIED, by="material", ties=ties).fit(reference.network())
    assert_close(fitted.parameters["estimate"], wanted["coef"])
    assert_close(fitted.parameters["std_error"], wanted["se"])
    assert fitted.log_likelihood == pytest.approx(wanted["loglik"], abs=1e-6)
    for code, material in enumerate(fitted.strata.names):
        assert_close(baseline(fitted, wanted["baseline"]["ages"], code), wanted["baseline"]["cumhaz"][material])


def test_ignoring_entry_matches_coxph_and_warns():
    fitted = make_model("cox", covariates=reference.COVARIATES, entry="ignored").fit(reference.network())
    assert_close(fitted.parameters["estimate"], expected("cox_no_entry")["coef"])
    assert_close(fitted.parameters["std_error"], expected("cox_no_entry")["se"])
    assert "biased" in fitted.warnings[0]


def test_splitting_a_spell_changes_nothing():
    entry, exit_, event, ids = (PIPES[name].to_numpy() for name in ("entry", "exit", "event", "id"))
    middle = (entry + exit_) / 2
    halves = Spells(
        np.r_[middle, entry],
        np.r_[exit_, middle],
        np.r_[event, 0 * event] > 0,
        np.tile(reference.X, (2, 1)),
        np.zeros(4000, int),
        np.r_[ids, ids],
    )
    likelihood = PartialLikelihood(halves, efron=True)
    estimate = maximise(likelihood, np.zeros(8))
    assert_close(estimate.values, expected("cox_efron")["coef"])
    assert_close(
        np.sqrt(np.diag(likelihood.clustered(estimate.values, estimate.covariance))), expected("cox_efron")["se_robust"]
    )
    assert_derivatives(likelihood, estimate.values / 2)


def test_all_breaks_agree_with_statsmodels():
    network = leyp_network(2, size=2000)
    fitted = make_model("cox", events="all", covariates=("log_length",)).fit(network)
    spells = fitted.partial_likelihood(network).spells
    # statsmodels counts a row as at risk at its entry age, so the entry is nudged.
    peer = PHReg(spells.stop, spells.x, spells.event, entry=spells.start + 1e-7, ties="efron").fit()
    assert_close(fitted.parameters["estimate"], peer.params, rtol=1e-4)
    assert fitted.parameters["name"].tolist() == ["log_length", "previous_breaks"]


def test_recovers_the_effects_and_the_hazard_of_a_truncated_weibull():
    network = first_break_network(1)
    fitted = make_model("cox").fit(network)
    assert_recovers(fitted, {"log_length": 0.6, "log_diameter": -0.4})
    forecast, ages = fitted.forecast(network, 5), network.histories.exit
    truth = ((ages + 5) ** 2 - ages**2) / network.pipes["true_scale"] ** 2
    assert forecast.expected[ages < 55].sum() == pytest.approx(truth[ages < 55].sum(), rel=0.05)
    assert (fitted.forecast(network, 100).by_year[:, -1] > 0).all()


def test_the_late_hazard_is_carried_forward_on_paper():
    # Ten breaks among pipes watched for 200 years in all: 0.05 a year, at any age.
    breaks = np.linspace(41, 50, 10)
    hazard = Hazard.through(breaks, np.arange(10.0), breaks, np.full(20, 40.0), np.full(20, 50.0), np.ones(20))
    assert pd.Series(hazard(np.array([0.0, 10, 45, 200]))).diff()[1:].tolist() == pytest.approx([0.5, 1.75, 7.75])
