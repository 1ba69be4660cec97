"""One list of breaks, written in many shapes, must come back as that list."""

import pandas as pd
import pytest

from pipefail_core import Choices, InputError, load
from pipefail_core.study.project_file import open_project
from tests.intake.cases.support import case

PIPES = case("shape-wide-log") / "pipes.csv"
PLAIN = pd.read_csv(case("shape-service-majority") / "breaks.csv", parse_dates=["Break date"])
BREAKS = PLAIN.set_axis(["pipe", "date", "kind"], axis=1)[["pipe", "date"]]
YEARLY = pd.crosstab(BREAKS["pipe"], BREAKS["date"].dt.year)


def read_case(name, **choices):
    [log] = case(name).glob("breaks.*")
    return load(case(name) / "pipes.csv", log, Choices(**choices))


@pytest.fixture
def read(tmp_path):
    def read(log, **choices):
        if isinstance(log, dict):
            with pd.ExcelWriter(path := tmp_path / "log.xlsx") as book:
                for name, sheet in log.items():
                    sheet.to_excel(book, sheet_name=name, index=False)
        else:
            log.to_csv(path := tmp_path / "log.csv", index=False)
        return load(PIPES, path, Choices(**choices))

    return read


def pairs(intake, form="%Y-%m-%d"):
    breaks = intake.network.breaks
    assert intake.rows_used["breaks"] == len(breaks)
    assert intake.rows_read["breaks"] == len(breaks) + (intake.set_aside["table"] == "breaks").sum()
    return sorted(zip(breaks["pipe_id"], breaks["date"].dt.strftime(form), strict=True))


def truth(form="%Y-%m-%d"):
    return sorted(zip(BREAKS["pipe"], BREAKS["date"].dt.strftime(form), strict=True))


def plain_log():
    return pd.DataFrame({"Pipe ID": BREAKS["pipe"], "Break date": BREAKS["date"].dt.strftime("%Y-%m-%d")})


def wide(headers, form="%Y-%m-%d"):
    numbered = BREAKS.assign(n=BREAKS.groupby("pipe").cumcount(), date=BREAKS["date"].dt.strftime(form))
    return numbered.pivot(index="pipe", columns="n", values="date").set_axis(headers, axis=1).reset_index()


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("shape-wide-log", "%Y-%m-%d"),
        ("shape-dates-in-one-cell", "%Y-%m-%d"),
        ("sheet-per-year", "%Y-%m-%d"),
        ("shape-year-columns", "%Y"),
    ],
)
def test_a_case_gives_the_breaks_of_the_plain_log(name, form):
    intake = read_case(name)
    assert pairs(intake, form) == truth(form)
    assert len(intake.assumed) == 1


def test_counts_give_each_pipe_its_breaks_and_zeros_keep_their_row_numbers():
    rows = pd.read_csv(case("shape-count-column") / "breaks.csv")
    intake = read_case("shape-count-column")
    repeated = rows.loc[rows.index.repeat(rows["Number of breaks"])]
    assert pairs(intake, "%Y") == sorted(zip(repeated["Pipe ID"], repeated["Year"].astype(str), strict=True))
    assert intake.set_aside["row"].tolist() == (rows.index[rows["Number of breaks"] == 0] + 2).tolist()


def test_a_work_order_is_its_first_task():
    rows = pd.read_csv(case("shape-work-order-tasks") / "breaks.csv").groupby("Work order").min()
    assert pairs(read_case("shape-work-order-tasks")) == sorted(zip(rows["Asset ID"], rows["Date"], strict=True))


@pytest.mark.parametrize(
    ("name", "breaks"),
    [
        ("shape-wide-log", 17),
        ("shape-dates-in-one-cell", 9),
        ("shape-count-column", 36),
        ("shape-work-order-tasks", 39),
        ("sheet-per-year", (BREAKS["date"].dt.year == 2020).sum()),
    ],
)
def test_the_rival_undoes_the_reshaping(name, breaks):
    [assumed] = read_case(name).assumed
    assert len(read_case(name, **assumed.rivals[0].changes).network.breaks) == breaks


def test_a_doubtful_kind_is_pointed_out_though_it_is_the_majority():
    intake = read_case("shape-service-majority")
    assert intake.suggested_exclusions == [("Type", "Service")]
    assert intake.kinds["Type"].to_dict() == pd.crosstab(PLAIN["Break date"].dt.year, PLAIN["Type"]).to_dict()
    assert len(read_case("shape-service-majority", exclude=(("Type", "Service"),)).network.breaks) == 12


def test_kinds_in_unknown_words_are_pointed_out(read):
    intake = read(plain_log().assign(Soort=["Hoofdleiding", "Aansluiting", "Afsluiter"] * 10))
    assert intake.kinds["Soort"].sum().to_dict() == {"Hoofdleiding": 10, "Aansluiting": 10, "Afsluiter": 10}
    assert any("Aansluiting (10)" in note for note in intake.notes)


@pytest.mark.parametrize(
    ("headers", "form"),
    [
        ([f"BRK_DT{n}" for n in range(1, 6)], "%m/%d/%Y"),
        (["1ère casse", "2ème casse", "3ème casse", "4ème casse", "5ème casse"], "%d/%m/%Y"),
        (["First break", "Second break", "Third break", "Fourth break", "Fifth break"], "%d %b %Y"),
        (["Schaden"] * 5, "%d.%m.%Y"),
        (["Repairs", "Unnamed: 2", "Unnamed: 3", "", ""], "%Y-%m-%d"),
    ],
)
def test_dates_across_columns(read, headers, form):
    assert pairs(read(wide(headers, form))) == truth()


def test_a_numbered_column_goes_with_its_break(read):
    log = wide([f"Break {n} date" for n in range(1, 6)])
    log = log.assign(**{f"Break {n} type": "Main" if n == 1 else "Valve" for n in range(1, 6)})
    intake = read(log, exclude=(("Break 1 type", "Valve"),))
    assert len(intake.network.breaks) == BREAKS["pipe"].nunique()
    assert set(intake.set_aside["row"]) == set(log.index[log["Break 2 date"].notna()] + 2)


@pytest.mark.parametrize(
    ("mark", "form", "kept"),
    [
        (", ", "%d/%m/%Y", "%Y-%m-%d"),
        ("\n", "%m/%d/%Y %H:%M", "%Y-%m-%d"),
        (" ", "%Y-%m-%d", "%Y-%m-%d"),
        (", ", "%B %d, %Y", "%Y-%m-%d"),
        (",", "%Y", "%Y"),
        ("/", "%d.%m.%Y", "%Y-%m-%d"),
    ],
)
def test_dates_in_one_cell(read, mark, form, kept):
    lists = BREAKS["date"].dt.strftime(form).groupby(BREAKS["pipe"]).agg(mark.join)
    assert pairs(read(lists.rename("History").reset_index()), kept) == truth(kept)


@pytest.mark.parametrize("header", ["{}", "Breaks {}", "FUITES_{}", "Y{}"])
def test_a_column_for_each_year_with_blanks_and_totals(read, header):
    log = YEARLY.rename(columns=header.format).assign(Total=YEARLY.sum(axis=1))
    log.loc["Total"] = log.sum()
    assert pairs(read(log.astype(str).replace("0", "").reset_index()), "%Y") == truth("%Y")


@pytest.mark.parametrize(
    ("header", "zeros", "year"),
    [("nb_casses", False, "{}"), ("Count", False, "{}-12-31"), ("Lekken", True, "{}"), ("No. of bursts", True, "{}")],
)
def test_a_column_of_counts(read, header, zeros, year):
    log = YEARLY.rename(columns=year.format).rename_axis(columns="Year").stack().rename(header).reset_index()
    assert pairs(read(log if zeros else log[log[header] > 0]), "%Y") == truth("%Y")


@pytest.mark.parametrize(
    "decoy",
    [
        {"Number of breaks": BREAKS.groupby("pipe")["pipe"].transform("size")},
        {"Breaks": BREAKS.groupby("pipe").cumcount() + 1},
        {"Number of breaks": BREAKS.groupby("pipe")["pipe"].transform("size") + BREAKS["pipe"].str[-1].astype(int)},
        {"Leak size": [1, 2, 3] * 10},
        {"Leak grade": [1, 2, 3] * 10},
        {"Customers out, break": [0, 12, 31] * 10},
    ],
)
def test_other_numbers_in_a_list_of_breaks_are_not_counts(read, decoy):
    log = pd.DataFrame({"Pipe ID": BREAKS["pipe"], "Year": BREAKS["date"].dt.year, **decoy})
    assert pairs(read(log), "%Y") == truth("%Y")


@pytest.mark.parametrize(
    "decoy",
    [
        {"Date 1": BREAKS["date"], "Date 2": (BREAKS["date"] + pd.Timedelta(days=3))[:20]},
        {"Inspection dates": "2021-03-04; 2022-05-06"},
        {"Work order": "WO" + BREAKS["date"].dt.year.astype(str)},
        {"Job": "J" + BREAKS["pipe"].str[1:] + "x"},
        {"Crew 2019": [1, 2, 3] * 10, "Crew 2020": [0, 1, 2] * 10},
    ],
)
def test_a_plain_log_is_left_alone(read, decoy):
    intake = read(plain_log().assign(**decoy))
    assert pairs(intake) == truth()
    assert not {"Shape of the log", "Work orders"} & {assumed.subject for assumed in intake.assumed}


def test_blank_ids_are_filled_only_where_each_pipe_heads_its_own_breaks(read):
    by_pipe = plain_log().sort_values(["Pipe ID", "Break date"])
    assert pairs(read(by_pipe.assign(**{"Pipe ID": by_pipe["Pipe ID"].drop_duplicates()}))) == truth()
    by_date = plain_log().assign(**{"Pipe ID": BREAKS["pipe"].drop_duplicates()})
    assert len(read(by_date).network.breaks) == BREAKS["pipe"].nunique()


def test_tasks_are_found_under_any_header_and_in_any_order(read):
    tasks = [
        plain_log().assign(**{"Break date": BREAKS["date"] + pd.Timedelta(days=days), "Zlecenie": BREAKS.index + 7001})
        for days in (4, 0, 1)
    ]
    assert pairs(read(pd.concat(tasks))) == truth()


def test_sheets_of_other_names_and_headers_are_stacked_and_keep_their_row_numbers(read):
    log = plain_log()
    stray = pd.DataFrame({"Pipe ID": ["X1"], "Break date": ["2020-06-01"]})
    intake = read({"Old system": log[:12], "New system": pd.concat([log[12:], stray])})
    assert pairs(intake) == truth()
    assert intake.set_aside[["file", "row"]].to_numpy().tolist() == [["log.xlsx [New system]", 20]]
    renamed = log[12:].set_axis(["Pipe ID", "Date of burst"], axis=1)
    assert pairs(read({"Bursts 2015-17": log[:12], "Bursts 2017-20": renamed})) == truth()


def test_sheets_of_one_period_are_stacked_only_when_named(read):
    sheets = {"North": plain_log()[::2], "South": plain_log()[1::2]}
    with pytest.raises(InputError, match="North"):
        read(sheets)
    assert pairs(read(sheets, breaks_sheet="North", more_breaks_sheets=("South",))) == truth()


@pytest.mark.parametrize(("rows", "told"), [(1000, True), (1001, False)])
def test_a_round_number_of_rows_may_be_a_truncated_download(read, rows, told):
    days = pd.date_range("2015-01-01", periods=rows, freq="2D")
    log = pd.DataFrame({"Pipe ID": BREAKS["pipe"].sample(rows, replace=True, random_state=1), "Break date": days})
    assert any("truncated" in note for note in read(log).notes) == told


def test_the_command_lists_what_was_assumed_and_the_sheets_read(command):
    files = [case("sheet-per-year") / name for name in ("pipes.csv", "breaks.xlsx")]
    _, facts, _ = command("check", *files, "--json")
    assert [assumed["flag"] for assumed in facts["assumed"]] == ["--breaks-sheet 2020"]
    _, summary, _ = command("check", *files, "--breaks-sheet", "2019", "--breaks-sheet", "2020")
    assert "Read: pipes.csv, breaks.xlsx [2019], breaks.xlsx [2020]" in summary


def test_a_project_keeps_the_assumptions_and_the_kinds(command, tmp_path):
    log = wide([f"Break {n}" for n in range(1, 6)])
    log.assign(Type=["Burst", "Leak", *["Burst"] * 15]).to_csv(tmp_path / "log.csv", index=False)
    command("save", PIPES, tmp_path / "log.csv", "--model", "age", "--out", tmp_path / "wide.pipefail")
    opened, fresh = open_project(tmp_path / "wide.pipefail").intake, load(PIPES, tmp_path / "log.csv")
    assert opened.assumed == fresh.assumed != ()
    assert opened.kinds["Type"].equals(fresh.kinds["Type"])
