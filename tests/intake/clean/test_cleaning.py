from datetime import date

import pandas as pd
import pytest

from pipefail_core import InputError

WINDOW = {"start": date(2010, 1, 1), "end": date(2019, 12, 31)}
PIPES = """\
Pipe ID,Installed,Length,Diameter,Material,Removed,Owner
A,1960-05-01,100,150,CI,,city
B,2012-06-15,50,,,,city
C,2014,20,100,PVC,,city
D,1950-01-01,30,100,CI,2015-03-10,city
,1960-01-01,10,100,CI,,city
E,,10,100,CI,,city
F,1960-01-01,0,100,CI,,city
A,1999-01-01,77,100,DI,,city
G,1960-01-01,10,100,CI,,private
H,1960-01-01,10,100,CI,1950-01-01,city
"""
BREAKS = """\
Pipe ID,Break date,Status
A,2010-01-01,done
A,2019-12-31,done
B,2012-06-15,done
C,2014-01-20,done
D,2015-03-10,done
A,2011-01-01,Cancelled
A,someday,done
Z,2011-01-01,done
E,2011-01-01,done
F,2011-01-01,done
G,2011-01-01,done
B,2012-06-14,done
D,2015-03-11,done
A,2009-12-31,done
A,2020-01-01,done
A,2010-01-01 17:30,done
"""


@pytest.fixture
def intake(read):
    return read(PIPES, BREAKS, exclude=(("owner", "Private"), ("Status", "cancelled")), **WINDOW)


def test_every_row_is_kept_or_has_its_reason(intake):
    assert intake.set_aside[["table", "row", "reason"]].to_numpy().tolist() == [
        ["pipes", 6, "no pipe id"],
        ["pipes", 7, "no usable laying date"],
        ["pipes", 8, "no usable length"],
        ["pipes", 9, "repeated pipe id"],
        ["pipes", 10, "excluded: Owner is Private"],
        ["pipes", 11, "removed before it was laid"],
        ["breaks", 7, "excluded: Status is cancelled"],
        ["breaks", 8, "no usable break date"],
        ["breaks", 9, "no such pipe"],
        ["breaks", 10, "its pipe has no usable laying date"],
        ["breaks", 11, "its pipe has no usable length"],
        ["breaks", 12, "its pipe was set aside"],
        ["breaks", 13, "before the pipe was laid"],
        ["breaks", 14, "after the pipe was removed"],
        ["breaks", 15, "outside the window"],
        ["breaks", 16, "outside the window"],
        ["breaks", 17, "same pipe, same day"],
    ]
    assert intake.rows_read == {"pipes": 10, "breaks": 16}
    assert intake.set_aside["breaks: Break date"][7] == "someday"


def test_breaks_on_the_edges_count(intake):
    assert intake.network.histories.count.tolist() == [2, 1, 1, 1]


def test_an_unknown_diameter_or_material_keeps_its_pipe(intake):
    pipe = intake.network.pipes.set_index("pipe_id").loc["B"]
    assert pd.isna(pipe["diameter_mm"])
    assert pipe["material"] == "unknown"


def test_breaks_dated_to_the_year_count_in_the_laying_year_and_are_not_repeats(read):
    network = read(PIPES, "Pipe ID,Break year\nB,2012\nB,2012\nB,2011\nA,2019\n", **WINDOW).network
    assert network.breaks["pipe_id"].tolist() == ["A", "B", "B"]


def test_a_row_with_extra_cells_is_set_aside_and_not_misread(read):
    intake = read(PIPES + "X,1960-01-01,12,5,100,CI,,city\n", BREAKS, **WINDOW)
    assert intake.set_aside.query("table == 'pipes' and row == 12")["reason"].item() == "more cells than the header has"


def test_a_log_with_no_break_in_the_window_still_loads(read):
    assert read(PIPES, BREAKS, start=date(2017, 1, 1), end=date(2017, 12, 31)).network.breaks.empty


def test_cancelled_rows_are_pointed_out_until_they_are_excluded(read, intake):
    assert read(PIPES, BREAKS).suggested_exclusions == [("Status", "Cancelled")]
    assert intake.suggested_exclusions == []


def test_an_exclusion_that_matches_nothing_is_reported(read):
    assert any("set nothing aside" in note for note in read(PIPES, BREAKS, exclude=(("Status", "typo"),)).notes)


@pytest.mark.parametrize(
    ("pipes", "breaks", "choices", "message"),
    [
        ("", BREAKS, {}, "pipes.csv is empty"),
        (PIPES, "Pipe ID,Break date\n", {}, "breaks.csv has a header but no rows"),
        (PIPES, PIPES, {}, "the same table"),
        (BREAKS, PIPES, {}, "seem swapped"),
        ("Pipe ID,Length\nA,60.5\nB,70.5\n", BREAKS, {}, "pipes.csv has no column .* laying date.*--column installed"),
        (PIPES, "Pipe ID,Break date\nQ1,2011-01-01\n", {}, "No column of breaks.csv holds ids"),
        (PIPES, BREAKS, {"columns": {"length": "Metres"}}, "pipes.csv has no column 'Metres'"),
        (PIPES, BREAKS, {"columns": {"colour": "Owner"}}, "not a column role"),
        (PIPES, BREAKS, {"columns": {"installed": "Owner"}}, "No pipe of pipes.csv can be used"),
        (PIPES, BREAKS, {"columns": {"break_date": "Status"}}, "No row of breaks.csv"),
        (PIPES, BREAKS, {"exclude": (("Colour", "red"),)}, "has a column 'Colour'"),
        (PIPES, BREAKS, {"start": date(2030, 1, 1)}, "before it starts"),
        (PIPES.replace("B,", '"B,'), BREAKS, {}, "pipes.csv, row 3: a quotation mark"),
        (b"%PDF-1.4\x00\x01\x02", BREAKS, {}, "is a PDF document.*Export the table as CSV"),
        (bytes(range(32)), BREAKS, {}, "binary data. Save it as CSV"),
        (b"PK\x03\x04 cut short", BREAKS, {}, "damaged"),
    ],
)
def test_unusable_input_names_its_cause(read, pipes, breaks, choices, message):
    with pytest.raises(InputError, match=message):
        read(pipes, breaks, **choices)


def test_a_cancelled_order_does_not_hide_the_real_break_of_that_day(read):
    log = "Pipe ID,Break date,Status\nA,2011-01-01,Cancelled\nA,2011-01-01,done\nA,2013-02-01,done\n"
    breaks = read(PIPES, log, exclude=(("Status", "Cancelled"),), **WINDOW).network.breaks
    assert breaks["date"].dt.year.tolist() == [2011, 2013]


@pytest.mark.parametrize("order", [1, -1])
def test_an_id_that_was_used_again_names_the_pipe_in_service(read, order):
    rows = ["K,1950-01-01,30,100,CI,2012-03-10,city\n", "K,2012-03-10,35,150,PVC,,city\n"][::order]
    pipes = read(PIPES + "".join(rows), BREAKS, **WINDOW).network.pipes.set_index("pipe_id")
    assert pipes.at["K", "material"] == "PVC"


def test_a_pipe_that_was_laid_and_removed_on_one_day_is_kept(read):
    pipes = read(PIPES + "K,2012-05-01,35,150,PVC,2012-05-01,city\n", BREAKS, **WINDOW).network.pipes
    assert "K" in set(pipes["pipe_id"])
