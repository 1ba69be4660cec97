"""The checks that apply to every model with a fitted intensity."""

import numpy as np
import pandas as pd
from scipy import stats

from pipefail_core.basics.arrays import day_numbers
from pipefail_core.basics.wording import Units, capital, count, decimals, listing, percent
from pipefail_core.diagnostics.check import LEVEL, Check, misfit, observed_and_fitted, verdict_on
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.diagnostics.scatter import cloud
from pipefail_core.exhibits import Axis, Grid, Plot, Series
from pipefail_core.explore.rates import age_edges, age_labels, groups
from pipefail_core.network import attributes

_WORST = 15
_OVERDISPERSED = 1.15


def by_age(residuals: Residuals) -> Check:
    edges, pipes = age_edges(residuals.network), residuals.pipes
    fitted = residuals.fitted.cumulative(residuals.network, np.tile(edges, (len(pipes), 1))).sum(axis=0)
    table = pd.DataFrame(
        {"observed": np.histogram(pipes.break_age, edges)[0], "fitted": np.diff(fitted)}, age_labels(edges)
    )
    remedy = "Add the laying year in classes as a factor, or use Cox regression, which assumes no curve for age."
    return observed_and_fitted("Age", "age", Axis("Age (years)", "category"), table, remedy)


def by_year(residuals: Residuals) -> Check:
    network = residuals.network
    years = np.arange(network.start.year, network.end.year + 2)
    edges = day_numbers(years.astype(str))
    counts = {
        "observed": np.histogram(residuals.pipes.break_day, edges)[0],
        "fitted": residuals.fitted.fitted_between(network, edges),
    }
    remedy = (
        "Hard and mild winters are the usual cause: load the weather and use LEYP. "
        "Also check that breaks were recorded "
        "alike throughout the window. Uneven years harm the total more than the ranking."
    )
    return observed_and_fitted("Calendar time", "year", Axis("Year", "year"), pd.DataFrame(counts, years[:-1]), remedy)


def by_feature(residuals: Residuals, feature: str, units: Units) -> Check:
    label = attributes.column_label(feature)
    name = capital(label)
    table = _sums(residuals, groups(residuals.network, feature, units, most=10))
    if not attributes.is_numeric(residuals.network, feature):
        return observed_and_fitted(
            name, label, Axis(name, "category"), table, f"Use {label} as a factor, or separate the groups by it."
        )
    size, unit = {"length": (units.metres_per_short, units.short), "diameter": (units.mm_per_bore, units.bore)}.get(
        feature, (1, "")
    )
    values = attributes.values(residuals.network, feature).to_numpy(float) / size
    passed, verdict = verdict_on(table, f"{label} ({unit})" if unit else label)
    axis = Axis(f"{name} ({unit})" if unit else name, "log" if unit else "linear")
    remedy = f"Use {label} as a factor; if it is one, try its logarithm, or classes."
    return Check(name, passed, verdict, remedy, _against(residuals, values, axis, label, verdict))


def by_prediction(residuals: Residuals) -> Check:
    chance = residuals.chance
    cuts = np.quantile(chance, np.arange(1, 10) / 10, weights=chance, method="inverted_cdf")
    edges = tuple(sorted({float(f"{100 * cut:.2g}") for cut in cuts}))
    table = _sums(
        residuals, pd.Categorical(attributes.classify(pd.Series(100 * chance), edges), attributes.class_names(edges))
    )
    passed, verdict = verdict_on(table, "its own predicted chance (%)")
    remedy = "Factors may not simply multiply. Separate the groups by material, or put the strongest factor in classes."
    plots = _against(
        residuals, chance, Axis("Predicted chance of a break in the window", "log"), "the prediction", verdict
    )
    return Check("Prediction", passed, verdict, remedy, plots)


def waiting_times(residuals: Residuals) -> Check:
    gaps, broke = residuals.cox_snell()
    edges = np.unique(np.append(np.quantile(gaps[broke], np.arange(1, 10) / 10), [0, gaps.max()]))
    spent = np.diff([np.minimum(gaps, edge).sum() for edge in edges])
    worst = misfit(pd.DataFrame({"observed": np.histogram(gaps[broke], edges)[0], "fitted": spent}))
    verdict = "The waits between breaks follow the model."
    if worst is not None:
        which = "short" if worst.name < len(spent) / 2 else "long"
        verdict = (
            f"There are {'more' if worst['observed'] > worst['fitted'] else 'fewer'} {which} waits for a break "
            "than the model allows."
        )
    times = np.sort(gaps[broke])
    hazard = np.cumsum(1 / (len(gaps) - np.searchsorted(np.sort(gaps), times)))
    shown = np.unique(np.linspace(0, 0.99 * (len(times) - 1), 200).astype(int))
    series = [
        Series("Residuals", times[shown], hazard[shown], "step", tone="main"),
        Series("A perfect fit", times[shown], times[shown], "dashed", tone="observed"),
    ]
    plot = Plot(
        "Cox-Snell residuals", verdict, Axis("Wait, in fitted breaks"), Axis("Cumulative hazard of the waits"), series
    )
    return Check(
        "Waiting times",
        worst is None,
        verdict,
        "If breaks come in quick runs, try Weibull gaps (WALM) or LEYP.",
        [plot],
    )


def dispersion(residuals: Residuals) -> Check:
    """A martingale residual's square has the same mean as the count."""
    excess = residuals.martingale**2 - residuals.observed
    ratio = 1 + excess.sum() / residuals.observed.sum()
    passed = ratio < _OVERDISPERSED or stats.norm.sf(excess.sum() / np.sqrt(2 * (residuals.expected**2).sum())) >= LEVEL
    verdict = f"Counts scatter {decimals(ratio, 2)} times as much as the model expects" + (
        ", which is in order." if passed else "."
    )
    remedy = "Breaks cluster on some pipes. Use a model that learns from a pipe's own breaks, such as LEYP."
    return Check("Scatter of the counts", bool(passed), verdict, remedy)


def worst_pipes(residuals: Residuals, units: Units) -> Check:
    network = residuals.network
    surprise = stats.poisson.sf(residuals.observed - 1, residuals.expected)
    beyond = int((surprise < LEVEL / len(surprise)).sum())
    rows = np.argsort(-residuals.deviance, kind="stable")[: min(_WORST, int((residuals.observed > 0).sum()))]
    pipes = network.pipes.iloc[rows]
    own = network.breaks[network.breaks["pipe_id"].isin(pipes["pipe_id"])]
    dates = own["date"].dt.strftime("%Y-%m-%d").groupby(own["pipe_id"]).agg(lambda days: listing(days, most=12))
    table = pd.DataFrame(
        {
            "Pipe": pipes["pipe_id"],
            "Material": pipes["material"],
            "Laid": pipes["installed"].dt.year.astype(str),
            f"Length ({units.short})": (pipes["length_m"] / units.metres_per_short).round(1),
            "Breaks": residuals.observed[rows],
            "Fitted": residuals.expected[rows].round(3),
            "History": pipes["pipe_id"].map(dates),
        }
    )
    verdict = (
        f"{count(beyond, 'pipe')} broke more than chance can explain."
        if beyond
        else "No pipe broke more than chance can explain."
    )
    reading = (
        f"These {count(len(rows), 'pipe')} had "
        f"{percent(residuals.observed[rows].sum() / residuals.observed.sum())} of the breaks that were fitted."
    )
    remedy = "Look at their records: a wrong length, breaks booked on the wrong pipe, or a local cause such as a surge."
    return Check("Single pipes", not beyond, verdict, remedy, [Grid("The pipes explained worst", reading, table)])


def _sums(residuals: Residuals, labels: pd.Categorical) -> pd.DataFrame:
    columns = {"observed": residuals.observed, "fitted": residuals.expected, "squares": residuals.martingale**2}
    table = pd.DataFrame(columns).groupby(labels, observed=True).sum()
    return table.set_axis(table.index.astype(str))


def _against(residuals: Residuals, x: np.ndarray, axis: Axis, what: str, verdict: str) -> list[Plot]:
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
