"""How well each model ranks and counts, on Kitchener's open data and on simulated towns."""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.accuracy.samples import kitchener
from benchmarks.tables import header, row
from pipefail_core import Choices, backtest, make_model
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


def models() -> None:
    network = kitchener()
    runs = [(f"`{name}`", network, make_model(name)) for name in MODELS]
    runs[1:1] = [
        ("`auto`, no further columns", network, make_model(covariates=())),
        ("`auto`, on the road layer", kitchener("Water_Mains_on_roads.gpkg"), make_model()),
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
