from datetime import date

import pandas as pd
import pytest

from pipefail_core import InputError, Network
from pipefail_core.network.tables import content_bytes
from tests.support import network_of

PIPES = [("old", "1970-01-01", 100), ("new", "2015-01-01", 50), ("gone", "1970-01-01", 10)]
REMOVED = [None, None, "2016-12-31"]


def test_ages_run_from_entry_to_the_end_or_the_removal():
    network = network_of(PIPES, [("old", "2010-01-01")], removed=REMOVED)
    ages = pd.DataFrame({"entry": network.histories.entry, "exit": network.histories.exit}, network.pipes["pipe_id"])
    expected = {"old": [40, 50], "new": [0, 5], "gone": [40, 47]}
    for pipe, bounds in expected.items():
        assert ages.loc[pipe].tolist() == pytest.approx(bounds, abs=0.003)
    assert network.histories.break_age[0] == pytest.approx(40 + 0.5 / 365.25)


def test_breaks_known_only_to_the_year_are_spread_over_its_observed_part():
    pipes = network_of([("a", "2012-07-02", 10)]).pipes
    breaks = pd.DataFrame({"pipe_id": "a", "date": ["2012-01-01"] * 2, "precision": "year"})
    days = Network(pipes, breaks, "2010-01-01", "2019-12-31").histories.break_age * 365.25
    assert days.tolist() == pytest.approx([183 / 4, 183 * 3 / 4])


def test_until_holds_nothing_later():
    network = network_of(PIPES, [("old", "2014-12-31"), ("old", "2015-01-01"), ("new", "2016-01-01")], removed=REMOVED)
    past = network.until(date(2015, 1, 1))
    assert past.end == date(2014, 12, 31)
    assert set(past.pipes["pipe_id"]) == {"old", "gone"}
    assert past.in_service.all()
    assert past.breaks["date"].tolist() == [pd.Timestamp("2014-12-31")]


def test_the_digest_follows_the_content_and_not_the_row_order():
    assert network_of(PIPES).digest == network_of(PIPES[::-1]).digest
    assert network_of(PIPES).digest != network_of(PIPES, [("old", "2012-01-01")]).digest


@pytest.mark.parametrize("break_", [("nowhere", "2012-01-01"), ("new", "2014-12-31"), ("old", "2020-01-01")])
def test_an_impossible_break_is_refused(break_):
    with pytest.raises(InputError, match="Clean the data"):
        network_of(PIPES, [break_])


def test_a_long_column_enters_the_digest_as_saved_fits_expect():
    cells = pd.Series(["é", None, ""] * 3001, dtype=object)
    assert b"".join(content_bytes(cells)) == b"\x01".join([b"\xc3\xa9", b"\x00", b""] * 3001)
