"""A backtest as sentences, charts and tables."""

import numpy as np
import pandas as pd

from pipefail_core.basics.wording import MISSING, count, decimals, listing, number, percent, period
from pipefail_core.exhibits import Axis, Grid, Mark, Plot, Series
from pipefail_core.exhibits.forecasts import likely_range
from pipefail_core.models.base import Model
from pipefail_core.models.forecasting.curves import Curve
from pipefail_core.models.registry import YARDSTICKS
from pipefail_core.models.yardsticks import DECIDING_SHARE, Age, PastBreaks, does_as_well
from pipefail_core.validation.backtesting import Backtest
from pipefail_core.validation.scores import SHARES

_POINTS = 400


def headline(result: Backtest, share: float = 0.05, name: str | None = None) -> str:
    """For the `leader`, with both yardsticks."""
    if not result.ranked:
        return f"No break was recorded {result.during}, so the rankings cannot be tested on it."
    name = leader(result, name)
    yardsticks = listing(
        f"{percent(lift.at(share))} for {words}"
        for kind, words in ((Age, "the oldest pipes"), (PastBreaks, "those that had broken most"))
        if (lift := yardstick_lift(result, kind)) and not isinstance(result.scores[name].model, kind)
    )
    found = (
        f"Renewing the top {percent(share)} of {result.extent} by {result.label(name)} would have avoided "
        f"{percent(_lift(result, name).at(share))} of the breaks {_of_the_period(result)}"
    )
    return f"{found}{f', against {yardsticks}' if yardsticks else ''}. {past_breaks_match(result, name)}".strip()


def _of_the_period(result: Backtest) -> str:
    return result.during if result.during.startswith("from") else f"of {result.period}"


def leader(result: Backtest, name: str | None = None) -> str:
    """The score to quote for the model `name`, or else for the best one asked for that is no yardstick."""
    if name is not None and name in result.ranked:
        return result.trusted(name)
    asked = [candidate for candidate in result.ranked if candidate not in result.added]
    models = [result.trusted(candidate) for candidate in asked if result.scores[candidate].model.name not in YARDSTICKS]
    return min(models or result.ranked, key=result.ranked.index)


def yardstick_lift(result: Backtest, kind: type[Model]) -> Curve | None:
    """Whatever the user has called it."""
    return next((score.lift for score in result.scores.values() if isinstance(score.model, kind)), None)


def past_breaks_match(result: Backtest, name: str) -> str:
    """A sentence if past breaks do as well as this model on the top 5%, and otherwise nothing."""
    yardstick = yardstick_lift(result, PastBreaks)
    if yardstick is None or result.scores[name].model.name in YARDSTICKS:
        return ""
    past, model = (curve.at(DECIDING_SHARE) for curve in (yardstick, _lift(result, name)))
    if not does_as_well(past, model):
        return ""
    return (
        f"On the top {percent(DECIDING_SHARE)}, past breaks alone do as well"
        f"{'' if does_as_well(model, past) else ' or better'}."
    )


def columns_caution(result: Backtest, name: str, subject: str = "") -> str:
    """Why the model `name` is quoted without its further columns, if it is. `subject` stands in for its label."""
    share = result.suspect_share(name) if name in result.scores else None
    if share is None:
        return ""
    full, bare = (percent(_lift(result, scored).at(share)) for scored in (name, result.trusted(name)))
    return (
        f"With its further columns ({listing(result.scores[name].columns)}), {subject or result.label(name)} had "
        f"{full} of the breaks on its top {percent(share)} of {result.extent}, and without them {bare}. So large a "
        "gain may come from a column that was filled in after repairs, so the test without them is the one to quote. "
        "The forecast still uses them: check how each was recorded."
    )


def columns_cautions(result: Backtest) -> list[str]:
    return [caution for name in result.without_columns if (caution := columns_caution(result, name))]


def order_scored(result: Backtest) -> str:
    """What the curves are curves of."""
    if not result.has_lengths:
        return "Each model is scored on single pipes, which all count alike, as the inventory has no lengths."
    by_block = any(fold.forecast.blocks.basis for score in result.scores.values() for fold in score.folds)
    order = "whole blocks" if by_block else "single pipes"
    return (
        f"Each model is scored on the list that it gives you: {order}, with an allowance for setting up each dig. "
        "The two yardsticks take pipes one by one, however short."
    )


def verdict(result: Backtest) -> str:
    """Which models the best one clearly beats, by lift area. Each counts once, by the score that is quoted for it."""
    quoted = {result.trusted(name) for name in result.ranked if name not in result.added}
    if len(quoted) < 2:
        return "There is nothing to compare."
    best, *others = (name for name in result.ranked if name in quoted)
    beaten = [name for name in others if (result.resamples.difference(best, name) or (0, 0))[0] > 0]
    level = listing((result.label(name) for name in others if name not in beaten), "or")
    ahead = f"clearly ahead of {listing(map(result.label, beaten))}"
    if not level:
        return f"Over the whole ranking, {result.label(best)} is {ahead}."
    return f"Over the whole ranking there is no clear difference between {result.label(best)} and {level}" + (
        f"; {result.label(best)} is {ahead}." if beaten else "."
    )


def lift_plot(result: Backtest, name: str, up_to: float = 1.0) -> Plot:
    series = [_line(result, scored, _lift(result, scored), up_to) for scored in result.scores]
    if promised := result.scores[name].predicted_lift:
        grid = np.linspace(0, up_to, _POINTS + 1)
        series.append(
            Series(
                f"{result.label(name)}, as predicted",
                grid,
                np.interp(grid, promised.x, promised.y),
                "dotted",
                tone=name,
            )
        )
    title, reading = "Breaks avoided", verdict(result)
    if up_to < 1:
        title = f"The first {percent(up_to)}, enlarged"
        reading = (
            f"The top {percent(up_to)} by {result.label(name)} had "
            f"{percent(_lift(result, name).at(up_to))} of the breaks"
        )
        reading += f", where it predicted {percent(promised.at(up_to))}." if promised else "."
    return Plot(
        title,
        reading,
        Axis(f"Share of {result.extent} renewed, best candidates first", "share", (0, up_to)),
        Axis("Share of breaks avoided", "share"),
        [*series, _chance(up_to)],
    )


def roc_plot(result: Backtest, name: str, threshold: float) -> Plot:
    series = [_line(result, scored, score.roc, 1.0) for scored, score in result.scores.items() if score.roc]
    cells = result.scores[name].confusion(threshold)
    found, alarmed = cells.iloc[0] / cells.sum().clip(lower=1)
    series += [Series("Threshold", [alarmed], [found], "points", tone=name), _chance(1.0)]
    roc = result.scores[name].roc
    reading = (
        f"{result.label(name)} rates a pipe that broke above one that did not "
        f"{percent(roc.area if roc else None)} of the time; "
        "length alone does much of that, so for renewal go by the breaks avoided."
    )
    return Plot(
        "Broken pipes found (ROC)",
        reading,
        Axis("Share of sound pipes flagged", "share"),
        Axis("Share of broken pipes flagged", "share"),
        series,
    )


def confusion_grid(result: Backtest, name: str, threshold: float) -> Grid:
    cells = result.scores[name].confusion(threshold)
    (hits, alarms), (missed, _) = cells.to_numpy()
    reading = f"Of {count(hits + alarms, 'pipe')} flagged, {hits:,} broke; {missed:,} that broke were not flagged."
    return Grid("At this threshold", reading, cells.reset_index(names="Pipes"))


def calibration_plots(result: Backtest, name: str) -> list[Plot]:
    score = result.scores[name]
    bands, classes = score.by_decile(), score.by_count()
    top = bands.iloc[-1]
    bars = [
        Series("Predicted", bands.index, bands["predicted"], "bars", tone=name),
        Series("Observed", bands.index, bands["observed"], "bars", tone="observed"),
    ]
    labels = ["4 or more" if breaks == 4 else str(breaks) for breaks in classes.index]
    return [
        Plot(
            f"By tenth of the {result.extent}",
            f"On the riskiest band, {number(top['predicted'], 2)} breaks were predicted and "
            f"{top['observed']:,.0f} occurred.",
            Axis("From the lowest forecast rate to the highest", "category"),
            Axis("Breaks"),
            bars,
        ),
        Plot(
            "By number of breaks",
            f"The mean forecast was {number(classes.iloc[-1], 2)} for pipes that then had {labels[-1]} breaks, "
            f"and {number(classes.iloc[0], 2)} for those that had {labels[0]}.",
            Axis("Breaks that a pipe had", "category"),
            Axis("Mean predicted breaks"),
            [Series("Predicted", labels, classes, "bars", tone=name)],
        ),
    ]


def total_sentence(result: Backtest, name: str) -> str:
    total = result.scores[name].total
    if total is None:
        return f"{result.label(name)} only ranks, and gives no number of breaks."
    where = (
        "inside" if total.low <= result.observed <= total.high else "below" if result.observed < total.low else "above"
    )
    return (
        f"{result.label(name)} expected {number(total.expected, 2)} breaks and {result.observed:,} occurred, "
        f"{where} its 90% range of {likely_range(total)}."
    )


def totals_grid(result: Backtest, name: str) -> Grid:
    rows = [
        (
            result.label(scored),
            period(fold.split.start, fold.split.end),
            number(total.expected, 2),
            likely_range(total),
            observed,
            "yes" if total.low <= observed <= total.high else "no",
        )
        for scored, score in result.scores.items()
        for fold in score.folds
        for total, observed in [(fold.total, int(fold.split.observed.sum()))]
        if total
    ]
    return Grid(
        "Totals",
        total_sentence(result, name),
        pd.DataFrame(rows, columns=["Model", "Period", "Predicted", "90% range", "Observed", "Inside"]),
    )


def shares_grid(result: Backtest, name: str) -> Grid:
    def with_limits(scored: str, measure: str, value: float) -> str:
        limits = result.resamples.limits(scored, measure)
        return f"{decimals(value)} ({decimals(limits[0], 2)} to {decimals(limits[1], 2)})" if limits else MISSING

    rows = [
        [
            result.label(scored),
            *(percent(row[f"captured_{share:g}"]) for share in SHARES),
            *(with_limits(scored, measure, row[measure]) for measure in ("area", "auc")),
            decimals(row["c_index"]),
        ]
        for scored, row in result.table.iterrows()
    ]
    low, high = result.resamples.limits(name, "captured_5") or (np.nan, np.nan)
    reading = (
        f"Allowing for luck in which pipes broke, the top 5% by {result.label(name)} could have had from "
        f"{percent(low)} to {percent(high)} of the breaks."
    )
    headers = ["Model", *(f"Top {share:g}%" for share in SHARES), "Lift area (95%)", "ROC area (95%)", "C index"]
    return Grid(
        f"Share of breaks avoided, by share of {result.extent} renewed", reading, pd.DataFrame(rows, columns=headers)
    )


def differences_grid(result: Backtest, name: str) -> Grid:
    table, rows = result.table, []
    for other in (rival for rival in result.ranked if rival != name):
        row = [result.label(other)]
        for measure, scale, places in (("area", 1, 3), ("captured_5", 100, 1)):
            low, high = result.resamples.difference(name, other, measure) or (np.nan, np.nan)
            lead = table.at[name, measure] - table.at[other, measure]
            row.append(f"{scale * lead:+z.{places}f} ({scale * low:+z.{places}f} to {scale * high:+z.{places}f})")
            row.append("better" if low > 0 else "worse" if high < 0 else "no clear difference")
        rows.append(row)
    headers = ["Against", "Lead in lift area (95%)", "Whole curve", "Lead on the top 5%, in points", "Top 5%"]
    better = sum(row[2] == "better" for row in rows)
    reading = (
        f"{result.label(name)} is clearly better than {better} of the {count(len(rows), 'other')}, "
        "on the same resampled pipes."
    )
    return Grid(f"{result.label(name)} against the others", reading, pd.DataFrame(rows, columns=headers))


def errors_grid(result: Backtest) -> Grid:
    errors = pd.DataFrame(
        {result.label(name): score.absolute_error() for name, score in result.scores.items() if score.total}
    )
    errors = errors.loc[errors.sum(axis=1).sort_values(ascending=False).index].T
    errors.insert(0, "All pipes", errors.sum(axis=1), allow_duplicates=True)
    reading = (
        f"{errors.iloc[:, 0].idxmin()} has the least; as most pipes never break, this measure favours low forecasts."
    )
    return Grid(
        "Absolute error by material", reading, errors.round(1).reset_index(names="Model", allow_duplicates=True)
    )


def aic_grid(result: Backtest) -> Grid:
    """Only between fits whose likelihoods are of the same thing."""
    rows = [
        (result.label(name), score.model.likelihood, score.aic)
        for name, score in result.scores.items()
        if score.aic is not None
    ]
    table = pd.DataFrame(rows, columns=["Model", "Likelihood of", "AIC"])
    table = table[table.duplicated("Likelihood of", keep=False)].sort_values(["Likelihood of", "AIC"])
    table["Above the best"] = table["AIC"] - table.groupby("Likelihood of")["AIC"].transform("min")
    best = listing(table.drop_duplicates("Likelihood of")["Model"])
    reading = (
        f"Among comparable fits, the lowest AIC is that of {best}."
        if best
        else "No two of these fits have likelihoods that can be compared."
    )
    return Grid("AIC", reading, table.round(1))


def _lift(result: Backtest, name: str) -> Curve:
    lift = result.scores[name].lift
    assert lift is not None, "only a test with breaks is drawn"
    return lift


def _line(result: Backtest, name: str, curve: Curve, up_to: float) -> Series:
    grid = np.linspace(0, up_to, _POINTS + 1)
    # A model's test without further columns often runs along its own line, which must show through.
    beside = result.scores[name].model.name in YARDSTICKS or name in result.added
    mark: Mark = "dashed" if beside else "line"
    return Series(
        result.label(name), np.append(0, grid), np.append(0, np.interp(grid, curve.x, curve.y)), mark, tone=name
    )


def _chance(up_to: float) -> Series:
    return Series("At random", [0, up_to], [0, up_to], "dotted", tone="faint")
