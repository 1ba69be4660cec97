"""Whole runs of the command, beside a process that only reads the files."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.accuracy.samples import real_data
from benchmarks.speed.measure import SIZES, in_turn, town, whole_process
from benchmarks.tables import header, row

_READ = "import pandas; [pandas.read_csv(name) for name in sys.argv[1:]]"
_COMMAND = "from pipefail_core.cli import main; main()"
_LOADED = (
    "atexit.register(lambda: print('Loaded:', {'numpy', 'pandas', 'scipy', 'sklearn'} & set(sys.modules) or 'none'))\n"
)


def _networks(folder: Path) -> Iterator[tuple[str, tuple[Path, Path]]]:
    if (kitchener := real_data() / "kitchener").is_dir():
        yield "Kitchener", (kitchener / "Water_Mains.csv", kitchener / "Water_Main_Breaks.csv")
    for size in SIZES:
        yield f"{size:,} simulated pipes", town(folder, size)


def run(folder: Path) -> None:
    header("files", "pandas reads them", "`forecast` (`auto`)", "times pandas", "`--model leyp`", "times pandas")
    for name, files in _networks(folder):
        forecast = partial(whole_process, _COMMAND, "forecast", *files, "--out", folder / "ranking.csv")
        read, *costs = in_turn(partial(whole_process, _READ, *files), forecast, partial(forecast, "--model", "leyp"))
        row(name, read, *(cell for cost in costs for cell in (cost, f"{cost.seconds / read.seconds:.1f}")))
    (cost,) = in_turn(partial(whole_process, _LOADED + _COMMAND, "--help"))
    print(f"\n`pipefail --help`: {cost}. Numerical libraries loaded: {cost.result.rpartition('Loaded: ')[2].strip()}.")
