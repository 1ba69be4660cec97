"""Time and peak memory of a function or a process, and the simulated towns that they work on."""

import multiprocessing
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pipefail_core import Network

SIZES = (10_000, 100_000, 1_000_000)
PIPEFAIL = (sys.executable, "-m", "pipefail_core")
_MOST_RUNS = 5
# A process reports its own peak, since one that is started from a large parent inherits that parent's in `getrusage`.
_REPORT_PEAK = "import atexit, sys; atexit.register(lambda: print(open('/proc/self/status').read(), file=sys.stderr))\n"


class Cost(NamedTuple):
    """`peak` is the whole process's resident memory, in MiB."""

    seconds: float
    peak: float
    result: Any = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak:,.0f} MiB"


def measure(work: Callable[..., Any], network: Network | None = None, seconds: float = 3) -> Cost:
    """The quickest of up to five runs, of which none begins after so many `seconds`.

    Each gets a copy of `network` with nothing cached in it.
    """
    Path("/proc/self/clear_refs").write_text("5")
    times: list[float] = []
    while sum(times) < seconds and len(times) < _MOST_RUNS:
        result, given = None, [] if network is None else [replace(network)]
        start = time.perf_counter()
        result = work(*given)
        times.append(time.perf_counter() - start)
    return Cost(min(times), _peak(Path("/proc/self/status").read_text()), result)


def once(work: Callable[[], Any]) -> Cost:
    """One run, in the CPU time of all its threads, which other work on the machine disturbs less than the clock."""
    Path("/proc/self/clear_refs").write_text("5")
    start = time.process_time()
    result = work()
    return Cost(time.process_time() - start, _peak(Path("/proc/self/status").read_text()), result)


def whole_process(code: str, *words: object) -> Cost:
    command = [sys.executable, "-c", _REPORT_PEAK + code, *map(str, words)]
    # An installed program has its byte code, so the first run may write it.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    start = time.perf_counter()
    ended = subprocess.run(command, check=True, capture_output=True, text=True, env=env)
    return Cost(time.perf_counter() - start, _peak(ended.stderr), ended.stdout)


def in_turn(*works: Callable[[], Cost]) -> list[Cost]:
    """The median run of each. They take turns, so that a slow spell of the machine falls on them all."""
    turns = [[work() for work in works] for _ in range(_MOST_RUNS)]
    return [sorted(runs, key=lambda cost: cost.seconds)[_MOST_RUNS // 2] for runs in zip(*turns, strict=True)]


def apart(work: Callable[..., Any], *arguments: Any, patience: float | None = None) -> Any:
    """In a new process, so that memory is its own. None if it takes longer than `patience`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(work, arguments).get(patience)
        except multiprocessing.TimeoutError:
            return None


def town(folder: Path, pipes: int) -> tuple[Path, Path]:
    town = folder / str(pipes)
    if not town.exists():
        subprocess.run([*PIPEFAIL, "demo", "--out", town, "--pipes", str(pipes)], check=True, capture_output=True)
    return town / "pipes.csv", town / "breaks.csv"


def largest_child() -> float:
    """The peak memory, in MiB, of the largest process that this one has running."""
    children = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
    return max(_peak(Path(f"/proc/{child}/status").read_text()) for child in children)


def _peak(status: str) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024
