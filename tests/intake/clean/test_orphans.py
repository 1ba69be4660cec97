"""What is kept of the breaks that fit no pipe, on logs small enough to work by hand."""

from datetime import date

import pandas as pd
import pytest

from pipefail_core.network.unlinked import unlinked_breaks

PIPES = """\
Pipe ID,Installed,Length (m),Material
A,1960-01-01,100,CI
B,2015-06-01,100,PVC
C,1970-01-01,100,DI
D,,100,CI
"""
LINKED = "A,2010-02-01,CI,1960\nC,2012-02-01,DI,1970\nA,2019-02-01,CI,1960\nB,2018-02-01,PVC,2015\n"


@pytest.fixture
def network(read):
    def with_rows(*rows, **choices):
        log = "Pipe ID,Break date,Material,Year installed\n" + LINKED + "".join(f"{row}\n" for row in rows)
        return read(PIPES, log, start=date(2010, 1, 1), end=date(2019, 12, 31), **choices).network

    return with_rows


def described(network):
    cells = network.orphans[["pipe_id", "material", "installed", "replaced"]]
    return [[None if pd.isna(cell) else str(cell)[:10] for cell in row] for row in cells.to_numpy()]


def test_material_and_year_come_from_the_log_in_the_inventorys_terms(network):
    assert described(network("Z,2011-03-01,cast iron,1925", "B,2014-03-01,CI,1931")) == [
        ["Z", "CI", "1925-01-01", None],
        ["B", "CI", "1931-01-01", "2015-06-01"],
    ]


@pytest.mark.parametrize("row", ["B,2014-03-01,PVC,2015", "B,2014-03-01,PVC,"])
def test_a_log_that_describes_the_pipe_that_took_over_the_id_is_not_believed(network, row):
    assert described(network(row)) == [["B", None, None, "2015-06-01"]]


def test_only_a_named_pipe_on_one_day_is_a_repeat(network):
    rows = ["Z,2011-03-01,,", ",2012-03-01,,", "Y,2013-03,,", "0,2014-03-01,,", "unknown,2015-03-01,,"] * 2
    assert network(*rows).recorded_by_year["unlinked"].loc[2011:2015].tolist() == [1, 2, 2, 2, 2]


def test_excluded_rows_and_those_outside_the_window_are_no_orphans(network):
    found = network("Z,2011-03-01,lead,", "Y,2009-12-31,,", "D,2012-01-05,,", exclude=(("Material", "lead"),))
    assert found.orphans[["pipe_id", "fit"]].to_numpy().tolist() == [["D", "elsewhere"]]


def test_a_month_or_a_year_counts_from_the_middle_of_its_recorded_part(network):
    found = network("Z,2018-04,,", "Y,2019,,", "X,2019-02,,", leave_out=("2019-01-01/2019-06-30",))
    assert found.orphans["precision"].tolist() == ["month", "year"]
    assert found.reopened(found.orphan_days).astype(int).astype("datetime64[D]").tolist() == [
        date(2018, 4, 16),
        date(2019, 10, 1),
    ]


def test_breaks_that_lie_on_a_disused_pipe_are_those_of_a_replaced_pipe(read):
    pipes = "Pipe ID,Installed,Status,WKT\n" + "".join(
        f'{name},{year}-01-01,{status},"LINESTRING (500000 {y}, 500100 {y})"\n'
        for name, year, status, y in (("A", 1960, "Active", 4800000), ("B", 1930, "Abandoned", 4800050))
    )
    log = "Break date,X,Y\n" + "".join(
        f"{year}-02-15,500040,{4800050 if year < 2014 else 4800000}\n" for year in range(2010, 2020)
    )
    unlinked = unlinked_breaks(read(pipes, log, snap=2, crs="EPSG:26917").network)
    assert (unlinked.cause, unlinked.gone["breaks"].to_dict()) == ("replaced", {"B": 4})
