"""The flags that several commands share: DATA and MODEL."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from pipefail_core.basics.errors import InputError

if TYPE_CHECKING:
    from pipefail_core.models.base import Model

Json = Annotated[bool, Option("--json", help="Print one JSON object instead of a summary.")]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace a file even if Pipefail did not write it, or it is an input.")
]


def flag(name: str, metavar: str, help: str, panel: str = "Data") -> Any:
    return Option(name, metavar=metavar or None, help=help, rich_help_panel=panel, show_default=False)


AgeingFlag = Annotated[
    str | None,
    flag("--ageing", "low|central|high|PERCENT", "How rates grow. Default: central, or a paper's own curve.", "Model"),
]


@dataclass
class ReadingFlags:
    """How to read any one file."""

    column: Annotated[list[str] | None, flag("--column", "ROLE=HEADER", "Override a detected column.")] = None
    length_unit: Annotated[str | None, flag("--length-unit", "m|km|ft|mi|yd|cm|mm", "Unit of the lengths.")] = None
    diameter_unit: Annotated[str | None, flag("--diameter-unit", "mm|cm|in", "Unit of the diameters.")] = None
    date_order: Annotated[str | None, flag("--date-order", "dmy|mdy|ymd", "For dates that leave it open.")] = None
    decimal: Annotated[str | None, flag("--decimal", "point|comma", "For numbers that leave it open.")] = None
    sheet: Annotated[str | None, flag("--sheet", "NAME", "The inventory's sheet or layer.")] = None
    crs: Annotated[str | None, flag("--crs", "CODE", "The inventory's coordinate system.")] = None
    as_written: Annotated[list[str] | None, flag("--as-written", "RULE", "Turn off a mending rule.")] = None

    def given(self) -> dict[str, Any]:
        """The fields of `Choices` that flags have set."""
        same = ("length_unit", "diameter_unit", "date_order", "decimal", "sheet", "crs")
        return {
            "columns": dict(pairs(self.column, "--column ROLE=HEADER")),
            "as_written": tuple(self.as_written or ()),
        } | {name: getattr(self, name) for name in same}


_LAYERS = "Who loses water"
_MARKS = ("mains_left_out", "valves_left_out", "valves_closed", "valves_broken", "customers_left_out", "critical")


def _marks(name: str, help: str) -> Any:
    return flag(name, "HEADER=VALUE|none", f"{help} May repeat.", _LAYERS)


@dataclass(kw_only=True)
class LayerFlags(ReadingFlags):
    """The layers that tell who loses water. The flags that mark rows replace what is proposed."""

    valves: Annotated[Path | None, flag("--valves", "FILE", "A point for each valve.", _LAYERS)] = None
    customers: Annotated[Path | None, flag("--customers", "FILE", "Address or meter points.", _LAYERS)] = None
    supplies: Annotated[Path | None, flag("--sources", "FILE", "Works, tanks and bulk supplies.", _LAYERS)] = None
    hydrants: Annotated[Path | None, flag("--hydrants", "FILE", "A point for each hydrant.", _LAYERS)] = None
    epanet: Annotated[Path | None, flag("--epanet", "FILE", "A model, in place of the layers.", _LAYERS)] = None
    source_at: Annotated[list[str] | None, flag("--source-at", "X,Y", "A source. May repeat.", _LAYERS)] = None
    layers_crs: Annotated[str | None, flag("--layers-crs", "CODE", "For layers that name none.", _LAYERS)] = None
    mains_left_out: Annotated[list[str] | None, _marks("--mains-left-out", "Not in service.")] = None
    valves_left_out: Annotated[list[str] | None, _marks("--valves-left-out", "They isolate no main.")] = None
    valves_closed: Annotated[list[str] | None, _marks("--valves-closed", "Normally closed.")] = None
    valves_broken: Annotated[list[str] | None, _marks("--valves-broken", "They cannot be turned.")] = None
    customers_left_out: Annotated[list[str] | None, _marks("--customers-left-out", "Not supplied.")] = None
    critical: Annotated[list[str] | None, _marks("--critical", "Critical customers.")] = None
    critical_weight: Annotated[
        float | None,
        flag("--critical-weight", "N", "Ordinary customers that a critical one counts as. Default: 20.", _LAYERS),
    ] = None
    count_column: Annotated[str | None, flag("--customer-count", "HEADER|none", "At each point.", _LAYERS)] = None
    pipe_count_column: Annotated[str | None, flag("--pipe-count", "HEADER|none", "Customers by pipe.", _LAYERS)] = None
    join_m: Annotated[
        float | None, flag("--join-within", "METRES", "Mains this close are joined. Default: 0.1.", _LAYERS)
    ] = None
    valve_m: Annotated[
        float | None, flag("--valve-within", "METRES", "A valve this close is on the main. Default: 0.1.", _LAYERS)
    ] = None
    customer_m: Annotated[
        float | None, flag("--customer-within", "METRES", "Farther customers are not counted. Default: 100.", _LAYERS)
    ] = None
    litres_a_day: Annotated[
        float | None, flag("--litres-a-day", "N", "What one customer uses. Default: 500.", _LAYERS)
    ] = None

    @property
    def layer_files(self) -> dict[str, Path]:
        """By the fields of `Sources`."""
        kinds = ("valves", "customers", "supplies", "hydrants", "epanet")
        return {kind: path for kind in kinds if (path := getattr(self, kind))}

    def layer_choices(self) -> dict[str, Any]:
        """The fields of `LayerChoices` that flags have set."""
        same = ("layers_crs", "critical_weight", "count_column", "pipe_count_column", "litres_a_day")
        given = {name: getattr(self, name) for name in (*same, "join_m", "valve_m", "customer_m")}
        for name in _MARKS:
            if texts := getattr(self, name):
                given[name] = pairs(_but_none(texts), f"--{name.replace('_', '-')} HEADER=VALUE")
        if self.source_at:
            given["picked_sources"] = tuple(map(_point, _but_none(self.source_at)))
        return {name: value for name, value in given.items() if value is not None}


def _but_none(texts: list[str]) -> list[str]:
    return [text for text in texts if text.lower() != "none"]


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError as error:
        raise InputError(f"'{text}' is not a position. Write it as --source-at X,Y, with decimal points.") from error
    return x, y


@dataclass(kw_only=True)
class ConsequenceFlags(LayerFlags):
    """Those of DATA that bear on an inventory with no log."""

    pipes: Annotated[Path, Argument(help="The pipe inventory, an EPANET .inp file, or a .pipefail project.")]
    exclude: Annotated[list[str] | None, flag("--exclude", "HEADER=VALUE", "A status that is not in service.")] = None
    join: Annotated[list[Path] | None, flag("--join", "FILE", "A further table about the pipes.")] = None
    join_key: Annotated[list[str] | None, flag("--join-key", "ITS=OURS", "Its key, and the inventory's.")] = None
    choices: Annotated[Path | None, flag("--choices", "FILE", "Saved choices; other flags override them.")] = None


@dataclass(kw_only=True)
class DataFlags(LayerFlags):
    pipes: Annotated[Path, Argument(help="The pipe inventory, a file that holds both tables, or a .pipefail project.")]
    breaks: Annotated[list[Path] | None, Argument(help="The break log; several are stacked.")] = None
    start: Annotated[str | None, flag("--start", "DATE", "First day of the recording window.")] = None
    end: Annotated[str | None, flag("--end", "DATE", "Last day of the recording window.")] = None
    leave_out: Annotated[
        list[str] | None, flag("--leave-out", "FROM/TO|YEAR|none", "A period that was not properly recorded.")
    ] = None
    exclude: Annotated[list[str] | None, flag("--exclude", "HEADER=VALUE", "Set these rows aside.")] = None
    weather: Annotated[Path | None, flag("--weather", "FILE", "Daily minimum and maximum temperatures.")] = None
    series: Annotated[Path | None, flag("--series", "FILE", "Your own monthly values, by zone or not.")] = None
    join: Annotated[list[Path] | None, flag("--join", "FILE", "A further table about the pipes.")] = None
    join_key: Annotated[list[str] | None, flag("--join-key", "ITS=OURS", "Its key, and the inventory's.")] = None
    fitted_on: Annotated[tuple[Path, Path] | None, flag("--fitted-on", "PIPES BREAKS", "Fit on another network.")] = (
        None
    )
    breaks_sheet: Annotated[list[str] | None, flag("--breaks-sheet", "NAME", "The log's sheet. May repeat.")] = None
    typical_length: Annotated[float | None, flag("--typical-length", "METRES", "If no pipe has a length.")] = None
    temperature_unit: Annotated[str | None, flag("--temperature-unit", "c|f|tenths", "Of the weather.")] = None
    breaks_crs: Annotated[str | None, flag("--breaks-crs", "CODE", "The log's coordinate system.")] = None
    snap: Annotated[float | None, flag("--snap", "METRES", "Link breaks with no pipe id to the nearest pipe.")] = None
    material: Annotated[list[str] | None, flag("--material", "SPELLING=GROUP", "Regroup a material.")] = None
    fill: Annotated[str | None, flag("--fill", "installed,material,diameter", "Fill gaps from like pipes.")] = None
    skip_first_year: Annotated[bool, flag("--skip-first-year", "", "Set aside breaks in a pipe's first year.")] = False
    merge_short: Annotated[bool, flag("--merge-short", "", "Merge short pipes into units of 100-200 m.")] = False
    choices: Annotated[Path | None, flag("--choices", "FILE", "Saved choices; other flags override them.")] = None
    update: Annotated[Path | None, flag("--update", "PROJECT", "Use its settings on these newer exports.")] = None

    @property
    def inputs(self) -> list[Path]:
        several = (*(self.breaks or ()), *(self.join or ()), *(self.fitted_on or ()), *self.layer_files.values())
        return [path for path in (self.pipes, *several, self.weather, self.series, self.update, self.choices) if path]

    def given(self) -> dict[str, Any]:
        sheets = self.breaks_sheet or []
        return super().given() | {
            "breaks_sheet": sheets[0] if sheets else None,
            "more_breaks_sheets": tuple(sheets[1:]),
            "start": parse_date(self.start, "--start"),
            "end": parse_date(self.end, "--end"),
            "leave_out": tuple(self.leave_out or ()),
            "exclude": pairs(self.exclude, "--exclude HEADER=VALUE"),
            "join_keys": dict(pairs(self.join_key, "--join-key ITS_HEADER=INVENTORY_HEADER")),
            "materials": dict(pairs(self.material, "--material SPELLING=GROUP")),
            "fill": tuple(name.strip() for name in (self.fill or "").split(",") if name.strip()),
            **{
                name: getattr(self, name)
                for name in (
                    "typical_length",
                    "temperature_unit",
                    "breaks_crs",
                    "snap",
                    "skip_first_year",
                    "merge_short",
                )
            },
        }


@dataclass
class ModelFlags:
    model: Annotated[list[str] | None, flag("--model", "NAME", "Default: the recommended one.", "Model")] = None
    covariates: Annotated[str | None, flag("--covariates", "A,B|none", "Columns that explain.", "Model")] = None
    by: Annotated[str | None, flag("--by", "COLUMN|none", "Fit its groups apart.", "Model")] = None
    option: Annotated[list[str] | None, flag("--option", "KEY=VALUE", "A model's own setting.", "Model")] = None

    @property
    def plain(self) -> bool:
        """Whether models are named without any setting."""
        return self.covariates is None and self.by is None and not self.option

    def each(self) -> "list[ModelFlags]":
        return [replace(self, model=[name]) for name in dict.fromkeys(self.model or ())] or [self]

    def models(self) -> "list[Model]":
        """Each setting goes to the models that take it, and must suit at least one."""
        from pipefail_core.models.registry import RECOMMENDED, make_model, model_class

        settings: dict[str, object] = {
            key.replace("-", "_"): value for key, value in pairs(self.option, "--option KEY=VALUE")
        }
        if shared := settings.keys() & {"covariates", "by"}:
            raise InputError(f"Give that setting as --{shared.pop()}, not as an option.")
        if self.covariates is not None:
            names = [name.strip() for name in self.covariates.split(",") if name.strip()]
            settings["covariates"] = () if names == ["none"] else tuple(names)
        if self.by is not None:
            settings["by"] = None if self.by == "none" else self.by
        kinds = [model_class(name) for name in dict.fromkeys(self.model or [RECOMMENDED])]
        # Asking for no covariates, or no groups, suits a model that has none.
        wanted = {key for key, value in settings.items() if value and not any(kind.takes(key) for kind in kinds)}
        return [
            make_model(
                kind.name,
                **{key: value for key, value in settings.items() if kind.takes(key) or key in wanted},
            )
            for kind in kinds
        ]

    def one(self) -> "Model":
        models = self.models()
        if len(models) > 1:
            raise InputError("This command takes one --model. To compare several, use `pipefail backtest`.")
        return models[0]


def pairs(texts: list[str] | None, form: str) -> tuple[tuple[str, str], ...]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"'{text}' has no equals sign. Write it as {form}.")
    return tuple((key.strip(), value.strip()) for key, _, value in (text.partition("=") for text in texts or ()))


def parse_date(text: str | None, name: str) -> date | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError as error:
        raise InputError(f"{name} {text} is not a date. Write it year first, as in 2017-01-01.") from error
    if not 1750 <= day.year <= 2100:
        raise InputError(f"{name} {text} is out of range. Give a date from 1750 to 2100.")
    return day


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of flags as one parameter; Typer has no such thing."""
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation for name, parameter in declared.items() if is_dataclass(parameter.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in declared
        for parameter in (members[name].values() if name in groups else [declared[name]])
    ]

    @wraps(command)
    def run(**given: Any) -> None:
        built = {name: groups[name](**{key: given.pop(key) for key in members[name]}) for name in groups}
        command(**built, **given)

    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run
