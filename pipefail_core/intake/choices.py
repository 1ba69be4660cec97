"""Everything that the user can settle about reading the files. It can be saved, and used on the next export."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import date
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.values.measures import DIAMETER_UNITS, LENGTH_UNITS

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = {"point": ".", "comma": ","}
FILLABLE = {"installed": "laying year", "material": "material", "diameter": "diameter"}
_FORMAT = 1
_DATES = ("start", "end", "log_ended")


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What is left as None is detected from the files. The fields are named after the command's flags.

    `columns` maps a role to a header, `exclude` holds (header, value) pairs, `materials` maps a spelling to its
    group, and `join_keys` maps a further table's key to the inventory's. `log_ended` is the last break date
    of the log for which `end` was chosen: a log that runs later gets its end proposed anew.
    """

    start: date | None = None
    end: date | None = None
    log_ended: date | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[tuple[str, str], ...] = ()
    length_unit: str | None = None
    diameter_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    breaks_sheet: str | None = None
    crs: str | None = None
    breaks_crs: str | None = None
    snap: float | None = None
    materials: Mapping[str, str] = field(default_factory=dict)
    join_keys: Mapping[str, str] = field(default_factory=dict)
    fill: tuple[str, ...] = ()
    skip_first_year: bool = False
    merge_short: bool = False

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
        if unknown := set(self.fill) - set(FILLABLE):
            raise InputError(f"'{unknown.pop()}' cannot be filled. Use {listing(FILLABLE, 'or')}.", "--fill A,B")
        if self.snap is not None and not 0 < self.snap <= 1000:
            raise InputError(
                "The distance for linking by position must be above 0 and at most 1,000 m.", "--snap METRES"
            )

    @property
    def decimal_mark(self) -> str | None:
        return DECIMALS.get(self.decimal or "")

    def overridden(self, given: Mapping[str, Any]) -> "Choices":
        """Mappings and exclusions are added to; any other value that is given replaces this one's."""
        changes: dict[str, Any] = {"log_ended": None} if given.get("end") else {}
        for name, value in given.items():
            if isinstance(value, dict):
                changes[name] = {**getattr(self, name), **value}
            elif name == "exclude":
                changes[name] = tuple(dict.fromkeys((*self.exclude, *value)))
            elif value is not None and value is not False and value != ():
                changes[name] = value
        return replace(self, **changes)

    def to_json(self) -> str:
        given = {name: value for name, value in asdict(self).items() if value}
        return json.dumps({"pipefail_choices": _FORMAT, **given}, indent=2, default=str, ensure_ascii=False)

    @classmethod
    def from_json(cls, name: str, content: bytes | str) -> "Choices":
        try:
            saved: dict[str, Any] = json.loads(content)
            if saved.pop("pipefail_choices") > _FORMAT:
                raise InputError(f"{name} was saved by a newer Pipefail. Update Pipefail to use it.")
            for own in fields(cls):
                if own.name in saved:
                    saved[own.name] = _restored(own.name, saved[own.name])
            return cls(**saved)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{name} is not a file of saved choices, or is damaged. Save the choices again."
            ) from error


def _restored(name: str, value: Any) -> Any:
    if name in _DATES:
        return date.fromisoformat(value)
    if name == "exclude":
        return tuple((str(header), str(own)) for header, own in value)
    if name in ("columns", "materials", "join_keys"):
        return {str(key): str(own) for key, own in value.items()}
    return {"fill": tuple, "snap": float, "skip_first_year": bool, "merge_short": bool}.get(name, str)(value)
