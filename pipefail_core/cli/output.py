"""Results go to standard output; warnings go to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any


def warn(*notes: str, kind: str = "Note") -> None:
    for note in notes:
        print(f"{kind}: {note}", file=sys.stderr)


def show(as_json: bool, facts: Mapping[str, Any], *lines: str) -> None:
    print(json.dumps(_plain(facts), indent=2, allow_nan=False) if as_json else "\n".join(lines))


def columns(rows: Iterable[Sequence[object]], left: int = 1) -> list[str]:
    """Aligned text: the first `left` columns to the left, the others to the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            [
                "",
                *(cell.ljust(widths[at]) if at < left else cell.rjust(widths[at]) for at, cell in enumerate(row)),
            ]
        ).rstrip()
        for row in cells
    ]


def _plain(value: Any) -> Any:
    """A number that could not be computed becomes null."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
