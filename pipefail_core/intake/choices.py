"""Everything that the user can settle about reading two files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from pipefail_core.errors import InputError
from pipefail_core.intake.measures import DIAMETER_UNITS, LENGTH_UNITS
from pipefail_core.wording import listing

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What is left as None is detected from the files.

    `columns` maps a role to a header, and `exclude` holds (header, value) pairs whose rows are set aside.
    """

    start: date | None = None
    end: date | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[tuple[str, str], ...] = ()
    length_unit: str | None = None
    diameter_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        allowed = {
            "length_unit": LENGTH_UNITS,
            "diameter_unit": DIAMETER_UNITS,
            "date_order": DATE_ORDERS,
            "decimal": tuple(DECIMALS),
        }
        for name, values in allowed.items():
            if (value := getattr(self, name)) not in (None, *values):
                raise InputError(f"'{value}' is not a {name.replace('_', ' ')}. Use {listing(values, 'or')}.")

    @property
    def decimal_mark(self) -> str | None:
        return DECIMALS.get(self.decimal or "")
