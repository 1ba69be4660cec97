"""Cox regression and LEYP beside other implementations, on the same simulated pipes.

Pipefail's time is that of the whole `fit`. The others are given their arrays ready made.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from benchmarks.speed.measure import Cost, apart, measure
from benchmarks.tables import header, row
from pipefail_core import Network, make_model
from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats
from pipefail_core.simulate.processes import birth_process, random_pipes, run_process, weibull_then_exponential
from pipefail_core.simulate.town import simulate_weather

_FURTHER = [f"x{at}" for at in range(3, 9)]
_X = ["x1", "x2", *_FURTHER]
_FORMULA = f"Surv(start, stop, event) ~ {' + '.join(_X)}"
_PATIENCE = 300
_R = f"""library(survival); d <- read.csv(commandArgs(TRUE))
seconds <- min(replicate(3, system.time(fit <<- coxph({_FORMULA}, d, ties = "efron"))[["elapsed"]]))
peak <- gsub("\\\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))
cat(seconds, as.numeric(peak) / 1024, sprintf("%.12f", coef(fit)))"""


def cox() -> None:
    header("pipes", "Cox regression by", "cost", "times ours", "largest difference in a coefficient")
    for size, peers in ((300_000, ("R", "statsmodels", "survival", "surpyval")), (30_000, ("lifelines",))):
        ours = apart(_our_cox, size)
        row(f"{size:,}", "Pipefail", ours, "", "")
        for peer in peers:
            if not (shutil.which("Rscript") if peer == "R" else find_spec(peer)):
                row("", peer, "not installed", "", "")
            elif (cost := apart(_their_cox, peer, size, patience=_PATIENCE)) is None:
                row("", peer, f"stopped after {_PATIENCE} s", f"over {_PATIENCE / ours.seconds:,.0f}", "")
            else:
                row(
                    "",
                    peer,
                    cost,
                    f"{cost.seconds / ours.seconds:,.1f}",
                    f"{np.abs(cost.result - ours.result).max():.0e}",
                )


def leyp() -> None:
    rng = np.random.default_rng(1)
    pipes = random_pipes(rng, 100_000)
    level = -7 + 0.6 * np.log(pipes["length_m"]) - 0.4 * np.log(pipes["diameter_mm"])
    network = run_process(pipes, birth_process(rng, 1.5, 1.3, level.to_numpy()))
    weather = simulate_weather(rng).rename(columns={"min": "min_temperature", "max": "max_temperature"})
    model, cold = make_model("leyp"), replace(network, weather=weather)
    ours, climate = measure(model.fit, network), measure(model.fit, cold)
    costs = {"Pipefail, with its tests of α and δ": ours, "Pipefail with the frost index": climate}
    best = [cost.result.log_likelihood for cost in costs.values()]
    for label, step in (("SciPy's first simplex", None), ("a first simplex chosen to suit", 0.2)):
        cost = _nelder_mead(network, step)
        costs[f"Nelder-Mead from {label}, {cost.result.nfev:,} evaluations"] = cost
        best.append(-cost.result.fun)
    header(f"LEYP on 100,000 pipes and {len(network.breaks):,} breaks", "cost", "times ours", "log-likelihood")
    for (label, cost), value in zip(costs.items(), best, strict=True):
        row(label, cost, f"{cost.seconds / ours.seconds:.1f}", f"{value:,.4f}")


def _cox_network(size: int) -> Network:
    rng = np.random.default_rng(1)
    further = rng.normal(size=(size, len(_FURTHER))).round(3)
    pipes = random_pipes(rng, size).assign(**dict(zip(_FURTHER, further.T, strict=True)))
    level = -9.5 + 0.6 * np.log(pipes["length_m"]) - 0.4 * np.log(pipes["diameter_mm"])
    scale = np.exp(-(level.to_numpy() + further @ np.linspace(-0.3, 0.3, len(_FURTHER))) / 2)
    return run_process(pipes, weibull_then_exponential(rng, 2, scale, np.inf * scale))


def _our_cox(size: int) -> Cost:
    model = make_model("cox", covariates=("log_length", "log_diameter", *_FURTHER))
    cost = measure(model.fit, _cox_network(size))
    return cost._replace(result=cost.result.parameters["estimate"].to_numpy())


def _their_cox(peer: str, size: int) -> Cost:
    network = _cox_network(size)
    pipes, inventory = network.histories.to_first_break(), network.pipes
    ages = {name: (years * DAYS_PER_YEAR).round(1) for name, years in (("start", pipes.entry), ("stop", pipes.exit))}
    table = inventory[_FURTHER].assign(
        x1=np.log(inventory["length_m"]), x2=np.log(inventory["diameter_mm"]), event=pipes.count, **ages
    )
    if peer != "R":
        return measure(_peer(peer, table))
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(data := Path(folder) / "spells.csv", index=False)
        (script := Path(folder) / "cox.R").write_text(_R)
        seconds, peak, *beta = map(float, subprocess.check_output(["Rscript", script, data]).split())
    return Cost(seconds, peak, np.array(beta))


def _peer(name: str, table: pd.DataFrame) -> Callable[[], Floats]:
    start, stop, event, x = (table[column].to_numpy() for column in ("start", "stop", "event", _X))
    if name == "statsmodels":
        from statsmodels.duration.hazard_regression import PHReg

        return lambda: PHReg(stop, x, event, start, ties="efron").fit().params
    if name == "survival":
        import survival

        return lambda: np.array(survival.coef(survival.coxph(_FORMULA, table, ties="efron")), float)
    if name == "surpyval":
        import surpyval

        return lambda: surpyval.CoxPH.fit(stop, x, c=1 - event, tl=start, tie_method="efron").beta
    from lifelines import CoxPHFitter

    return lambda: CoxPHFitter().fit(table, "stop", "event", entry_col="start").params_[_X].to_numpy()


def _nelder_mead(network: Network, step: float | None) -> Cost:
    """Claudio's equation (9), from the same crude start as ours, and to SciPy's usual tolerances."""
    pipes = network.histories
    x = np.column_stack([np.ones(len(pipes)), np.log(network.pipes[["length_m", "diameter_mm"]])])
    count, earlier, owner, age = pipes.count, pipes.earlier_breaks, pipes.break_pipe, pipes.break_age

    def deficit(theta: Floats) -> Any:
        alpha, delta, linear = np.exp(theta[0]), theta[1], x @ theta[2:]
        scale = alpha * np.exp(linear)
        at_breaks = (
            np.log1p(alpha * earlier)
            + np.log(delta)
            + (delta - 1) * np.log(age)
            + linear[owner]
            + scale[owner] * age**delta
        )
        grown = np.exp(scale * pipes.exit**delta) - np.exp(scale * pipes.entry**delta) + 1
        return np.nan_to_num((1 / alpha + count) @ np.log(grown) - at_breaks.sum(), nan=np.inf)

    start = np.array([0, 1, np.log(len(age) / pipes.years.sum()), 0, 0])
    options = {
        "initial_simplex": step and np.vstack([start, start + step * np.eye(5)]),
        "maxfev": 20_000,
        "maxiter": 20_000,
    }
    with np.errstate(all="ignore"):
        return measure(partial(optimize.minimize, deficit, start, method="Nelder-Mead", options=options))
