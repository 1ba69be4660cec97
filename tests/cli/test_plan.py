import pandas as pd
import pyogrio
import pytest
import shapely

from pipefail_core import InputError, open_project
from pipefail_core.cli import main
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.roadworks import read_roadworks


@pytest.fixture(scope="module")
def project(town_files, tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "town.pipefail"
    with pytest.raises(SystemExit):
        main(["save", *map(str, town_files), "--model", "frailty", "--ageing", "central", "--out", str(path)])
    return path


@pytest.fixture
def plan(command, project, tmp_path):
    def run(*words, suffix=".csv"):
        out = tmp_path / f"plan{suffix}"
        status, facts, said = command("plan", project, *words, "--out", out, "--json")
        assert status == 0, said
        return facts, pd.read_csv(out) if suffix == ".csv" else pyogrio.read_arrow(out)[1].to_pandas()

    return run


def test_a_flat_price_is_that_price_times_length(plan):
    facts, pipes = plan("--cost-per-m", 400, "--budget", 5e5, "--years", 3)
    assert pipes["cost"].tolist() == pytest.approx((400 * pipes["length_m"]).tolist())
    assert facts["spend"] == pytest.approx(pipes["cost"].sum()) and set(pipes["action"]) == {"renewal"}


def test_projects_add_up_to_the_totals_within_each_years_budget(plan):
    facts, projects = plan("--budgets", "1M,0,300000", "--years", 4, "--first-year", 2030, "--level", "project")
    spend = projects.groupby("year")["cost"].sum()
    assert list(spend.index) == [2030, 2032, 2033] and (spend <= [1e6, 3e5, 3e5]).all()
    assert projects[["npv", "breaks_avoided"]].sum().tolist() == pytest.approx([facts["npv"], facts["breaks_avoided"]])
    assert facts["npv_low"] < facts["npv"] < facts["npv_high"]
    assert facts["breaks_avoided_low"] < facts["breaks_avoided"] < facts["breaks_avoided_high"]


def test_holding_the_level_costs_more_as_pipes_age_faster_and_nothing_says_why(plan, command, project, tmp_path):
    facts, _ = plan("--hold")
    assert facts["cases"]["low"]["budget"] < facts["budget"] < facts["cases"]["high"]["budget"]
    today = facts["yearly"][0]["expected_breaks_if_nothing"]
    assert max(year["expected_breaks"] for year in facts["yearly"]) <= today + 1e-6
    printed = command("plan", project, "--hold", "--ageing", 0, "--out", tmp_path / "p.csv")[1]
    assert "costs nothing, because" in printed


def test_a_layer_of_projects_or_blocks_has_all_their_pipes(plan, project):
    _, projects = plan(
        "--due", "--treatment", "anodes", "--pressure-zone", "Material=Cast iron", "--level", "project", suffix=".gpkg"
    )
    dug = projects[projects["action"] != "pressure"]
    assert (shapely.get_num_geometries(shapely.from_wkb(dug["geom"])) == dug["pipes"]).all()
    assert "anodes" in set(dug["action"]) and (projects["economic_year"] <= projects["year"]).all()
    network = open_project(project).network
    assert plan("--level", "block")[1]["pipes"].sum() == network.in_service.sum()


def test_other_works_make_renewal_cheaper(plan, tmp_path):
    _, alone = plan("--share", 1, "--years", 1, "--level", "project")
    street = alone["street"].iloc[0]
    (works := tmp_path / "paving.csv").write_text(
        f"Job,Road name,Planned year\n1,{street.upper()},2025\n2,Nowhere,2026\n"
    )
    facts, shared = plan("--share", 1, "--years", 1, "--level", "project", "--roadworks", works)
    same = shared[shared["pipe_id"] == alone["pipe_id"].iloc[0]]
    assert same["cost"].tolist() == pytest.approx([0.75 * alone["cost"].iloc[0]]) and facts["roadworks_saving"] > 0


def test_works_are_read_by_street_or_shape_and_unusable_rows_are_named(project):
    network = open_project(project).network
    text = b"Street,Start date,Edited,WKT\nElm St,03/04/2027,2020-01-01,\n"
    text += b',2028,2020-01-01,"POINT (-35 45)"\nOak,,2020-01-01,\nAsh,2029,2020-01-01,\n'
    found = read_roadworks(read_files([("works.csv", text)])[0], network)
    assert found.works == ((2027, "Elm St", ""), (2028, "", "POINT (-35 45)"), (2029, "Ash", ""))
    assert "1 row had no year" in found.notes[-1]
    with pytest.raises(InputError, match="no column with the year"):
        read_roadworks(read_files([("works.csv", b"Street,Kind\nElm,paving\n")])[0], network)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--hold", "--due"), "only one"),
        (("--treatment", "magic"), "anodes or lining"),
        (("--first-year", 2001), "can begin from 2025"),
        (("--budgets", "1,x"), "not a sum"),
        (("--level", "street"), "no level"),
    ],
)
def test_a_question_that_cannot_be_asked_says_why(command, project, tmp_path, words, message):
    status, _, said = command("plan", project, *words, "--out", tmp_path / "p.csv")
    assert status == 2 and message in said
