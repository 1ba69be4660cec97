"""The cost of finding who loses water, from the demo town's layers, beside that of reading and cleaning its pipes."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.speed.measure import SIZES, Cost, apart, once
from benchmarks.tables import header, row
from pipefail_core import load
from pipefail_core.consequence.finding import find_outages
from pipefail_core.consequence.graph.isolation import isolate
from pipefail_core.consequence.graph.new_valves import new_valves
from pipefail_core.intake.files.reading import read_path
from pipefail_core.intake.layers.choices import LayerChoices
from pipefail_core.intake.sources import read_sources
from pipefail_core.simulate.demo import demo_files

_LAYERS = {"valves": "valves.csv", "customers": "customers.csv", "supplies": "sources.csv"}


def run(folder: Path) -> None:
    towns = [apart(_town_with_layers, folder, size) for size in SIZES]
    costs, counts = zip(*(apart(_costs, town) for town in towns), strict=True)
    header("work, in CPU time", *(f"{size:,} pipes" for size in SIZES), "growth in time")
    for name in costs[0]:
        by_size = [by_work[name] for by_work in costs]
        row(name, *by_size, ", ".join(f"{large.seconds / small.seconds:.1f}" for small, large in pairwise(by_size)))
    for name in counts[0]:
        row(name, *(f"{by_kind[name]:,}" for by_kind in counts), "")


def _town_with_layers(folder: Path, pipes: int) -> Path:
    town = folder / f"{pipes}-layers"
    if not town.exists():
        town.mkdir()
        for name, content in demo_files(pipes, layers=True).items():
            (town / name).write_bytes(content)
    return town


def _costs(town: Path) -> tuple[dict[str, Cost], dict[str, int]]:
    costs = {}

    def timed(name: str, work: Callable[[], Any]) -> Any:
        cost = once(work)
        costs[name] = cost._replace(result=None)
        return cost.result

    pipes, breaks = town / "pipes.csv", town / "breaks.csv"
    intake = timed("read and clean pipes and breaks", lambda: load(pipes, breaks))
    layers = timed("read the layers", lambda: {kind: read_path(town / name)[0] for kind, name in _LAYERS.items()})
    sources = replace(read_sources(pipes, [breaks], [], None, None), **layers)
    outages = timed("find who loses water", lambda: find_outages(sources, intake.choices, LayerChoices(), intake))
    if not (outages.sound and outages.isolation.has_sources and outages.isolation.has_load):
        raise RuntimeError(f"The town's layers did not connect, so the time means nothing: {outages.notes}")
    topology = outages.isolation.topology
    timed("of that, segments and those cut off", lambda: isolate(topology).pipes)
    timed("places for new valves", lambda: new_valves(outages.isolation, pd.Series(0.02, topology.pipe_ids)))
    counts = {
        "valves in the layer": len(layers["valves"].cells),
        "customers in the layer": len(layers["customers"].cells),
        "segments": len(outages.isolation.segments),
    }
    return costs, counts
