from datetime import date

import openpyxl
import pytest

from pipefail_core import Choices, InputError, load
from tests.intake.gis import UTM

WINDOW = {"start": date(2010, 1, 1), "end": date(2019, 12, 31)}
PIPES = """\
Pipe ID,Laid,Length,Diameter,Material,Road,WKT
a,1950,60,100,CI,r1,"LINESTRING (500000 5000000, 500060 5000000)"
b,1950,70,100,CI,r1,"LINESTRING (500060 5000000, 500130 5000000)"
c,1950,30,100,CI,r2,"LINESTRING (505000 5000000, 505030 5000000)"
d,1930,150,200,CI,r3,"LINESTRING (507000 5000000, 507150 5000000)"
e,,20,,CI,r3,"LINESTRING (507150 5000000, 507170 5000000)"
f,,20,100,CI,r4,"LINESTRING (509000 5000000, 509020 5000000)"
g,2012-06-01,20,100,PVC,r5,"LINESTRING (500130 5000000, 500150 5000000)"
h,2013,20,100,,r6,"LINESTRING (503000 5000000, 503020 5000000)"
"""
LOG = "Pipe ID,Break date\na,2011-03-04\nb,2012-03-04\ne,2014-01-01\ng,2013-05-31\ng,2013-06-01\n"


def test_gaps_are_filled_from_neighbours_then_from_like_pipes_and_marked(read):
    network = read(PIPES, LOG, crs=UTM, fill=("installed", "material", "diameter"), **WINDOW).network
    pipes = network.pipes.set_index("pipe_id")
    assert (
        pipes["installed"].dt.year[["e", "f"]].tolist(),
        pipes.at["e", "diameter_mm"],
        pipes.at["h", "material"],
    ) == ([1930, 1950], 200, "PVC")
    assert pipes["filled"].tolist() == ["", "", "", "", "laying year, diameter", "laying year", "", "material"]
    assert len(network.breaks) == 5


def test_breaks_in_the_first_year_can_be_set_aside(read):
    aside = read(PIPES, LOG, skip_first_year=True, **WINDOW).set_aside
    assert aside.query('reason == "in the pipe\'s first year"')["breaks: Break date"].tolist() == ["2013-05-31"]


@pytest.mark.parametrize("crs", [UTM, None])
def test_short_like_pipes_that_touch_or_share_a_street_are_merged(read, crs):
    network = read(PIPES, LOG, crs=crs, merge_short=True, **WINDOW).network
    unit = network.pipes.set_index("pipe_id").loc["a+1"]
    assert (unit["members"], unit["length_m"], unit["geometry"].count("(")) == ("a; b", 130, 3)
    assert (len(network.pipes), network.length_m.sum(), (network.breaks["pipe_id"] == "a+1").sum()) == (5, 350, 2)


def test_logs_with_different_layouts_are_stacked_and_a_table_is_joined(tmp_path):
    files = {
        "pipes.csv": PIPES,
        "old.csv": "Tronçon;Date de la casse\na;25/12/2010\na;04/03/2011\n",
        "new.csv": LOG,
        "traffic.csv": "OBJECTID,Segment,Vehicles\n1,r1,900\n2,r2,40\n3,r3,75\n4,r9,1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    intake = load(
        tmp_path / "pipes.csv",
        [tmp_path / "old.csv", tmp_path / "new.csv"],
        Choices(**WINDOW),
        join=[tmp_path / "traffic.csv"],
    )
    assert intake.rows_read["breaks"] == 7
    assert intake.set_aside.query("reason == 'same pipe, same day'")[["file", "row"]].to_numpy().tolist() == [
        ["new.csv", 2]
    ]
    assert intake.network.pipes["Vehicles"].fillna(0).tolist() == [900, 900, 40, 75, 0, 0]


@pytest.mark.parametrize(("header", "guess"), [("Length", "asbestos cement"), ("Longueur", "steel")])
def test_an_ambiguous_code_shows_its_guess_and_the_grouping_can_be_edited(read, header, guess):
    pipes = PIPES.replace("Length", header).replace("PVC", "AC")
    assert any(f"'AC' was taken to be {guess}" in note for note in read(pipes.replace("CI", "PE"), LOG).notes)
    # Beside an English code for iron, only French headers leave a doubt.
    assert any("'AC' was taken" in note for note in read(pipes, LOG).notes) == (header == "Longueur")
    assert set(read(pipes, LOG, materials={"ac": "CI"}).network.pipes["material"]) == {"CI", "unknown"}


def test_placeholder_years_and_two_digit_years(read):
    rows = [f"p{n},{laid},10" for n, laid in enumerate(["1900-01-01"] * 6 + ["01/06/62", "25/06/24", "25/06/05"])]
    intake = read("\n".join(["Pipe ID,Laid,Length", *rows]), "Pipe ID,Break date\np6,2015-01-01\n")
    assert intake.network.pipes["installed"].dt.year.tolist() == [1962, 1924, 2005]
    assert any("dated 1900" in note for note in intake.notes)


def test_sheets_that_look_alike_are_a_question(tmp_path):
    book = openpyxl.Workbook()
    for title, text in (("2019", PIPES), ("2020", PIPES.replace("a,1950", "a,1951")), ("Log", LOG)):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(",")[:5])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"'2019', '2020' or 'Log'.*--sheet"):
        load(tmp_path / "book.xlsx")
    assert load(tmp_path / "book.xlsx", None, Choices(sheet="2020")).network.pipes["installed"][0].year == 1951


def test_saved_choices_serve_next_years_export(command, tmp_path):
    for name, text in (("p.csv", PIPES), ("b.csv", LOG), ("next.csv", LOG + "c,2015-05-05\nc,2016-11-05\n")):
        (tmp_path / name).write_text(text)
    flags = [
        "--fill",
        "installed",
        "--exclude",
        "Road=r2",
        "--length-unit",
        "ft",
        "--start",
        "2010-01-01",
        "--end",
        "2014-12-31",
    ]
    first = command(
        "check", tmp_path / "p.csv", tmp_path / "b.csv", *flags, "--save-choices", tmp_path / "c.json", "--json"
    )[1]
    again, later = (
        command("check", tmp_path / "p.csv", tmp_path / log, "--choices", tmp_path / "c.json", "--json")[1]
        for log in ("b.csv", "next.csv")
    )
    assert again == first
    assert (later["length_km"], later["start"], later["end"]) == (first["length_km"], "2010-01-01", "2016-12-31")
    for content, message in ((b"[1]", "not a file of saved choices"), (b'{"pipefail_choices": 9}', "newer Pipefail")):
        with pytest.raises(InputError, match=message):
            Choices.from_json("c.json", content)


def test_the_templates_are_recognised_once_filled_in(command, tmp_path):
    assert command("templates", "--out", tmp_path)[0] == 0
    for name, row in (("pipes.csv", "a,1950,60,100,CI,,Mill Lane,\n"), ("breaks.csv", "a,2011-03-04,,\n")):
        with (tmp_path / name).open("a") as file:
            file.write(row)
    assert command("check", tmp_path / "pipes.csv", tmp_path / "breaks.csv", "--json")[1]["breaks"] == 1
    assert command("templates", "--out", tmp_path)[0] == 2
