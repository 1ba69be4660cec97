"""Whole runs of the command, beside a process that only reads the files."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.accuracy.samples import real_data
from benchmarks.speed.measure import SIZES, town, whole_process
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
        read = whole_process(_READ, *files)
        cells: list[object] = []
        for model in ("auto", "leyp"):
            cost = whole_process(_COMMAND, "forecast", *files, "--model", model, "--out", folder / "ranking.csv")
            cells += [cost, f"{cost.seconds / read.seconds:.1f}"]
        row(name, read, *cells)
    cost = whole_process(_LOADED + _COMMAND, "--help")
    print(f"\n`pipefail --help`: {cost}. Numerical libraries loaded: {cost.result.rpartition('Loaded: ')[2].strip()}.")
