"""The verdict and the plot on whether the breaks leave the fit over the years."""

from pipefail_core.basics.wording import percent
from pipefail_core.diagnostics.calendar import CalendarTime, Shift
from pipefail_core.diagnostics.residuals import Residuals
from pipefail_core.exhibits import Axis, Plot, Series
from pipefail_core.exhibits.checks.against_fit import against_fit
from pipefail_core.exhibits.checks.check import Check
from pipefail_core.exhibits.checks.remedies import for_calendar_time
from pipefail_core.models.auto.model import Blend


def calendar_check(test: CalendarTime, residuals: Residuals, borrowed: bool) -> Check:
    """A `borrowed` fit was made on another network, so the level that it follows is not this log's."""
    fitted, shift, table, limits = residuals.fitted, test.shift, test.table, test.range_of_years
    follows_level = isinstance(fitted, Blend) and fitted.trend is not None and not borrowed
    verdict = _verdict(test)
    series = against_fit(table, limits, "good and bad years")
    if shift:
        name = "Fitted, with the step" if shift.year else "Fitted, with the trend"
        series.append(Series(name, table.index, shift.path, "dashed", tone="accent"))
    plots = [Plot("Observed and fitted, by year", verdict, Axis("Year", "year"), Axis("Breaks"), series)]
    remedies = for_calendar_time(fitted.model, residuals.network, shift.year if shift else None, borrowed)
    meaning = _meaning(shift, follows_level) if shift else ""
    return Check("Calendar time", test.passed, verdict, meaning, remedies, plots, allowed_for=follows_level)


def _verdict(test: CalendarTime) -> str:
    if test.clearest is None:
        return "The log is too short to tell a trend or a step from good and bad years."
    if (shift := test.shift) is None:
        return "Against the fit, the breaks show no trend or step beyond the scatter of good and bad years."
    years = test.table.index
    if shift.year:
        before, after = years < shift.year, years >= shift.year
        early, late = (test.table[rows].sum() for rows in (before, after))
        return (
            f"The breaks step {'up' if shift.ratio > 1 else 'down'} in {shift.year}. Before then, "
            f"{early['observed']:,.0f} were observed and {early['fitted']:,.0f} fitted; from then on, "
            f"{late['observed']:,.0f} were observed and {late['fitted']:,.0f} fitted."
        )
    yearly = shift.ratio ** (1 / (years[-1] - years[0])) - 1
    return (
        f"Against the fit, the breaks {'rise' if yearly > 0 else 'fall'} by {percent(abs(yearly))} a year "
        f"from {years[0]} to {years[-1]}, which is more than good and bad years explain."
    )


def _meaning(shift: Shift, follows_level: bool) -> str:
    ranking = "The ranking is little affected if the change touched all pipes alike."
    if follows_level:
        ahead = "does not assume another step" if shift.year else "grows by its ageing case, not by this trend"
        return (
            f"The forecast starts from the level of the last years, so its total allows for this; it {ahead}. {ranking}"
        )
    total = "low" if shift.ratio > 1 else "high"
    return f"This fit does not follow the level of the last years, so its total is likely to be too {total}. {ranking}"
