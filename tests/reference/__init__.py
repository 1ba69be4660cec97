"""R's values, and their inputs as arrays and as a network."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from pipefail_core import Network

HERE = Path(__file__).parent
PIPES = pd.read_csv(HERE / "pipes.csv")
COVARIATES = ("length", "diameter", "pressure", "category:material:AC", "category:traffic:heavy")
DAYS_A_YEAR = 400
STRETCH = DAYS_A_YEAR / 365.25


def expected(name):
    return json.loads((HERE / f"{name}.json").read_text())


def matrix(table, columns):
    """R's model.matrix, without the intercept."""
    return pd.get_dummies(table[columns], drop_first=True).to_numpy(float)


X = matrix(PIPES, ["length", "diameter", "pressure", "material", "traffic"])
SCORE = (PIPES["length"] // 20 + PIPES["pressure"] // 10 - 3 * (PIPES["material"] == "DI")).to_numpy()


@cache
def network():
    """pipes.csv with dates. Half years are no whole number of days, so time is stretched by `STRETCH`.

    A pipe is removed on the day of its exit, so it is at risk for a break that day and for no later one.
    """
    start = np.datetime64("2000-01-01")
    laid = start - (PIPES["entry"] * DAYS_A_YEAR).to_numpy(int)
    last = laid + (PIPES["exit"] * DAYS_A_YEAR).to_numpy(int) - 1
    pipes = PIPES[["material", "pressure", "traffic"]].assign(
        pipe_id=PIPES["id"], installed=laid, removed=last, length_m=PIPES["length"], diameter_mm=PIPES["diameter"]
    )
    breaks = pd.DataFrame({"pipe_id": PIPES["id"], "date": last})[PIPES["event"] == 1]
    return Network(pipes, breaks, start, last.max())


def assert_close(actual, wanted, rtol=1e-6, atol=1e-8):
    np.testing.assert_allclose(np.asarray(actual, float), np.asarray(wanted, float), rtol=rtol, atol=atol)
