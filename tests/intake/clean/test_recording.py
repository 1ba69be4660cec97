"""Periods left out, by the user and unasked."""

from datetime import date

import pytest

from pipefail_core import Choices, InputError, load, open_project
from tests.intake.detect.logs import simulated_log

GAP = (date(2005, 1, 1), date(2005, 12, 31))
PIPES = "Pipe ID,Installed,Length (m)\n" + "".join(f"P{n},{1940 + n % 50},100\n" for n in range(200))


@pytest.fixture
def files(tmp_path):
    """2000 is thin and 2005 is blank. One break in 21 names no pipe."""
    days = simulated_log(1, 100, 12, scatter=0.1, recorded=[(0, 12, 0.15), (60, 72, 0)])["date"].dt.date
    (tmp_path / "pipes.csv").write_text(PIPES)
    rows = "".join(f"P{n * 11 % 210},{day}\n" for n, day in enumerate(days))
    (tmp_path / "breaks.csv").write_text(f"Pipe ID,Break date\n{rows}")
    return tmp_path / "pipes.csv", tmp_path / "breaks.csv"


def test_what_is_done_unasked_is_told_with_the_flag_that_undoes_it(command, files):
    _, facts, notes = command("check", *files, "--json")
    assert (facts["start"], facts["left_out"]) == ("2001-01-01", [["2005-01-01", "2005-12-31"]])
    flags = notes.split("To keep them: ")[1].splitlines()[0].split()
    undone = command("check", *files, *flags, "--json")[1]
    assert (undone["start"][:4], undone["left_out"]) == ("2000", [])
    assert "To keep it: --leave-out none" in command("check", *files, "--start", "2000-01-01")[2]
    years = [line.split(",")[1][:4] for line in files[1].read_text().splitlines()[1:]]
    assert facts["recorded"] == {year: years.count(year) for year in years if year != "2000"}

    _, facts, notes = command("check", *files, "--start", "2000-01-01", "--leave-out", "none", "--json")
    assert (facts["start"], facts["left_out"]) == ("2000-01-01", [])
    assert "To leave it out: --start 2001-01-01" in notes and "To leave it out: --leave-out 2005" in notes


def test_chosen_periods_join_the_automatic_ones_and_their_rows_are_set_aside(files):
    whole, intake = load(*files), load(*files, Choices(leave_out=("2006-01/2006-06", "2006-05-01/2007")))
    assert intake.network.left_out == ((GAP[0], date(2007, 12, 31)),)
    lost = whole.network.recorded_by_year.loc[2006:2007].sum()
    assert intake.account.set_index("reason").at["in a period left out", "rows"] == lost["linked"]
    assert len(intake.network.orphans) == len(whole.network.orphans) - lost["unlinked"]


def test_periods_are_saved_in_choices_and_projects(command, files, tmp_path):
    choices = Choices(leave_out=(GAP, 2008, "None"))
    assert Choices.from_json("saved", choices.to_json()).leave_out == ("2005", "2008", "none")
    project = tmp_path / "town.pipefail"
    assert command("save", *files, "--leave-out", "2008", "--model", "poisson", "--out", project)[0] == 0
    study = open_project(project)
    assert (study.choices.leave_out, len(study.network.left_out), study.stale_fits) == (("2008",), 2, [])
    assert study.checked.irregularities == load(*files, study.choices).irregularities
    assert command("check", project, "--leave-out", "none", "--json")[1]["left_out"] == []


@pytest.mark.parametrize("text", ["last year", "2005-13", "2007/2005", "2005/2006/2007", "0001", "", "1990/2030"])
def test_a_period_that_cannot_be_left_out_is_refused(files, text):
    with pytest.raises(InputError, match="--leave-out"):
        load(*files, Choices(leave_out=(text,)))
