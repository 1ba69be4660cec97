"""The cleaned data in a sentence, and a plot of how closely its breaks were linked."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import METRIC, Units, count, number, period
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.network import Network


def data_finding(network: Network, units: Units = METRIC) -> str:
    if not network.window_years:
        return f"{count(len(network.pipes), 'pipe')} ({units.distance(network.length_m.sum())}), with no break log."
    return (
        f"{count(len(network.pipes), 'pipe')} ({units.distance(network.length_m.sum())}) had "
        f"{count(len(network.breaks), 'break')} in {period(network.start, network.end)}: "
        f"{number(network.break_rate * units.rate_factor, 2)} {units.rate_label}."
    )


def distance_plot(breaks: pd.DataFrame) -> Plot | None:
    """How far the breaks that were linked by position lie from their pipes, or None if none was."""
    distances = breaks["snap_m"].dropna() if "snap_m" in breaks else ()
    if not len(distances):
        return None
    counts, edges = np.histogram(distances, 20, (0, max(float(np.max(distances)), 0.1)))
    reading = (
        f"Half of the {count(len(distances), 'break')} linked by position lie within "
        f"{number(np.median(distances), 2)} m of their pipe."
    )
    bars = Series("Breaks", (edges[1:] + edges[:-1]) / 2, counts, "bars", tone="main")
    return Plot("Distance from break to pipe", reading, Axis("Distance (m)"), Axis("Breaks"), [bars])
