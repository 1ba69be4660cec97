"""Whole runs of the command, beside a process that only reads the files."""

from pathlib import Path

from benchmarks.speed.measure import SIZES, town, whole_process
from benchmarks.tables import header, row

_READ = "import pandas; [pandas.read_csv(name) for name in sys.argv[1:]]"
_COMMAND = "from pipefail_core.cli import main; main()"
_LOADED = (
    "atexit.register(lambda: print('Loaded:', {'numpy', 'pandas', 'scipy', 'sklearn'} & set(sys.modules) or 'none'))\n"
)


def run(folder: Path) -> None:
    header(
        "pipes",
        "pandas reads the files",
        "`forecast --model leyp`",
        "times pandas",
        "`forecast` (`auto`)",
        "times LEYP",
    )
    for size in SIZES:
        files = town(folder, size)
        read = whole_process(_READ, *files)
        leyp, auto = (
            whole_process(_COMMAND, "forecast", *files, "--model", name, "--out", folder / "ranking.csv")
            for name in ("leyp", "auto")
        )
        row(f"{size:,}", read, leyp, f"{leyp.seconds / read.seconds:.1f}", auto, f"{auto.seconds / leyp.seconds:.1f}")
    cost = whole_process(_LOADED + _COMMAND, "--help")
    print(f"\n`pipefail --help`: {cost}. Numerical libraries loaded: {cost.result.rpartition('Loaded: ')[2].strip()}.")
