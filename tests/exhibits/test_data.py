"""Histories and totals hold every recorded break."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from pipefail_core.exhibits import data
from pipefail_core.exhibits.advice import advise
from tests.support import network_of

PIPES = "Pipe ID,Installed,Length (m)\n" + "".join(f"P{n},1960,100\n" for n in range(100))


def test_the_figures_of_a_sentence_add_up():
    pipes = [("A", "1960-01-01", 1000), ("B", "2015-01-01", 2000)]
    network = network_of(pipes, [("A", "2011-05-01"), ("A", "2012-05-01"), ("A", "2012-06-01"), ("B", "2016-05-01")])
    network = replace(network, orphans=pd.DataFrame({"date": pd.to_datetime(["2011-02-01"] * 2)}))
    assert data.data_finding(network) == (
        "2 pipes (3 km) had 4 breaks in 2010-2019. With 2 more that fit no pipe, that is 6 in all, or 0.6 a year."
    )
    assert data.rate_sentence(network) == (
        "In an average year, 2 km of these pipes were in service and had 0.4 breaks. "
        "That is 20 breaks per 100 km a year."
    )
    assert data.worst_year(network) == "The worst year was 2011, with 3 breaks, of which 2 fit no pipe."
    assert [sum(bars.y) for bars in data.recorded_bars(network, "main")] == [4, 2]


def test_a_district_is_not_given_the_whole_citys_rate():
    network = network_of([("A", "1960-01-01", 1000)], [("A", "2011-05-01"), ("A", "2012-05-01")])
    network = replace(network, orphans=pd.DataFrame({"date": pd.date_range("2010-06-01", periods=9, freq="365D")}))
    assert data.data_finding(network) == (
        "1 pipe (1 km) had 2 breaks in 2010-2019, or 0.2 a year; the log's other 9 seem to be mostly on other mains."
    )


def test_a_log_that_ends_in_mid_year_says_so_and_marks_that_year():
    network = network_of([("A", "1960-01-01", 1000)], [("A", "2011-05-01"), ("A", "2016-02-01"), ("A", "2016-03-01")])
    network = replace(network, end=date(2016, 5, 31))
    assert "had 3 breaks from 1 January 2010 to 31 May 2016" in data.data_finding(network)
    bars = {each.name: each.y[each.y > 0].to_dict() for each in data.recorded_bars(network, "main")}
    assert bars == {"Recorded": {2011: 1}, data.PART_YEAR: {2016: 2}}


@pytest.mark.parametrize(
    ("unlinked", "words", "advised"),
    [
        ([5, 5, 4, 4, 3, 2, 1, 1, 0, 0], "25 pipes since replaced", 1),
        ([3] * 10, "merely badly linked", 0),
        ([11] * 10, "No forecast counts them", 0),
    ],
)
def test_what_the_unlinked_breaks_are_is_said_and_decides_the_advice(read, unlinked, words, advised):
    rows = [f"P{n},{2010 + n // 10}-{1 + n % 12:02}-15" for n in range(100)]
    rows += [f"X{at}-{n},{2010 + at}-{1 + n:02}-20" for at, rows in enumerate(unlinked) for n in range(rows)]
    intake = read(PIPES, "\n".join(["Pipe ID,Break date", *rows]))
    assert words in data.unlinked_finding(intake)
    assert len(advise(intake)) == advised
    assert "Load the files again" in data.unlinked_finding(replace(intake, irregularities=None))


def test_kitcheners_worst_year_counts_the_pipes_that_are_gone(kitchener):
    assert data.worst_year(kitchener.network).startswith("The worst year was 2011")
    assert (kitchener.irregularities, kitchener.network.left_out) == ((), ())


def test_a_long_history_is_cut_to_thirty_years_beside_a_forecast():
    network = network_of([("A", "1940-01-01", 100)], [("A", "1989-05-01"), ("A", "1990-05-01")], "1950-01-01")
    network = replace(network, orphans=pd.DataFrame({"date": pd.to_datetime(["1960-02-01"])}))
    (linked,) = data.recent(data.recorded_bars(network, "main"), network)
    assert list(linked.x) == list(range(1990, 2020)) and list(linked.y) == [1] + [0] * 29
