"""Everything that the user can settle about reading the files. It can be saved, and used on the next export."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import date
from typing import Any

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.wording import listing
from pipefail_core.intake.values.measures import DIAMETER_UNITS, LENGTH_UNITS
from pipefail_core.intake.values.periods import period_text, read_period
from pipefail_core.network.periods import Period

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = {"point": ".", "comma": ","}
FILLABLE = {"installed": "laying year", "material": "material", "diameter": "diameter"}
NO_AUTOMATIC = "none"
TEMPERATURE_UNITS = ("c", "f", "tenths")
MENDING_RULES = (
    "date-pile",
    "swapped-dates",
    "split-pipes",
    "pipe-status",
    "unit-column",
    "log-shape",
    "work-orders",
)
_FORMAT = 1
_DATES = ("start", "end", "log_ended")


@dataclass(frozen=True, kw_only=True)
class Choices:
    """How `load` reads the files. All are keywords; what is left out is detected from the files, or not done.

        Choices(start=date(2005, 1, 1), length_unit="ft", exclude=(("Status", "Cancelled"),))

    `to_json` and `from_json` keep the choices for the next export, in the form that `--choices` reads.

    Attributes:
        start: The first day of the recording window, the period in which every break was written down.
        end: The last day of that window, included. Breaks outside the window are set aside.
        log_ended: The last break date of the log for which `end` was chosen. A log that runs later gets its end
            proposed anew. `load` sets this in `Intake.choices`; there is no need to give it.
        leave_out: Periods within the window in which breaks were not properly recorded, as in `("2005", "2008/2009",
            "2012-03-01/2012-08-31")` or as pairs of dates. They count as no time at risk, and their rows are set
            aside. Clear gaps in the log are left out as well, unless one of the entries is "none".
        columns: The header for each role, as in `{"installed": "YEAR_LAID"}`, or "none" to leave a role empty.
            The inventory's roles are pipe_id, installed, length, diameter, material, removed, street, geometry,
            from_x, from_y, to_x and to_y. The log's are break_pipe_id, break_date, break_street, break_geometry,
            break_x and break_y.
        exclude: Pairs of a header and a value. Rows with that value are set aside, in whichever file has the column.
        length_unit: The unit of the inventory's lengths: "m", "km", "ft" or "mi". They are converted to metres.
        diameter_unit: The unit of its diameters: "mm", "cm" or "in". They are converted to millimetres.
        date_order: "dmy", "mdy" or "ymd", for columns of dates whose values leave the order open.
        decimal: "point" or "comma", for columns of numbers whose values leave the decimal mark open.
        sheet: The inventory's sheet or layer, in a file that has several.
        breaks_sheet: The log's sheet or layer.
        more_breaks_sheets: Further sheets of the log, which are stacked under it.
        crs: The inventory's coordinate system, as in "EPSG:26917". It overrides the one that the file names.
        breaks_crs: The log's coordinate system.
        snap: A distance in metres, above 0 and at most 1,000. A break with no pipe id is linked to the nearest pipe
            within it that existed on the break's date. The inventory needs geometry, and the log positions.
        materials: The group for each spelling of a material, as in `{"CIP": "Cast iron"}`.
        join_keys: For each further table, the header of its key and the inventory's header with the same values,
            as in `{"MAIN_NO": "Pipe ID"}`.
        fill: Which gaps to fill from like pipes: any of "installed", "material" and "diameter".
        skip_first_year: Whether to set aside the breaks in a pipe's first year, which tell of its laying.
        merge_short: Whether to merge short pipes of one material, diameter and laying year into units of 100 to 200 m.
        typical_length: The length in metres to give each pipe of an inventory that has no lengths.
        temperature_unit: The unit of the weather's temperatures: "c", "f" or "tenths" (of a degree Celsius).
        as_written: The reader's mending rules to turn off, by the names that `Intake.assumed` gives in its flags.

    Raises:
        InputError: A unit, `date_order`, `decimal`, `fill`, `snap` or `leave_out` has a value other than those above.
    """

    start: date | None = None
    end: date | None = None
    log_ended: date | None = None
    leave_out: tuple[str, ...] = ()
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
    more_breaks_sheets: tuple[str, ...] = ()
    typical_length: float | None = None
    temperature_unit: str | None = None
    as_written: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        entries = (self.leave_out,) if isinstance(self.leave_out, str | int) else self.leave_out
        object.__setattr__(self, "leave_out", tuple(dict.fromkeys(map(_period_entry, entries))))
        allowed = {
            "length_unit": LENGTH_UNITS,
            "diameter_unit": DIAMETER_UNITS,
            "date_order": DATE_ORDERS,
            "decimal": tuple(DECIMALS),
            "temperature_unit": TEMPERATURE_UNITS,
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
        if self.typical_length is not None and not 1 <= self.typical_length <= 10_000:
            raise InputError("A pipe's typical length must be from 1 to 10,000 m.", "--typical-length METRES")
        if unknown := set(self.as_written) - set(MENDING_RULES):
            raise InputError(
                f"There is no mending rule '{unknown.pop()}'. Use {listing(MENDING_RULES, 'or', 20)}.",
                "--as-written RULE",
            )

    def mends(self, rule: str) -> bool:
        """Whether the reader may apply this mending rule."""
        return rule not in self.as_written

    @property
    def decimal_mark(self) -> str | None:
        return DECIMALS.get(self.decimal or "")

    @property
    def periods_left_out(self) -> tuple[Period, ...]:
        return tuple(read_period(text) for text in self.leave_out if text != NO_AUTOMATIC)

    def overridden(self, given: Mapping[str, Any]) -> "Choices":
        """Mappings, exclusions and periods left out are added to; any other value that is given replaces this one's.

        So does 'none' for the periods.
        """
        changes: dict[str, Any] = {"log_ended": None} if given.get("end") else {}
        if given.get("breaks_sheet"):
            changes["more_breaks_sheets"] = ()
        for name, value in given.items():
            if isinstance(value, dict):
                changes[name] = {**getattr(self, name), **value}
            elif name in ("exclude", "as_written") or (
                name == "leave_out" and NO_AUTOMATIC not in map(_period_entry, value)
            ):
                changes[name] = tuple(dict.fromkeys((*getattr(self, name), *value)))
            elif value is not None and value is not False and value != ():
                changes[name] = value
        return replace(self, **changes)

    def to_json(self) -> str:
        """The choices that were made, as the text of a file that `from_json` reads."""
        given = {name: value for name, value in asdict(self).items() if value}
        return json.dumps({"pipefail_choices": _FORMAT, **given}, indent=2, default=str, ensure_ascii=False)

    @classmethod
    def from_json(cls, name: str, content: bytes | str) -> "Choices":
        """Read the `content` of a file of saved choices. `name` is what an error message calls the file.

        Raises `InputError` if it is no such file, or was saved by a newer Pipefail.
        """
        try:
            saved: dict[str, Any] = json.loads(content)
            if saved.pop("pipefail_choices") > _FORMAT or saved.keys() - {choice.name for choice in fields(cls)}:
                raise InputError(f"{name} was saved by a newer Pipefail. Update Pipefail to use it.")
            for choice in fields(cls):
                if choice.name in saved:
                    saved[choice.name] = _restored(choice.name, saved[choice.name])
            return cls(**saved)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{name} is not a file of saved choices, or is damaged. Save the choices again."
            ) from error


def _period_entry(entry: object) -> str:
    text = "/".join(str(side)[:10] for side in entry) if isinstance(entry, tuple | list) else str(entry).strip()
    return NO_AUTOMATIC if text.lower() == NO_AUTOMATIC else period_text(*read_period(text))


def _restored(name: str, value: Any) -> Any:
    if name in _DATES:
        return date.fromisoformat(value)
    if name == "exclude":
        return tuple((str(header), str(cell)) for header, cell in value)
    if name in ("columns", "materials", "join_keys"):
        return {str(key): str(text) for key, text in value.items()}
    if name in ("fill", "leave_out", "more_breaks_sheets", "as_written"):
        return tuple(value)
    return {"snap": float, "typical_length": float, "skip_first_year": bool, "merge_short": bool}.get(name, str)(value)
