import pandas as pd
import pytest

QUICK = ("--model", "poisson", "--covariates", "log_length")


def test_the_default_is_a_century_on_the_economic_basis(command, town_files, tmp_path):
    status, facts, _ = command("outlook", *town_files, *QUICK, "--ageing", 2, "--out", tmp_path / "o.csv", "--json")
    table = pd.read_csv(tmp_path / "o.csv")
    assert (status, facts["basis"], facts["ageing"]) == (0, "economic", "2")
    assert list(table)[:4] == ["year", "length_m", "cost", "expected_breaks"]
    assert table["year"].tolist() == [row["year"] for row in facts["yearly"]] == list(range(2025, 2125))
    assert table["cost"].sum() + facts["backlog_cost"] == pytest.approx(100 * facts["level_cost"])


def test_a_project_keeps_its_lives_and_flags_override_them(command, town_files, town, tmp_path):
    project, out = tmp_path / "study.pipefail", tmp_path / "o.xlsx"
    lives = ("--service-life", "cast iron=5", "--service-life", "PVC=90")
    assert command("save", *town_files, *QUICK, *lives, "--out", project)[0] == 0
    flags = ("--basis", "service-life", "--years", 30, "--service-life", "pvc=60", "--cost-per-m", 100)
    facts = command("outlook", project, *flags, "--out", out, "--json")[1]
    sheets = pd.read_excel(out, sheet_name=None)
    iron = next(name for name, life in facts["service_lives"].items() if life == 5)
    in_service = town.pipes[town.in_service]
    assert facts["service_lives"]["PVC"] == 60 and len(sheets["Outlook"]) == 30
    assert sheets["Backlog"].set_index("material").at[iron, "length_m"] == pytest.approx(
        in_service.loc[in_service["material"] == iron, "length_m"].sum()
    )
    assert facts["backlog_cost"] == pytest.approx(100 * facts["backlog_m"])
    assert facts["paces"][-1]["source"] == "plan" and len(facts["value_index_by_year"]) == 11


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--years", 101), "1 to 100 years"),
        (("--basis", "age"), "economic or service-life"),
        (("--service-life", "PVC=long"), "number of years"),
        (("--service-life", "gold=50"), "No pipe is of 'gold'"),
        (("--life-spread", 90), "1 to 50%"),
    ],
)
def test_bad_flags_are_refused(command, town_files, tmp_path, flags, said):
    status, _, error = command("outlook", *town_files, *flags, "--out", tmp_path / "o.csv")
    assert status == 2 and said in error


def test_an_input_is_never_overwritten(command, town_files):
    status, _, error = command("outlook", *town_files, "--out", town_files[0])
    assert status == 2 and "one of the input files" in error
