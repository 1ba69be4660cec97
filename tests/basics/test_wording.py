from datetime import date

import pytest

from pipefail_core.basics.wording import US, listing, number, percent, period


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234.56, "1,235"), (100, "100"), (12.345, "12.3"), (0.004567, "0.00457"), (float("nan"), "n/a")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_phrases():
    assert [percent(0.275), percent(0.005), percent(1)] == ["28%", "0.5%", "100%"]
    assert listing("abc") == "a, b and c"
    assert period(date(2017, 1, 1), date(2021, 12, 31)) == "2017-2021"
    assert period(date(2017, 3, 1), date(2018, 2, 28)) == "1 March 2017 to 28 February 2018"
    assert US.distance(16093.44) == "10 mi"
