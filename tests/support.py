"""Small builders that several test files use."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pipefail_core import Network
from pipefail_core.intake.files.table import from_rows
from pipefail_core.network.histories import Histories
from pipefail_core.simulate.processes import birth_process, random_pipes, run_process, weibull_then_exponential

ROOT = Path(__file__).resolve().parents[1]


def network_of(pipes, breaks=(), start="2010-01-01", end="2019-12-31", **columns):
    """`pipes` are (id, laid, metres) and `breaks` are (id, date); keywords add columns to the pipes."""
    pipes = pd.DataFrame(pipes, columns=["pipe_id", "installed", "length_m"]).assign(**columns)
    return Network(pipes, pd.DataFrame(list(breaks), columns=["pipe_id", "date"]), start, end)


def one_history(entry, exit_, breaks=()):
    ages = np.array(breaks, float)
    return Histories(
        np.zeros(1), np.array([entry], float), np.array([exit_], float), np.zeros(len(ages), int), ages, ages, ages
    )


def column_of(*cells, header="value", decimal=""):
    """A table with one column of interest."""
    return from_rows("file.csv", [["row", header], *([f"r{n}", cell] for n, cell in enumerate(cells))], decimal)


def _pipes_and_levels(seed, size, beta):
    rng = np.random.default_rng(seed)
    pipes = random_pipes(rng, size)
    return (
        rng,
        pipes,
        (beta[0] + beta[1] * np.log(pipes["length_m"]) + beta[2] * np.log(pipes["diameter_mm"])).to_numpy(),
    )


def leyp_network(seed, size=20_000, alpha=1.5, delta=1.3, beta=(-6.0, 0.6, -0.4), kept=1.0):
    rng, pipes, level = _pipes_and_levels(seed, size, beta)
    return run_process(pipes, birth_process(rng, alpha, delta, level), kept=kept)


def mixed_poisson_network(seed, size=20_000, alpha=1.5, delta=1.3, beta=(-6.0, 0.6, -0.4)):
    """Each pipe's rate is multiplied by its own gamma variable, of mean 1 and variance `alpha`."""
    rng, pipes, level = _pipes_and_levels(seed, size, beta)
    return run_process(pipes, birth_process(rng, 0, delta, level + np.log(rng.gamma(1 / alpha, alpha, size))))


def first_break_network(seed, size=20_000, shape=2.0, beta=(-8.8, 0.6, -0.4)):
    """Weibull proportional hazards; pipes that broke before the window are gone."""
    rng, pipes, level = _pipes_and_levels(seed, size, beta)
    scale = np.exp(-level / shape)
    process = weibull_then_exponential(rng, shape, scale, np.inf * scale)
    return run_process(pipes.assign(true_scale=scale), process, first_break_removes=True)


def coarsened(network, precision):
    """The same network, with its breaks dated only to the month or the year."""
    dates = network.breaks["date"].to_numpy(f"datetime64[{precision[0].upper()}]").astype("datetime64[s]")
    return replace(network, breaks=network.breaks.assign(date=dates, precision=precision))


def assert_recovers(fitted, truth, within=3.5):
    """Each estimate lies within so many of its own standard errors of the truth."""
    table = fitted.parameters.set_index("name")
    for name, value in truth.items():
        row = table.loc[name]
        assert abs(row["estimate"] - value) < within * row["std_error"], f"{name}: {row['estimate']} for {value}"


def assert_derivatives(objective, theta, last=True):
    """The gradient and the Hessian equal central differences; in the `last` parameter too, unless it is fixed."""
    theta = np.array(theta, float)
    here, free = objective(theta), slice(None if last else -1)
    for at, step in enumerate(np.eye(len(theta))[free] * 1e-6):
        above, below = objective(theta + step), objective(theta - step)
        np.testing.assert_allclose(here.gradient[at], (above.value - below.value) / 2e-6, rtol=1e-5, atol=1e-4)
        if here.hessian is not None:
            bend = (above.gradient - below.gradient) / 2e-6
            np.testing.assert_allclose(here.hessian[at, free], bend[free], rtol=1e-5, atol=1e-3)
