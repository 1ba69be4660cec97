"""Verdicts, remedies and plots for the tests that apply to every model."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import Units, capital, count, decimals, listing, percent
from pipefail_core.diagnostics.comparison import Comparison
from pipefail_core.diagnostics.general import Dispersion, WaitingTimes, WorstPipes
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.exhibits.checks import remedies
from pipefail_core.exhibits.checks.against_fit import against_fit
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.cloud import cloud
from pipefail_core.models.base import Model
from pipefail_core.network import attributes

_TOTAL_HOLDS = "The network's total is little affected."


def age_check(comparison: Comparison, residuals: Residuals) -> Check:
    plot = _observed_and_fitted("age", Axis("Age (years)", "category"), comparison)
    meaning = _ranked(comparison, "Pipes of that age", "Next year's total is less affected than that of a long plan.")
    untried = remedies.for_age(residuals.fitted.model, residuals.network)
    return Check("Age", comparison.passed, plot.reading, meaning, untried, [plot])


def feature_check(comparison: Comparison, residuals: Residuals, feature: str, units: Units) -> Check:
    label = attributes.column_label(feature)
    name = capital(label)
    meaning = _ranked(comparison, "Those pipes", _TOTAL_HOLDS)
    untried = remedies.for_feature(residuals.fitted.model, residuals.network, feature)
    if not attributes.is_numeric(residuals.network, feature):
        plot = _observed_and_fitted(label, Axis(name, "category"), comparison)
        return Check(name, comparison.passed, plot.reading, meaning, untried, [plot])
    measures = {"length": (units.metres_per_short, units.short), "diameter": (units.mm_per_bore, units.bore)}
    size, unit = measures.get(feature, (1, ""))
    values = attributes.values(residuals.network, feature).to_numpy(float) / size
    verdict = _verdict(comparison, f"{label} ({unit})" if unit else label)
    axis = Axis(f"{name} ({unit})", "log") if unit else Axis(name)
    plots = _residual_plots(residuals, values, axis, label, verdict)
    return Check(name, comparison.passed, verdict, meaning, untried, plots)


def prediction_check(comparison: Comparison, residuals: Residuals) -> Check:
    verdict = _verdict(comparison, "its own predicted chance (%)")
    meaning = (
        "The order of the pipes may still be right, but the breaks expected of those pipes are not, nor is the "
        f"benefit of renewing them. {_TOTAL_HOLDS}"
    )
    untried = remedies.for_prediction(residuals.fitted.model, residuals.network)
    axis = Axis("Predicted chance of a break in the window", "log")
    plots = _residual_plots(residuals, residuals.chance, axis, "the prediction", verdict)
    return Check("Prediction", comparison.passed, verdict, meaning, untried, plots)


def waiting_check(test: WaitingTimes, model: Model) -> Check:
    verdict, quick_runs = "The waits between breaks follow the model.", False
    if (worst := test.comparison.worst) is not None:
        amount = "more" if worst["observed"] > worst["fitted"] else "fewer"
        length = "short" if worst.name < len(test.comparison.table) / 2 else "long"
        verdict = f"There are {amount} {length} waits for a break than the model allows."
        quick_runs = (amount, length) == ("more", "short")
    shown = np.unique(np.linspace(0, 0.99 * (len(test.waits) - 1), 200).astype(int))
    series = [
        Series("Residuals", test.waits[shown], test.hazard[shown], "step", tone="main"),
        Series("A perfect fit", test.waits[shown], test.waits[shown], "dashed", tone="observed"),
    ]
    plot = Plot(
        "Cox-Snell residuals", verdict, Axis("Wait, in fitted breaks"), Axis("Cumulative hazard of the waits"), series
    )
    meaning = (
        "The timing of a pipe's next break is off, which matters little to a ranking or a total over several years."
    )
    if quick_runs and not model.first_break_only:
        meaning = (
            "Breaks come in runs, or some repairs were logged twice. A pipe that has just broken is ranked too low "
            f"for the months ahead. {_TOTAL_HOLDS}"
        )
    untried = remedies.for_waiting_times(model, quick_runs)
    return Check("Waiting times", test.comparison.passed, verdict, meaning, untried, [plot])


def dispersion_check(test: Dispersion, model: Model) -> Check:
    ending = ", which is in order." if test.passed else "."
    verdict = f"Counts scatter {decimals(test.ratio, 2)} times as much as the model expects{ending}"
    meaning = (
        "Some pipes are weak in ways that the model does not see, so those that keep breaking are ranked too low. "
        "The total is little affected, but the range for a few pipes is too narrow."
    )
    return Check("Scatter of the counts", test.passed, verdict, meaning, remedies.for_dispersion(model))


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
    if not network.has_lengths:
        table = table.drop(columns=f"Length ({units.short})")
    culprits = "No pipe" if test.passed else count(test.beyond_chance, "pipe")
    verdict = f"{culprits} broke more than chance can explain."
    reading = f"These {count(len(pipes), 'pipe')} had {percent(test.break_share)} of the breaks that were fitted."
    meaning = f"If their records are right, such pipes deserve a higher rank than they get. {_TOTAL_HOLDS}"
    worst = Grid("The pipes explained worst", reading, table)
    return Check("Single pipes", test.passed, verdict, meaning, remedies.for_single_pipes(), [worst])


def _ranked(comparison: Comparison, pipes: str, total: str) -> str:
    if (worst := comparison.worst) is None:
        return ""
    return f"{pipes} are ranked too {'low' if worst['observed'] > worst['fitted'] else 'high'}. {total}"


def _verdict(comparison: Comparison, what: str) -> str:
    if (worst := comparison.worst) is None:
        return f"The model follows the breaks by {what}."
    return (
        f"By {what}, the model is furthest off at {worst.name}: {worst['fitted']:,.0f} breaks fitted, "
        f"{worst['observed']:,.0f} observed."
    )


def _observed_and_fitted(what: str, axis: Axis, comparison: Comparison) -> Plot:
    table, limits, verdict = comparison.table, comparison.range_of_chance, _verdict(comparison, what)
    series = against_fit(table, limits, "chance")
    return Plot(f"Observed and fitted, by {what}", verdict, axis, Axis("Breaks"), series)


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
