import pandas as pd
import pytest

from pipefail_core import Choices, load
from pipefail_core.intake.assumptions import Question
from tests.intake.cases.support import case


def loaded(name, **choices):
    return load(case(name) / "pipes.csv", next(case(name).glob("breaks.*")), Choices(**choices))


def plain(file):
    """The same pipes or breaks, from a case whose file has nothing odd in it."""
    return pd.read_csv(case("length-column-of-zeros" if file == "breaks" else "date-mmm-yy") / f"{file}.csv", dtype=str)


def true_breaks(digits=10):
    return sorted(zip(plain("breaks")["Pipe ID"], plain("breaks")["Break date"].str[:digits], strict=True))


def breaks_read(intake, digits=10):
    breaks = intake.network.breaks
    return sorted(zip(breaks["pipe_id"], breaks["date"].astype(str).str[:digits], strict=True))


def assumed(intake):
    return " ".join(assumption.sentence for assumption in intake.assumed)


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("date-in-service-date-in-log", "Date Reported"),
        ("date-incident-number", "Date Reported"),
        ("date-in-three-columns", "Year"),
        ("date-oracle-timestamp", "Break date"),
        ("date-weekday-prefix", "Break date"),
        ("date-zone-name", "Break date"),
    ],
)
def test_breaks_are_dated_to_the_day(name, header):
    intake = loaded(name)
    assert intake.columns["break_date"] == header
    assert breaks_read(intake) == true_breaks()
    assert not intake.assumed


@pytest.mark.parametrize(
    ("name", "precision", "digits"), [("date-mmm-yy", "month", 7), ("date-pipe-year-in-log", "year", 4)]
)
def test_breaks_are_dated_as_finely_as_the_log_allows(name, precision, digits):
    intake = loaded(name)
    assert breaks_read(intake, digits) == true_breaks(digits)
    assert set(intake.network.breaks["precision"]) == {precision}


def test_a_full_date_beats_its_year_and_shows_a_duplicate():
    log = pd.read_csv(case("date-year-beats-full-date") / "breaks.csv")
    read = breaks_read(loaded("date-year-beats-full-date"))
    assert read == sorted(set(zip(log["Pipe ID"], log["Date"], strict=True)))
    assert len(read) == 29


def test_a_financial_year_is_no_month():
    log, intake = pd.read_csv(case("date-fiscal-year") / "breaks.csv"), loaded("date-fiscal-year")
    assert breaks_read(intake, 4) == sorted(zip(log["Pipe ID"], log["Financial Year"].str[:4], strict=True))
    assert set(intake.network.breaks["precision"]) == {"year"}
    assert "financial year" in assumed(intake)


def test_dates_that_a_spreadsheet_swapped_are_swapped_back_unless_declined():
    intake = loaded("date-half-swapped")
    assert breaks_read(intake) == true_breaks()
    assert "in 10 rows" in assumed(intake)
    as_written = loaded("date-half-swapped", **intake.assumed[0].rivals[0].changes)
    assert ("M254", "2015-03-04") in breaks_read(as_written)


def test_a_year_that_could_be_first_or_last_is_asked_about():
    with pytest.raises(Question, match="year first or last") as asked:
        loaded("date-yy-mm-dd")
    assert breaks_read(loaded("date-yy-mm-dd", **asked.value.answers[0].changes)) == true_breaks()


@pytest.mark.parametrize(
    ("name", "header", "told"),
    [
        ("date-year-among-serials", "Install date", "in 7 rows, 'Install date' holds a plain year"),
        ("laid-age-and-other-date", "Age (years)", "counted back from 2021"),
        ("laid-other-date-beats-year", "YEAR", None),
        ("laid-placeholder-beats-year", "INSTALL_YEAR", None),
    ],
)
def test_every_pipe_gets_its_laying_year(name, header, told):
    intake, true = loaded(name), plain("pipes").set_index("Pipe ID")["Install date"]
    years = intake.network.pipes.set_index("pipe_id")["installed"].dt.year
    assert intake.columns["installed"] == header
    assert years.to_dict() == true.str[:4].astype(int).to_dict()
    assert told in assumed(intake) if told else not intake.assumed


def test_an_estimate_is_its_year_and_a_range_its_middle():
    intake = loaded("date-circa")
    years = intake.network.pipes.set_index("pipe_id")["installed"].dt.year
    assert len(years) == 20
    assert years[["M200", "M203", "M206", "M209"]].tolist() == [1935, 1952, 1969, 1987]
    assert "in 8 rows, 'Install date' holds an estimate" in assumed(intake)


@pytest.mark.parametrize("mark", [",", ".", " "])
def test_a_year_may_have_a_thousands_mark(read, mark):
    pipes = plain("pipes").set_index("Pipe ID")
    years = pipes["Install date"].str[:4]
    pipes["Install date"] = years.str[0] + mark + years.str[1:]
    found = read(pipes.to_csv(), plain("breaks").to_csv(index=False)).network.pipes.set_index("pipe_id")
    assert found["installed"].dt.year.to_dict() == years.astype(int).to_dict()


def test_a_full_length_column_beats_one_of_zeros():
    network = loaded("length-column-of-zeros").network
    assert (len(network.pipes), len(network.breaks)) == (20, 30)
    assert network.pipes["length_m"].sum() == pytest.approx(4688)


@pytest.mark.parametrize(
    ("name", "header", "pipes"), [("removed-casses-dhs", "DHS", 2), ("removed-qwat-year-end", "year_end", 3)]
)
def test_removals_are_found(name, header, pipes):
    intake = loaded(name)
    assert intake.columns["removed"] == header
    assert intake.network.pipes["removed"].dropna().dt.year.tolist() == [2020] * pipes


def test_the_layer_of_breaks_beats_one_of_other_events_and_is_named(command):
    file = case("sheet-wrong-layer") / "net.gpkg"
    assert breaks_read(load(file)) == true_breaks()
    assert "net.gpkg [main_breaks]" in command("check", file)[1]


@pytest.mark.parametrize(
    ("file", "id_header", "kind"),
    [
        ("valves.csv", "FACILITYID", "valves"),
        ("export.csv", "VALVE_ID", "valves"),
        ("vannes.csv", "id", "valves"),
        ("main_breaks.csv", "VALVE_ID", "breaks"),
    ],
)
def test_inspect_does_not_call_valves_a_break_log(command, tmp_path, file, id_header, kind):
    rows = "".join(f"V{number},M{number},150,{2000 + number}-03-14\n" for number in range(20))
    (tmp_path / file).write_text(f"{id_header},PIPE_ID,DIAMETER,DATE\n{rows}")
    assert command("inspect", tmp_path / file, "--json")[1]["kind"] == kind
