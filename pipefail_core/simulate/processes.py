"""Networks drawn directly from a model's own process, to see whether a fit recovers the truth."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from pipefail_core.basics.arrays import DAYS_PER_YEAR, Floats, Ints, day_numbers
from pipefail_core.network import Network

START, END = date(2005, 1, 1), date(2019, 12, 31)

NextBreak = Callable[[Ints, Floats, int], Floats]
"""Given some pipes, the age of their last break (0 at first) and their breaks so far: the age of the next."""


def random_pipes(rng: np.random.Generator, size: int, oldest: float = 70) -> pd.DataFrame:
    """Pipes of one material, laid evenly over the `oldest` years before `END`."""
    return pd.DataFrame(
        {
            "pipe_id": np.arange(size).astype(str),
            "installed": np.datetime64(END)
            - rng.integers(1, int(oldest * DAYS_PER_YEAR), size).astype("timedelta64[D]"),
            "length_m": rng.lognormal(4.2, 0.7, size).round(1),
            "diameter_mm": rng.choice([80.0, 100, 150, 200, 300], size),
            "material": "iron",
        }
    )


def run_process(
    pipes: pd.DataFrame,
    next_break: NextBreak,
    start: date = START,
    kept: float = 1.0,
    first_break_removes: bool = False,
) -> Network:
    """Live each pipe's life from its laying, and record only the breaks from `start` to `END`.

    After each break a pipe is `kept` with that probability; otherwise it vanishes, with its breaks.
    With `first_break_removes`, pipes that broke before the record began are gone: plain left truncation.
    """
    laid = day_numbers(pipes["installed"])
    final_age = (day_numbers(END) + 1 - laid) / DAYS_PER_YEAR
    alive, earlier = np.arange(len(pipes)), 0
    age: Floats = np.zeros(len(pipes))
    found, gone, fate = [], np.zeros(len(pipes), bool), np.random.default_rng(len(pipes))
    while len(alive):
        age = next_break(alive, age, earlier)
        alive, age, earlier = alive[age < final_age[alive]], age[age < final_age[alive]], earlier + 1
        day = np.floor(laid[alive] + age * DAYS_PER_YEAR).astype(int).astype("datetime64[D]")
        recorded = day >= np.datetime64(start)
        found.append((alive[recorded], day[recorded]))
        gone[alive] = (fate.random(len(alive)) > kept) | (first_break_removes & ~recorded)
        alive, age = alive[~gone[alive]], age[~gone[alive]]
    pipe, day = map(np.concatenate, zip(*found, strict=True))
    breaks = pd.DataFrame({"pipe_id": pipes["pipe_id"].to_numpy()[pipe], "date": day})
    return Network(pipes[~gone], breaks[~gone[pipe]], start, END)


def birth_process(rng: np.random.Generator, alpha: float, delta: float, log_level: Floats) -> NextBreak:
    """LEYP: after n breaks, Λ(t) = t^δ exp(log_level) grows by an exponential of mean 1 / (1 + α n)."""

    def next_break(pipes: Ints, age: Floats, earlier: int) -> Floats:
        step = rng.exponential(size=len(pipes)) / (1 + alpha * earlier)
        return (age**delta + step / np.exp(log_level[pipes])) ** (1 / delta)

    return next_break


def weibull_then_exponential(rng: np.random.Generator, shape: float, scale: Floats, gap: Floats) -> NextBreak:
    """A Weibull age at the first break, then exponential gaps. With infinite gaps, a pipe breaks once."""

    def next_break(pipes: Ints, age: Floats, earlier: int) -> Floats:
        if earlier:
            return age + gap[pipes] * rng.exponential(size=len(pipes))
        return scale[pipes] * rng.weibull(shape, len(pipes))

    return next_break
