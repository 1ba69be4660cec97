import pytest

from pipefail_core import InputError
from pipefail_core.basics.amounts import parse_amount, parse_amounts


@pytest.mark.parametrize("text", ["4500000", "4,500,000", "$4.5M", "4.5 million", "4 500 000", "4500k", "4.5e6"])
def test_a_sum_as_people_type_it(text):
    assert parse_amount(text) == 4_500_000


@pytest.mark.parametrize("text", ["", "lots", "-5", "4,5M", "4.500.000", "4.5 zillion"])
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="not a sum"):
        parse_amount(text)


def test_several_sums():
    assert parse_amounts("3M,0,4500000") == parse_amounts("3,000,000; 0; 4.5M") == (3e6, 0, 4.5e6)
    with pytest.raises(InputError, match="thousands"):
        parse_amounts("3,000,000")
