"""List what the installed Pipefail offers to other programs. surface.json holds this list as it was released."""

import contextlib
import inspect
import io
import json
from pathlib import Path

import pandas as pd
import pyogrio
import typer

import pipefail_core
from pipefail_core.cli import main
from pipefail_core.cli.commands import app
from pipefail_core.models.registry import MODELS

TOWN = "town/pipes.csv town/breaks.csv"
RUNS = [
    "demo --out town --pipes 1500",
    "templates --out blank",
    "inspect town/pipes.csv",
    f"check {TOWN} --out clean --save-choices choices.json",
    f"save {TOWN} --model frailty --out study.pipefail",
    "fit study.pipefail",
    "backtest study.pipefail",
    *(f"forecast study.pipefail --out ranking.{kind}" for kind in ("csv", "xlsx", "gpkg", "geojson")),
    *(f"plan study.pipefail --out programme.{kind}" for kind in ("xlsx", "gpkg", "geojson")),
    "plan study.pipefail --hindsight 2020-01-01 --out programme.csv",
    "report study.pipefail --sections decision,network,nothing,options,programme,past,limits,annex --out report.xlsx",
]


def flags():
    """A flag that became required, or takes another number of values, counts as another. One may begin to repeat."""
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        yield f"{name} takes {[argument.nargs for argument in arguments]}"
        yield f"{name} requires {sorted(parameter.opts[0] for parameter in command.params if parameter.required)}"
        for option in (parameter for parameter in command.params if parameter not in arguments):
            values = 0 if option.is_flag else option.nargs
            yield f"{name} {option.opts[0]}: {values}"
            if option.multiple:
                yield f"{name} {option.opts[0]}: {values}, repeats"
    for name, kind in MODELS.items():
        yield f"--model {name}"
        for key, option in kind.options().items():
            yield from (f"--model {name} --option {key}={choice}" for choice in ("", *option.choices))


def json_keys():
    """Runs every command in the present folder, and leaves their files there."""
    for line in RUNS:
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            main([*line.split(), "--json"])
        yield from _keys(line.split()[0], json.loads(printed.getvalue()))


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from _keys(f"{path}/{key}", item)
    elif isinstance(value, list) and value:
        yield from _keys(path, value[0])


def file_columns():
    for path in sorted(Path().rglob("*.*")):
        if path.suffix == ".csv":
            tables = {"": pd.read_csv(path, nrows=0)}
        elif path.suffix == ".xlsx":
            tables = pd.read_excel(path, sheet_name=None, nrows=0)
        elif path.suffix in (".gpkg", ".geojson"):
            tables = {"": pyogrio.read_info(path)["fields"]}
        else:
            continue
        if path.stem == "report":
            yield from (f"report.xlsx {sheet}" for sheet in tables)
        else:
            yield from (f"{path.as_posix()} {sheet}: {name}" for sheet, table in tables.items() for name in table)


def python_names():
    for name in pipefail_core.__all__:
        yield name
        for at, parameter in enumerate(inspect.signature(getattr(pipefail_core, name)).parameters.values()):
            place = "" if parameter.kind == parameter.KEYWORD_ONLY else f" at {at}"
            yield f"{name}({parameter.name}{place}{'' if parameter.default is parameter.empty else '=...'})"


def surface():
    found = {"flags": flags(), "json_keys": json_keys(), "file_columns": file_columns(), "python": python_names()}
    return {kind: sorted(set(entries)) for kind, entries in found.items()}
