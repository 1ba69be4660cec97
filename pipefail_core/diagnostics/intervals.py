"""Farrington's own residuals, and whether the width of an interval says anything of its pipe."""

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.wording import capital, decimals, listing, number
from pipefail_core.diagnostics.check import LEVEL, Check
from pipefail_core.diagnostics.scatter import cloud
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.models.farrington.model import FarringtonPart
from pipefail_core.models.fitting.regression import Sample
from pipefail_core.network import attributes


def interval_lengths(parts: list[tuple[FarringtonPart, Sample]]) -> Check:
    """The model assumes that how closely a break is dated has nothing to do with the pipe."""
    frames = []
    terms: dict[str, pd.Series] = {}
    for part, sample in parts:
        data = part.intervals(sample)
        martingale, deviance = part.steps.residuals(data, sample.x - part.centre)
        terms |= {
            term.covariate.label: attributes.values(sample.network, term.covariate.column)
            for term in sample.design.terms
        }
        columns = {"width": (data.right - data.left).round(6), "martingale": martingale, "deviance": deviance}
        frames.append(pd.DataFrame(columns, np.flatnonzero(sample.rows)))
    pipes = pd.concat(frames)
    broken, width = pipes[np.isfinite(pipes["width"])], Axis("Length of the interval (years)", "log")
    varied, plots, linked = broken["width"].nunique() > 1, [], []
    spread = (
        f"They run from {number(pipes['martingale'].min(), 2)} to {number(pipes['martingale'].max(), 2)}; "
        "their mean should stay near 0."
    )
    for label, cells in terms.items():
        plots.append(_against("Interval residuals", spread, label, cells, pipes["martingale"], "Martingale residual"))
        if varied:
            own = cells[broken.index].dropna()
            # A category is scored by its mean length, so that one correlation serves both kinds.
            scores = broken["width"].groupby(own).transform("mean")[own.index] if own.dtype == object else own
            link = stats.spearmanr(scores, broken["width"][own.index])
            linked += [label] * bool(
                link.pvalue < LEVEL / len(terms) / (own.nunique() if own.dtype == object else 1)
                and abs(link.statistic) > 0.1
            )
            reading = f"The rank correlation is {decimals(link.statistic, 2)}."
            plots.append(_against("Interval length", reading, label, cells, broken["width"], width.title))
    largest = f"The largest of a broken pipe is {number(broken['deviance'].abs().max(), 2)}."
    series = cloud(broken["width"].to_numpy(), broken["deviance"].to_numpy(), log_x=True)
    plots.append(
        Plot("Deviance residuals against interval length", largest, width, Axis("Deviance residual"), series, level=0)
    )
    verdict = (
        f"How closely a break is dated depends on {listing(linked)}."
        if linked
        else "How closely a break is dated does not depend on the pipe."
    )
    if not varied:
        verdict = "Every break is dated equally closely."
    remedy = (
        "Use the intervals as observed, not the paper's; or narrow the window to years in which dates were kept alike."
    )
    return Check("Interval lengths", not linked, verdict, remedy, plots)


def _against(title: str, reading: str, label: str, cells: pd.Series, values: pd.Series, y_title: str) -> Plot:
    cells, name = cells[values.index], capital(label)
    if cells.dtype != object:
        return Plot(
            f"{title} against {label}",
            reading,
            Axis(name, "log" if label == "length" else "linear"),
            Axis(y_title),
            cloud(cells.to_numpy(), values.to_numpy(), log_x=label == "length"),
        )
    groups = values.groupby(cells).agg(["mean", "sem", "size"]).nlargest(10, "size")
    reach = 1.96 * groups["sem"].fillna(0)
    means = Series(
        "Mean", groups.index, groups["mean"], "points", groups["mean"] - reach, groups["mean"] + reach, "main"
    )
    return Plot(f"{title} against {label}", reading, Axis(name, "category"), Axis(f"{y_title}, mean"), [means])
