"""The `pipefail` command. Its modules import statistics only inside a command, so that help is instant."""

import atexit
import gc
import sys

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.threads import use_one_thread

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(words: list[str] | None = None) -> None:
    from pipefail_core.cli.commands import app

    use_one_thread()
    if words is None and "app" not in sys.argv[1:2]:
        _collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack a letter of a street's name.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(words, prog_name="pipefail")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def _collect_seldom() -> None:
    """A command makes few reference cycles. Searching for them often, and again on exit, takes a sixth of its time."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
