"""Simulated break logs, with seasons, good and bad years and months, and whatever unevenness is asked for."""

import numpy as np
import pandas as pd

FIRST_YEAR = 2000


def simulated_log(seed, a_year, years=20, growth=0.0, drift=0.03, scatter=0.18, recorded=()):
    """`a_year` is the rate in the middle year. `recorded` has (first month, month after, share of breaks written)."""
    rng = np.random.default_rng(seed)
    walk = np.cumsum(rng.normal(0, drift, years))
    level = growth * (np.arange(years) - years / 2) + walk - walk.mean() + rng.normal(0, scatter, years)
    season = np.exp(rng.uniform(0, 1) * np.cos(np.arange(12) * np.pi / 6))
    rate = np.outer(a_year * np.exp(level), season / season.sum()).ravel() * rng.gamma(8, 1 / 8, 12 * years)
    for first, after, share in recorded:
        rate[first:after] *= share
    months = np.datetime64(f"{FIRST_YEAR}-01") + np.repeat(np.arange(12 * years), rng.poisson(rate)).astype(
        "timedelta64[M]"
    )
    days = months.astype("datetime64[D]") + rng.integers(0, 28, len(months)).astype("timedelta64[D]")
    return pd.DataFrame({"date": days.astype("datetime64[s]"), "precision": "day"})
