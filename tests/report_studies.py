"""Studies to report on. Each fit and result is worked out once for all tests."""

from functools import cache

from pipefail_core import Scenario, make_model
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study

SCENARIO = Scenario(years=6, limit="budget", amount=800_000)


@cache
def results_of(network):
    return Results(network)


@cache
def fit_of(network, model):
    return make_model(model).fit(network)


def evidence_of(study):
    return Evidence(study, study.chosen, results_of(study.network))


def study_of(intake, model="frailty", name="The fit", **settings):
    study = Study(intake=intake, **{"scenario": SCENARIO} | settings)
    study.keep(name, fit_of(intake.network, model))
    return study
