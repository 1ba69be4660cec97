import numpy as np
import pytest

from pipefail_core import make_model
from pipefail_core.diagnostics.proportional import km_transform, proportionality_test, scaled_schoenfeld
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.diagnostics.scatter import smooth, thin
from tests import reference
from tests.reference import assert_close, expected
from tests.support import leyp_network


def zph(fitted, terms):
    return proportionality_test(fitted.partial_likelihood(reference.network()), fitted.estimate.values, terms)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_residuals_and_the_test_match_r(ties):
    wanted, network = expected(f"cox_{ties}"), reference.network()
    fitted = make_model("cox", covariates=reference.COVARIATES, ties=ties).fit(network)
    residuals, likelihood, beta = Residuals(fitted, network), fitted.partial_likelihood(network), fitted.estimate.values
    assert_close(residuals.martingale, wanted["martingale"])
    assert_close(residuals.deviance, wanted["deviance"])
    assert (likelihood.events + 1).tolist() == wanted["schoenfeld"]["id"]
    assert_close(km_transform(likelihood), wanted["schoenfeld"]["km_transform"])
    assert_close(likelihood.schoenfeld(beta), wanted["schoenfeld"]["raw"])
    assert_close(scaled_schoenfeld(likelihood, beta), wanted["schoenfeld"]["scaled"])
    for case, terms in (
        ("zph_by_column", wanted["terms"]),
        ("zph_by_term", [t.covariate.column for t in fitted.design.terms]),
    ):
        assert_close(zph(fitted, terms).T, [wanted[case][name] for name in ("chisq", "df", "p")])


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_same_with_strata(ties):
    wanted, specs = expected("cox_stratified")[ties], (*reference.COVARIATES[:3], reference.COVARIATES[4])
    fitted = make_model("cox", covariates=specs, by="material", ties=ties).fit(reference.network())
    assert_close(Residuals(fitted, reference.network()).martingale, wanted["martingale"])
    assert_close(zph(fitted, wanted["terms"])["chisq"], wanted["zph_by_column"]["chisq"])


def test_the_same_without_entry():
    wanted = expected("cox_no_entry")
    fitted = make_model("cox", covariates=reference.COVARIATES, entry="ignored").fit(reference.network())
    assert_close(zph(fitted, wanted["terms"])["chisq"], wanted["zph_by_column"]["chisq"])


@pytest.mark.parametrize("kept", [1, 0.8])
def test_leyp_residuals_have_mean_zero_and_the_variance_of_the_integral(kept):
    network = leyp_network(1, size=40_000, beta=(-6.7, 0.6, -0.4), kept=kept)
    residuals = Residuals(make_model("leyp", kept=kept).fit(network), network)
    assert residuals.martingale.mean() == pytest.approx(0, abs=0.003)
    assert residuals.martingale.var() == pytest.approx(residuals.expected.mean(), rel=0.05)


def test_thinning_keeps_the_outliers():
    values = np.random.default_rng(0).normal(size=200_000)
    shown = thin(values)
    assert len(shown) < 1600 and {values.argmax(), values.argmin()} <= set(shown)


def test_the_last_pipe_alone_does_not_bend_the_smoother():
    x = np.append(np.linspace(0, 1, 9999), 5)
    assert smooth(x, 1.0 * (x == 5))["y"].abs().max() < 0.02
