import subprocess
import sys

import pandas as pd
import pyogrio.raw
import pytest
import shapely


def test_demo_then_check_accounts_for_every_row(command, tmp_path):
    assert command("demo", "--out", tmp_path, "--pipes", 1500, "--seed", 2)[0] == 0
    status, facts, _ = command(
        "check", tmp_path / "pipes.csv", tmp_path / "breaks.csv", "--out", tmp_path / "out", "--json"
    )
    assert status == 0
    aside = pd.read_csv(tmp_path / "out" / "set_aside.csv")
    assert aside["reason"].value_counts().to_dict() == facts["set_aside"]
    for table in ("pipes", "breaks"):
        kept = pd.read_csv(tmp_path / "out" / f"{table}.csv")
        assert (
            len(kept) == facts[table] == len(pd.read_csv(tmp_path / f"{table}.csv")) - (aside["table"] == table).sum()
        )
    again = command("check", tmp_path / "out" / "pipes.csv", tmp_path / "out" / "breaks.csv", "--json")[1]
    assert (again["pipes"], again["breaks"], again["set_aside"]) == (facts["pipes"], facts["breaks"], {})


def test_fit_takes_covariates_groups_and_options(command, town_files):
    flags = ["--model", "leyp", "--covariates", "log_length,Pressure (m)", "--by", "none", "--option", "ageing=none"]
    facts = command("fit", *town_files, *flags, "--json")[1]
    assert (facts["model"], facts["converged"]) == ("leyp", True)
    assert [row["name"] for row in facts["parameters"]] == ["alpha", "delta", "intercept", "log_length", "Pressure (m)"]
    assert (facts["parameters"][1]["estimate"], facts["parameters"][1]["std_error"]) == (1, None)


@pytest.mark.parametrize(("name", "reader"), [("out.csv", pd.read_csv), ("out.xlsx", pd.read_excel)])
def test_forecast_writes_the_same_ranking_every_time(command, town_files, tmp_path, name, reader):
    words = ("forecast", *town_files, "--model", "leyp", "--years", 3, "--out", tmp_path / name, "--json")
    facts, first = command(*words)[1], (tmp_path / name).read_bytes()
    ranking = reader(tmp_path / name)
    assert list(ranking)[:6] == [
        "rank",
        "pipe_id",
        "length_m",
        "expected_breaks",
        "probability",
        "breaks_per_100km_year",
    ]
    assert facts["low"] < ranking["expected_breaks"].sum() == pytest.approx(facts["expected_breaks"])
    assert (command(*words)[1], (tmp_path / name).read_bytes()) == (facts, first)


def test_backtest_always_has_the_yardsticks(command, town_files):
    flags = ["--model", "leyp", "--model", "poisson-groups", "--option", "ageing=rising", "--cutoff", "2020-01-01"]
    models = command("backtest", *town_files, *flags, "--json")[1]["models"]
    assert list(models) == ["leyp", "poisson-groups", "past-breaks", "age"]
    assert models["age"]["predicted"] is None
    assert models["leyp"]["captured"]["1"] < models["leyp"]["captured"]["20"] < 1
    assert models["leyp"]["limits"]["area"][0] < models["leyp"]["area"] < models["leyp"]["limits"]["area"][1]
    assert (
        command("backtest", *town_files, "--model", "age", "--split", "rolling", "--json")[1]["start"] == "2016-01-01"
    )


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["check"], "Set aside"),
        (["fit", "--model", "age"], "no parameters"),
        (["backtest", "--model", "leyp"], "would have avoided"),
    ],
)
def test_summaries_are_readable(command, town_files, words, text):
    assert text in command(words[0], *town_files, *words[1:])[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("check --start 1/2/2020", "year first"),
        ("check --exclude Status", "HEADER=VALUE"),
        ("check --length-unit furlong", "m, km, ft, mi, yd, cm or mm"),
        ("fit --model magic", "no model 'magic'"),
        ("fit --model leyp --model age", "one --model"),
        ("fit --model leyp --option speed=9", "no setting 'speed'"),
        ("fit --model leyp --option ageing=fast", "free, rising or none"),
        ("fit --model leyp --covariates colour", "no column 'colour'"),
        ("fit --model age --covariates length", "no setting 'covariates'"),
        ("forecast --out ranking.doc", ".csv"),
        ("forecast --model age --years 0 --out ranking.csv", "--years"),
        ("backtest --cutoff 1990-01-01", "inside the window"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(command, town_files, words, message):
    name, *flags = words.split()
    status, out, err = command(name, *town_files, *flags)
    assert (status, out) == (2, "")
    assert message in err


def test_inputs_are_never_overwritten(command, town_files):
    assert "would be overwritten" in command("check", *town_files, "--out", town_files[0].parent)[2]
    assert "cannot be read" in command("check", "absent.csv", town_files[1])[2]


def test_help_imports_no_statistics():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pipefail_core", "--help"], capture_output=True, text=True
    )
    assert "backtest" in run.stdout
    assert not {"numpy", "pandas", "scipy", "streamlit"} & {
        line.split("|")[-1].strip() for line in run.stderr.splitlines()
    }


def test_the_ranking_by_block_adds_up_that_by_pipe(command, town_files, tmp_path):
    words = ["forecast", *town_files, "--model", "poisson", "--out"]
    assert command(*words, tmp_path / "pipes.csv")[0] == 0
    assert "ranked blocks" in command(*words, tmp_path / "blocks.gpkg", "--level", "block")[1]
    meta, _, lines, fields = pyogrio.raw.read(tmp_path / "blocks.gpkg")
    blocks = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)))
    wanted = "rank block street pipes length_m expected_breaks probability breaks_per_100km_year"
    assert list(blocks)[:8] == wanted.split()
    summed = pd.read_csv(tmp_path / "pipes.csv").groupby("block", sort=False)["expected_breaks"].sum()
    assert blocks["block"].tolist() == summed.index.tolist()
    assert blocks["expected_breaks"].to_numpy() == pytest.approx(summed.to_numpy())
    assert shapely.get_num_geometries(shapely.from_wkb(lines)).tolist() == blocks["pipes"].tolist()
    assert "Choose pipe or block" in command(*words, tmp_path / "x.csv", "--level", "street")[2]


def test_check_counts_kinds_of_row_that_differ_only_in_how_a_letter_is_encoded(command, village, tmp_path):
    log = pd.read_csv(village[1], dtype=str)
    log["Status"] = ["Réparé", "Re\u0301pare\u0301"] * (len(log) // 2) + ["Réparé"] * (len(log) % 2)
    log.to_csv(tmp_path / "breaks.csv", index=False)
    status, out, _ = command("check", village[0], tmp_path / "breaks.csv")
    assert status == 0 and "Rows of the log by 'Status'" in out
