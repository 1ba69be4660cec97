"""How the cost of each kind of work grows with the network."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

from benchmarks.speed.measure import SIZES, Cost, apart, measure, town
from benchmarks.tables import header, row
from pipefail_core import Network, backtest, load, make_model, plan
from pipefail_core.models.registry import MODELS


def run(folder: Path) -> None:
    costs = [apart(_costs, town(folder, size)) for size in SIZES]
    header("work", *(f"{size:,} pipes" for size in SIZES), "growth in time", "growth in memory")
    for name in costs[0]:
        by_size = [by_work[name] for by_work in costs]
        growth = (", ".join(f"{large[at] / small[at]:.1f}" for small, large in pairwise(by_size)) for at in (0, 1))
        row(name, *by_size, *growth)


def _costs(files: tuple[Path, Path]) -> dict[str, Cost]:
    reading = measure(lambda: load(*files).network)
    network = reading.result
    leyp = make_model("leyp")
    works: dict[str, Callable[[Network], object]] = {f"`{name}`": partial(_fit_and_forecast, name) for name in MODELS}
    works["backtest of `leyp`"] = lambda network: backtest(network, [leyp]).table
    works["`leyp` and a ten-year plan by street"] = lambda network: plan(leyp.fit(network), network)
    costs = {"read and clean": reading._replace(result=None)}
    return costs | {name: measure(work, network)._replace(result=None) for name, work in works.items()}


def _fit_and_forecast(name: str, network: Network) -> object:
    return make_model(name).fit(network).forecast(network, 5).total
