"""Turn values into JSON and Parquet, and back. Only the classes in `_known` can be made, so a file runs no code.

The names of these classes and of their fields are part of the project format: see docs/project-file.md.
"""

import base64
import io
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet

from pipefail_core.basics.wording import Units
from pipefail_core.intake.choices import Choices
from pipefail_core.intake.files import limits
from pipefail_core.intake.files.table import Table
from pipefail_core.intake.loading import Intake
from pipefail_core.intake.sources import Sources
from pipefail_core.models import registry
from pipefail_core.network import Network
from pipefail_core.planning.costs import Costs
from pipefail_core.planning.scenario import Scenario
from pipefail_core.study.report_settings import Brief

_INLINE_CELLS = 2000


class Unknown(Exception):
    """A class that this version does not have."""


def encode(value: Any, tables: dict[str, bytes]) -> Any:
    """Large tables and arrays are added to `tables`, and stand in the result by their names."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if _known().get(kind := type(value).__name__) is type(value):
        return {"$type": kind} | {name: encode(getattr(value, name), tables) for name in _fields(type(value))}
    if type(value) in (tuple, list):
        items = [encode(item, tables) for item in value]
        return items if isinstance(value, tuple) else {"$list": items}
    if isinstance(value, Mapping):
        return {"$map": [[encode(key, tables), encode(item, tables)] for key, item in value.items()]}
    if isinstance(value, date):
        return {"$date": value.isoformat()}
    if isinstance(value, bytes):
        return {"$bytes": base64.b64encode(value).decode()}
    if isinstance(value, np.ndarray):
        cells = pd.DataFrame({"value": value.ravel()}) if value.size > _INLINE_CELLS else tuple(value.ravel().tolist())
        return {"$array": encode(cells, tables), "dtype": value.dtype.name, "shape": list(value.shape)}
    if isinstance(value, pd.DataFrame):
        name = f"tables/{len(tables) + 1}.parquet"
        tables[name] = value.to_parquet(compression="zstd")
        # Parquet has no times in whole seconds.
        return {"$table": name, "times": {own: str(kind) for own, kind in value.dtypes.items() if kind.kind == "M"}}
    raise TypeError(f"A project file has no form for a {type(value).__name__}.")


def decode(value: Any, read: Callable[[str], bytes]) -> Any:
    """`read` gives the content of a table by its name."""
    match value:
        case list():
            return tuple(decode(item, read) for item in value)
        case {"$type": kind, **own}:
            if kind not in _known():
                raise Unknown(kind)
            return _known()[kind](**{str(name): decode(item, read) for name, item in own.items()})
        case {"$float": text}:
            return float(text)
        case {"$list": items}:
            return [decode(item, read) for item in items]
        case {"$map": pairs}:
            return {decode(key, read): decode(item, read) for key, item in pairs}
        case {"$date": text}:
            return date.fromisoformat(text)
        case {"$bytes": text}:
            return base64.b64decode(text, validate=True)
        case {"$array": cells, "dtype": dtype, "shape": shape}:
            return np.array(decode(cells, read), dtype).reshape(shape)
        case {"$table": name, "times": times}:
            return _table(name, read(name)).astype(times)
        case dict():
            raise ValueError(f"an entry of no known form: {list(value)}")
    return value


def _table(name: str, content: bytes) -> pd.DataFrame:
    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
    table = file.read().to_pandas()
    for column in table.select_dtypes(object):
        table[column] = np.where(table[column].isna(), np.nan, table[column])
    return table


@cache
def _known() -> dict[str, type]:
    """Every record that a registered model is made of, so that a new model can be saved as it stands."""
    package = registry.__name__.rpartition(".")[0]
    of_models = [
        own
        for name, module in list(sys.modules.items())
        if name.startswith(package)
        for own in vars(module).values()
        if isinstance(own, type) and own.__module__ == name and _fields(own) is not None
    ]
    others = (Brief, Choices, Costs, Intake, Network, Scenario, Sources, Table, Units)
    return {own.__name__: own for own in (*of_models, *others)}


def _fields(kind: type) -> Any:
    return [own.name for own in fields(kind) if own.init] if is_dataclass(kind) else getattr(kind, "_fields", None)
