"""What pandas 2 and 3 would do differently, if left to themselves. `.ci/other-pandas` runs this on pandas 3."""

import pandas as pd
import pytest

from pipefail_core import Network
from pipefail_core.basics.frames import is_text, text_columns
from pipefail_core.study.encoding import Decoder, Encoder


def network(text):
    pipes = pd.DataFrame(
        {"pipe_id": ["1", "2"], "installed": "1960-01-01", "length_m": 50.0, "soil": ["Lœss", None], "note": None}
    )
    breaks = pd.DataFrame({"pipe_id": ["2"], "date": "2005-03-01", "cause": ["Gel"]})
    pipes, breaks = pipes.astype({"soil": text, "note": text}), breaks.astype({"cause": text})
    return Network(pipes, breaks, "2000-01-01", "2009-12-31")


@pytest.mark.parametrize("text", [object, "string", pd.StringDtype(na_value=float("nan"))])
def test_a_network_holds_text_in_one_way_however_it_came_and_after_saving(text):
    made = network(text)
    encoder = Encoder()
    encoded = encoder.encode(made)
    for each in (made, Decoder(encoder.tables).decode(encoded), made.until("2008-01-01")):
        for table in (each.pipes, each.breaks, each.orphans):
            assert all(table[name].dtype == object for name in text_columns(table))
        assert each.pipes["soil"].str.fullmatch(r"\w+").iloc[0]
        assert each.pipes["soil"].isna().tolist() == [False, True]
    assert made.digest == network(object).digest


def test_text_is_told_from_all_else():
    table = pd.DataFrame({"text": ["a"], "mixed": [()], "number": [1.5], "date": pd.to_datetime(["2001-01-01"])})
    assert text_columns(table) == ["text", "mixed"]
    assert is_text(table.columns)
    assert not is_text(table.index)


def test_units_with_accents_and_numbers_with_units_are_read(read):
    pipes = "Pipe ID,Age,Length\nA,40 années,100 m\nB,30 años,200\nC,20 years,0.3 km\n"
    found = read(pipes, "Pipe ID,Break date\nA,2015-02-03\nB,2018-06-01\nA,2020-12-20\n", length_unit="m").network.pipes
    assert found["length_m"].tolist() == [100, 200, 300]
    assert found["installed"].dt.year.diff().dropna().tolist() == [10, 10]
