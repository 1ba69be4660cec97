import numpy as np
import pytest

from pipefail_core import InputError
from pipefail_core.intake.values.dates import read_dates
from pipefail_core.intake.values.materials import group_materials
from pipefail_core.intake.values.measures import read_diameters, read_lengths
from pipefail_core.intake.values.numbers import read_numbers
from tests.support import column_of


def dates(*cells, order=None):
    return read_dates(column_of(*cells), "value", order)["date"].dt.strftime("%Y-%m-%d").fillna("").tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["03/04/2015", "25/04/2015"], ["2015-04-03", "2015-04-25"]),
        (["03/04/2015", "04/25/2015"], ["2015-03-04", "2015-04-25"]),
        (["7/1/1968", "7/1/1970", "1889-06-01T00:00:00.0000000"], ["1968-07-01", "1970-07-01", "1889-06-01"]),
        (["12/1/2017 3:15:00 PM", "12/13/2017 11:59:00 PM"], ["2017-12-01", "2017-12-13"]),
        (["2017/12/01 15:15:00+00", "Fri, 01 Dec 2017 15:15:00 GMT", "2017-12-01T23:30:00-05:00"], ["2017-12-01"] * 3),
        (["42580"], ["2016-07-29"]),
        (["42580.75", "9124", "1965"], ["2016-07-29", "", "1965-01-01"]),
        (["42580", "42581", "9124"], ["2016-07-29", "2016-07-30", "1924-12-23"]),
        (["1965", "0", "9999", "9124", "<Null>", "-1", "unknown"], ["1965-01-01", *[""] * 6]),
        (["1294963200000", "-315619200000", "1294963200"], ["2011-01-14", "1960-01-01", "2011-01-14"]),
        (["01/06/62", "25/06/05"], ["1962-06-01", "2005-06-25"]),
        (["20150403", "3 avril 2015", "April 3rd, 2015", "03-APR-15"], ["2015-04-03"] * 4),
        (["2015-02-30", "9999-12-31"], ["", ""]),
    ],
)
def test_dates(cells, expected):
    assert dates(*cells) == expected


def test_an_open_date_order_is_asked_and_never_guessed():
    with pytest.raises(InputError, match=r"'03/04/2015'.*--date-order"):
        dates("03/04/2015", "05/06/2015")
    assert dates("03/04/2015", order="mdy") == ["2015-03-04"]
    with pytest.raises(InputError, match="mixes day-first and month-first"):
        dates("25/04/2015", "04/25/2015")


def test_a_date_keeps_its_precision():
    found = read_dates(column_of("1965", "1965-07", "07/1965", "1960s", "1965-07-14"), "value")
    assert found["precision"].tolist() == ["year", "month", "month", "decade", "day"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1 234,5", "1\u202f234,5", "12"], [1234.5, 1234.5, 12]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["12,5", "1,234"], [12.5, 1.234]),
        (["12.5", "1.234", "1,234", "1.2E+02"], [12.5, 1.234, 1234, 120]),
        (["12 apples", "inf", "1.2.3", ""], [np.nan] * 4),
    ],
)
def test_numbers(cells, expected):
    np.testing.assert_array_equal(read_numbers(column_of(*cells), "value")["value"], expected)


def test_an_open_decimal_mark_is_asked():
    with pytest.raises(InputError, match="--decimal"):
        read_numbers(column_of("1.234", "56", "78"), "value")
    assert read_numbers(column_of("1.234", "56"), "value", ",")["value"].tolist() == [1234, 56]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Diameter", ["DN150", "150 mm", '6"', '1 1/2"'], [150, 150, 152.4, 38.1]),
        ("Diameter", ["6", "8", "12"], [152.4, 203.2, 304.8]),
        ("Diameter (cm)", ["100", "150", "200"], [100, 150, 200]),
        ("Diameter (cm)", ["10", "15", "20"], [100, 150, 200]),
        ("Diameter", ["0.1", "0.15"], [100, 150]),
        ("Diameter", ["150", "0", "-1", "9999"], [150, np.nan, np.nan, np.nan]),
    ],
)
def test_diameters_come_out_in_millimetres(header, cells, expected):
    np.testing.assert_allclose(read_diameters(column_of(*cells, header=header), header, None, None).values, expected)


def test_lengths_come_out_in_metres_or_the_unit_is_asked():
    feet = read_lengths(column_of("100", header="LENGTH_FT"), "LENGTH_FT", None, None, inches=True)
    assert (feet.values.tolist(), feet.unit) == ([30.48], "ft")
    with pytest.raises(InputError, match="--length-unit"):
        read_lengths(column_of("100"), "value", None, None, inches=True)


def test_spellings_of_a_material_come_together_and_unknown_codes_stay():
    cells = column_of("CI", "CI", "Cast Iron", "cast iron ", "fonte grise", "Zq7", "XXX").cells["value"]
    assert cells.map(group_materials(cells)).tolist() == ["CI"] * 5 + ["Zq7", "unknown"]
