"""Read sums of money as people type them."""

import re

from pipefail_core.basics.errors import InputError

_MULTIPLES = {"": 1, "k": 1e3, "thousand": 1e3, "m": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_AMOUNT = re.compile(r"[^\w\s.+-]?\s*(?P<digits>\d[\d ]*(?:\.\d*)?(?:e\+?\d+)?|\.\d+)\s*(?P<multiple>[a-z]*)")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")


def parse_amount(text: str, flag: str = "") -> float:
    """From '4500000', '4,500,000', '$4.5M' or '4.5 million'."""
    match = _AMOUNT.fullmatch(_THOUSANDS.sub("", text.strip().lower()))
    if not match or match["multiple"] not in _MULTIPLES:
        raise InputError(f"'{text.strip()}' is not a sum of money. Write it as 4500000, or as 4.5M.", flag)
    return float(match["digits"].replace(" ", "")) * _MULTIPLES[match["multiple"]]


def parse_amounts(text: str, flag: str = "") -> tuple[float, ...]:
    """Several sums, with commas or semicolons between them."""
    parts = re.split(r";|,\s", text) if re.search(r";|,\s", text) else text.split(",")
    if any(re.fullmatch(r"0\d\d", part) for part in parts):
        raise InputError(
            f"In '{text}', commas seem to mark thousands. Write the sums as in 3M,4.5M or 3000000,4500000.", flag
        )
    return tuple(parse_amount(part, flag) for part in parts)
