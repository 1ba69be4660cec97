"""How well each model ranks and counts, on Kitchener's open data and on simulated towns.

python -m benchmarks.accuracy [kitchener] [intervals] [towns]

Kitchener's files are looked for under PIPEFAIL_REAL_DATA.
"""

import os
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import header, row, run_parts
from pipefail_core import Choices, Network, backtest, load, make_model
from pipefail_core.basics.wording import percent
from pipefail_core.intake.files.reading import read_files
from pipefail_core.intake.loading import clean
from pipefail_core.intake.sources import Sources
from pipefail_core.models.forecasting.curves import lift_curve
from pipefail_core.models.registry import MODELS
from pipefail_core.simulate.demo import export_town
from pipefail_core.simulate.town import Kind, simulate_town

TOWNS = {
    "features alone set the rate": Kind(1e-6, 0, 0),
    "a faulty batch of pipes": Kind(1e-6, 0, 0, 4),
    "good and bad districts": Kind(1e-6, 0.5, 0),
    "each break weakens its pipe": Kind(1e-6, 0, 2.5),
    "the demo, with hidden differences between pipes": Kind(),
}


def kitchener_network(inventory: str = "Water_Mains.csv") -> Network:
    folder = Path(os.environ.get("PIPEFAIL_REAL_DATA", "../shared/data")) / "kitchener"
    choices = Choices(exclude=(("BREAK_TYPE", "SERVICE"), ("STATUS", "CANCELLED")))
    return load(folder / inventory, folder / "Water_Main_Breaks.csv", choices).network


def kitchener() -> None:
    network = kitchener_network()
    runs = [(f"`{name}`", network, make_model(name)) for name in MODELS]
    runs[1:1] = [
        ("`auto`, no further columns", network, make_model(covariates=())),
        ("`auto`, on the road layer", kitchener_network("Water_Mains_on_roads.gpkg"), make_model()),
    ]
    header(
        "model",
        *(f"{year}: {what}" for year in (2012, 2017) for what in ("area", "top 5%", "top 10%", "predicted (90%)")),
    )
    for label, data, model in runs:
        cells = []
        for year in (2012, 2017):
            found = backtest(data, [model], date(year, 1, 1), 5).summary(model.name)
            total = f"{found['predicted']:.0f} ({found['low']:.0f}-{found['high']:.0f})" if found["predicted"] else ""
            cells += [f"{found['area']:.3f}", *(f"{found['captured'][share]:.1%}" for share in ("5", "10")), total]
        row(label, *cells)


def intervals() -> None:
    network = kitchener_network()
    header("model", "years covered, of 17", "mean half-width")
    for name in ("auto", "leyp", "frailty", "poisson-groups", "cox"):
        folds = backtest(network, [make_model(name)], date(2005, 1, 1), 1, split="rolling").scores[name].folds
        totals, observed = pd.DataFrame([fold.total for fold in folds]), [fold.split.observed.sum() for fold in folds]
        covered = ((totals["low"] <= observed) & (totals["high"] >= observed)).sum()
        row(f"`{name}`", covered, percent(((totals["high"] - totals["low"]) / 2 / totals["expected"]).mean()))


def towns() -> None:
    header("simulated town", "true rates", "`auto`", "gap", "`leyp`")
    for label, kind in TOWNS.items():
        areas = []
        for seed in (1, 2, 3):
            rng = np.random.default_rng(seed)
            town = simulate_town(rng, 15_000, kind, truth_year=2020)
            files, ids = export_town(rng, town)
            pipes, breaks, _ = read_files(list(files.items()))
            network = clean(Sources(pipes, (breaks,)), Choices(exclude=(("Status", "Cancelled"),))).network
            result = backtest(network, [make_model("auto"), make_model("leyp")], date(2020, 1, 1))
            rows = result.scores["auto"].rows
            rates = pd.Series(town.rates, ids)[rows["pipe_id"]].to_numpy()
            truth = lift_curve(
                rates / rows["length_m"].to_numpy(), rows["length_m"].to_numpy(), rows["observed"].to_numpy()
            )
            areas.append([truth.area if truth else np.nan, *result.table.loc[["auto", "leyp"], "area"]])
        true, auto, leyp = np.mean(areas, axis=0)
        row(label, *(f"{value:.3f}" for value in (true, auto, true - auto, leyp)))


if __name__ == "__main__":
    run_parts({"kitchener": kitchener, "intervals": intervals, "towns": towns})
