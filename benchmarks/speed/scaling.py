"""How the cost of each kind of work grows with the network."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from benchmarks.speed.measure import SIZES, Cost, apart, measure, town
from benchmarks.tables import header, row
from pipefail_core import Costs, Network, Scenario, backtest, load, make_model, plan
from pipefail_core.intake.sources import read_sources
from pipefail_core.models.registry import MODELS
from pipefail_core.network.blocks import blocks_of
from pipefail_core.planning.outlook import ECONOMIC
from pipefail_core.study.library.library import Library
from pipefail_core.study.results import Results
from pipefail_core.study.study import Study

_ONCE = 1e-9


def run(folder: Path) -> None:
    costs = [apart(_costs, town(folder, size)) for size in SIZES]
    header("work", *(f"{size:,} pipes" for size in SIZES), "growth in time", "growth in memory")
    for name in costs[0]:
        by_size = [by_work[name] for by_work in costs]
        growth = (", ".join(f"{large[at] / small[at]:.1f}" for small, large in pairwise(by_size)) for at in (0, 1))
        row(name, *by_size, *growth)


def _costs(files: tuple[Path, Path]) -> dict[str, Cost]:
    sources = read_sources(files[0], files[1:], (), None, None)
    reading = measure(lambda: load(*files))
    intake, leyp = reading.result, make_model("leyp")
    works: dict[str, Callable[[Network], object]] = {"find the blocks": blocks_of}
    works |= {f"`{name}`": partial(_fit_and_forecast, name) for name in MODELS}
    works["backtest of `leyp`"] = lambda network: backtest(network, [leyp]).table
    fitted = leyp.fit(intake.network)
    works["a ten-year plan by street"] = lambda network: plan(fitted, network)
    works["the outlook"] = lambda network: Results(network).outlook(fitted, Scenario(), Costs(), ECONOMIC)
    costs = {"read and clean": reading} | {
        name: measure(work, intake.network)._replace(result=None) for name, work in works.items()
    }
    study = Study(sources, intake.choices, intake)
    study.keep(leyp.label, fitted)
    return {name: cost._replace(result=None) for name, cost in (costs | _saving(study, files[0].parent)).items()}


def _saving(study: Study, folder: Path) -> dict[str, Cost]:
    """A study's first save writes its tables, and later ones write only what has changed."""
    library, entries = Library(folder / "studies", "benchmark"), []
    first = measure(lambda: entries.append(library.create("Town", study)), seconds=_ONCE)
    kept = entries[0].id

    def save_a_change() -> None:
        study.costs = replace(study.costs, repair=study.costs.repair + 1)
        library.save(kept, study, library.revision(kept))

    return {
        "save a new study": first,
        "save a change of costs": measure(save_a_change),
        "open a study": measure(lambda: library.open(kept)),
    }


def _fit_and_forecast(name: str, network: Network) -> object:
    return make_model(name).fit(network).forecast(network, 5).total
