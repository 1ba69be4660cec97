"""Turn values into JSON and Parquet, and back. Only the classes in `RECORDS` can be made, so a file runs no code."""

import base64
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.frames import text_columns, with_text_as_objects
from pipefail_core.intake.files import limits
from pipefail_core.study.stored_names import RECORDS, WHEN_ABSENT

_INLINE_CELLS = 2000
_STORED_NAMES = {record.kind: name for name, record in RECORDS.items()}
# Each field of these has a default, which can stand in for a value that only a newer release understands.
_SETTINGS = ("Choices", "Costs", "Scenario", "Brief", "Layers")


class Unknown(Exception):
    """A record, a field or a form of value that only a newer release has."""


@dataclass
class Encoder:
    """Large tables and arrays are added to `tables`, and stand in the JSON by their names."""

    tables: dict[str, bytes] = field(default_factory=dict)

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"$float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if name := _STORED_NAMES.get(type(value)):
            attributes = RECORDS[name].attributes.items()
            return {"$type": name} | {stored: self.encode(getattr(value, held)) for stored, held in attributes}
        if type(value) in (tuple, list):
            items = [self.encode(item) for item in value]
            return items if isinstance(value, tuple) else {"$list": items}
        if isinstance(value, Mapping):
            return {"$map": [[self.encode(key), self.encode(item)] for key, item in value.items()]}
        if isinstance(value, date):
            return {"$date": value.isoformat()}
        if isinstance(value, bytes):
            return {"$bytes": base64.b64encode(value).decode()}
        if isinstance(value, np.ndarray):
            flat = value.ravel()
            cells = pd.DataFrame({"value": flat}) if value.size > _INLINE_CELLS else tuple(flat.tolist())
            return {"$array": self.encode(cells), "dtype": value.dtype.name, "shape": list(value.shape)}
        if isinstance(value, pd.DataFrame):
            # Parquet has no times in whole seconds.
            times = {column: str(kind) for column, kind in value.dtypes.items() if kind.kind == "M"}
            content = with_text_as_objects(value).to_parquet(compression="zstd")
            return {"$table": self.add_table(content), "times": times}
        raise TypeError(f"A project file has no form for a {type(value).__name__}. Add it to the stored names.")

    def copy(self, encoded: Any, tables: Mapping[str, bytes]) -> Any:
        """A part of another file, whose tables are `tables`, carried over without being understood."""
        if isinstance(encoded, list):
            return [self.copy(item, tables) for item in encoded]
        if not isinstance(encoded, dict):
            return encoded
        if (name := encoded.get("$table", "")) in tables:
            return encoded | {"$table": self.add_table(tables[name])}
        return {key: self.copy(item, tables) for key, item in encoded.items()}

    def add_table(self, content: bytes) -> str:
        """Gives the name under which it is stored."""
        name = f"tables/{len(self.tables) + 1}.parquet"
        self.tables[name] = content
        return name


@dataclass
class Decoder:
    """A `strict` decoder raises `Unknown`. Any other leaves out the field in question, and lists it in `left_out`."""

    tables: Mapping[str, bytes]
    strict: bool = False
    left_out: list[str] = field(default_factory=list)

    def decode(self, value: Any) -> Any:
        match value:
            case list():
                return tuple(self.decode(item) for item in value)
            case {"$type": name, **stored}:
                return self.record(name, stored)
            case {"$float": text}:
                return float(text)
            case {"$list": items}:
                return [self.decode(item) for item in items]
            case {"$map": pairs}:
                return {self.decode(key): self.decode(item) for key, item in pairs}
            case {"$date": text}:
                return date.fromisoformat(text)
            case {"$bytes": text}:
                return base64.b64decode(text, validate=True)
            case {"$array": cells, "dtype": dtype, "shape": shape}:
                return np.array(self.decode(cells), dtype).reshape(shape)
            case {"$table": name, "times": times}:
                return _table(name, self.tables[name]).astype(times)
            case dict():
                raise Unknown(f"a value with {list(value)}")
        return value

    def record(self, name: str, stored: Mapping[Any, Any]) -> Any:
        if name not in RECORDS:
            raise Unknown(name)
        kind, attributes = RECORDS[name]
        values: dict[str, Any] = dict(WHEN_ABSENT.get(name, {}))
        for key, item in stored.items():
            try:
                if key not in attributes:
                    raise Unknown(key)
                values[attributes[key]] = self.decode(item)
            except Unknown:
                if self.strict:
                    raise
                self._leave_out(name, key)
        return self._settings(name, values) if name in _SETTINGS else kind(**values)

    def _settings(self, name: str, values: dict[str, Any]) -> Any:
        """Takes the fields one by one if they are refused together, so that one new value does not cost the rest."""
        kind = RECORDS[name].kind
        try:
            return kind(**values)
        except InputError:
            accepted: dict[str, Any] = {}
        for attribute, value in values.items():
            try:
                kind(**accepted, **{attribute: value})
            except InputError:
                self._leave_out(name, attribute)
            else:
                accepted[attribute] = value
        return kind(**accepted)

    def _leave_out(self, record: str, key: str) -> None:
        self.left_out.append(f"'{key}' of the {'report' if record == 'Brief' else record.lower()}")


def _table(name: str, content: bytes) -> pd.DataFrame:
    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
    table = file.read().to_pandas()
    for column in text_columns(table):
        table[column] = pd.Series(np.where(table[column].isna(), np.nan, table[column]), table.index, object)
    return table
