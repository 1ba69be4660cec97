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
    length_unit: Annotated[str | None, flag("--length-unit", "m|km|ft|mi", "Unit of the lengths.")] = None
    diameter_unit: Annotated[str | None, flag("--diameter-unit", "mm|cm|in", "Unit of the diameters.")] = None
    date_order: Annotated[str | None, flag("--date-order", "dmy|mdy|ymd", "For dates that leave it open.")] = None
    decimal: Annotated[str | None, flag("--decimal", "point|comma", "For numbers that leave it open.")] = None
    sheet: Annotated[str | None, flag("--sheet", "NAME", "The inventory's sheet or layer.")] = None
    crs: Annotated[str | None, flag("--crs", "CODE", "The inventory's coordinate system.")] = None

    def given(self) -> dict[str, Any]:
        """The fields of `Choices` that flags have set."""
        same = ("length_unit", "diameter_unit", "date_order", "decimal", "sheet", "crs")
        return {"columns": dict(pairs(self.column, "--column ROLE=HEADER"))} | {
            name: getattr(self, name) for name in same
        }


@dataclass(kw_only=True)
class DataFlags(ReadingFlags):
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
    breaks_sheet: Annotated[str | None, flag("--breaks-sheet", "NAME", "The log's sheet or layer.")] = None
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
        several = (*(self.breaks or ()), *(self.join or ()), *(self.fitted_on or ()))
        return [path for path in (self.pipes, *several, self.weather, self.series, self.update) if path]

    def given(self) -> dict[str, Any]:
        return super().given() | {
            "start": parse_date(self.start, "--start"),
            "end": parse_date(self.end, "--end"),
            "leave_out": tuple(self.leave_out or ()),
            "exclude": pairs(self.exclude, "--exclude HEADER=VALUE"),
            "join_keys": dict(pairs(self.join_key, "--join-key ITS_HEADER=INVENTORY_HEADER")),
            "materials": dict(pairs(self.material, "--material SPELLING=GROUP")),
            "fill": tuple(name.strip() for name in (self.fill or "").split(",") if name.strip()),
            **{
                name: getattr(self, name)
                for name in ("breaks_sheet", "breaks_crs", "snap", "skip_first_year", "merge_short")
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
