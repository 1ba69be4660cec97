"""The verdict and plots on whether the length of a break's interval depends on its pipe."""

import pandas as pd

from pipefail_core.basics.frames import is_text
from pipefail_core.basics.wording import capital, decimals, listing, number
from pipefail_core.diagnostics.intervals import IntervalLengths
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.cloud import cloud
from pipefail_core.exhibits.checks.remedies import for_interval_lengths
from pipefail_core.models.base import Model


def intervals_check(test: IntervalLengths, model: Model) -> Check:
    martingale, broken, width = test.pipes["martingale"], test.broken, Axis("Length of the interval (years)", "log")
    spread = (
        f"They run from {number(martingale.min(), 2)} to {number(martingale.max(), 2)}; their mean should stay near 0."
    )
    plots = []
    for label, cells in test.factors.items():
        plots.append(_against("Interval residuals", spread, label, cells, martingale, "Martingale residual"))
        if label in test.correlations:
            reading = f"The rank correlation is {decimals(test.correlations[label], 2)}."
            plots.append(_against("Interval length", reading, label, cells, broken["width"], width.title))
    largest = f"The largest of a broken pipe is {number(broken['deviance'].abs().max(), 2)}."
    series = cloud(broken["width"].to_numpy(), broken["deviance"].to_numpy(), log_x=True)
    plots.append(
        Plot("Deviance residuals against interval length", largest, width, Axis("Deviance residual"), series, level=0)
    )
    if not test.varied:
        verdict = "Every break is dated equally closely."
    elif test.linked:
        verdict = f"How closely a break is dated depends on {listing(test.linked)}."
    else:
        verdict = "How closely a break is dated does not depend on the pipe."
    meaning = "The effects of those factors may be biased, and the ranking with them. The total is less affected."
    return Check("Interval lengths", test.passed, verdict, meaning, for_interval_lengths(model), plots)


def _against(title: str, reading: str, label: str, cells: pd.Series, values: pd.Series, y_title: str) -> Plot:
    cells, name = cells[values.index], capital(label)
    if not is_text(cells):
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
