"""Repeat the papers' simulation experiments, and print our tables beside theirs.

python -m benchmarks.papers [REPETITIONS]
"""

import sys
from datetime import date

import numpy as np
import pandas as pd
from scipy import optimize

from benchmarks.tables import header, row
from pipefail_core import make_model
from pipefail_core.basics.arrays import Floats
from pipefail_core.exhibits.model_details import model_details
from pipefail_core.models.aft.weighted_squares import WeightedSquares
from pipefail_core.models.cox.partial_likelihood import PartialLikelihood, Spells
from pipefail_core.models.fitting.maximiser import NotConverged, Slope, maximise
from pipefail_core.simulate.processes import random_pipes, run_process, weibull_then_exponential

SCHEIDEGGER = {
    (100, "no"): ["3.03 (2.11, 3.82)", "36.75 (29.97, 44.90)", "20.81 (15.43, 26.90)", ""],
    (100, "yes"): ["3.05 (2.16, 3.82)", "31.99 (24.79, 39.60)", "15.20 (8.36, 22.18)", "0.73 (0.44, 0.96)"],
    (1000, "no"): ["2.28 (2.03, 2.54)", "33.58 (31.14, 36.13)", "19.72 (18.14, 21.37)", ""],
    (1000, "yes"): ["2.23 (1.97, 2.49)", "30.26 (25.76, 34.14)", "15.84 (11.29, 19.52)", "0.81 (0.59, 0.97)"],
}
# By shape and sample size: PH, AFT and parametric, at 10%, 30% and 45% censoring.
LOPEZ_MONTOYA = {
    (1, 50): "0.4750 0.1368 0.0975 0.7336 0.1763 0.1335 1.2125 0.2458 0.2122",
    (1, 100): "0.1715 0.0770 0.0461 0.2085 0.0772 0.0545 0.3116 0.1197 0.1330",
    (1, 200): "0.0689 0.0444 0.0205 0.0932 0.0503 0.0277 0.1403 0.0671 0.0393",
    (5, 50): "0.6472 0.0048 0.0036 0.9302 0.0072 0.0057 1.3221 0.0108 0.0082",
    (5, 100): "0.2014 0.0028 0.0018 0.2282 0.0033 0.0022 0.3523 0.0048 0.0032",
    (5, 200): "0.0656 0.0016 0.0008 0.0852 0.0018 0.0010 0.1379 0.0027 0.0014",
    (0.5, 50): "0.7062 0.5983 0.3682 1.1566 0.8357 0.5627 1.6963 0.9948 0.8012",
    (0.5, 100): "0.3223 0.3712 0.1828 0.4365 0.3959 0.2509 0.5625 0.5001 0.3247",
    (0.5, 200): "0.1384 0.2166 0.0840 0.1909 0.2309 0.1149 0.2676 0.3046 0.1595",
}
BETA = np.array([1.0, 3.0])


def scheidegger() -> None:
    header("pipes", "corrected", "", "shape (2)", "scale (30)", "gap (15)", "kept (0.75)")
    priors = {"prior_shape": "0.5/4", "prior_scale": "1/250", "prior_gap": "1/250", "prior_kept": "0/1"}
    for (size, corrected), printed in SCHEIDEGGER.items():
        rng = np.random.default_rng(size)
        many = np.ones(3 * size)
        process = weibull_then_exponential(rng, 2, 30 * many, 15 * many)
        network = run_process(random_pipes(rng, 3 * size, oldest=60), process, date(2010, 1, 1), kept=0.75)
        pipes = network.pipes[:size]
        network = type(network)(
            pipes, network.breaks[network.breaks["pipe_id"].isin(pipes["pipe_id"])], network.start, network.end
        )
        kept = "estimate" if corrected == "yes" else 1
        model = make_model(
            "weibull-exponential",
            covariates=(),
            inference="bayes",
            prior_form="uniform",
            draws=4000,
            kept=kept,
            **priors,
        )
        details = model_details(model.fit(network), network)
        draws = next(exhibit.table for exhibit in details if exhibit.title == "Posterior draws")
        ours = [
            f"{column.mean():.2f} ({column.quantile(0.1):.2f}, {column.quantile(0.9):.2f})"
            for _, column in draws.items()
        ]
        row(f"{size:,}", corrected, "paper", *printed)
        row("", "", f"ours, {len(network.breaks)} breaks", *[*ours, ""][:4])


def log_lives(rng: np.random.Generator, size: int, shape: float) -> tuple[Floats, Floats]:
    x = rng.uniform([0, 3], [2, 9], (size, 2))
    return x, x @ BETA + np.log(rng.exponential(size=size)) / shape


def limits(shape: float, censored: float) -> tuple[float, float]:
    """The upper ends of the uniform censoring and truncation of log time that give the wanted shares."""
    rng = np.random.default_rng(0)
    life, (c, t) = log_lives(rng, 100_000, shape)[1], rng.random((2, 100_000))
    tau = optimize.brentq(lambda end: (end * c < life).mean() - censored, 1, 1000)
    return tau, optimize.brentq(lambda end: (end * t > np.minimum(life, tau * c)).mean() - 0.1, 0.01, 100)


def errors(rng: np.random.Generator, size: int, shape: float, tau: float, eta: float) -> list[float]:
    """The summed squared error of the two coefficients, by each of the three methods."""
    x, life = log_lives(rng, size, shape)
    censor, entry = rng.uniform(0, tau, size), rng.uniform(0, eta, size)
    seen = entry <= np.minimum(life, censor)
    x, entry, exit_, failed = x[seen], entry[seen], np.minimum(life, censor)[seen], (life <= censor)[seen]
    aft = WeightedSquares(np.exp(entry), np.exp(exit_), failed, x).solve()

    def weibull(theta: Floats) -> Slope:
        k = np.exp(theta[0])
        start, stop = k * (entry - x @ theta[1:]), k * (exit_ - x @ theta[1:])
        slope = failed * (1 + stop) - stop * np.exp(stop) + start * np.exp(start)
        gradient = np.append(slope.sum(), k * (np.exp(stop) - np.exp(start) - failed) @ x)
        return Slope((failed * (theta[0] + stop) - np.exp(stop) + np.exp(start)).sum(), gradient)

    spells = Spells(entry, exit_, failed, x, np.zeros(len(x), int), np.arange(len(x)))
    # A hazard coefficient is -shape times the time coefficient, so it is divided by that to compare.
    methods = (
        lambda: -maximise(PartialLikelihood(spells, True), -shape * BETA / 2).values / shape,
        lambda: aft,
        lambda: maximise(weibull, np.append(np.log(shape), BETA)).values[1:],
    )
    found = []
    for method in methods:
        try:
            beta = method()
        except NotConverged:
            beta = None
        found.append(np.nan if beta is None else float(((beta - BETA) ** 2).sum()))
    return found


def lopez_montoya(repetitions: int) -> None:
    header("shape", "n", "", *(f"{method} {share}%" for share in (10, 30, 45) for method in ("PH", "AFT", "Weibull")))
    failed = np.zeros(3, int)
    for (shape, size), printed in LOPEZ_MONTOYA.items():
        ours = []
        for censored in (0.1, 0.3, 0.45):
            rng, ends = np.random.default_rng(size), limits(shape, censored)
            table = pd.DataFrame([errors(rng, size, shape, *ends) for _ in range(repetitions)])
            failed += table.isna().sum().to_numpy()
            ours += [f"{value:.4f}" for value in table.mean()]
        row(shape, size, "paper", *printed.split())
        row("", "", "ours", *ours)
    print(
        f"\nOf {27 * repetitions:,} samples, those with no fit were left out: PH {failed[0]}, "
        f"AFT {failed[1]}, Weibull {failed[2]}."
    )


if __name__ == "__main__":
    scheidegger()
    print()
    lopez_montoya(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
