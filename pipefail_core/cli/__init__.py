"""The `pipefail` command. Its modules import statistics only inside a command, so that help is instant."""

import gc
import sys

from pipefail_core.basics.errors import InputError
from pipefail_core.basics.threads import use_one_thread

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(words: list[str] | None = None) -> None:
    from pipefail_core.cli.commands import app

    use_one_thread()
    if words is None and "app" not in sys.argv[1:2]:
        # A command makes few cycles, and looking for them at Python's usual pace takes a tenth of its time.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may lack a letter of a street's name.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(words, prog_name="pipefail")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
