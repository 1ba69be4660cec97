import numpy as np
import pytest

from pipefail_core import make_model
from tests import reference
from tests.reference import assert_close, expected
from tests.support import assert_recovers, leyp_network, mixed_poisson_network


@pytest.mark.parametrize(("case", "skip"), [("offset_years", 0), ("offset_km_years", 1)])
def test_matches_glm(case, skip):
    wanted = expected("poisson")[case]
    fitted = make_model("poisson", covariates=reference.COVARIATES[skip:]).fit(reference.network())
    *rows, dispersion = fitted.parameters.itertuples()
    assert_close([rows[0].estimate + np.log(reference.STRETCH), *(row.estimate for row in rows[1:])], wanted["coef"])
    assert_close([row.std_error for row in rows], wanted["se"])
    assert (fitted.log_likelihood, fitted.aic) == pytest.approx((wanted["loglik"], wanted["aic"]), abs=1e-6)
    assert_close(dispersion.estimate, wanted["pearson_chi2"] / wanted["df_residual"])


def test_recovers_a_steady_rate():
    fitted = make_model("poisson").fit(leyp_network(1, alpha=0, delta=1, beta=(-5, 0.6, -0.4)))
    assert_recovers(fitted, {"log_length": 0.6, "log_diameter": -0.4, "laid_year": 0})
    assert not any("scatter" in note for note in fitted.notes)


def test_over_dispersion_is_reported_and_the_negative_binomial_recovers_it():
    network = mixed_poisson_network(1, alpha=2.0, delta=1, beta=(-3.5, 0.6, -0.4))
    settings = {"covariates": ("log_length", "log_diameter")}
    assert any("times as much as Poisson" in note for note in make_model("poisson", **settings).fit(network).notes)
    fitted = make_model("poisson", errors="negative-binomial", **settings).fit(network)
    assert_recovers(fitted, {"alpha": 2, "intercept": -3.5, "log_length": 0.6, "log_diameter": -0.4})
