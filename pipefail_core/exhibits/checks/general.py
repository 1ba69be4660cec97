"""Verdicts, remedies and plots for the tests that apply to every model."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import Units, capital, count, decimals, listing, percent
from pipefail_core.diagnostics.comparison import Comparison
from pipefail_core.diagnostics.general import Dispersion, WaitingTimes, WorstPipes
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.cloud import cloud
from pipefail_core.network import attributes


def age_check(comparison: Comparison) -> Check:
    remedy = "Add the laying year in classes as a factor, or use Cox regression, which assumes no curve for age."
    return _observed_and_fitted("Age", "age", Axis("Age (years)", "category"), comparison, remedy)


def year_check(comparison: Comparison) -> Check:
    remedy = (
        "Hard and mild winters are the usual cause: load the weather and use LEYP. Also check that breaks were "
        "recorded alike throughout the window. Uneven years harm the total more than the ranking."
    )
    return _observed_and_fitted("Calendar time", "year", Axis("Year", "year"), comparison, remedy)


def feature_check(comparison: Comparison, residuals: Residuals, feature: str, units: Units) -> Check:
    label = attributes.column_label(feature)
    name = capital(label)
    if not attributes.is_numeric(residuals.network, feature):
        remedy = f"Use {label} as a factor, or separate the groups by it."
        return _observed_and_fitted(name, label, Axis(name, "category"), comparison, remedy)
    measures = {"length": (units.metres_per_short, units.short), "diameter": (units.mm_per_bore, units.bore)}
    size, unit = measures.get(feature, (1, ""))
    values = attributes.values(residuals.network, feature).to_numpy(float) / size
    verdict = _verdict(comparison, f"{label} ({unit})" if unit else label)
    axis = Axis(f"{name} ({unit})", "log") if unit else Axis(name)
    remedy = f"Use {label} as a factor; if it is one, try its logarithm, or classes."
    return Check(name, comparison.passed, verdict, remedy, _residual_plots(residuals, values, axis, label, verdict))


def prediction_check(comparison: Comparison, residuals: Residuals) -> Check:
    verdict = _verdict(comparison, "its own predicted chance (%)")
    remedy = "Factors may not simply multiply. Separate the groups by material, or put the strongest factor in classes."
    axis = Axis("Predicted chance of a break in the window", "log")
    plots = _residual_plots(residuals, residuals.chance, axis, "the prediction", verdict)
    return Check("Prediction", comparison.passed, verdict, remedy, plots)


def waiting_check(test: WaitingTimes) -> Check:
    verdict = "The waits between breaks follow the model."
    if (worst := test.comparison.worst) is not None:
        amount = "more" if worst["observed"] > worst["fitted"] else "fewer"
        length = "short" if worst.name < len(test.comparison.table) / 2 else "long"
        verdict = f"There are {amount} {length} waits for a break than the model allows."
    shown = np.unique(np.linspace(0, 0.99 * (len(test.waits) - 1), 200).astype(int))
    series = [
        Series("Residuals", test.waits[shown], test.hazard[shown], "step", tone="main"),
        Series("A perfect fit", test.waits[shown], test.waits[shown], "dashed", tone="observed"),
    ]
    plot = Plot(
        "Cox-Snell residuals", verdict, Axis("Wait, in fitted breaks"), Axis("Cumulative hazard of the waits"), series
    )
    remedy = "If breaks come in quick runs, try Weibull gaps (WALM) or LEYP."
    return Check("Waiting times", test.comparison.passed, verdict, remedy, [plot])


def dispersion_check(test: Dispersion) -> Check:
    ending = ", which is in order." if test.passed else "."
    verdict = f"Counts scatter {decimals(test.ratio, 2)} times as much as the model expects{ending}"
    remedy = "Breaks cluster on some pipes. Use a model that learns from a pipe's own breaks, such as LEYP."
    return Check("Scatter of the counts", test.passed, verdict, remedy)


def single_pipes_check(test: WorstPipes, residuals: Residuals, units: Units) -> Check:
    network = residuals.network
    pipes = network.pipes.iloc[test.rows]
    breaks = network.breaks[network.breaks["pipe_id"].isin(pipes["pipe_id"])]
    dates = breaks["date"].dt.strftime("%Y-%m-%d").groupby(breaks["pipe_id"]).agg(lambda days: listing(days, most=12))
    table = pd.DataFrame(
        {
            "Pipe": pipes["pipe_id"],
            "Material": pipes["material"],
            "Laid": pipes["installed"].dt.year.astype(str),
            f"Length ({units.short})": (pipes["length_m"] / units.metres_per_short).round(1),
            "Breaks": residuals.observed[test.rows],
            "Fitted": residuals.expected[test.rows].round(3),
            "History": pipes["pipe_id"].map(dates),
        }
    )
    culprits = "No pipe" if test.passed else count(test.beyond_chance, "pipe")
    verdict = f"{culprits} broke more than chance can explain."
    reading = f"These {count(len(pipes), 'pipe')} had {percent(test.break_share)} of the breaks that were fitted."
    remedy = "Look at their records: a wrong length, breaks booked on the wrong pipe, or a local cause such as a surge."
    return Check("Single pipes", test.passed, verdict, remedy, [Grid("The pipes explained worst", reading, table)])


def _verdict(comparison: Comparison, what: str) -> str:
    if (worst := comparison.worst) is None:
        return f"The model follows the breaks by {what}."
    return (
        f"By {what}, the model is furthest off at {worst.name}: {worst['fitted']:,.0f} breaks fitted, "
        f"{worst['observed']:,.0f} observed."
    )


def _observed_and_fitted(title: str, what: str, axis: Axis, comparison: Comparison, remedy: str) -> Check:
    table, limits, verdict = comparison.table, comparison.range_of_chance, _verdict(comparison, what)
    series = [
        Series("Observed", table.index, table["observed"], "bars", tone="observed"),
        Series(
            "Fitted, with the range of chance",
            table.index,
            table["fitted"],
            "points",
            limits["low"],
            limits["high"],
            "main",
        ),
    ]
    plot = Plot(f"Observed and fitted, by {what}", verdict, axis, Axis("Breaks"), series)
    return Check(title, comparison.passed, verdict, remedy, [plot])


def _residual_plots(residuals: Residuals, x: np.ndarray, axis: Axis, what: str, verdict: str) -> list[Plot]:
    ids, log = residuals.network.pipes["pipe_id"].to_numpy(), axis.scale == "log"
    far = (
        f"The residual is beyond 3 for {count((np.abs(residuals.deviance) > 3).sum(), 'pipe')}; "
        "rare breaks put most others just below 0."
    )
    return [
        Plot(
            f"Martingale residuals against {what}",
            verdict,
            axis,
            Axis("Observed less fitted breaks"),
            cloud(x, residuals.martingale, ids, log),
            level=0,
        ),
        Plot(
            f"Deviance residuals against {what}",
            far,
            axis,
            Axis("Deviance residual"),
            cloud(x, residuals.deviance, ids, log),
            level=0,
        ),
    ]
