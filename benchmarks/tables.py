"""Print Markdown tables row by row."""

import sys
from collections.abc import Callable, Mapping


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def run_parts(parts: Mapping[str, Callable[[], None]]) -> None:
    """Those named on the command line, or all."""
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part '{unknown.pop()}'. Choose from {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
        print(flush=True)
