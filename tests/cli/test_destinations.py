import json
import os
import shutil
import sqlite3
import stat
import sys
from contextlib import closing

import numpy as np
import openpyxl
import pptx
import pyogrio
import pyogrio.raw
import pytest
import shapely

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.writing import replacing, write_file
from pipefail_core.cli import main
from pipefail_core.cli.commands import app
from pipefail_core.export import own_files
from pipefail_core.export.own_files import Origin, origin_of

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and links")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    data = [folder / "pipes.csv", folder / "breaks.csv", "--valves", folder / "valves.csv"]
    for words in (
        ["demo", "--pipes", 400, "--out", folder],
        ["save", *data, "--model", "poisson", "--out", folder / "study.pipefail"],
    ):
        with pytest.raises(SystemExit, match="0"):
            main(list(map(str, words)))
    return folder


@pytest.fixture
def project(made):
    return made / "study.pipefail"


@pytest.fixture
def unmarked(monkeypatch):
    """As on Windows, and as the first release wrote its files."""
    monkeypatch.setattr(own_files, "mark", lambda path: None)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def add_layer(path, name):
    point = shapely.to_wkb(shapely.points([[1, 2]]))
    pyogrio.raw.write(path, point, [np.array([7])], ["depth"], layer=name, geometry_type="Point", crs="EPSG:26917")


def test_every_command_that_writes_takes_overwrite():
    flags = [command.callback.__annotations__ for command in app.registered_commands]
    assert all(("out" in names) == ("overwrite" in names) for names in flags)


@pytest.mark.parametrize(
    "words",
    [
        "demo --pipes 50 --out town",
        "templates --out blank",
        "check PROJECT --out clean --save-choices choices.txt",
        *(f"forecast PROJECT --out a.{suffix}" for suffix in ("csv", "xlsx", "geojson", "gpkg")),
        "forecast PROJECT --level block --out a.csv",
        *(f"plan PROJECT --years 2 --level {level} --out a.csv" for level in ("pipe", "project", "block")),
        "outlook PROJECT --years 3 --out a.csv",
        "consequence PROJECT --out a.gpkg --faults b.geojson",
        "consequence PROJECT --out a.csv --faults b.csv",
        "save PROJECT --out a.pipefail",
    ],
)
def test_a_script_writes_over_its_own_output(command, project, tmp_path, monkeypatch, unmarked, words):
    monkeypatch.chdir(tmp_path)
    words = [project if word == "PROJECT" else word for word in words.split()]
    assert [command(*words)[0] for _ in range(2)] == [0, 0]


def test_reports_are_known_until_another_program_saves_them(command, project, tmp_path, unmarked):
    page, deck, book = (tmp_path / f"a.{suffix}" for suffix in ("html", "pptx", "xlsx"))
    for path in (page, deck):
        command("report", project, "--years", 2, "--sections", "network", "--out", path)
    command("forecast", project, "--out", book)
    assert {origin_of(path) for path in (page, deck, book)} == {Origin.RESULT}
    page.write_text("<!DOCTYPE html><title>Ours</title>")
    pptx.Presentation(deck).save(deck)
    openpyxl.load_workbook(book).save(book)
    assert {origin_of(path) for path in (page, deck, book)} == {Origin.FOREIGN}


RELEASED_RANKING = (
    "rank,pipe_id,length_m,expected_breaks,probability,breaks_per_100km_year,past_breaks,material,diameter_mm,"
    "installed,street,share_of_length\n"
)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("", 0),
        (RELEASED_RANKING, 0),
        ("year,project,pipe_id,length_m,cost,breaks_avoided,street,material,diameter_mm,installed,past_breaks\n", 0),
        (RELEASED_RANKING.replace("\n", "\r\n"), 2),
        (RELEASED_RANKING.replace("\n", ",Site visit\n"), 2),
        ("rank,pipe_id,score\n1,a,3\n", 2),
        ("pipe_id,installed,length_m,diameter_mm,material\na,1960,5,150,CI\n", 2),
    ],
)
def test_a_table_is_judged_by_its_content(command, project, tmp_path, text, status):
    (out := tmp_path / "a.csv").write_bytes(text.encode())
    assert command("forecast", project, "--out", out)[0] == status
    assert (out.read_bytes() == text.encode()) == bool(status)
    assert command("forecast", project, "--out", out, "--overwrite")[0] == 0 and b"WM-" in out.read_bytes()


def test_an_edit_in_place_is_noticed(command, project, tmp_path):
    command("forecast", project, "--out", out := tmp_path / "a.csv")
    if not (hasattr(os, "listxattr") and os.listxattr(out)):
        pytest.skip("this disk has no extended attributes")
    out.write_bytes(out.read_bytes().replace(b"PVC", b"PE"))
    assert "has been changed" in command("forecast", project, "--out", out)[2]


def test_one_protected_file_stops_all_before_the_work(command, made, tmp_path):
    header = (made / "breaks.csv").read_text().splitlines()[0]
    (tmp_path / "breaks.csv").write_text(f"{header}\n1,A7,2020-01-01,High Street,Repaired\n")
    before = contents(tmp_path)
    for words in (["demo"], ["templates"], ["check", "absent.csv", "--save-choices", tmp_path / "choices.json"]):
        status, _, said = command(*words, "--out", tmp_path)
        assert status == 2 and "breaks.csv exists" in said and "--overwrite" in said
    assert "not a folder" in command("forecast", "absent.csv", "--out", tmp_path / "breaks.csv" / "a.csv")[2]
    assert contents(tmp_path) == before


def test_the_demo_replaces_another_demo_but_no_clean_tables(command, project, tmp_path, unmarked):
    assert [command("demo", "--pipes", size, "--seed", size, "--out", tmp_path)[0] for size in (30, 60)] == [0, 0]
    assert command("check", project, "--out", tmp_path)[0] == 0
    assert "another command" in command("demo", "--out", tmp_path)[2]


@posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_through_a_link(command, made, tmp_path, link):
    pipes = shutil.copy(made / "pipes.csv", tmp_path)
    for name, out in (("forecast", tmp_path / "a.csv"), ("save", tmp_path / "a.pipefail")):
        link(pipes, out)
        assert "one of the input files" in command(name, pipes, made / "breaks.csv", "--out", out)[2]


def test_a_project_and_choices_may_be_carried_on(command, project, tmp_path):
    copy, choices = shutil.copy(project, tmp_path), tmp_path / "choices.json"
    choices.write_text(json.dumps({"crs": "EPSG:4326", "pipefail_choices": 1}))
    assert command("save", copy, "--repair", 9000, "--out", copy)[0] == 0
    assert command("check", copy, "--choices", choices, "--save-choices", choices)[0] == 0


def test_a_geopackage_keeps_its_other_layers(command, project, tmp_path):
    add_layer(city := tmp_path / "city.gpkg", "hydrants")
    with closing(sqlite3.connect(city)) as database, database:
        database.execute("CREATE TABLE remarks (remark TEXT)").execute("INSERT INTO remarks VALUES ('ours')")
    for words in (["forecast"], ["plan", "--years", 2], ["forecast", "--overwrite"], ["forecast"]):
        assert command(words[0], project, *words[1:], "--out", city)[0] == 0
    assert {"hydrants", "programme", "ranking"} <= set(pyogrio.list_layers(city)[:, 0])
    assert pyogrio.raw.read(city, layer="hydrants")[3][0].tolist() == [7]
    with closing(sqlite3.connect(city)) as database:
        assert database.execute("SELECT * FROM remarks").fetchall() == [("ours",)]
    command("forecast", project, "--out", alone := tmp_path / "alone.gpkg")
    assert pyogrio.raw.read_arrow(city, layer="ranking")[1] == pyogrio.raw.read_arrow(alone)[1]
    assert pyogrio.read_info(city, "ranking")["crs"] == "EPSG:4326"
    assert contents(tmp_path).keys() == {"city.gpkg", "alone.gpkg"}


def test_anothers_layer_of_the_same_name_is_protected(command, project, tmp_path):
    for name in ("hydrants", "Ranking"):
        add_layer(city := tmp_path / "city.gpkg", name)
    assert "The layer 'ranking'" in command("forecast", project, "--out", city)[2]
    assert command("forecast", project, "--out", city, "--overwrite")[0] == 0
    assert pyogrio.read_info(city, "Ranking")["features"] > 300 and len(pyogrio.list_layers(city)) == 2


def test_a_geopackage_in_use_or_damaged_is_left_alone(command, project, tmp_path):
    add_layer(city := tmp_path / "city.gpkg", "hydrants")
    with closing(sqlite3.connect(city)) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; CREATE TABLE edits (a)")
        assert "open in another program" in command("forecast", project, "--out", city, "--overwrite")[2]
    assert command("forecast", project, "--out", city)[0] == 0
    city.write_bytes(cut := city.read_bytes()[:5000])
    assert "could not be kept" in command("forecast", project, "--out", city, "--overwrite")[2]
    assert city.read_bytes() == cut


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_saving_keeps_the_mode_and_the_link(tmp_path, mode):
    (tmp_path / "shared").mkdir()
    (real := tmp_path / "shared" / "real").write_bytes(b"old")
    real.chmod(mode)
    (link := tmp_path / "link").symlink_to("shared/real")
    write_file(link, b"new")
    assert link.is_symlink() and real.read_bytes() == b"new" and stat.S_IMODE(real.stat().st_mode) == mode


def test_a_failure_leaves_the_earlier_file_and_no_draft(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    with pytest.raises(InputError, match="No space"), replacing(path) as draft:
        assert draft.parent.samefile(tmp_path)
        draft.write_bytes(b"half")
        raise OSError(28, "No space left on device")
    assert contents(tmp_path) == {"a": b"old"}
