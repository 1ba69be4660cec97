"""What a report says, whatever its format."""

import re
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from pipefail_core import Choices, Costs, load, make_model, plan
from pipefail_core.exhibits.report import dating, options, programme
from pipefail_core.exhibits.report.story import tell
from pipefail_core.study.evidence import Evidence
from pipefail_core.study.report_settings import ReportSettings
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study
from tests.planning.paper import Hundredths, paper, planned
from tests.report_studies import SCENARIO, evidence_of, study_of


def test_the_decision_warns_of_a_method_whose_numbers_mislead(intake):
    def cautions(study):
        study.report_settings = ReportSettings(sections=("decision",))
        return " ".join(tell(evidence_of(study)).findings[0].cautions)

    assert "probably overstated" in cautions(study_of(intake, "past-breaks"))
    assert "probably overstated" not in cautions(study_of(intake, "frailty"))
    cox = study_of(intake, "cox")
    assert "only each pipe's first break" not in cautions(cox)
    cox.keep("The fit", replace(cox.current_fits["The fit"], later=None))
    assert "only each pipe's first break" in cautions(cox)


@pytest.mark.parametrize(
    ("today", "first_year", "age", "past"),
    [(date(2025, 3, 1), None, "", False), (date(2035, 1, 1), None, "10", True), (date(2028, 1, 1), 2029, "3", False)],
)
def test_old_records_are_called_old(intake, monkeypatch, today, first_year, age, past):
    monkeypatch.setattr(dating, "date", SimpleNamespace(today=lambda: today))
    study = study_of(intake, "poisson", scenario=replace(SCENARIO, years=2, first_year=first_year))
    study.report_settings = ReportSettings(sections=("decision", "programme"))
    decision, first_year_listed, *_ = tell(evidence_of(study)).findings
    cautions = " ".join(decision.cautions)
    for text in (cautions, first_year_listed.title):
        assert re.findall(r"about (\d+) years old", text) == ([age] if age else [])
    assert ("first year, 2025, is already past" in cautions) == past


def test_the_annex_names_columns_in_words(intake):
    pipes = intake.network.pipes.assign(CARTO_CLASS=np.resize(["Local", "Arterial"], len(intake.network.pipes)))
    coded = replace(intake, network=replace(intake.network, pipes=pipes))
    study = Study(intake=coded, scenario=SCENARIO, report_settings=ReportSettings(sections=("annex",)))
    study.keep("The fit", make_model("poisson", covariates=("CARTO_CLASS",)).fit(coded.network))
    model = tell(evidence_of(study)).findings[0]
    text = str([model.script, model.grids[0].cells])
    assert "Map class" in text and "CARTO_CLASS" not in text


def test_a_list_that_just_overflows_leaves_no_annex_slide_nearly_empty(intake, town, monkeypatch):
    projects = len(plan(make_model("frailty").fit(town), town, SCENARIO).projects.query("year == 2025"))
    monkeypatch.setattr(programme, "LONGEST_LIST", projects - 1)
    monkeypatch.setattr(programme, "_LEAST_IN_ANNEX", 3)
    evidence = evidence_of(study_of(intake))
    first, rest = (part.grids[0].table for part in programme.findings(evidence) if part.is_list)
    assert first["Where"].iloc[-1] == "3 more: see annex"
    assert [*first["No."][:-1], *rest["No."]] == [str(at + 1) for at in range(projects)]


def test_approval_is_not_asked_without_saying_that_less_work_is_worth_more(intake):
    study = study_of(intake, report_settings=ReportSettings(sections=("decision",)))
    evidence = Evidence(study, "The fit", Results(intake.network))
    # A little above the cost at which the plan breaks even, so that it pays as a whole but not in every part.
    study.costs = Costs(repair=1.2 * evidence.plan.break_even, consequence=0)
    evidence = Evidence(study, "The fit", evidence.results)
    assert 0 < evidence.plan.npv < evidence.due.npv
    (decision,) = tell(evidence).findings
    assert decision.title.startswith("Approve") and study.costs.money(evidence.due.npv) in decision.lines[-1]


def test_a_plan_priced_by_a_typical_length_is_said_to_be_too_cheap(town_files, intake):
    unmeasured = Choices(columns={"length": "none", "geometry": "none"}, typical_length=100)
    for data, warned in ((load(*town_files, unmeasured), True), (intake, False)):
        study = study_of(data, report_settings=ReportSettings(sections=("decision",)))
        assert ("probably cost more" in " ".join(tell(evidence_of(study)).findings[0].cautions)) == warned


@pytest.mark.parametrize(("breaks", "explained"), [(5, True), (1, False)])
def test_a_budget_that_is_worth_more_than_what_is_due_is_explained(breaks, explained):
    """At 3% ageing, a main with 0.05 breaks a year is worth renewing now, but falls due only after the plan."""
    network, fitted = paper(100, breaks), Hundredths(model=make_model("past-breaks"))
    due, level = planned(network, years=3, ageing=3), planned(network, limit="budget", amount=65_000, years=3, ageing=3)
    said = list(options._beyond_what_is_due(due, Results(network).by_budget(fitted, level)))
    assert [sentence.partition(". ")[0] for sentence in said] == [
        f"Doing only what is due is worth {due.costs.money(due.npv)}"
    ] * explained
