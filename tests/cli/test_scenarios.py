from dataclasses import replace

import pytest

from pipefail_core import Costs, Scenario, load, make_model, plan
from pipefail_core.study.project_file import project_bytes
from pipefail_core.study.study import Study

PRESENT, BOARD = (Scenario(years=2, limit="budget", amount=amount) for amount in (200_000, 700_000))
BOARDS_COSTS = Costs(repair=30_000)


@pytest.fixture(scope="module")
def network_and_project(town_files, tmp_path_factory):
    """The recommendation differs from the present scenario in its budget, its costs and its model."""
    intake = load(*town_files)
    study = Study(intake=intake, scenario=PRESENT, recommended="For the board")
    for model in ("poisson", "frailty"):
        study.keep(model, make_model(model).fit(intake.network))
    study.scenarios = {
        "For the board": replace(BOARD, model=make_model("frailty"), costs=BOARDS_COSTS),
        "Fit gone": replace(PRESENT, model=make_model("leyp")),
    }
    path = tmp_path_factory.mktemp("scenarios") / "town.pipefail"
    path.write_bytes(project_bytes(study))
    return intake.network, path


@pytest.fixture
def run(command, network_and_project, tmp_path):
    def run(name, *words):
        out = (
            ("--sections", "programme", "--out", tmp_path / "r.html")
            if name == "report"
            else ("--out", tmp_path / "r.csv")
        )
        return command(name, network_and_project[1], *words, *out, "--json")

    return run


def test_the_report_is_of_the_recommendation_and_plan_can_match_it(run, network_and_project):
    network = network_and_project[0]
    expected = plan(make_model("frailty").fit(network), network, BOARD, BOARDS_COSTS)
    _, reported, said = run("report")
    assert "recommended scenario, 'For the board'" in said
    _, planned, said = run("plan", "--scenario", "For the board")
    assert "present scenario" not in said
    for facts in (reported, planned):
        assert (facts["budget"], facts["npv"]) == pytest.approx((700_000, expected.npv))


def test_plan_and_outlook_keep_to_the_present_scenario_and_say_so(run):
    _, planned, said = run("plan")
    assert planned["budget"] == 200_000 and '--scenario "For the board"' in said
    _, present, said = run("outlook", "--years", 5)
    assert '--scenario "For the board"' in said
    _, boards, _ = run("outlook", "--years", 5, "--scenario", "For the board")
    assert (present["model"], boards["model"]) == ("poisson", "frailty")


def test_a_named_scenario_brings_its_own_model_and_yields_to_other_flags(run):
    _, facts, said = run("report", "--scenario", "Fit gone", "--budget", 300_000)
    assert (facts["model"], facts["budget"]) == ("leyp", 300_000) and "fitted again" in said


def test_an_unknown_scenario_lists_the_kept_ones(run):
    status, _, said = run("plan", "--scenario", "Other")
    assert status == 2 and "Choose 'For the board' or 'Fit gone'" in said
