import numpy as np
import pandas as pd
import pytest

from pipefail_core import make_model
from pipefail_core.models.farrington.intervals import Intervals, fit_steps, grow_times
from pipefail_core.models.farrington.model import observed_intervals, paper_intervals
from pipefail_core.models.fitting.design import Design
from pipefail_core.models.fitting.regression import Sample
from tests.reference import HERE, assert_close, expected
from tests.support import assert_recovers, coarsened, first_break_network, network_of

COSMESIS = pd.read_csv(HERE / "cosmesis.csv")
DATA = Intervals(np.zeros(94), COSMESIS["left"].to_numpy(float), COSMESIS["right"].fillna(np.inf).to_numpy())
X = COSMESIS[["chemo"]].to_numpy(float)
TIMES = {
    "minimal": DATA.minimal_times(),
    "minimal_failure_intervals_only": DATA.minimal_times(failures_only=True),
    "all_end_points": DATA.end_points,
}


@pytest.mark.parametrize("case", TIMES)
def test_matches_r(case):
    wanted, loose = expected("farrington")[case], 1e-3 if case == "all_end_points" else 1e-5
    assert TIMES[case].tolist() == wanted["times"]
    fit = fit_steps(DATA, X, TIMES[case])
    assert (fit.beta[0], fit.estimate.log_likelihood) == pytest.approx((wanted["beta"], wanted["loglik"]), abs=1e-5)
    assert fit.times[fit.infinite].tolist() == wanted["theta_infinite_at"]
    assert_close(fit.estimate.std_errors, [wanted["beta_se"], *wanted["theta_se"]], 0, loose)
    assert_close(np.exp(-np.cumsum(fit.steps)), wanted["baseline_survival"], 0, loose)
    assert_close(fit.residuals(DATA, X), [wanted["martingale"], wanted["deviance"]], 0, loose)
    plain = fit_steps(DATA, X[:, :0], TIMES[case])
    assert plain.estimate.log_likelihood == pytest.approx(wanted["no_covariate"]["loglik"], abs=1e-5)


def test_the_time_set_grows_by_the_best_significant_time():
    wanted, minimal = expected("farrington")["minimal_plus_one_time"], fit_steps(DATA, X, TIMES["minimal"])
    each = [fit_steps(DATA, X, np.union1d(minimal.times, time), minimal) for time in wanted["added"]]
    assert_close([-2 * fit.estimate.log_likelihood for fit in each], wanted["minus_2_loglik"], 0, 1e-5)
    best = int(np.argmin(wanted["minus_2_loglik"]))
    significant = -2 * minimal.estimate.log_likelihood - wanted["minus_2_loglik"][best] > 3.841
    assert (wanted["added"][best] in grow_times(DATA, X, minimal).times) == significant


def sample_of(network):
    return Sample(network, np.ones(len(network.pipes), bool), Design(()), network.histories.to_first_break())


def test_both_interval_schemes_on_the_papers_table_1():
    pipes = [(name, f"{year}-01-01", 10) for name, year in zip("abcde", (2003, 2002, 1994, 2003, 1998), strict=True)]
    breaks = [("a", "2003-05-05"), ("b", "2004-05-05"), ("c", "2004-05-05")]
    sample = sample_of(coarsened(network_of(pipes, breaks, "2000-01-01", "2006-12-31"), "year"))
    paper, observed = paper_intervals(sample), observed_intervals(sample, 1 / 12)
    assert_close(paper, [[0] * 5, [0, 2, 4, 3, 8], [1, 3, 10, np.inf, np.inf]])
    assert_close(observed, [[0, 0, 6, 0, 2], [0, 2, 10, 4, 9], [1, 3, 11, np.inf, np.inf]])


@pytest.mark.parametrize(
    ("precision", "times"), [("day", "stepwise"), ("month", "minimal"), ("year", "stepwise"), ("year", "all")]
)
def test_recovers_the_effects_whatever_the_precision_of_the_dates(precision, times):
    network = coarsened(first_break_network(2, size=8000), precision)
    fitted = make_model("farrington", times=times).fit(network)
    assert_recovers(fitted, {"log_length": 0.6, "log_diameter": -0.4})
    ages = network.histories.exit
    truth = ((ages + 5) ** 2 - ages**2) / network.pipes["true_scale"] ** 2
    assert fitted.forecast(network, 5).expected[ages < 55].sum() == pytest.approx(truth[ages < 55].sum(), rel=0.1)
